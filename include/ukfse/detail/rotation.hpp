#pragma once

// Formulas for rotations, for any scalar. Small angles take a series, so they keep their digits and their derivatives.

#include <Eigen/Core>
#include <array>
#include <numbers>

#include "ukfse/detail/scalar.hpp"

namespace ukfse::detail {

template <class T, int N>
using Column = Eigen::Matrix<T, N, 1>;

/// The angle in [-π, π].
template <class T>
T wrap(const T& angle) {
  constexpr auto turn = 2 * std::numbers::pi_v<RealOf<T>>;
  return angle - turn * round(angle / turn);
}

/// The sum over n of (-t)ⁿ / (2n + Order)!. With t = θ² that is cos θ, sin θ / θ, (1 - cos θ) / θ² and
/// (θ - sin θ) / θ³ for Order 0 to 3.
template <int Order, class T>
T trig(const T& t) {
  using Real = RealOf<T>;
  constexpr int terms = sizeof(Real) > 4 ? 8 : 5;
  constexpr auto coefficients = [] {
    std::array<Real, terms> values{};
    double term = Order == 3 ? 1.0 / 6 : (Order == 2 ? 0.5 : 1);
    for (std::size_t n = 0; n < values.size(); ++n) {
      values[values.size() - 1 - n] = static_cast<Real>(term);
      term /= -static_cast<double>((2 * n + Order + 1) * (2 * n + Order + 2));
    }
    return values;
  }();
  T series(coefficients[0]);
  loop(1, terms, [&](int n) UKFSE_DETAIL_INLINE { series = series * t + coefficients[static_cast<std::size_t>(n)]; });
  const auto small = t < T(Real{0.25});
  if (all(small)) return series;

  const T square = choose(small, T(1), t), angle = sqrt(square);
  const T base = Order % 2 == 0 ? cos(angle) : sin(angle) / angle;
  return choose(small, series, Order < 2 ? base : (1 - base) / square);
}

/// atan2(s, w) / s, from t = s². NaN where the squares overflow or underflow, so that such a reading is refused.
template <class T>
T angle_ratio(const T& t, const T& w) {
  using Real = RealOf<T>;
  constexpr int terms = sizeof(Real) > 4 ? 8 : 4;
  const T inverse = 1 / w, u = t * inverse * inverse;
  T series(0);
  loop(0, terms, [&](int n) UKFSE_DETAIL_INLINE { series = 1 / static_cast<Real>(2 * (terms - n) - 1) - series * u; });
  const auto small = w * abs(w) > T(tiny<T>) && 100 * u < T(1);
  if (all(small)) return series * inverse;
  const T square = choose(small, T(1), t), s = sqrt(square);
  return choose(small, series * inverse, atan2(s, w) * s / square);
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline T dot(const Column<T, N>& a, const Column<T, N>& b) {
  T sum = a.coeff(0) * b.coeff(0);
  loop<(N <= 16)>(1, N, [&](int i) UKFSE_DETAIL_INLINE { sum += a.coeff(i) * b.coeff(i); });
  return sum;
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline Column<T, N> times(const std::type_identity_t<T>& factor, const Column<T, N>& a) {
  Column<T, N> product;
  loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { product.coeffRef(i) = factor * a.coeff(i); });
  return product;
}

template <class T>
Column<T, 3> cross(const Column<T, 3>& a, const Column<T, 3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The matrix of v × ·.
template <class T>
Eigen::Matrix<T, 3, 3> hat(const Column<T, 3>& v) {
  Eigen::Matrix<T, 3, 3> m;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    m(i, i) = T(0);
    m(k, j) = v[i];
    m(j, k) = -v[i];
  }
  return m;
}

/// a I + b hat(v) + c v vᵀ, the form of every function of a rotation vector.
template <class T>
Eigen::Matrix<T, 3, 3> rodrigues(const T& a, const T& b, const T& c, const Column<T, 3>& v) {
  Eigen::Matrix<T, 3, 3> m = hat(times(b, v));
  for (int j = 0; j < 3; ++j) {
    for (int i = 0; i < 3; ++i) m(i, j) += c * v[i] * v[j];
    m(j, j) += a;
  }
  return m;
}

template <class T>
Eigen::Matrix<T, 3, 3> rotation_exp(const Column<T, 3>& v) {
  const T t = dot(v, v), versine = trig<2>(t);
  return rodrigues<T>(1 - t * versine, trig<1>(t), versine, v);
}

/// Hamilton's product, w first.
template <class T>
Column<T, 4> quaternion_product(const Column<T, 4>& a, const Column<T, 4>& b) {
  return {a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3], a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
          a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1], a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0]};
}

template <class T>
Column<T, 4> quaternion_conjugate(const Column<T, 4>& q) {
  return {q[0], -q[1], -q[2], -q[3]};
}

/// The unit quaternion of a rotation vector.
template <class T>
Column<T, 4> quaternion_exp(const Column<T, 3>& v) {
  const T t = dot(v, v) / 4, scale = trig<1>(t) / 2;
  return {trig<0>(t), scale * v[0], scale * v[1], scale * v[2]};
}

/// The rotation vector of q, whatever its norm: up to a whole turn, so that it tells q from -q.
template <class T>
Column<T, 3> quaternion_log(const Column<T, 4>& q) {
  const Column<T, 3> v{q[1], q[2], q[3]};
  return times(2 * angle_ratio(dot(v, v), q[0]), v);
}

/// The rotation vector of q or -q, up to a half turn.
template <class T>
Column<T, 3> shortest_log(const Column<T, 4>& q) {
  return quaternion_log(times(choose(q[0] < T(0), T(-1), T(1)), q));
}

/// The rotation vector of a matrix. Each row of 4 q qᵀ is linear in it; the one with the largest diagonal is used.
template <class T>
Column<T, 3> rotation_log(const Eigen::Matrix<T, 3, 3>& r) {
  const T trace = r(0, 0) + r(1, 1) + r(2, 2);
  const Column<T, 4> first{1 + trace, r(2, 1) - r(1, 2), r(0, 2) - r(2, 0), r(1, 0) - r(0, 1)};
  if (all(trace > T(0))) return quaternion_log(first);
  Column<T, 4> best = first;
  T largest = choose(trace > T(0), T(8), first[0]);
  for (int i = 0; i < 3; ++i) {
    const T diagonal = 1 + 2 * r(i, i) - trace;
    const auto better = diagonal > largest;
    largest = max(largest, diagonal);
    best[0] = choose(better, first[i + 1], best[0]);
    for (int j = 0; j < 3; ++j) best[j + 1] = choose(better, i == j ? diagonal : r(i, j) + r(j, i), best[j + 1]);
  }
  return shortest_log(best);
}

}  // namespace ukfse::detail
