#pragma once

// The ways to state a covariance. From cheapest to dearest, a model's noise may be
//   a number                  the variance of every component
//   a vector                  one variance for each component
//   Root{G}                   the covariance G Gᵀ, for G of any number of columns
//   a square matrix           the covariance itself, which is checked and factored on each use

#include "ukfse/detail/factor.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {

/// The covariance `factor * factor.transpose()`: each column is what one independent source of unit variance adds.
template <int Rows, int Cols, Scalar T = double>
struct Root {
  Matrix<Rows, Cols, T> factor;
};

template <FixedMatrix M>
Root(M) -> Root<M::RowsAtCompileTime, M::ColsAtCompileTime, typename M::Scalar>;

namespace detail {

/// For a noise value: its `rows` (0 for any), and the `sources` it adds beyond a diagonal.
template <class V>
struct NoiseShape {};
template <class V>
  requires Arithmetic<V> || Scalar<V>
struct NoiseShape<V> {
  static constexpr int rows = 0, sources = 0;
};
template <FixedMatrix V>
  requires(V::ColsAtCompileTime == 1 || int{V::ColsAtCompileTime} == int{V::RowsAtCompileTime})
struct NoiseShape<V> {
  static constexpr int rows = V::RowsAtCompileTime, sources = V::ColsAtCompileTime == 1 ? 0 : rows;
};
template <class V>
  requires std::derived_from<V, Eigen::DiagonalBase<V>>
struct NoiseShape<V> {
  static constexpr int rows = V::RowsAtCompileTime, sources = 0;
};
template <int Rows, int Cols, class T>
struct NoiseShape<Root<Rows, Cols, T>> {
  static constexpr int rows = Rows, sources = Cols;
};

}  // namespace detail

/// One of the four ways to state a covariance, or an Eigen diagonal matrix.
template <class V>
concept Noise = requires { detail::NoiseShape<V>::rows; };

namespace detail {

template <Noise V>
inline constexpr int sources_of = NoiseShape<V>::sources;

template <class V, int Size>
concept NoiseOfSize = Noise<V> && (NoiseShape<V>::rows == 0 || NoiseShape<V>::rows == Size);

/// Columns in the root of a noise value of this size.
template <Noise V, int Size>
inline constexpr int root_columns = sources_of<V> == 0 ? Size : sources_of<V>;

/// Reads a diagonal noise, and says whether it is valid.
template <class T, int N, Noise V>
UKFSE_DETAIL_INLINE inline ConditionOf<T> read_variances(const V& noise, Array<T, N>& variances) {
  if constexpr (NoiseShape<V>::rows == 0) {
    for (int i = 0; i < N; ++i) variances[i] = static_cast<T>(noise);
  } else if constexpr (FixedMatrix<V>) {
    flatten(noise, variances.items);
  } else {
    flatten(noise.diagonal(), variances.items);
  }
  T least = variances[0], sum = variances[0];
  loop<(N <= 16)>(1, N, [&](int i) UKFSE_DETAIL_INLINE {
    least = min(least, variances[i]);
    sum += variances[i];
  });
  return least >= T(0) && is_finite(sum);
}

/// Factors a covariance that a user gave, and says whether it is symmetric and semidefinite to within rounding.
template <class T, int N>
ConditionOf<T> checked_root(const Block<T, N, N>& p, Block<T, N, N>& root) {
  ConditionOf<T> valid = always<T>();
  T largest(0), sum(0);
  for (int j = 0; j < N; ++j) {
    valid = valid && p(j, j) >= T(0);
    largest = max(largest, p(j, j));
  }
  for (int j = 0; j < N; ++j) {
    for (int i = j; i < N; ++i) {
      const T gap = p(i, j) - p(j, i);
      sum += p(i, j) + p(j, i);
      valid = valid && (gap * gap <= epsilon<T> * p(i, i) * p(j, j) || abs(gap) <= jitter<T, N> * largest);
    }
  }
  valid = valid && is_finite(sum);

  // Allow rounding relative to each variance; failing that, relative to the largest, as I - q qᵀ needs.
  ConditionOf<T> factored = !always<T>();
  for (int attempt = 0; attempt < 2 && (attempt == 0 || any(valid && !factored)); ++attempt) {
    Array<T, N> added;
    for (int j = 0; j < N; ++j) added[j] = 4 * jitter<T, N> * choose(factored || T(attempt) < T(1), p(j, j), largest);
    const Factor<T, N> factor = cholesky(p, added);
    root = factor.root;
    factored = factor.semidefinite && is_finite(squared_norm(root));
  }
  return valid && factored;
}

/// Reads any noise as a root, and says whether it is valid.
template <class T, int N, int Cols, Noise V>
UKFSE_DETAIL_INLINE inline ConditionOf<T> read_root(const V& noise, Block<T, N, Cols>& root) {
  if constexpr (sources_of<V> == 0) {
    Array<T, N> variances;
    const ConditionOf<T> valid = read_variances(noise, variances);
    root = diagonal_block<T, N>([&](int j) UKFSE_DETAIL_INLINE { return root_of(abs(variances[j])); });
    return valid;
  } else if constexpr (FixedMatrix<V>) {
    const auto& plain = noise.eval();
    Block<T, N, N> p;
    for (int j = 0; j < N; ++j) p.set_column(j, [&](int i) { return static_cast<T>(plain.coeff(i, j)); });
    return checked_root(p, root);
  } else {
    loop<Block<T, N, Cols>::small>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
      root.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return static_cast<T>(noise.factor.coeff(i, j)); });
    });
    return is_finite(squared_norm(root));
  }
}

/// Each entry times a number.
template <FixedMatrix M, std::floating_point Real>
UKFSE_DETAIL_INLINE inline typename M::PlainObject entries_times(const M& matrix, Real factor) {
  typename M::PlainObject result = matrix;
  loop<(size_of<M> <= 16)>(
      0, size_of<M>, [&](int i) UKFSE_DETAIL_INLINE { result.coeffRef(i) *= static_cast<RealOf<EntryOf<M>>>(factor); });
  return result;
}

/// The covariance of `noise` times a positive number, stated in the same way.
template <Noise V, std::floating_point Real>
UKFSE_DETAIL_INLINE inline auto scaled(const V& noise, Real factor) {
  if constexpr (Arithmetic<V>) {
    return static_cast<Real>(noise) * factor;
  } else if constexpr (Scalar<V>) {
    return noise * factor;
  } else if constexpr (FixedMatrix<V>) {
    return entries_times(noise, factor);
  } else if constexpr (sources_of<V> == 0) {
    return entries_times(noise.diagonal(), factor);
  } else {
    return V{entries_times(noise.factor, std::sqrt(factor))};
  }
}

}  // namespace detail
}  // namespace ukfse
