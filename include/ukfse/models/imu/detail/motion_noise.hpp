#pragma once

// The process noise of one window, for all but the magnetic field. Nothing here is public.

#include <algorithm>
#include <concepts>

#include "ukfse/models/detail/unknown_angle.hpp"
#include "ukfse/models/imu/detail/carrier.hpp"
#include "ukfse/models/imu/detail/model.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/unmeasured_motion.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

/// Sets the step's variances, and gives the attitude's, in rad² about each axis. `false_speed_squared` is what
/// `Carrier::observe` gave.
template <std::floating_point Real>
Real set_motion_noise(Step<Real>& step, const ImuSettings& settings, const UnmeasuredMotion<Real>& unmeasured,
                      const Carrier<Real>& carrier, Real false_speed_squared) {
  const Window<Real>& window = step.window;
  const Real dt = window.duration;
  State<Real>& variances = step.variances;

  const Real of_gyro = static_cast<Real>(squared(settings.gyro_noise)) * dt +
                       static_cast<Real>(squared(turning_noise)) * window.rate_squares;
  // A false speed is what a wrong inclination has made of gravity in the last few seconds.
  const Real of_tilt = false_speed_squared / static_cast<Real>(squared(2 * gravity * course_time));
  // North takes what the sigma points cannot span.
  const auto widest_turn = static_cast<Real>(widest_turn_variance);
  const Real spanned = (std::min)(unmeasured.turn, widest_turn);
  const Real turn = of_gyro + (std::min)(spanned + of_tilt, widest_turn);
  variances.template head<4>().fill(turn / 4);  // A quaternion moves by half the angle.
  variances[at::north] = (std::min)(unmeasured.turn - spanned, static_cast<Real>(unknown_angle_variance));

  variances.template segment<3>(at::bias).fill(static_cast<Real>(squared(settings.gyro_bias_drift)) * dt);
  variances.template segment<3>(at::force_bias)
      .fill(static_cast<Real>(squared(settings.accelerometer_bias) / offset_time) * dt);
  // A turn within the window tilts the force for the rest of it.
  const Real tilted = turn * window.velocity.squaredNorm() / 3;
  variances.template segment<2>(at::velocity).fill(unmeasured.speed + tilted + false_speed_squared);
  variances.template segment<2>(at::position).fill(carrier.wander(settings) * dt);
  variances.template segment<3>(at::travel).fill(carrier.change() * dt);
  return turn;
}

}  // namespace ukfse::detail::imu
