#pragma once

// What a `Navigator` holds, and the definitions of its members.

#include <cstdint>
#include <memory>

#include "ukfse/detail/compiled.hpp"
#include "ukfse/estimation/fit_noise.hpp"  // Programs written against 0.3 may rely on it.
#include "ukfse/models/navigator.hpp"
#include "ukfse/models/navigator/detail/output.hpp"
#include "ukfse/models/navigator/detail/search.hpp"

namespace ukfse {
namespace detail::navigator {

class Causal {
 public:
  explicit Causal(const NavigatorSettings& settings) : search_(settings, seconds_needed(settings)) {}

  Search& search() { return search_; }

  const Search& search() const { return search_; }

  NavigationSolution solution() const {
    const auto by_fix = [&] { return near_fix(search_.last_position(), search_.now(), search_.settings()); };
    if (search_.bank() == nullptr || search_.is_silent()) return by_fix();
    const ClockOffset offset = catch_up();
    if (ahead_.track.is_broken()) return by_fix();
    NavigationSolution solution = at(search_.now() + offset.mean);
    if (search_.bank()->remaining() > 1) spread_of_other_tracks().add_to(solution);
    spread_of_timing(solution, search_.history().mean(search_.now(), least_reach), offset.variance).add_to(solution);
    return solution;
  }

  NavigatorReport report() const {
    NavigatorReport report = report_of_filter();
    report.doubts = search_.doubts();
    return report;
  }

 private:
  NavigatorReport report_of_filter() const {
    if (search_.bank() == nullptr) {
      const NavigatorSettings& settings = search_.settings();
      return report_of(search_.memory(), prior_of({}, settings), settings.fix_delay_sigma * settings.fix_delay_sigma,
                       settings);
    }
    catch_up();
    const Track<Filter>& track = ahead_.track;
    return report_of(track.memory(), *ahead_.estimate, search_.bank()->delay_variance(track), search_.settings());
  }

  /// The likeliest track, taken on from where the bank stands.
  struct Ahead {
    Track<Filter> track;
    Track<Filter> now;
    std::optional<Estimate> estimate;  ///< Of `track`, with the IMU's position.
    std::uint64_t changes = 0;
    std::size_t fused = 0;  ///< Of the fixes that wait.
  };

  /// Takes the track ahead through the fixes that wait, and then in whole steps toward the present.
  ClockOffset catch_up() const {
    auto& track = ahead_.track;
    if (ahead_.changes != search_.changes() || track.time() < search_.bank()->best().time()) {
      track = search_.bank()->best();
      ahead_.changes = search_.changes();
      ahead_.fused = 0;
      ahead_.estimate.reset();
    }
    const auto offset = [&] {
      return clock_offset(track.delay(), std::pow(track.delay_sigma(), 2), search_.settings());
    };
    const std::span waiting = search_.waiting();
    std::size_t& fused = ahead_.fused;
    for (; fused < waiting.size() && waiting[fused].t <= search_.now() + offset().mean + same_time; ++fused) {
      (void)track.fuse(waiting[fused], search_.history(), do_nothing);
      ahead_.estimate.reset();
    }

    const ClockOffset found = offset();
    const double step = search_.settings().step;
    const double last = fused < waiting.size() ? waiting[fused].t - step / 2 : HUGE_VAL;
    // Steps that are kept must not rest on a guess at samples which are still to come.
    while (track.time() + step <=
           (std::min)({search_.now() + found.mean, search_.history().end() + track.delay(), last})) {
      track.advance(track.time() + step, search_.history(), do_nothing);
      ahead_.estimate.reset();
    }
    if (!ahead_.estimate) ahead_.estimate = track.imu_estimate();
    return found;
  }

