#pragma once

// The strapdown equations.

#include "ukfse/models/navigation/detail/state.hpp"

namespace ukfse {

namespace detail {

/// The strapdown equations, with gravity, the Earth's rate and the Coriolis force. They are of second order in the
/// step. `known` is a further acceleration in ECEF.
template <Scalar T>
Vector<16, T> strapdown(const Vector<16, T>& x, double dt, const Vector<3, T>& gyro, const Vector<3, T>& acc,
                        const Vector<3>& known = Vector<3>::Zero()) {
  static_assert(std::same_as<RealOf<T>, double>,
                "ukfse: navigation needs double; a float position is coarser than 0.1 m");
  const Vector<4, T> q = navigation_state.part<"attitude">(x);
  const Vector<3, T> v = navigation_state.part<"velocity">(x);
  const Vector<3, T> r = navigation_state.part<"position">(x);
  const Vector<3, T> rate = gyro - navigation_state.part<"gyro_bias">(x);
  const Vector<3, T> force = acc - navigation_state.part<"acc_bias">(x);

  // The body turns in space, and the Earth turns under it.
  const Vector<4, T> in_space = UnitQuaternion{}.plus(q, Vector<3, T>{rate * T(dt)});
  const double half = wgs84::earth_rate * dt / 2;
  const double cosine = 1 - half * half / 2;
  const double sine = half - half * half * half / 6;
  const Vector<4, T> next =
      in_space * T(cosine) + Vector<4, T>{in_space[3], in_space[2], -in_space[1], -in_space[0]} * T(sine);

  // The forces, halfway through the step.
  const Vector<3, T> pushed =
      to_reference(Vector<4, T>{q + next}, force) + wgs84::gravity<T>(r + v * T(dt / 2)) + known.cast<T>();
  const Vector<3, T> halfway = v + pushed * T(dt / 2);
  const Vector<3, T> a = pushed + Vector<3, T>{halfway[1], -halfway[0], T(0)} * T(2 * wgs84::earth_rate);
  return stack(next, v + a * T(dt), r + (v + a * T(dt / 2)) * T(dt), x.template tail<6>());
}

}  // namespace detail

}  // namespace ukfse
