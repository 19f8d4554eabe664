#pragma once

// What `AttitudeEstimator` knows at one time.

#include <array>
#include <concepts>
#include <cstdint>

#include "ukfse/estimation/guarded.hpp"

namespace ukfse {

/// As constructed, it says that nothing is known.
template <std::floating_point Real = double>
struct AttitudeEstimate {
  /// A unit quaternion, w first, from the body to the frame of the reference vectors.
  Vector<4, Real> attitude{1, 0, 0, 0};
  /// rad, about the body axes. It covers every attitude that is still plausible. 1.3 is that of an attitude drawn at
  /// random.
  Vector<3, Real> sigma = Vector<3, Real>::Constant(static_cast<Real>(1.3));
  /// rad/s, about the body axes. A spike of the gyro is left out.
  Vector<3, Real> rate = Vector<3, Real>::Zero();
  /// rad/s. Zero without a gyro.
  Vector<3, Real> bias = Vector<3, Real>::Zero();
  /// rad/s. Of the bias, or without a gyro of the rate.
  Vector<3, Real> bias_sigma = Vector<3, Real>::Zero();
  /// µT. Of an `OffsetMagnetometer`.
  Vector<3, Real> offset = Vector<3, Real>::Zero();
  Vector<3, Real> offset_sigma = Vector<3, Real>::Zero();
  /// Several measurements agree on the attitude, and σ is under 10° in all.
  bool found = false;
  /// For each sensor's number: its measurements keep disagreeing with the estimate, or it is frozen or clipped.
  std::array<bool, 8> doubted{};
};

/// Counts since the estimator was made.
struct AttitudeReport : GuardedReport {
  /// How often the attitude was sought from a measurement: at first, and whenever it had grown too uncertain.
  std::uint64_t starts = 0;
  /// The gyro's last sample was frozen, clipped or missing. σ allows for that.
  bool gyro_doubted = false;
};

}  // namespace ukfse
