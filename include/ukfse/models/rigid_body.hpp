#pragma once

// A satellite's attitude and rate by Euler's equations, for a body with no gyro.
//
//   const ukfse::RigidBody body{.inertia = {0.035, 0.032, 0.008}, .rate_noise = 1e-5};
//   ukfse::Ukf filter{ukfse::Rk4{body}, prior, ukfse::Anchored{ukfse::rigid_body_state}};
//   filter.predict(dt);
//   filter.update(ukfse::VectorSensor{0.3}, magnetometer, field);
//
// The sensors are those of attitude.hpp.

#include <concepts>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/models/attitude.hpp"

namespace ukfse {

/// The rate is about the body axes, in rad/s.
inline constexpr Product rigid_body_state{named<"attitude">(UnitQuaternion{}), named<"rate">(Reals<3>{})};

/// Dynamics in continuous time. The body axes are the principal axes, and every torque counts as noise.
template <std::floating_point Real = double>
struct RigidBody {
  static constexpr bool vectorised = true;
  /// The principal moments, each positive. Only their ratios matter.
  Vector<3, Real> inertia = Vector<3, Real>::Ones();
  /// Random walk of the rate, rad/s per √s. Larger follows a torque sooner and averages less.
  Real rate_noise = static_cast<Real>(1e-4);

  template <Scalar T>
  Vector<7, T> operator()(const Vector<7, T>& x) const {
    const auto about = [&](int i, int j, int k) -> T {
      return T(static_cast<RealOf<T>>((inertia[j] - inertia[k]) / inertia[i])) * x[4 + j] * x[4 + k];
    };
    return stack(quaternion_derivative(x.template head<4>(), x.template tail<3>()), about(0, 1, 2), about(1, 2, 0),
                 about(2, 0, 1));
  }

  template <Scalar T>
  Root<7, 3, T> noise(const Vector<7, T>& /*x*/) const {
    Root<7, 3, T> root{Matrix<7, 3, T>::Zero()};
    for (int i = 0; i < 3; ++i) root.factor(4 + i, i) = T(static_cast<RealOf<T>>(rate_noise));
    return root;
  }
};

}  // namespace ukfse
