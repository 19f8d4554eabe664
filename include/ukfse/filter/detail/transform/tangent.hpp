#pragma once

// What the filter asks about a manifold's shape, and the bases of its tangent spaces.

#include <array>

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/filter/chart.hpp"

namespace ukfse::detail {

template <class M>
concept IsFlat = std::same_as<M, Flat>;

/// Selects the friends of a product through which the library works on it part by part.
struct PartsTag {};

/// Selects a closed form that a ready-made manifold has for something that the filter could work out by itself.
struct FormulaTag {};

/// Selects the member `about` of one of the library's own charts. See local.hpp.
struct LocalTag {};

template <class M>
concept IsProduct = std::same_as<typename M::Tag, PartsTag>;

template <class M, int Size>
inline constexpr int dimension_of = M::dimension;
template <int Size>
inline constexpr int dimension_of<Flat, Size> = Size;

template <class M, int Size>
concept HasSize = IsFlat<M> || (M::size == Size);

/// Past this many leading coordinates of a point, each coordinate is its own tangent coordinate.
template <class M>
inline constexpr int curved_coordinates = M::size;
template <>
inline constexpr int curved_coordinates<Flat> = 0;

/// Where an `Angle` stands in a point and in a tangent vector.
struct AngleRow {
  int point;
  int tangent;
};
template <class M>
inline constexpr auto angle_rows = std::array<AngleRow, 0>{};

/// The angles of two manifolds side by side, the first of this size and dimension.
template <std::size_t First, std::size_t Second>
constexpr std::array<AngleRow, First + Second> join_angles(const std::array<AngleRow, First>& first, int size,
                                                           int dimension, const std::array<AngleRow, Second>& second) {
  std::array<AngleRow, First + Second> rows{};
  std::size_t next = 0;
  for (const AngleRow& row : first) rows[next++] = row;
  for (const AngleRow& row : second) rows[next++] = {row.point + size, row.tangent + dimension};
  return rows;
}

/// Columns that turn a tangent vector at x into a small displacement in the surrounding space.
template <class M, class T>
Matrix<M::size, M::dimension, T> tangent(const M& manifold, const Vector<M::size, T>& x) {
  if constexpr (requires { manifold.tangent(x); }) {
    return manifold.tangent(x);
  } else {
    const RealOf<T> step = std::cbrt(epsilon<T>);
    Matrix<M::size, M::dimension, T> basis;
    for (int j = 0; j < M::dimension; ++j) {
      Vector<M::dimension, T> v = Vector<M::dimension, T>::Zero();
      v[j] = step;
      const Vector<M::size, T> ahead = manifold.plus(x, v);
      v[j] = -step;
      basis.col(j) = (ahead - manifold.plus(x, v)) / (2 * step);
    }
    return basis;
  }
}

/// The left inverse of `tangent` that ignores displacement across the manifold.
template <class M, class T>
Matrix<M::dimension, M::size, T> cotangent(const M& manifold, const Vector<M::size, T>& x) {
  if constexpr (requires { manifold.cotangent(x); }) {
    return manifold.cotangent(x);
  } else {
    // Gram-Schmidt gives B = Q R with unit triangular R; then the inverse is R⁻¹ (QᵀQ)⁻¹ Qᵀ.
    constexpr int n = M::size;
    constexpr int k = M::dimension;
    Matrix<n, k, T> q = tangent(manifold, x);
    Matrix<k, k, T> r;
    Matrix<k, n, T> inverse;
    for (int j = 0; j < k; ++j) {
      T length(0);
      for (int i = 0; i < n; ++i) length += q(i, j) * q(i, j);
      const T reciprocal = 1 / length;
      for (int i = 0; i < n; ++i) inverse(j, i) = q(i, j) * reciprocal;
      for (int later = j + 1; later < k; ++later) {
        r(j, later) = T(0);
        for (int i = 0; i < n; ++i) r(j, later) += inverse(j, i) * q(i, later);
        for (int i = 0; i < n; ++i) q(i, later) -= r(j, later) * q(i, j);
      }
    }
    for (int j = k - 2; j >= 0; --j) {
      for (int later = j + 1; later < k; ++later) {
        for (int i = 0; i < n; ++i) inverse(j, i) -= r(j, later) * inverse(later, i);
      }
    }
    return inverse;
  }
}

/// The tangent vector at x of a small displacement.
template <class M, class T>
Vector<M::dimension, T> to_tangent(const M& manifold, const Vector<M::size, T>& x,
                                   const Vector<M::size, T>& displacement) {
  if constexpr (IsProduct<M>) {
    return for_parts(PartsTag{}, manifold,
                     [&](const auto& part) { return to_tangent(part.manifold, part.of(x), part.of(displacement)); });
  } else if constexpr (curved_coordinates<M> == 0) {
    return displacement;
  } else {
    return product(cotangent(manifold, x), displacement);
  }
}

}  // namespace ukfse::detail
