#pragma once

// Attitudes in everyday terms: σ about the reference axes, and roll, pitch and yaw.
//
//   const auto sigma = ukfse::about_reference_axes(q, ukfse::Vector<3>{tilt, tilt, heading});
//   ukfse::Ukf filter{process, ukfse::tangent_prior(ukfse::UnitQuaternion{}, q, sigma), policy};
//   const double heading_sigma = ukfse::reference_sigma(filter.estimate()).z();
//
// The estimates are of any state that begins with the quaternion. All angles are in radians. A quaternion must be
// finite and not zero, which is not checked.

#include <cmath>

#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/models/attitude.hpp"

namespace ukfse {

/// The σ of a prior whose first three entries are about the reference axes rather than the body's. Any further entries
/// are those of the state's other parts. A negative σ makes a prior that a filter refuses.
template <QuaternionLike Q, FixedVector Sigma>
auto about_reference_axes(const Q& attitude, const Sigma& sigma) {
  using T = typename Q::Scalar;
  constexpr int k = Sigma::RowsAtCompileTime;
  static_assert(k >= 3, "ukfse: an attitude has three σ");
  const Vector<k, T>& scales = sigma.template cast<T>();
  Root<k, k, T> root{scales.asDiagonal()};
  for (int j = 0; j < 3; ++j)
    root.factor.col(j).template head<3>() = scales[j] * to_body(attitude, Vector<3, T>::Unit(j));
  if (!(scales.minCoeff() >= 0)) root.factor(0, 0) = std::numeric_limits<T>::quiet_NaN();
  return root;
}

/// The attitude's covariance about the reference axes.
template <int N, std::floating_point T>
  requires(N >= 4)
Matrix<3, 3, T> reference_covariance(const Gaussian<N, T>& estimate) {
  const Gaussian<4, T> attitude{estimate.mean.template head<4>(), estimate.covariance.template topLeftCorner<4, 4>()};
  const Matrix<3, 3, T> axes = to_eigen(attitude.mean).normalized().toRotationMatrix();
  return axes * tangent_covariance(UnitQuaternion{}, attitude) * axes.transpose();
}

/// The attitude's σ about the reference axes. Where z is vertical, they are two of tilt and then that of heading.
template <int N, std::floating_point T>
  requires(N >= 4)
Vector<3, T> reference_sigma(const Gaussian<N, T>& estimate) {
  return reference_covariance(estimate).diagonal().cwiseMax(T{0}).cwiseSqrt();
}

/// The attitude that is reached by a yaw about z, then a pitch about the new y, then a roll about the new x.
template <FixedVector Angles>
auto from_roll_pitch_yaw(const Angles& angles) {
  using T = typename Angles::Scalar;
  static_assert(Angles::RowsAtCompileTime == 3, "ukfse: roll, pitch and yaw are three angles");
  const auto turn = [&](int axis) { return Eigen::AngleAxis<T>{angles[axis], Vector<3, T>::Unit(axis)}; };
  return from_eigen(turn(2) * turn(1) * turn(0));
}

/// Roll and yaw in [-π, π], and pitch in [-π/2, π/2]. At a pitch of ±π/2 only their sum or difference has a meaning.
template <QuaternionLike Q>
auto roll_pitch_yaw(const Q& attitude) {
  using T = typename Q::Scalar;
  constexpr T pi = std::numbers::pi_v<T>;
  const Vector<4, T> q = stack(attitude);
  const T half_sum = std::atan2(q[3] + q[1], q[0] - q[2]);
  const T half_difference = std::atan2(q[3] - q[1], q[0] + q[2]);
  const T pitch = 2 * std::atan2(std::hypot(q[0] + q[2], q[3] - q[1]), std::hypot(q[0] - q[2], q[3] + q[1])) - pi / 2;
  return Vector<3, T>{std::remainder(half_sum - half_difference, 2 * pi), pitch,
                      std::remainder(half_sum + half_difference, 2 * pi)};
}

/// The σ of roll, pitch and yaw, to first order. Those of roll and yaw grow without bound toward a pitch of ±π/2.
template <int N, std::floating_point T>
  requires(N >= 4)
Vector<3, T> roll_pitch_yaw_sigma(const Gaussian<N, T>& estimate) {
  const Vector<3, T> angles = roll_pitch_yaw(estimate.mean.template head<4>());
  const T c = std::cos(angles[2]);
  const T s = std::sin(angles[2]);
  const T secant = 1 / std::cos(angles[1]);
  const T slope = std::tan(angles[1]);
  const Matrix<3, 3, T> rates{{c * secant, s * secant, 0}, {-s, c, 0}, {c * slope, s * slope, 1}};
  return (rates * reference_covariance(estimate) * rates.transpose()).diagonal().cwiseMax(T{0}).cwiseSqrt();
}

}  // namespace ukfse