  /// The track ahead at time s, which is near it. The mean coasts there, unless the samples on the way are
  /// missing or have a jump: those are for the guarded filter to judge.
  NavigationSolution at(double s) const {
    const auto& track = ahead_.track;
    const Estimate& from = *ahead_.estimate;
    const double dt = s - track.time();
    const double span = (std::max)(std::abs(dt), 1e-5);
    const double begin = (std::min)(s, track.time()) - track.delay();
    const ImuHistory::Step step = search_.history().step(begin, begin + span);
    if (dt > 0 && (step.has_gap || step.has_jump)) {
      ahead_.now = track;
      ahead_.now.advance(s, search_.history(), do_nothing);
      return local_solution(ahead_.now.imu_estimate());
    }
    const State mean = coast(from.mean, dt, step.gyro, step.acc);
    NavigationSolution now = navigation_solution({mean.head<16>(), from.covariance.topLeftCorner<16, 16>()});

    const NavigatorSettings& settings = search_.settings();
    now.position_sigma += std::abs(dt) * now.velocity_sigma;
    Spread{.velocity = Vector<3>::Constant(std::abs(dt) * std::pow(settings.acc_noise, 2)),
           .attitude = Vector<3>::Constant(std::abs(dt) * std::pow(settings.gyro_noise.maxCoeff(), 2))}
        .add_to(now);
    return now;
  }

  /// How far the other tracks would be from the likeliest at the last sample. Each coasts there at its own delay.
  Spread spread_of_other_tracks() const {
    const auto at_last_sample = [&](const Track<Filter>& track) {
      const double from = track.time() - track.delay();
      const double dt = (std::max)(search_.now() - from, same_time);
      const ImuHistory::Step step = search_.history().step(from, from + dt);
      State x = coast(track.imu_mean(), dt, step.gyro, step.acc);
      x.segment<3>(position_row) += to_reference(attitude_of(track.mean()), step.further);
      return x;
    };
    const State centre = at_last_sample(search_.bank()->best());
    const Matrix<3> to_local = wgs84::ned_axes(position_of(centre)).transpose();
    Spread spread;
    search_.bank()->each_other([&](double weight, const auto& other) {
      const Vector<dimension> apart = state.minus(at_last_sample(other), centre);
      const Vector<3> turn = to_reference(attitude_of(centre), apart.head<3>());
      const auto variances = [&](const Vector<3>& offset) -> Vector<3> {
        return error_if_right(weight, Vector<3>{to_local * offset}).diagonal();
      };
      spread.position += variances(apart.segment<3>(6));
      spread.velocity += variances(apart.segment<3>(3));
      spread.attitude += variances(turn);
    });
    return spread;
  }

  Search search_;
  /// Only a cache. It is made from the search, and nothing in it ever flows back.
  mutable Ahead ahead_;
};

}  // namespace detail::navigator

UKFSE_DETAIL_COMPILED_ONCE Navigator::Navigator(const NavigatorSettings& settings)
    : state_(std::make_unique<detail::navigator::Causal>(settings)) {}
UKFSE_DETAIL_COMPILED_ONCE Navigator::Navigator(Navigator&& other) noexcept = default;
UKFSE_DETAIL_COMPILED_ONCE Navigator& Navigator::operator=(Navigator&& other) noexcept = default;
UKFSE_DETAIL_COMPILED_ONCE Navigator::~Navigator() = default;

UKFSE_DETAIL_COMPILED_ONCE Result<> Navigator::ready() const { return state_->search().ready(); }

UKFSE_DETAIL_COMPILED_ONCE Result<> Navigator::predict(double t, const Vector<3>& gyro, const Vector<3>& acc) {
  return state_->search().predict(t, gyro, acc);
}

UKFSE_DETAIL_COMPILED_ONCE Result<> Navigator::update(double t, const GnssFix& fix) {
  return state_->search().update(t, fix);
}

UKFSE_DETAIL_COMPILED_ONCE Result<> Navigator::start(const NavigationSolution& known) {
  return state_->search().start(known);
}

UKFSE_DETAIL_COMPILED_ONCE void Navigator::reset() { state_->search().reset(); }

UKFSE_DETAIL_COMPILED_ONCE NavigationSolution Navigator::solution() const { return state_->solution(); }
UKFSE_DETAIL_COMPILED_ONCE NavigatorReport Navigator::report() const { return state_->report(); }

}  // namespace ukfse
