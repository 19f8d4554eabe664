#pragma once

// The two passes of `NavigationSmoother::smooth`.

#include <algorithm>
#include <iterator>
#include <optional>
#include <span>
#include <vector>

#include "ukfse/detail/compiled.hpp"
#include "ukfse/estimation/fit_noise.hpp"  // Programs written against 0.3 may rely on it.
#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/navigator/detail/output.hpp"
#include "ukfse/models/navigator/detail/search.hpp"
#include "ukfse/models/navigator/smoother.hpp"

namespace ukfse {
namespace detail::navigator {

/// Smooths each leg of a search as it ends. A leg is the life of one bank.
class LegSmoother final : public Observer {
 public:
  /// It gives a solution to each of these times that a leg covers.
  LegSmoother(std::span<const double> times, std::span<std::optional<NavigationSolution>> solutions)
      : times_(times), solutions_(solutions) {}

  void fused(const TimedFix& fix) override { fixes_.push_back(fix); }

  void ended(const Search& search) override {
    const ImuHistory& history = search.history();
    const Bank& bank = *search.bank();
    const Track<Filter>& best = bank.best();
    Track<Smoother<Process, size, double, Anchored<Manifold>>> track{search.settings(), bank.seed().estimate(),
                                                                     bank.seed().memory()};
    std::vector<double> kept;
    const auto keep = [&] {
      track.guarded().keep();
      kept.push_back(track.time());
    };
    const auto keep_some = [&] {
      if (track.time() - kept.back() > keep_interval) keep();
    };
    keep();
    for (const TimedFix& fix : std::exchange(fixes_, {})) (void)track.fuse(fix, history, keep_some);
    track.advance(best.time(), history, keep_some);
    keep();
    std::vector<Estimate> estimates = track.guarded().filter().smooth();
    for (Estimate& estimate : estimates) estimate = moved_by(estimate, -search.settings().lever_arm);

    // The likeliest track knows nothing of the others, round whose headings the IMU swings about the antenna.
    const double other_delays = bank.delay_variance_of_others();
    const double other_headings = (std::max)(bank.heading_variance() - std::pow(best.heading_sigma(), 2), 0.0);
    const double swing = (std::min)(other_headings, 1.0) * search.settings().lever_arm.squaredNorm();
    const Spread of_others{.position = {swing, swing, 0}, .attitude = {0, 0, other_headings}};
    const auto offset_at = [&](std::size_t k) {
      return clock_offset(estimates[k].mean[delay_row], estimates[k].covariance(delay_row, delay_row),
                          search.settings());
    };

    const double end = (std::min)(kept.back() - offset_at(kept.size() - 1).mean + keep_interval, search.now());
    auto row = std::ranges::lower_bound(times_, (std::max)(kept.front() - offset_at(0).mean, history.begin()));
    for (std::size_t k = 0; row != times_.end() && *row <= end; ++row) {
      while (k + 2 < kept.size() && kept[k + 1] <= *row + offset_at(k + 1).mean) ++k;
      const ClockOffset offset = offset_at(k);
      NavigationSolution now =
          between(estimates[k], estimates[k + 1], kept[k], kept[k + 1], *row + offset.mean, search);
      of_others.add_to(now);
      spread_of_timing(now, history.mean(*row, least_reach), offset.variance + other_delays).add_to(now);
      solutions_[static_cast<std::size_t>(row - times_.begin())] = now;
    }
    report_ = report_of(track.memory(), estimates.back(), bank.delay_variance(best), search.settings());
  }

  const NavigatorReport& report() const { return report_; }

 private:
  /// The solution at time s, between the estimates at two others. The IMU shapes the path from the first to the
  /// second, unless its samples have a jump, which the filter may have found to be false.
  static NavigationSolution between(const Estimate& first, const Estimate& second, double from, double to, double s,
                                    const Search& search) {
    const auto by_imu = [&](double until) {
      const double delay = first.mean[delay_row];
      if (until - from < shortest_step) return first.mean;
      const ImuHistory::Step step = search.history().step(from - delay, until - delay);
      return coast(first.mean, until - from, step.gyro, step.acc);
    };
    const double span = (std::max)(to - from, shortest_step);
    const double share = std::clamp((s - from) / span, 0.0, 1.0);
    const Vector<dimension> miss = state.minus(second.mean, by_imu(to));
    const bool leads = search.history().is_sound(from - first.mean[delay_row], to - first.mean[delay_row]);

    Estimate now{state.plus(by_imu(s), Vector<dimension>{share * miss}), first.covariance};
    if (!leads) now.mean = state.plus(first.mean, Vector<dimension>{share * state.minus(second.mean, first.mean)});
    NavigationSolution solution = local_solution(now);
    const NavigationSolution a = local_solution(first);
    const NavigationSolution b = local_solution(second);
    solution.position_sigma = a.position_sigma.cwiseMax(b.position_sigma);
    solution.velocity_sigma = a.velocity_sigma.cwiseMax(b.velocity_sigma);
    solution.attitude_sigma = a.attitude_sigma.cwiseMax(b.attitude_sigma);
    return solution;
  }

  std::span<const double> times_;
  std::span<std::optional<NavigationSolution>> solutions_;
  std::vector<TimedFix> fixes_;  ///< Of this leg.
  NavigatorReport report_;
};

inline std::optional<TimedFix> nearest(std::span<const TimedFix> fixes, double t) {
  if (fixes.empty()) return std::nullopt;
  auto after = std::ranges::lower_bound(fixes, t, {}, &TimedFix::t);
  if (after == fixes.end() || (after != fixes.begin() && t - (after - 1)->t < after->t - t)) --after;
  return *after;
}

}  // namespace detail::navigator

UKFSE_DETAIL_COMPILED_ONCE std::vector<NavigationSolution> NavigationSmoother::smooth() {
  using namespace detail::navigator;
  std::vector<std::optional<NavigationSolution>> smoothed(times_.size());
  LegSmoother legs{times_, smoothed};
  Search search{settings_, least_spacing * static_cast<double>(times_.size()), &legs};
  auto fix = fixes_.begin();
  for (std::size_t i = 0; i < times_.size(); ++i) {
    (void)search.predict(times_[i], samples_[i].head<3>(), samples_[i].tail<3>());
    for (; fix != fixes_.end() && fix->t <= times_[i] + settings_.fix_delay; ++fix)
      (void)search.update(fix->t, fix->fix);
  }
  search.finish();
  report_ = legs.report();
  report_.doubts = search.doubts();

  std::vector<TimedFix> placed;
  std::ranges::copy_if(fixes_, std::back_inserter(placed), &TimedFix::has_position);
  std::vector<NavigationSolution> solutions;
  solutions.reserve(times_.size());
  for (std::size_t i = 0; i < times_.size(); ++i)
    solutions.push_back(smoothed[i] ? *smoothed[i] : near_fix(nearest(placed, times_[i]), times_[i], settings_));
  return solutions;
}

}  // namespace ukfse
