#pragma once

// Formulas for rotations, for any scalar. Small angles take a series, so they keep their digits and their derivatives.

#include <Eigen/Core>
#include <array>
#include <numbers>

#include "ukfse/detail/linalg/vectors.hpp"

namespace ukfse::detail {

/// The angle in [-π, π].
template <class T>
T wrap(const T& angle) {
  constexpr auto turn = 2 * std::numbers::pi_v<RealOf<T>>;
  return angle - turn * round(angle / turn);
}

/// The sum over n of (-t)ⁿ / (2n + Order)!. With t = θ² that is cos θ, sin θ / θ, (1 - cos θ) / θ² and
/// (θ - sin θ) / θ³ for Order 0 to 3.
template <int Order, class T>
UKFSE_DETAIL_APART T trig_in_full(const T& t) {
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
  const auto slight = t < T(Real{0.25});
  if (all(slight)) return series;

  const T square = choose(slight, T(1), t);
  const T angle = sqrt(square);
  const T base = Order % 2 == 0 ? cos(angle) : sin(angle) / angle;
  return choose(slight, series, Order < 2 ? base : (1 - base) / square);
}

/// Below this square of an angle, a few terms of each series reach the last digit. An ordinary step stays below it.
template <class T>
inline constexpr RealOf<T> slight_square = static_cast<RealOf<T>>(sizeof(RealOf<T>) > 4 ? 1.5e-3 : 5e-2);

/// c₀ + c₁ t + c₂ t² + c₃ t³, in two halves that need not wait for each other.
template <class T>
UKFSE_DETAIL_INLINE inline T cubic(const T& t, double c0, double c1, double c2, double c3) {
  using Real = RealOf<T>;
  return (t * static_cast<Real>(c1) + static_cast<Real>(c0)) +
         (t * t) * (t * static_cast<Real>(c3) + static_cast<Real>(c2));
}

template <int Order, class T>
UKFSE_DETAIL_INLINE inline T short_trig(const T& t) {
  constexpr double c0 = Order == 3 ? 1.0 / 6 : (Order == 2 ? 0.5 : 1);
  constexpr double c1 = -c0 / ((Order + 1) * (Order + 2));
  constexpr double c2 = -c1 / ((Order + 3) * (Order + 4));
  constexpr double c3 = -c2 / ((Order + 5) * (Order + 6));
  return cubic(t, c0, c1, c2, c3);
}

template <int Order, class T>
UKFSE_DETAIL_INLINE inline T trig(const T& t) {
  const auto slight = t < T(slight_square<T>);
  if (all(slight)) [[likely]] {
    return short_trig<Order>(t);
  }
  return choose(slight, short_trig<Order>(t), trig_in_full<Order>(t));
}

/// atan2(s, w) / s, from t = s². NaN where the squares overflow or underflow, so that such a reading is refused.
template <class T>
UKFSE_DETAIL_APART T angle_ratio_in_full(const T& t, const T& w) {
  using Real = RealOf<T>;
  constexpr int terms = sizeof(Real) > 4 ? 8 : 4;
  const T inverse = 1 / w;
  const T u = t * inverse * inverse;
  T series(0);
  loop(0, terms, [&](int n) UKFSE_DETAIL_INLINE { series = 1 / static_cast<Real>(2 * (terms - n) - 1) - series * u; });
  const auto slight = w * abs(w) > T(tiny<T>) && 100 * u < T(1);
  if (all(slight)) return series * inverse;
  const T square = choose(slight, T(1), t);
  const T s = sqrt(square);
  return choose(slight, series * inverse, atan2(s, w) * s / square);
}

template <class T>
UKFSE_DETAIL_INLINE inline T angle_ratio(const T& t, const T& w) {
  using Real = RealOf<T>;
  const T inverse = 1 / w;
  const T u = t * inverse * inverse;
  const T u2 = u * u;
  const T tail = u * static_cast<Real>(-1.0 / 11) + static_cast<Real>(1.0 / 9);
  const T series = (cubic(u, 1, -1.0 / 3, 1.0 / 5, -1.0 / 7) + (u2 * u2) * tail) * inverse;
  const auto positive = w * abs(w) > T(tiny<T>);
  const auto slight = u < T(slight_square<T>);
  if (all(positive) && all(slight)) [[likely]] {
    return series;
  }
  return choose(positive && slight, series, angle_ratio_in_full(t, w));
}

template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 3> cross(const Column<T, 3>& a, const Column<T, 3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The matrix of v × ·.
template <class T>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, 3, 3> hat(const Column<T, 3>& v) {
  Eigen::Matrix<T, 3, 3> m;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    m(i, i) = T(0);
    m(k, j) = v[i];
    m(j, k) = -v[i];
  }
  return m;
}

/// a I + b hat(v) + c v vᵀ, the form of every function of a rotation vector.
template <class T>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, 3, 3> rodrigues(const T& a, const T& b, const T& c, const Column<T, 3>& v) {
  Eigen::Matrix<T, 3, 3> m = hat(times(b, v));
  for (int j = 0; j < 3; ++j) {
    for (int i = 0; i < 3; ++i) m(i, j) += c * v[i] * v[j];
    m(j, j) += a;
  }
  return m;
}

template <class T>
Eigen::Matrix<T, 3, 3> rotation_exp(const Column<T, 3>& v) {
  const T t = dot(v, v);
  const T versine = trig<2>(t);
  return rodrigues<T>(1 - t * versine, trig<1>(t), versine, v);
}

/// Hamilton's product, w first.
template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 4> quaternion_product(const Column<T, 4>& a, const Column<T, 4>& b) {
  return {a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3], a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
          a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1], a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0]};
}

template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 4> quaternion_conjugate(const Column<T, 4>& q) {
  return {q[0], -q[1], -q[2], -q[3]};
}

/// The rotation matrix of q, whose squared norm is given.
template <class T>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, 3, 3> quaternion_matrix(const Column<T, 4>& q, const T& square) {
  const Column<T, 3> v{q[1], q[2], q[3]};
  const T scale = 2 / square;
  return rodrigues<T>(1 - scale * dot(v, v), scale * q[0], scale, v);
}

/// The unit quaternion of a rotation vector.
template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 4> quaternion_exp(const Column<T, 3>& v) {
  const T t = dot(v, v) / 4;
  T cosine = short_trig<0>(t);
  T scale = short_trig<1>(t) / 2;
  if (!all(t < T(slight_square<T>))) [[unlikely]] {
    cosine = trig<0>(t);
    scale = trig<1>(t) / 2;
  }
  return {cosine, scale * v[0], scale * v[1], scale * v[2]};
}

/// The rotation vector of q, whatever its norm: up to a whole turn, so that it tells q from -q.
template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 3> quaternion_log(const Column<T, 4>& q) {
  const Column<T, 3> v{q[1], q[2], q[3]};
  return times(2 * angle_ratio(dot(v, v), q[0]), v);
}

/// The rotation vector of q or -q, up to a half turn.
template <class T>
UKFSE_DETAIL_INLINE inline Column<T, 3> shortest_log(const Column<T, 4>& q) {
  const Column<T, 3> v{q[1], q[2], q[3]};
  return times(angle_ratio(dot(v, v), abs(q[0])), times(choose(q[0] < T(0), T(-2), T(2)), v));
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
    largest = larger(largest, diagonal);
    best[0] = choose(better, first[i + 1], best[0]);
    for (int j = 0; j < 3; ++j) best[j + 1] = choose(better, i == j ? diagonal : r(i, j) + r(j, i), best[j + 1]);
  }
  return shortest_log(best);
}

}  // namespace ukfse::detail
