#pragma once

// The parts that attitude models share. A quaternion is Hamilton's, w first, and turns body vectors into the reference
// frame. Rotations here divide by ‖q‖², so that a sensor's scale error cannot pull on the quaternion's norm.
// The sensors suit any state that begins with the quaternion.

#include <Eigen/Geometry>

#include "ukfse/embedding/sphere.hpp"
#include "ukfse/filter/detail/transform/leading.hpp"

namespace ukfse {

/// Four numbers with w first, or an `Eigen::Quaternion`. Not its `coeffs()`, which have w last. It must be finite, and
/// not zero.
template <class Q>
concept QuaternionLike =
    (FixedVector<Q> && Q::SizeAtCompileTime == 4) || std::derived_from<Q, Eigen::QuaternionBase<Q>>;

/// Eigen stores w last.
template <std::floating_point T>
Eigen::Quaternion<T> to_eigen(const Vector<4, T>& q) {
  return {q[0], q[1], q[2], q[3]};
}

template <std::floating_point T>
Vector<4, T> from_eigen(const Eigen::Quaternion<T>& q) {
  return stack(q);
}

/// Hamilton's product a ⊗ b: the turn a, then b about the new body axes.
template <Scalar T, QuaternionLike B>
Vector<4, T> compose(const Vector<4, T>& a, const B& b) {
  const auto entries = stack(b);
  const T w(entries[0]);
  const T x(entries[1]);
  const T y(entries[2]);
  const T z(entries[3]);
  return {a[0] * w - a[1] * x - a[2] * y - a[3] * z, a[0] * x + a[1] * w + a[2] * z - a[3] * y,
          a[0] * y - a[1] * z + a[2] * w + a[3] * x, a[0] * z + a[1] * y - a[2] * x + a[3] * w};
}

/// dq/dt = q ⊗ (0, rate) / 2, for a rate about the body axes in rad/s.
template <Scalar T, FixedVector Rate>
Vector<4, T> quaternion_derivative(const Vector<4, T>& q, const Rate& rate) {
  static_assert(Rate::SizeAtCompileTime == 3, "ukfse: a rate has three components");
  const auto w = stack(rate);
  const T x = T(w[0]) * 0.5F;
  const T y = T(w[1]) * 0.5F;
  const T z = T(w[2]) * 0.5F;
  return {-(q[1] * x + q[2] * y + q[3] * z), q[0] * x + q[2] * z - q[3] * y, q[0] * y + q[3] * x - q[1] * z,
          q[0] * z + q[1] * y - q[2] * x};
}

/// A body vector in the reference frame: v + 2 (w u × v + u × (u × v)) / ‖q‖², for q = (w, u).
template <Scalar T, FixedVector V>
Vector<3, T> to_reference(const Vector<4, T>& q, const V& body) {
  static_assert(V::SizeAtCompileTime == 3, "ukfse: a quaternion turns vectors of three components");
  const auto crossed = [&](const Vector<3, T>& v) -> Vector<3, T> {
    return {q[2] * v[2] - q[3] * v[1], q[3] * v[0] - q[1] * v[2], q[1] * v[1] - q[2] * v[0]};
  };
  const auto entries = stack(body);
  const Vector<3, T> v{T(entries[0]), T(entries[1]), T(entries[2])};
  const Vector<3, T> once = crossed(v);
  const Vector<3, T> twice = crossed(once);
  const T scale = 2 / (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
  return {v[0] + scale * (q[0] * once[0] + twice[0]), v[1] + scale * (q[0] * once[1] + twice[1]),
          v[2] + scale * (q[0] * once[2] + twice[2])};
}

/// A reference vector in the body frame.
template <Scalar T, FixedVector V>
Vector<3, T> to_body(const Vector<4, T>& q, const V& reference) {
  return to_reference(Vector<4, T>{-q[0], q[1], q[2], q[3]}, reference);
}

// Each also takes its quaternion as a block, a map, an expression or an `Eigen::Quaternion`.

template <QuaternionLike Q>
auto to_eigen(const Q& q) {
  return to_eigen<typename Q::Scalar>(stack(q));
}
template <class Derived>
auto from_eigen(const Eigen::QuaternionBase<Derived>& q) {
  return stack(q.derived());
}
template <QuaternionLike A, QuaternionLike B>
auto compose(const A& a, const B& b) {
  return compose<typename A::Scalar>(stack(a), b);
}
template <QuaternionLike Q, FixedVector Rate>
auto quaternion_derivative(const Q& q, const Rate& rate) {
  return quaternion_derivative<typename Q::Scalar>(stack(q), rate);
}
template <QuaternionLike Q, FixedVector V>
auto to_reference(const Q& q, const V& body) {
  return to_reference<typename Q::Scalar>(stack(q), body);
}
template <QuaternionLike Q, FixedVector V>
auto to_body(const Q& q, const V& reference) {
  return to_body<typename Q::Scalar>(stack(q), reference);
}

/// Reads a known vector in the body frame, as a magnetometer does: `filter.update(sensor, reading, field)`.
template <std::floating_point Real = double>
struct VectorSensor {
  static constexpr bool vectorised = true;
  Real sigma;  ///< Of each component, in the reading's unit.

  template <Scalar T, int N, FixedVector V>
  Vector<3, T> operator()(const Vector<N, T>& x, const V& reference) const {
    return to_body(x.template head<4>(), reference);
  }
  template <FixedVector State>
  Real noise(const State& /*x*/) const {
    return sigma * std::abs(sigma);
  }
};

/// Reads a known direction in the body frame, as a sun sensor does. Lengths are ignored, and sigma is in radians.
template <std::floating_point Real = double>
struct DirectionSensor : VectorSensor<Real> {
  static constexpr UnitVector<3> manifold{};
  constexpr explicit DirectionSensor(Real radians) : VectorSensor<Real>{radians} {}
};

/// Reads the attitude itself, of either sign: `filter.update(sensor, quaternion)`, with four numbers or an
/// `Eigen::Quaternion`.
template <std::floating_point Real = double>
struct StarTracker {
  static constexpr bool vectorised = true;
  static constexpr UnitQuaternion manifold{};
  Vector<3, Real> sigma;  ///< Radians about each body axis.

  template <Scalar T, int N>
  Vector<4, T> operator()(const Vector<N, T>& x) const {
    return stack(x.template head<4>());
  }
  template <FixedVector State>
  Vector<3, Real> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

template <class Real>
inline constexpr int detail::coordinates_read<VectorSensor<Real>> = 4;
template <class Real>
inline constexpr int detail::coordinates_read<DirectionSensor<Real>> = 4;
template <class Real>
inline constexpr int detail::coordinates_read<StarTracker<Real>> = 4;

template <std::floating_point Real>
VectorSensor(Real) -> VectorSensor<Real>;
template <FixedVector Sigma>
StarTracker(Sigma) -> StarTracker<typename Sigma::Scalar>;

}  // namespace ukfse
