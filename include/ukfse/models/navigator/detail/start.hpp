#pragma once

// The priors that the navigator starts from: one from a fix and the accelerometer, and its parts round the compass and
// along the delay.

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "ukfse/models/navigator/detail/track.hpp"

namespace ukfse::detail::navigator {

/// What is known at the IMU's time t from a fix alone, if there is one.
inline NavigationSolution near_fix(const std::optional<TimedFix>& timed, double t, const NavigatorSettings& settings) {
  const GnssFix fix = timed ? timed->fix : GnssFix{};
  const double age = timed && std::isfinite(t) ? t - timed->t : 0;
  const Vector<3> variance = white_variance(fix, settings).head<3>() + drift_sigma(fix, settings).cwiseAbs2();
  const double travel = unknown_speed * std::hypot(age + settings.fix_delay, settings.fix_delay_sigma);
  NavigationSolution rough{.position = fix.position,
                           .position_sigma = variance.cwiseSqrt().array() + settings.lever_arm.norm() + travel,
                           .velocity_sigma = Vector<3>::Constant(unknown_speed),
                           .attitude_sigma = Vector<3>::Constant(unknown_angle_sigma),
                           .gyro_bias_sigma = Vector<3>::Constant(settings.gyro_bias_sigma),
                           .acc_bias_sigma = Vector<3>::Constant(settings.acc_bias_sigma)};
  if (!timed) rough.position_sigma.setConstant(std::numeric_limits<double>::infinity());
  if (timed && !std::isfinite(fix.position.height)) {
    rough.position.height = 0;
    rough.position_sigma.z() += unknown_height;
  }
  return rough;
}

/// Takes the last second's specific force for gravity's. The position's σ is wide, since the fix is fused afterwards.
inline NavigationSolution first_solution(const TimedFix& first, const ImuHistory& history,
                                         const NavigatorSettings& settings) {
  NavigationSolution start = near_fix(first, first.t - settings.fix_delay, settings);
  start.position_sigma.array() += start_inflation * start.position_sigma.x();
  const double t = first.t - settings.fix_delay;
  const double from = (std::min)((std::max)(t - levelling_time, history.begin()), t - 0.01);
  const Vector<3> up = to_body(history.turn((from + t) / 2, t), history.step(from, t).acc);
  start.attitude =
      from_roll_pitch_yaw(Vector<3>{std::atan2(-up.y(), -up.z()), std::atan2(up.x(), up.tail<2>().norm()), 0});
  start.attitude_sigma = Vector<3>::Constant(start_tilt);
  return start;
}

inline Estimate prior_of(const NavigationSolution& start, const NavigatorSettings& settings) {
  const Gaussian<16> known = navigation_prior(start);
  const double mount = settings.mount ? given_mount_sigma : small_angle;
  const Vector<size - 16> sigma = stack(Vector<3>::Ones(), settings.fix_delay_sigma, velocity_lag_sigma,
                                        settings.gyro_scale_sigma, mount, mount, axle_sigma);
  Estimate prior{stack(known.mean, Vector<size - 16>::Zero()), Matrix<size>::Zero()};
  prior.mean[delay_row] = settings.fix_delay;
  prior.covariance.topLeftCorner<16, 16>() = known.covariance;
  prior.covariance.diagonal().tail<size - 16>() = sigma.cwiseAbs2();
  return prior;
}

/// The estimate with the body turned about the vertical through the antenna, and with a heading that is as uncertain as
/// the headings are apart. How the errors of attitude moved the body is forgotten, since it depended on the heading.
inline Estimate at_heading(Estimate estimate, int which) {
  constexpr double apart = 2 * std::numbers::pi / headings;
  const Vector<4> q = attitude_of(estimate.mean).normalized();
  const Vector<3> down = to_body(q, wgs84::ned_axes(position_of(estimate.mean)).col(2));
  const Vector<4> turned = UnitQuaternion{}.plus(q, Vector<3>{which * apart * down});
  estimate.mean.head<4>() = turned;

  // The body's axes keep their errors of tilt.
  const Matrix<4, 3> tangent = UnitQuaternion{}.tangent(turned);
  const Matrix<3> level = Matrix<3>::Identity() - down * down.transpose();
  const Matrix<4> map = tangent * level * UnitQuaternion{}.cotangent(q);
  Matrix<size>& p = estimate.covariance;
  p.topRows<4>() = map.lazyProduct(p.topRows<4>()).eval();
  p.leftCols<4>() = p.leftCols<4>().lazyProduct(map.transpose()).eval();
  const Vector<4> heading = tangent * down * (apart / 2);
  p.topLeftCorner<4, 4>() += heading * heading.transpose();

  const auto of_body = [](int i) { return i < velocity_row || (i >= bias_row && i < drift_row) || i >= excess_row; };
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < i; ++j) p(i, j) = p(j, i) = of_body(i) == of_body(j) ? p(i, j) : 0;
  }
  return estimate;
}

