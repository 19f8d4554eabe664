#pragma once

// The settings of `AttitudeEstimator`. The defaults suit a CubeSat's uncalibrated MEMS gyro.
//
//   ukfse::AttitudeEstimator estimator{{.gyro_noise = 3e-4, .bias_sigma = 0.01}};

#include <optional>

#include "ukfse/estimation/guarded.hpp"

namespace ukfse {

/// Each noise level and σ is for one axis, and is finite and not negative.
struct AttitudeSettings {
  /// rad/√s. The gyro's angle random walk. Larger trusts the gyro less and the other sensors more.
  double gyro_noise = 2.5e-3;
  /// √s, times the rate. Further noise about the spin axis, for the gyro's scale error and jitter in the time stamps.
  /// Larger follows the other sensors more closely in a fast spin. Zero says that the times are exact.
  double spin_noise = 0.02;
  /// rad/s/√s. Random walk of the bias. Larger follows a drifting bias sooner and averages less.
  double bias_walk = 3e-5;
  /// rad/s. The bias at the start.
  Vector<3> bias = Vector<3>::Zero();
  /// rad/s. Its σ. Larger finds a larger bias, and takes longer to settle.
  double bias_sigma = 0.05;

  /// µT. σ of the offset that an `OffsetMagnetometer` has at the start. Larger finds a larger one, but in a slow turn
  /// can take a wrong attitude for one.
  double offset_sigma = 3;
  /// µT/√s. Its random walk. Larger follows a drifting offset sooner.
  double offset_walk = 0.01;

  /// The principal moments about the body axes, in any one unit, for a satellite that has no gyro.
  std::optional<Vector<3>> inertia = {};
  /// rad/s/√s. Without a gyro, the random walk of the rate. Larger follows a torque sooner and averages less.
  double rate_noise = 1e-4;
  /// rad/s. Without a gyro, the rate at the start.
  Vector<3> rate = Vector<3>::Zero();
  /// rad/s. Its σ. Larger finds a faster tumble.
  double rate_sigma = 0.05;

  /// The share of good measurements to accept, in (0, 1]. Smaller rejects milder outliers.
  double gate = 0.9999;
  GuardedSettings guard = {};

  /// rad/s. The most that an axis of the gyro can read. What a sample at this limit has missed counts as unknown.
  std::optional<double> gyro_range = {};
  /// The most that an axis of a `VectorSensor` or an `OffsetMagnetometer` can read, in its unit. A reading at this
  /// limit gives `Status::bad_reading`.
  std::optional<double> magnetometer_range = {};
};

}  // namespace ukfse
