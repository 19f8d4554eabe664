#pragma once

// Spheres: a heading as (cos, sin), a direction, and an attitude as a quaternion. V = (‖x‖² - 1)² / 4.
// A point must not be the zero vector, for which `nearest` gives NaN.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {
namespace detail {

template <int N>
struct Sphere {
  static constexpr int size = N;
  static constexpr int dimension = N - 1;
  static constexpr bool vectorised = true;

  template <Scalar T>
  T potential(const Vector<N, T>& x) const {
    const T excess = dot(x, x) - 1;
    return excess * excess / 4;
  }
  template <Scalar T>
  Vector<N, T> gradient(const Vector<N, T>& x) const {
    return times(dot(x, x) - 1, x);
  }
  template <Scalar T>
  Vector<1, T> residual(const Vector<N, T>& x) const {
    return stack(dot(x, x) - 1);
  }
  template <Scalar T>
  Vector<N, T> nearest(const Vector<N, T>& x) const {
    return times(1 / sqrt(dot(x, x)), x);
  }
};

/// The reflection that takes the last axis to a unit vector or its opposite, and so the others to a tangent basis.
template <class T, int N>
Reflection<T, N> reflection_onto(const Vector<N, T>& unit) {
  // The basis must jump somewhere. It does so at a height of -0.37, a latitude that no model is likely to follow.
  return {unit, N - 1, choose(100 * unit[N - 1] > T(-37), T(1), T(-1))};
}

}  // namespace detail

/// Unit vectors in Rⁿ. Tangent coordinates are radians: for N = 2 the angle, anticlockwise; otherwise along N - 1
/// orthogonal directions that depend on the point. As a sensor's manifold, it ignores a reading's length.
template <int N>
  requires(N >= 2)
struct UnitVector : detail::Sphere<N> {
  template <Scalar T>
  Matrix<N, N - 1, T> tangent(const Vector<N, T>& x) const {
    if constexpr (N == 2) {
      return {-x[1], x[0]};
    } else {
      using detail::sqrt;
      const T length = sqrt(detail::dot(x, x));
      const auto reflect = detail::reflection_onto(detail::times(1 / length, x));
      Matrix<N, N - 1, T> basis;
      for (int j = 0; j < N - 1; ++j) {
        auto axis = detail::zeros<T, N>();
        axis[j] = length;
        detail::place(basis, 0, j, reflect(axis));
      }
      return basis;
    }
  }

  template <Scalar T>
  Vector<N, T> plus(const Vector<N, T>& x, const Vector<N - 1, T>& v) const {
    const Vector<N, T> unit = this->nearest(x);
    const T t = detail::dot(v, v);
    return detail::add(detail::times(detail::trig<0>(t), unit), detail::times(detail::trig<1>(t), embed(unit, v)));
  }

  template <Scalar T>
  Vector<N - 1, T> minus(const Vector<N, T>& y, const Vector<N, T>& x) const {
    const Vector<N, T> unit = this->nearest(x);
    Vector<N - 1, T> across = coordinates(unit, y);
    const T along = detail::dot(unit, y);
    // Every way to the antipode is as short: take the first.
    across[0] = select(along < T(0) && detail::dot(across, across) <= T(0), along * detail::epsilon<T>, across[0]);
    return detail::times(detail::angle_ratio(detail::dot(across, across), along), across);
  }

  template <Scalar T>
  Matrix<N - 1, N - 1, T> transport(const Vector<N, T>& x, const Vector<N - 1, T>& v) const {
    const Vector<N, T> unit = this->nearest(x);
    const Vector<N, T> end = this->nearest(plus(x, v));
    const T t = detail::dot(v, v);
    const Vector<N, T> turn = detail::trig<2>(t) * embed(unit, v) + detail::trig<1>(t) * unit;
    Matrix<N - 1, N - 1, T> carried;
    for (int j = 0; j < N - 1; ++j) {
      auto axis = detail::zeros<T, N - 1>();
      axis[j] = T(1);
      detail::place(carried, 0, j, coordinates<T>(end, embed(unit, axis) - v[j] * turn));
    }
    return carried;
  }

  template <Scalar T>
  T angle(const Vector<N - 1, T>& v) const {
    using detail::sqrt;
    return sqrt(detail::dot(v, v));
  }

