#pragma once

// A satellite with reaction wheels and no gyro. The wheels' tachometers tell how it turns.
//
//   const ukfse::WheeledBody body{.inertia = {0.042, 0.039, 0.008}, .torque_noise = 1e-6};
//   ukfse::Ukf filter{ukfse::Rk4{body}, prior, ukfse::Anchored{ukfse::rigid_body_state}};
//   filter.predict(dt, wheels);  // Their mean momentum over the step, in N m s about the body axes.
//   const auto rate = body.rate(filter.mean(), wheels);
//
// The wheels only trade momentum with the body. So the state's "rate" is the one that the body would have if they
// stopped: the whole momentum over the inertia. That needs no derivative of the tachometers, whose noise does not add
// up.

#include <concepts>

#include "ukfse/models/rigid_body.hpp"

namespace ukfse {

/// Dynamics in continuous time. The body axes are the principal axes, and every outside torque counts as noise.
template <std::floating_point Real = double>
struct WheeledBody {
  static constexpr bool vectorised = true;
  /// kg m². The principal moments, each finite and positive. That is not checked.
  Vector<3, Real> inertia = Vector<3, Real>::Ones();
  /// N m √s. Random walk of the whole momentum, finite and not negative. Larger follows a torque sooner and averages
  /// less.
  Real torque_noise = static_cast<Real>(1e-6);

  /// The body's rate in rad/s about its own axes, for any state that begins as `rigid_body_state` does. `wheels` is
  /// their momentum relative to the body, in N m s about those axes.
  template <Scalar T, int N, FixedVector Wheels>
  Vector<3, T> rate(const Vector<N, T>& x, const Wheels& wheels) const {
    static_assert(Wheels::SizeAtCompileTime == 3, "ukfse: the wheels' momentum has three components");
    const auto momentum = stack(wheels);
    const auto about = [&](int i) -> T { return x[4 + i] - T(static_cast<RealOf<T>>(momentum[i] / inertia[i])); };
    return {about(0), about(1), about(2)};
  }

  template <Scalar T, FixedVector Wheels>
  Vector<7, T> operator()(const Vector<7, T>& x, const Wheels& wheels) const {
    const Vector<3, T> turning = rate(x, wheels);
    // The whole momentum is fixed in space, so the body sees it turn the other way.
    const auto about = [&](int i, int j, int k) -> T {
      const auto ratio = [&](int axis) { return T(static_cast<RealOf<T>>(inertia[axis] / inertia[i])); };
      return ratio(j) * x[4 + j] * turning[k] - ratio(k) * x[4 + k] * turning[j];
    };
    return stack(quaternion_derivative(x.template head<4>(), turning), about(0, 1, 2), about(1, 2, 0), about(2, 0, 1));
  }

  template <Scalar T>
  Root<7, 3, T> noise(const Vector<7, T>& /*x*/) const {
    Root<7, 3, T> root{Matrix<7, 3, T>::Zero()};
    for (int i = 0; i < 3; ++i) root.factor(4 + i, i) = T(static_cast<RealOf<T>>(torque_noise / inertia[i]));
    return root;
  }
};

}  // namespace ukfse
