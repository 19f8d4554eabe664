#pragma once

// Manifolds with no constraint: the Euclidean parts of a `Product`, and angles.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {

/// Rⁿ.
template <int N>
  requires(N > 0 || N == Eigen::Dynamic)
struct Reals {
  static_assert(detail::StateSize<detail::smaller(N, 1), double>::checked);
  static constexpr int size = N;
  static constexpr int dimension = N;
  static constexpr bool vectorised = true;

  template <Scalar T>
  T potential(const Vector<N, T>& /*x*/) const {
    return T(0);
  }
  template <Scalar T>
  Vector<N, T> gradient(const Vector<N, T>& /*x*/) const {
    return detail::zeros<T, N>();
  }
  template <Scalar T>
  Vector<0, T> residual(const Vector<N, T>& /*x*/) const {
    return {};
  }
  template <Scalar T>
  Vector<N, T> nearest(const Vector<N, T>& x) const {
    return x;
  }
  template <Scalar T>
  Matrix<N, N, T> tangent(const Vector<N, T>& /*x*/) const {
    return detail::eye<T, N>();
  }
  template <Scalar T>
  Matrix<N, N, T> cotangent(const Vector<N, T>& /*x*/) const {
    return detail::eye<T, N>();
  }
  template <Scalar T>
  Vector<N, T> plus(const Vector<N, T>& x, const Vector<N, T>& v) const {
    return detail::add(x, v);
  }
  template <Scalar T>
  Vector<N, T> minus(const Vector<N, T>& y, const Vector<N, T>& x) const {
    return detail::subtract(y, x);
  }
  template <Scalar T>
  Matrix<N, N, T> transport(const Vector<N, T>& /*x*/, const Vector<N, T>& /*v*/) const {
    return detail::eye<T, N>();
  }
  Vector<N> identity() const { return Vector<N>::Zero(); }
};

/// Radians that wrap. As a sensor's manifold, a reading of -179° is 2° from a prediction of 179°.
struct Angle : Reals<1> {
  template <Scalar T>
  Vector<1, T> nearest(const Vector<1, T>& x) const {
    return stack(detail::wrap(x[0]));
  }
  template <Scalar T>
  Vector<1, T> plus(const Vector<1, T>& x, const Vector<1, T>& v) const {
    return stack(detail::wrap<T>(x[0] + v[0]));
  }
  template <Scalar T>
  Vector<1, T> minus(const Vector<1, T>& y, const Vector<1, T>& x) const {
    return stack(detail::wrap<T>(y[0] - x[0]));
  }
  template <Scalar T>
  T angle(const Vector<1, T>& v) const {
    using detail::abs;
    return abs(v[0]);
  }
};

template <int N>
inline constexpr bool detail::is_flat_space<Reals<N>> = true;
template <int N>
inline constexpr int detail::curved_coordinates<Reals<N>> = 0;
template <>
inline constexpr int detail::curved_coordinates<Angle> = 0;
template <>
inline constexpr auto detail::angle_rows<Angle> = std::array<detail::AngleRow, 1>{};

}  // namespace ukfse
