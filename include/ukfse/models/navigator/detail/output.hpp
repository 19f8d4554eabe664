#pragma once

// From an estimate on the receiver's clock to a solution on the IMU's.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "ukfse/models/navigator/detail/track.hpp"

namespace ukfse::detail::navigator {

/// What to add to a time of the IMU for that of the receiver.
struct ClockOffset {
  double mean;
  double variance;
};

/// The clocks may be one, which is as likely as not: the odds of that are the Savage-Dickey ratio, the posterior
/// density at no delay over the prior's. If they differ, the solution goes by the IMU's clock, except that a small lead
/// of the fixes means that the IMU's own stamps are late. Then its clock is no better than that, either.
inline ClockOffset clock_offset(double delay, double variance, const NavigatorSettings& settings) {
  constexpr double prior_sigma = largest_delay / delay_reach;
  if (settings.fix_delay_sigma == 0) return {delay, 0};
  const auto density = [](double z) { return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2; };
  const double spread = std::sqrt(variance + shared_clock_sigma * shared_clock_sigma);
  const double sigma = std::sqrt(variance) + 1e-9;
  const double apart = 1 / (1 + density(delay / spread) / spread / (density(0) / prior_sigma));

  // The moments of the delay in the two tails.
  double share = 0;
  double mean = 0;
  double square = 0;
  for (const auto& [edge, side] : {std::pair{0.0, 1.0}, std::pair{-longest_imu_lag, -1.0}}) {
    const double z = (edge - delay) / sigma;
    const double tail = std::erfc(side * z / std::numbers::sqrt2) / 2;
    share += tail;
    mean += delay * tail + side * sigma * density(z);
    square += (delay * delay + variance) * tail + side * sigma * (delay + edge) * density(z);
  }
  mean *= apart;
  return {mean, (std::max)(apart * (square + share * imu_clock_sigma * imu_clock_sigma) - mean * mean, 0.0)};
}

/// Variances north, east and down that the likeliest track leaves out.
struct Spread {
  Vector<3> position = Vector<3>::Zero();
  Vector<3> velocity = Vector<3>::Zero();
  Vector<3> attitude = Vector<3>::Zero();

  void add_to(NavigationSolution& solution) const {
    const auto widen = [](Vector<3>& sigma, const Vector<3>& more) { sigma = (sigma.cwiseAbs2() + more).cwiseSqrt(); };
    widen(solution.position_sigma, position);
    widen(solution.velocity_sigma, velocity);
    widen(solution.attitude_sigma, attitude);
    solution.attitude_sigma = solution.attitude_sigma.cwiseMin(unknown_angle_sigma);
  }
};

/// What the body may do in a time of this variance, given the IMU's mean readings.
inline Spread spread_of_timing(const NavigationSolution& now, const Vector<6>& readings, double variance) {
  const Vector<3> force = to_reference(now.attitude, Vector<3>{readings.tail<3>() - now.acc_bias});
  const Vector<3> acceleration = force + Vector<3>{0, 0, rough_gravity};
  const Vector<3> rate = to_reference(now.attitude, Vector<3>{readings.head<3>() - now.gyro_bias});
  return {variance * (now.velocity.cwiseAbs2() + now.velocity_sigma.cwiseAbs2()), variance * acceleration.cwiseAbs2(),
          variance * rate.cwiseAbs2()};
}

/// A delay beyond the range of the search is reported as the end of that range, with a σ that covers the rest.
inline NavigatorReport report_of(const Memory& memory, const Estimate& estimate, double delay_variance,
                                 const NavigatorSettings& settings) {
  const auto sigma = [&](int row) { return std::sqrt(estimate.covariance(row, row)); };
  const State& x = estimate.mean;
  NavigatorReport report = memory.counts;
  report.nis = memory.nis_sum / (std::max)(memory.components, 1.0);
  const double range = (std::max)(largest_delay, delay_reach * settings.fix_delay_sigma);
  report.fix_delay = std::clamp(x[delay_row], settings.fix_delay - range, settings.fix_delay + range);
  report.fix_delay_sigma = std::hypot(std::sqrt(delay_variance), x[delay_row] - report.fix_delay);
  report.gyro_scale = 1 / (1 - x[excess_row]);
  report.gyro_scale_sigma = sigma(excess_row) * report.gyro_scale * report.gyro_scale;
  if (memory.mount) {
    report.mount = compose(from_roll_pitch_yaw(Vector<3>{0, x[wheels_row + 1], x[wheels_row]}), *memory.mount);
    report.mount_sigma = (std::max)(sigma(wheels_row), sigma(wheels_row + 1));
    report.ahead_of_axle = x[wheels_row + 2];
  }
  return report;
}

}  // namespace ukfse::detail::navigator
