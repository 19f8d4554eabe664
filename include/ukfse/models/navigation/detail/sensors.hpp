#pragma once

// What aids an inertial navigator. The public header is models/navigation.hpp.

#include <cmath>

#include "ukfse/models/navigation/detail/state.hpp"

namespace ukfse {

/// The antenna's position, in ECEF: `filter.update(sensor, wgs84::to_ecef(fix))`.
struct GnssPosition {
  static constexpr bool vectorised = true;
  Vector<3> sigma;  ///< North, east and down, in metres.
  Vector<3> lever_arm = Vector<3>::Zero();

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x) const {
    return navigation_state.part<"position">(x) + to_reference(navigation_state.part<"attitude">(x), lever_arm);
  }
  template <Scalar T>
  Root<3, 3, T> noise(const Vector<16, T>& x) const {
    return detail::along_ned(navigation_state.part<"position">(x), sigma);
  }
};

/// The antenna's velocity north, east and down: `filter.update(sensor, velocity, gyro)`.
struct GnssVelocity {
  static constexpr bool vectorised = true;
  Vector<3> sigma;  ///< m/s
  Vector<3> lever_arm = Vector<3>::Zero();

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x, const Vector<3>& gyro) const {
    const Matrix<3, 3, T> axes = wgs84::ned_axes(navigation_state.part<"position">(x));
    const Vector<3, T> v = detail::velocity_at(x, lever_arm, gyro);
    return {axes.col(0).dot(v), axes.col(1).dot(v), axes.col(2).dot(v)};
  }
  template <FixedVector State>
  Vector<3> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

/// For a body that is known to stand still: `filter.update(sensor, Vector<3>::Zero())`.
struct ZeroVelocity {
  static constexpr bool vectorised = true;
  double sigma = 0.01;  ///< m/s

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x) const {
    return navigation_state.part<"velocity">(x);
  }
  template <FixedVector State>
  double noise(const State& /*x*/) const {
    return sigma * std::abs(sigma);
  }
};

/// A wheeled vehicle moves neither sideways nor up: `filter.update(sensor, Vector<2>::Zero(), gyro)`. It reads the
/// velocity along the vehicle's right and down axes. Slip lasts for seconds, so a σ for frequent updates must be wider
/// than the slip itself.
struct NoSlip {
  static constexpr bool vectorised = true;
  Vector<2> sigma = {0.3, 0.3};             ///< m/s
  Vector<3> lever_arm = Vector<3>::Zero();  ///< To the middle of the axle that does not steer.
  Vector<4> mount = Vector<4>::UnitX();     ///< Turns the IMU's axes into the vehicle's forward, right and down.

  template <Scalar T>
  Vector<2, T> operator()(const Vector<16, T>& x, const Vector<3>& gyro) const {
    const Vector<3, T> in_body = to_body(navigation_state.part<"attitude">(x), detail::velocity_at(x, lever_arm, gyro));
    return to_reference(Vector<4, T>{mount.cast<T>()}, in_body).template tail<2>();
  }
  template <FixedVector State>
  Vector<2> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

}  // namespace ukfse
