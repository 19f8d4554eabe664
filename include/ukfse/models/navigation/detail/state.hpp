#pragma once

// The Earth-fixed state, to and from local terms. The public header is models/navigation.hpp.

#include <limits>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/models/navigation/detail/solution.hpp"

namespace ukfse {

/// The attitude turns body vectors into ECEF, where the velocity and the position are. Each sensor reads the truth plus
/// its bias.
inline constexpr Product navigation_state{named<"attitude">(UnitQuaternion{}), named<"velocity">(Reals<3>{}),
                                          named<"position">(Reals<3>{}), named<"gyro_bias">(Reals<3>{}),
                                          named<"acc_bias">(Reals<3>{})};

/// Through an update, errors of attitude stay fixed in ECEF whatever the sensor, so that a wide error of heading stays
/// about the vertical. Tilted by a fraction of a degree, it would leak gravity, and the filter would learn it from
/// that.
template <>
inline constexpr bool detail::has_smooth_basis<std::remove_const_t<decltype(navigation_state)>> = false;

namespace detail {

/// The root of a covariance with these σ along north, east and down.
template <Scalar T>
Root<3, 3, T> along_ned(const Vector<3, T>& position, const Vector<3>& sigma) {
  Root<3, 3, T> root{wgs84::ned_axes(position)};
  for (int j = 0; j < 3; ++j)
    root.factor.col(j) *= T(sigma[j] >= 0 ? sigma[j] : std::numeric_limits<double>::quiet_NaN());
  return root;
}

/// The velocity over the ground, in ECEF, of the point at the end of a lever arm.
template <Scalar T>
Vector<3, T> velocity_at(const Vector<16, T>& x, const Vector<3>& lever_arm, const Vector<3>& gyro) {
  const Vector<4, T> q = navigation_state.part<"attitude">(x);
  const Vector<3, T> rate = gyro.cast<T>() - navigation_state.part<"gyro_bias">(x);
  const Vector<3, T> arm = to_reference(q, lever_arm);
  const Vector<3, T> of_earth{-arm[1], arm[0], T(0)};
  return navigation_state.part<"velocity">(x) + to_reference(q, rate.cross(Vector<3, T>{lever_arm.cast<T>()})) -
         of_earth * T(wgs84::earth_rate);
}

}  // namespace detail

/// A prior whose errors are independent.
inline Gaussian<16> navigation_prior(const NavigationSolution& start) {
  const Vector<3> position = wgs84::to_ecef(start.position);
  const Matrix<3> axes = wgs84::ned_axes(position);
  const Vector<3> unknown = Vector<3>::Zero();
  auto sigma = about_reference_axes(
      start.attitude, stack(start.attitude_sigma, unknown, unknown, start.gyro_bias_sigma, start.acc_bias_sigma));
  sigma.factor.block<3, 3>(3, 3) = detail::along_ned(position, start.velocity_sigma).factor;
  sigma.factor.block<3, 3>(6, 6) = detail::along_ned(position, start.position_sigma).factor;
  const Vector<4> attitude = compose(Eigen::Quaterniond{axes}, start.attitude);
  return tangent_prior(navigation_state,
                       stack(attitude, axes * start.velocity, position, start.gyro_bias, start.acc_bias), sigma);
}

inline NavigationSolution navigation_solution(const Gaussian<16>& estimate) {
  const Vector<16>& x = estimate.mean;
  const Vector<3> position = navigation_state.part<"position">(x);
  const Matrix<3> axes = wgs84::ned_axes(position);
  const auto local_sigma = [&](const Matrix<3>& covariance) -> Vector<3> {
    return (axes.transpose() * covariance * axes).diagonal().cwiseMax(0).cwiseSqrt();
  };
  const Vector<16> sigma = estimate.covariance.diagonal().cwiseSqrt();
  return {.position = wgs84::to_geodetic(position),
          .velocity = axes.transpose() * navigation_state.part<"velocity">(x),
          .attitude = compose(Eigen::Quaterniond{axes}.conjugate(), navigation_state.part<"attitude">(x)).normalized(),
          .gyro_bias = navigation_state.part<"gyro_bias">(x),
          .acc_bias = navigation_state.part<"acc_bias">(x),
          .position_sigma = local_sigma(estimate.covariance.block<3, 3>(7, 7)),
          .velocity_sigma = local_sigma(estimate.covariance.block<3, 3>(4, 4)),
          .attitude_sigma = local_sigma(reference_covariance(estimate)),
          .gyro_bias_sigma = navigation_state.part<"gyro_bias">(sigma),
          .acc_bias_sigma = navigation_state.part<"acc_bias">(sigma)};
}

}  // namespace ukfse
