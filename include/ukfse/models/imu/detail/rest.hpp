#pragma once

// Tells when an IMU is not turning. It looks at the gyro's mean over each window, so vibration does not count as a
// turn. Nothing here is public.

#include <concepts>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class RestDetector {
 public:
  /// `variance` is that of each component of `gyro`, the mean over `duration`.
  void observe(Real duration, const Vector<3, Real>& gyro, Real variance, const Vector<3, Real>& bias,
               const Vector<3, Real>& bias_variances) {
    const auto gate = static_cast<Real>(rest_gate);
    if ((gyro - level_).squaredNorm() > 2 * gate * variance) steady_ = 0;
    if (steady_ == 0) level_ = gyro;
    steady_ += duration;
    const bool steady = steady_ >= static_cast<Real>(rest_time);
    const bool as_bias = ((gyro - bias).array().square() / (bias_variances.array() + variance)).sum() < gate;
    at_rest_ = steady && as_bias;
    // A sensor that starts in a slow, steady turn has that turn taken for bias. It shows when the turn ends.
    bias_refuted_ = steady && !as_bias && steady_ >= static_cast<Real>(refuting_time) &&
                    gyro.norm() < static_cast<Real>(refuting_share) * bias.norm();
  }

  bool at_rest() const { return at_rest_; }
  /// The gyro holds a steady reading that is much nearer to zero than the estimated bias.
  bool bias_refuted() const { return bias_refuted_; }

 private:
  Vector<3, Real> level_ = Vector<3, Real>::Zero();
  Real steady_ = 0;
  bool at_rest_ = false;
  bool bias_refuted_ = false;
};

}  // namespace ukfse::detail::imu
