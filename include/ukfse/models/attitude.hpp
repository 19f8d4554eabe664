#pragma once

// The parts that attitude models share. A quaternion is Hamilton's, w first, and turns body vectors into the reference
// frame. Rotations here divide by ‖q‖², so that a sensor's scale error cannot pull on the quaternion's norm.
// The sensors suit any state that begins with the quaternion.

#include <Eigen/Geometry>

#include "ukfse/embedding/sphere.hpp"

namespace ukfse {

/// Eigen stores w last.
template <std::floating_point T>
Eigen::Quaternion<T> to_eigen(const Vector<4, T>& q) {
  return {q[0], q[1], q[2], q[3]};
}

template <std::floating_point T>
Vector<4, T> from_eigen(const Eigen::Quaternion<T>& q) {
  return {q.w(), q.x(), q.y(), q.z()};
}

/// Hamilton's product a ⊗ b: the turn a, then b about the new body axes.
template <Scalar T, FixedVector B>
Vector<4, T> compose(const Vector<4, T>& a, const B& b) {
  static_assert(detail::size_of<B> == 4, "ukfse: compose() takes two quaternions");
  return detail::quaternion_product(a, detail::to_vector<T>(b));
}

/// dq/dt = q ⊗ (0, rate) / 2, for a rate about the body axes in rad/s.
template <Scalar T, FixedVector Rate>
Vector<4, T> quaternion_derivative(const Vector<4, T>& q, const Rate& rate) {
  static_assert(detail::size_of<Rate> == 3, "ukfse: a rate has three components");
  const Vector<3, T> w = detail::times(T(0.5F), detail::to_vector<T>(rate));
  return {-(q[1] * w[0] + q[2] * w[1] + q[3] * w[2]), q[0] * w[0] + q[2] * w[2] - q[3] * w[1],
          q[0] * w[1] + q[3] * w[0] - q[1] * w[2], q[0] * w[2] + q[1] * w[1] - q[2] * w[0]};
}

/// A body vector in the reference frame.
template <Scalar T, FixedVector V>
Vector<3, T> to_reference(const Vector<4, T>& q, const V& body) {
  static_assert(detail::size_of<V> == 3, "ukfse: a quaternion turns vectors of three components");
  const Vector<3, T> v = detail::to_vector<T>(body), axis = detail::slice<3>(q, 1);
  const Vector<3, T> once = detail::cross(axis, v), twice = detail::cross(axis, once);
  const T scale = 2 / detail::dot(q, q);
  return {v[0] + scale * (q[0] * once[0] + twice[0]), v[1] + scale * (q[0] * once[1] + twice[1]),
          v[2] + scale * (q[0] * once[2] + twice[2])};
}

/// A reference vector in the body frame.
template <Scalar T, FixedVector V>
Vector<3, T> to_body(const Vector<4, T>& q, const V& reference) {
  return to_reference(detail::quaternion_conjugate(q), reference);
}

/// Reads a known vector in the body frame, as a magnetometer does: `filter.update(sensor, reading, field)`.
template <std::floating_point Real = double>
struct VectorSensor {
  static constexpr bool vectorised = true;
  Real sigma;  ///< Of each component, in the reading's unit.

  template <Scalar T, int N, FixedVector V>
  Vector<3, T> operator()(const Vector<N, T>& x, const V& reference) const {
    return to_body(detail::slice<4>(x), reference);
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

/// Reads the attitude itself, of either sign: `filter.update(sensor, quaternion)`.
template <std::floating_point Real = double>
struct StarTracker {
  static constexpr bool vectorised = true;
  static constexpr UnitQuaternion manifold{};
  Vector<3, Real> sigma;  ///< Radians about each body axis.

  template <Scalar T, int N>
  Vector<4, T> operator()(const Vector<N, T>& x) const {
    return detail::slice<4>(x);
  }
  template <FixedVector State>
  Vector<3, Real> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

template <std::floating_point Real>
VectorSensor(Real) -> VectorSensor<Real>;
template <FixedVector Sigma>
StarTracker(Sigma) -> StarTracker<typename Sigma::Scalar>;

}  // namespace ukfse
