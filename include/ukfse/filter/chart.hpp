#pragma once

// Moving on and comparing points of a manifold: what sensors' readings and the chart-based policies need of one.

#include "ukfse/detail/dense.hpp"
#include "ukfse/filter/model.hpp"

namespace ukfse {

/// A manifold of `dimension` K in a space of `size` N, with maps that are templates on the scalar:
///   plus(x, v)     the point reached from x along the tangent vector v, and plus(x, 0) = x
///   minus(y, x)    the v for which plus(x, v) = y
/// It may add, for speed or range:
///   tangent(x)     the N x K derivative of plus(x, v) at v = 0; otherwise found by differences
///   angle(v)       how far v turns, in radians; sigma points are then kept short of a half turn
///   vectorised     as for a model
template <class M>
concept Chart = requires(const M& m, const Vector<M::size>& x, const Vector<M::dimension>& v) {
  { m.plus(x, v) } -> std::convertible_to<Vector<M::size>>;
  { m.minus(x, x) } -> std::convertible_to<Vector<M::dimension>>;
};

namespace detail {

template <class M>
concept IsFlat = std::same_as<M, Flat>;

/// Selects the friend of a product through which the library works on it part by part.
struct PartsTag {};

template <class M>
concept IsProduct = std::same_as<typename M::Tag, PartsTag>;

template <class M, int Size>
inline constexpr int dimension_of = M::dimension;
template <int Size>
inline constexpr int dimension_of<Flat, Size> = Size;

/// Whether `minus` is subtraction, less whole turns in some coordinates. The ready-made manifolds specialise it.
template <class M>
inline constexpr bool subtracts = false;

template <class M, int Size>
concept HasSize = IsFlat<M> || (M::size == Size);

template <class M, class T, int N, int K>
UKFSE_DETAIL_INLINE inline Vector<N, T> plus(const M& manifold, const Vector<N, T>& x, const Vector<K, T>& v) {
  if constexpr (IsFlat<M>) {
    Vector<N, T> y;
    loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { y.coeffRef(i) = x.coeff(i) + v.coeff(i); });
    return y;
  } else {
    return manifold.plus(x, v);
  }
}

template <class M, class T, int N>
UKFSE_DETAIL_INLINE inline Vector<dimension_of<M, N>, T> minus(const M& manifold, const Vector<N, T>& y,
                                                               const Vector<N, T>& x) {
  if constexpr (IsFlat<M>) {
    Vector<N, T> v;
    loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { v.coeffRef(i) = y.coeff(i) - x.coeff(i); });
    return v;
  } else {
    return manifold.minus(y, x);
  }
}

/// The manifold of a sensor's readings.
template <class Sensor>
const auto& readings_of(const Sensor& sensor) {
  if constexpr (requires { sensor.manifold; }) {
    using M = std::remove_cvref_t<decltype(sensor.manifold)>;
    static_assert(IsFlat<M> || Chart<M>,
                  "ukfse: a sensor's manifold needs size, dimension, plus(x, v) and minus(y, x)");
    return sensor.manifold;
  } else {
    static constexpr Flat flat;
    return flat;
  }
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
    constexpr int n = M::size, k = M::dimension;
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
  } else if constexpr (M::size == M::dimension && requires { manifold.residual(x); }) {
    return displacement;
  } else {
    return product(cotangent(manifold, x), displacement);
  }
}

}  // namespace detail
}  // namespace ukfse