  Vector<2> identity() const
    requires(N == 2)
  {
    return {1, 0};
  }

 private:
  template <Scalar T>
  static Vector<N, T> embed(const Vector<N, T>& unit, const Vector<N - 1, T>& v) {
    if constexpr (N == 2) {
      return {-unit[1] * v[0], unit[0] * v[0]};
    } else {
      return detail::reflection_onto(unit)(stack(v, 0));
    }
  }

  template <Scalar T>
  static Vector<N - 1, T> coordinates(const Vector<N, T>& unit, const Vector<N, T>& w) {
    if constexpr (N == 2) {
      return stack(unit[0] * w[1] - unit[1] * w[0]);
    } else {
      return detail::slice<N - 1>(detail::reflection_onto(unit)(w));
    }
  }
};

/// An attitude: Hamilton, w first, body to reference frame. Tangent coordinates are radians about the body axes.
/// `minus` takes the shorter way round, so as a sensor's manifold it reads q and -q alike.
struct UnitQuaternion : detail::Sphere<4> {
  template <Scalar T>
  Matrix<4, 3, T> tangent(const Vector<4, T>& q) const {
    const T w = q[0] / 2;
    const T x = q[1] / 2;
    const T y = q[2] / 2;
    const T z = q[3] / 2;
    Matrix<4, 3, T> basis;
    detail::place(basis, 0, 0, Vector<4, T>{-x, w, z, -y});
    detail::place(basis, 0, 1, Vector<4, T>{-y, -z, w, x});
    detail::place(basis, 0, 2, Vector<4, T>{-z, y, -x, w});
    return basis;
  }
  template <Scalar T>
  Matrix<3, 4, T> cotangent(const Vector<4, T>& q) const {
    return tangent(detail::times(4 / detail::dot(q, q), q)).transpose();
  }
  template <Scalar T>
  Vector<4, T> plus(const Vector<4, T>& q, const Vector<3, T>& v) const {
    return detail::quaternion_product(q, detail::quaternion_exp(v));
  }
  template <Scalar T>
  Vector<3, T> minus(const Vector<4, T>& p, const Vector<4, T>& q) const {
    return detail::shortest_log(detail::quaternion_product(detail::quaternion_conjugate(q), p));
  }
  template <Scalar T>
  Matrix<3, 3, T> transport(const Vector<4, T>& /*q*/, const Vector<3, T>& v) const {
    return detail::rotation_exp(detail::times(T(-0.5F), v));
  }
  template <Scalar T>
  T angle(const Vector<3, T>& v) const {
    using detail::sqrt;
    return sqrt(detail::dot(v, v));
  }
  Vector<4> identity() const { return {1, 0, 0, 0}; }
};

namespace detail {

// Formulas that save the filter working these out from `angle`, `gradient`, `plus` and `minus`.

template <std::same_as<UnitQuaternion> M, class T>
T squared_angle(FormulaTag /*tag*/, const M& /*manifold*/, const Vector<3, T>& v) {
  return dot(v, v);
}

template <std::same_as<UnitQuaternion> M, class T>
Matrix<3, 3, T> carry_formula(FormulaTag /*tag*/, const M& /*manifold*/, const Vector<4, T>& from,
                              const Vector<4, T>& to) {
  return quaternion_matrix(quaternion_product(quaternion_conjugate(to), from), dot(from, from) * dot(to, to));
}

/// V's curvature along its gradient is 3 ‖x‖² - 1.
template <class M, class T, int N>
  requires std::same_as<M, UnitQuaternion> || std::same_as<M, UnitVector<N>>
Vector<N, T> pull_formula(FormulaTag /*tag*/, const M& /*manifold*/, const Vector<N, T>& x, RealOf<T> gain) {
  const T square = dot(x, x);
  const T k = gain / larger(T(1), gain * (3 * square - 1));
  return times(1 - k * (square - 1), x);
}

template <std::same_as<UnitVector<2>> M, class T>
Matrix<0, 0, T> carry_formula(FormulaTag /*tag*/, const M& /*manifold*/, const Vector<2, T>& /*from*/,
                              const Vector<2, T>& /*to*/) {
  return {};
}

}  // namespace detail

}  // namespace ukfse
