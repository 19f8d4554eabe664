#pragma once

// A heavy-tailed prior for the gyro's bias. Nothing here is public.
//
// Most gyros are calibrated, and a few are off by degrees a second. A narrow prior learns those too slowly. Under a
// wide one, the bias about the vertical, which gravity does not show, follows every error of the model. So the filter
// starts wide, and is given the narrow prior as a measurement of zero, axis by axis, as far as the data bear it out.

#include <concepts>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class BiasPrior {
  using Vector3 = Vector<3, Real>;

 public:
  /// The information, in (rad/s)⁻², that each axis is now due. `usual` is the variance of a calibrated gyro's bias, and
  /// `up` the vertical in the sensor frame.
  Vector3 tighten(Real usual, const Vector3& bias, const Matrix<3, 3, Real>& covariance, const Vector3& up) {
    // Until gravity has shown the horizontal part, the gyro may be of either kind.
    const Real horizontal = covariance.trace() - up.dot(covariance.lazyProduct(up));
    const Vector3 due =
        (usual + horizontal + static_cast<Real>(shared_bias_share) * bias.squaredNorm() + bias.array().square())
            .inverse();
    const Vector3 more = (due - applied_).cwiseMax(Real{0});
    applied_ += more;
    return more;
  }

 private:
  Vector3 applied_ = Vector3::Zero();
};

}  // namespace ukfse::detail::imu
