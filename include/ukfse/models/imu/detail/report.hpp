#pragma once

// Turns the filter's estimate into the user's terms. Nothing here is public.

#include <cmath>
#include <concepts>

#include "ukfse/models/imu/detail/model.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/estimate.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

/// The quaternion that turns the filter's frame into east-north-up.
template <std::floating_point Real>
Vector<4, Real> facing(Real north) {
  return {std::cos(north / 2), 0, 0, -std::sin(north / 2)};
}

/// The covariance of the filter's orientation about its frame's x and y, and of its heading from north.
template <std::floating_point Real>
Matrix<3, 3, Real> level_covariance(const Gaussian<size, Real>& x) {
  const Vector<4, Real> q = x.mean.template head<4>().normalized();
  const Matrix<3, 4, Real> map = to_eigen(q).toRotationMatrix().lazyProduct(UnitQuaternion{}.cotangent(q));
  const Matrix<3, 4, Real> half = map.lazyProduct(x.covariance.template topLeftCorner<4, 4>());
  const Vector<3, Real> with_north = map.lazyProduct(x.covariance.template block<4, 1>(0, at::north));
  Matrix<3, 3, Real> covariance = half.lazyProduct(map.transpose());
  covariance.col(2) -= with_north;
  covariance.row(2) -= with_north.transpose();
  covariance(2, 2) += x.covariance(at::north, at::north);
  return covariance;
}

/// No angle is less known than one about which nothing is.
template <std::floating_point Real>
void limit_variance(Matrix<3, 3, Real>& covariance, int axis) {
  if (const Real excess = covariance(axis, axis) / static_cast<Real>(unknown_angle_variance); excess > 1) {
    covariance.col(axis) /= std::sqrt(excess);
    covariance.row(axis) /= std::sqrt(excess);
  }
}

/// Completes an estimate from its `level_covariance`, and adds the error of timing.
template <std::floating_point Real>
void set_covariance(ImuEstimate<Real>& estimate, const Matrix<3, 3, Real>& level, const Vector<4, Real>& to_north,
                    const ImuSettings& settings) {
  const Matrix<3, 3, Real> turn = to_eigen(to_north).toRotationMatrix();
  const Matrix<3, 3, Real> half = turn.lazyProduct(level);
  const Vector<3, Real> late =
      static_cast<Real>(settings.timing_error) * to_reference(estimate.orientation, estimate.rate);
  Matrix<3, 3, Real>& covariance = estimate.covariance;
  covariance = half.lazyProduct(turn.transpose()) + late.lazyProduct(late.transpose());
  limit_variance(covariance, 2);
}

}  // namespace ukfse::detail::imu
