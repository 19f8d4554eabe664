#pragma once

// What the IMU estimator knows at one sample.

#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>

#include "ukfse/models/attitude.hpp"
#include "ukfse/models/detail/unknown_angle.hpp"

namespace ukfse {
/// As constructed, it says that nothing is known.
template <std::floating_point Real = double>
struct ImuEstimate {
  /// A unit quaternion, w first, from the sensor frame to east-north-up. North is magnetic.
  Vector<4, Real> orientation{1, 0, 0, 0};
  /// rad/s, about the sensor's axes: the gyro's sample, corrected for bias and scale.
  Vector<3, Real> rate = Vector<3, Real>::Zero();
  /// rad/s.
  Vector<3, Real> gyro_bias = Vector<3, Real>::Zero();
  /// rad². Of the orientation's error, about east, north and up.
  Matrix<3, 3, Real> covariance = static_cast<Real>(detail::unknown_angle_variance) * Matrix<3, 3, Real>::Identity();
  /// The sensor is not turning, so the gyro reads its own bias.
  bool at_rest = false;
  /// The magnetometer is being all but ignored.
  bool field_disturbed = false;
  /// A magnetometer has given north. Until then, heading and its uncertainty count from the start.
  bool knows_north = false;
  /// This sample is at the end of the sensor's range. The uncertainty allows for what it missed.
  bool gyro_clipped = false;
  bool accelerometer_clipped = false;
  /// How often the orientation has been found afresh, after a long gap or a loss of gravity. It may jump when this
  /// rises, and without a magnetometer heading is then unknown.
  std::size_t restarts = 0;
  /// The samples disagree with the model, by more than its noise allows and for longer than a passing disturbance.
  /// The uncertainty is widened by that disagreement.
  bool inconsistent = false;
  /// How much the gyro reads of the turn that gravity and the field show, where that is the cause. Otherwise 1.
  /// A wrong range or unit does that, and so does a wrong sample rate. The orientation is not corrected for it.
  Real gyro_turn_ratio = 1;
  /// The sensor repeats one value that should have changed, and is not used. After half a second of a frozen gyro the
  /// orientation is unknown, and it is found afresh when the gyro is back.
  bool gyro_frozen = false;
  bool accelerometer_frozen = false;
  bool magnetometer_frozen = false;

  /// The orientation from the sensor frame to north-east-down.
  Vector<4, Real> orientation_ned() const {
    const Real half_root = std::numbers::sqrt2_v<Real> / 2;
    return compose(Vector<4, Real>{0, half_root, half_root, 0}, orientation);
  }
  /// Radians about the sensor's axes.
  Vector<3, Real> sigma() const {
    const Matrix<3, 3, Real> axes = to_eigen(orientation).toRotationMatrix();
    return axes.cwiseProduct(covariance.lazyProduct(axes)).colwise().sum().cwiseAbs().cwiseSqrt();
  }
  /// Radians about up.
  Real heading_sigma() const { return std::sqrt(covariance(2, 2)); }
  /// The root mean square of the angle between true and estimated up, in radians.
  Real inclination_sigma() const { return std::sqrt(covariance(0, 0) + covariance(1, 1)); }
};

}  // namespace ukfse
