#include "navigate/passes.hpp"

#include <fmt/core.h>

#include <ukfse/filter/smoother.hpp>

#include "common/messages.hpp"
#include "navigate/estimator.hpp"

namespace navigate {
namespace {

constexpr std::size_t headings = 8;

/// Seconds between the estimates that the smoother stores. The rows between them are reached by the IMU alone.
constexpr double keep_interval = 0.1;

void require(const ukfse::Result<>& done, const Row& row) {
  if (!done) throw examples::Failure{fmt::format("cannot predict up to t = {}: {}", row.t, describe(done.status))};
}

/// The estimate in local terms, with a σ of heading that is at least `doubt`.
ukfse::NavigationSolution solution(const ukfse::Gaussian<16>& estimate, double doubt, const Vector<3>& lever_arm) {
  ukfse::NavigationSolution now = ukfse::navigation_solution(estimate);
  if (now.attitude_sigma.z() >= doubt) return now;
  now.attitude_sigma.z() = doubt;
  // The fixes place the antenna, and the IMU may lie anywhere around it.
  const double swing = std::min(doubt, 1.0) * ukfse::to_reference(now.attitude, lever_arm).head<2>().norm();
  now.position_sigma.head<2>() = now.position_sigma.head<2>().cwiseMax(swing);
  return now;
}

template <ukfse::Estimator Kind>
Tally tally_of(const Navigator<Kind, headings>& navigator) {
  Tally tally = navigator.tally();
  tally.times_lost = navigator.guarded().report().times_lost;
  tally.spikes = navigator.guarded().report().spikes;
  return tally;
}

}  // namespace

Tally filter(const Leg& leg, const Settings& settings, const EachRow& each) {
  Navigator<Filter, headings> navigator{leg, settings};
  for (const Row& row : leg.rows) {
    require(navigator.take(row), row);
    each(row, solution(navigator.guarded().estimate(), leg.steady ? unknown_heading : 0, settings.lever_arm));
  }
  return tally_of(navigator);
}

Tally smooth(const Leg& leg, const Settings& settings, const EachRow& each) {
  Navigator<decltype(ukfse::Smoother{std::declval<Filter>()}), headings> navigator{leg, settings};
  std::vector<const Row*> kept;
  const Row* before = nullptr;
  for (const Row& row : leg.rows) {
    require(navigator.take(row), row);
    if (before == nullptr || !before->has_imu() || row.t - kept.back()->t >= keep_interval) {
      require(navigator.keep(row.t), row);
      kept.push_back(&row);
    }
    before = &row;
  }

  const auto& bank = navigator.guarded().filter();
  const std::vector estimates = bank.best().smooth();
  // The likeliest filter knows nothing of its rivals.
  const double doubt = bank.remaining() > 1 ? ukfse::navigation_solution(bank.estimate()).attitude_sigma.z() : 0;
  ukfse::Gaussian<16> now = estimates.front();
  std::size_t next = 0;
  for (const Row& row : leg.rows) {
    if (next < kept.size() && kept[next] == &row) {
      now = estimates[next++];
    } else {
      now.mean = bank.process()(now.mean, row.t - before->t, before->gyro, before->acc);
    }
    each(row, solution(now, leg.steady ? unknown_heading : doubt, settings.lever_arm));
    before = &row;
  }
  return tally_of(navigator);
}

double log_likelihood(const Leg& leg, const Settings& settings) {
  Navigator<Filter, 1> navigator{leg, settings};
  for (const Row& row : leg.rows) {
    if (!navigator.take(row)) return std::numeric_limits<double>::quiet_NaN();
  }
  return navigator.tally().log_likelihood;
}

}  // namespace navigate
