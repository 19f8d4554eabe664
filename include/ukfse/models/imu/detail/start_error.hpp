#pragma once

// The filter starts from one reading of gravity, with a spread narrow enough for its sigma points. In violent motion
// that reading can point anywhere. This is the variance that the filter leaves out. Nothing here is public.

#include <algorithm>
#include <concepts>

#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/estimate.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class StartError {
 public:
  /// `force` is the reading that was taken for gravity. Its size shows one of the acceleration's three components.
  void restart(const Vector<3, Real>& force) {
    const Real excess = force.norm() / static_cast<Real>(gravity) - 1;
    peak_acceleration_squared_ = 3 * excess * excess;
    remaining_share_ = 1;
    upward_force_ = 0;
  }

  /// Takes a window's mean force in the level frame, and the filter's variance of inclination after it.
  void observe(const Vector<3, Real>& force, Real tilt_variance) {
    peak_acceleration_squared_ = (std::max)(
        peak_acceleration_squared_, (force / static_cast<Real>(gravity) - Vector<3, Real>::UnitZ()).squaredNorm());
    remaining_share_ = (std::min)(remaining_share_, tilt_variance / (2 * assumed));
    upward_force_ += force.z();
  }

  /// rad², about each axis.
  Real variance() const {
    // Upside down, gravity pushes nothing sideways, so the filter grows sure of a wrong answer.
    if (upward_force_ < 0) return static_cast<Real>(unknown_angle_variance);
    return remaining_share_ * remaining_share_ *
           std::clamp(peak_acceleration_squared_ - assumed, Real{0}, static_cast<Real>(unknown_angle_variance));
  }

  /// Whether the filter has at any time since the start been sure of inclination.
  bool settled() const { return remaining_share_ * 2 * assumed < static_cast<Real>(squared(level_enough)); }

 private:
  static constexpr Real assumed = static_cast<Real>(squared(start_tilt));

  Real peak_acceleration_squared_ = 0;  ///< g², the largest apparent acceleration since the start.
  Real remaining_share_ = 1;            ///< How much of the start's error is still in the estimate.
  Real upward_force_ = 0;               ///< m/s², the sum of the windows' upward forces.
};

}  // namespace ukfse::detail::imu