/// The estimate at time s with another delay, and with the attitude that the gyro gives for it.
inline Estimate at_delay(Estimate estimate, double s, double delay, double sigma, const ImuHistory& history) {
  const double before = std::exchange(estimate.mean[delay_row], delay);
  estimate.covariance.row(delay_row).setZero();
  estimate.covariance.col(delay_row).setZero();
  estimate.covariance(delay_row, delay_row) = sigma * sigma;

  const Vector<3> bias = gyro_bias_of(estimate.mean);
  const Vector<4> turn = UnitQuaternion{}.plus(history.turn(s - before, s - delay), Vector<3>{bias * (delay - before)});
  Matrix<4> map;
  for (int i = 0; i < 4; ++i) map.col(i) = compose(Vector<4>{Vector<4>::Unit(i)}, turn);
  estimate.mean.head<4>() = map * estimate.mean.head<4>();
  Matrix<size>& p = estimate.covariance;
  p.topRows<4>() = map.lazyProduct(p.topRows<4>()).eval();
  p.leftCols<4>() = p.leftCols<4>().lazyProduct(map.transpose()).eval();
  return estimate;
}

/// The edges of the parts of the delay's prior, in its σ.
inline constexpr std::array delay_edges{-delay_reach,      -side_delay_edge, -middle_delay_edge,
                                        middle_delay_edge, side_delay_edge,  delay_reach};
inline constexpr std::size_t delay_parts = delay_edges.size() - 1;
inline constexpr std::size_t middle_part = delay_parts / 2;

constexpr double centre_of(std::size_t part) { return (delay_edges[part] + delay_edges[part + 1]) / 2; }

/// The factor on a part's weight that makes the bank prefer small delays.
inline double preference_for(std::size_t part) { return std::exp(-std::abs(centre_of(part)) / preferred_delay); }

/// One Gaussian of a sum over the delay. With no weight it is unused.
struct Part {
  double weight = 0;
  Estimate estimate = {};
};
using Parts = std::array<Part, delay_parts>;

inline Parts undivided(const Part& whole) {
  Parts parts;
  parts[middle_part] = whole;
  return parts;
}

/// The estimate at time s with a new prior for its delay, in parts if that is too wide for one Gaussian. The outer
/// parts take the prior's tails too.
inline Parts along_delay(const Part& whole, double s, double delay, double sigma, const ImuHistory& history) {
  if (sigma <= widest_delay) return undivided({whole.weight, at_delay(whole.estimate, s, delay, sigma, history)});
  Parts parts;
  double below = 0;
  for (std::size_t i = 0; i < delay_parts; ++i) {
    const double up_to = i + 1 == delay_parts ? 1 : std::erfc(-delay_edges[i + 1] / std::numbers::sqrt2) / 2;
    const double probability = up_to - std::exchange(below, up_to);
    const double half_width = delay_edges[i + 1] - centre_of(i);
    parts[i] = {
        whole.weight * probability * preference_for(i),
        at_delay(whole.estimate, s, delay + sigma * centre_of(i), sigma * delay_part_share * half_width, history)};
  }
  return parts;
}

}  // namespace ukfse::detail::navigator
