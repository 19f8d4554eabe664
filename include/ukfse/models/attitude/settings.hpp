#pragma once

// The settings of `AttitudeEstimator`. The defaults suit a CubeSat's uncalibrated MEMS gyro.
//
//   ukfse::AttitudeEstimator estimator{{.gyro_noise = 3e-4, .bias_sigma = 0.01}};

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "ukfse/estimation/detail/signal/clipping.hpp"
#include "ukfse/estimation/guarded.hpp"

namespace ukfse {

/// Each noise level and σ is for one axis, and is finite and not negative. A setting that is out of range gives
/// `Status::bad_settings`, from `ready()` and from every step.
struct AttitudeSettings {
  /// rad/√s. The gyro's angle random walk. Larger trusts the gyro less and the other sensors more.
  double gyro_noise = 2.5e-3;
  /// √s, times the rate. Further noise about the spin axis, for the gyro's scale error and jitter in the time stamps.
  /// Larger follows the other sensors more closely in a fast spin. Zero says that the times are exact.
  double spin_noise = 0.02;
  /// rad/s/√s. Random walk of the bias. Larger follows a drifting bias sooner and averages less.
  double bias_walk = 3e-5;
  /// rad/s about the body axes, and finite. The bias at the start.
  Vector<3> bias = Vector<3>::Zero();
  /// rad/s. Its σ. Larger finds a larger bias, and takes longer to settle.
  double bias_sigma = 0.05;

  /// µT. σ of the offset that an `OffsetMagnetometer` has at the start. Larger finds a larger one, but in a slow turn
  /// can take a wrong attitude for one.
  double offset_sigma = 3;
  /// µT/√s. Its random walk. Larger follows a drifting offset sooner.
  double offset_walk = 0.01;

  /// The principal moments about the body axes, each positive, for a satellite that has no gyro. With wheels they are
  /// in kg m², and otherwise in any one unit.
  std::optional<Vector<3>> inertia = {};
  /// rad/s/√s. Without a gyro, the random walk of the rate. Larger follows a torque sooner and averages less.
  double rate_noise = 1e-4;
  /// rad/s about the body axes, and finite. Without a gyro, the rate at the start.
  Vector<3> rate = Vector<3>::Zero();
  /// rad/s. Its σ. Larger finds a faster tumble.
  double rate_sigma = 0.05;

  /// The share of good measurements to accept, in (0, 1]. Smaller rejects milder outliers.
  double gate = 0.9999;
  GuardedSettings guard = {};

  /// rad/s, and positive. The most that an axis of the gyro can read. What a sample at this limit has missed counts as
  /// unknown.
  std::optional<double> gyro_range = {};
  /// The most that an axis of a `VectorSensor` or an `OffsetMagnetometer` can read, in its unit, and positive. A
  /// reading at this limit gives `Status::bad_reading`.
  std::optional<double> magnetometer_range = {};

  /// N m √s. Without a gyro, the random walk of the angular momentum. It takes the place of `rate_noise`, and needs
  /// `inertia` in kg m².
  std::optional<double> torque_noise = {};

  // The σ of each further state at the start. Each counts only where `AttitudeStates` has that state.

  /// rad/s/K. Of the bias's slope with temperature.
  double thermal_sigma = 1e-4;
  /// Of each of the gyro's scale errors, and in rad of each of its misalignments.
  double gyro_scale_sigma = 0.01;
  /// rad. Of a second tracker's alignment.
  double alignment_sigma = 1e-3;
};

namespace detail::attitude {

template <std::floating_point Real>
bool is_valid(const AttitudeSettings& settings, int state_size) {
  const auto is_level = [](double level) { return level >= 0 && std::isfinite(level); };
  const std::array levels{settings.gyro_noise,    settings.spin_noise,       settings.bias_walk,
                          settings.bias_sigma,    settings.offset_sigma,     settings.offset_walk,
                          settings.rate_noise,    settings.rate_sigma,       settings.torque_noise.value_or(0),
                          settings.thermal_sigma, settings.gyro_scale_sigma, settings.alignment_sigma};
  const Vector<3, Real> inertia = settings.inertia.value_or(Vector<3>::Ones()).template cast<Real>();
  const Vector<3, Real> start = (settings.inertia ? settings.rate : settings.bias).template cast<Real>();
  const auto& fixed = settings.guard.cannot_jump;
  return std::ranges::all_of(levels, is_level) && inertia.minCoeff() > 0 &&
         std::isfinite(inertia.sum() + start.sum()) && settings.gate > 0 && settings.gate <= 1 &&
         settings.guard.patience >= 1 && settings.guard.jump_ratio > 1 && is_valid_range(settings.gyro_range) &&
         is_valid_range(settings.magnetometer_range) &&
         std::find(fixed.begin() + state_size, fixed.end(), true) == fixed.end();
}

}  // namespace detail::attitude

}  // namespace ukfse
