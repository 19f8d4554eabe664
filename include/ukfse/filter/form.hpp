#pragma once

// The filter keeps a square root of its covariance in either form. A form says only how the next root is found.

#include "ukfse/detail/reflect.hpp"
#include "ukfse/filter/noise.hpp"

namespace ukfse {

/// Forms each covariance and takes its Cholesky factor. The faster form, and the default.
struct CovarianceForm {};

/// Goes from root to root by orthogonal steps, which keeps twice the digits of a small variance. For float.
struct SquareRootForm {};

template <class F>
concept Form = std::same_as<F, CovarianceForm> || std::same_as<F, SquareRootForm>;

namespace detail {

/// A vector y as a sum of independent sources of unit variance. Its covariance is columns columnsᵀ + diag(variances).
/// The first columns multiply ξ, the filter's own whitened error.
template <class T, int Size, int Cols>
struct Sources {
  Block<T, Size, Cols> columns;
  Array<T, Size> variances{};

  /// Writes `root` into the last columns.
  template <int Added>
  UKFSE_DETAIL_INLINE void append(const Block<T, Size, Added>& root) {
    copy_columns<Added>(root, 0, columns, Cols - Added);
  }

  /// Takes in additive noise, and says whether it is valid.
  template <Noise V>
  UKFSE_DETAIL_INLINE ConditionOf<T> add(const V& noise) {
    if constexpr (sources_of<V> == 0) {
      return read_variances(noise, variances);
    } else {
      Block<T, Size, sources_of<V>> root;
      const ConditionOf<T> valid = read_root(noise, root);
      append(root);
      return valid;
    }
  }
};

/// The K whitened errors ξ once y is known: with y = mean + factor.root η, they are gain η + remainder ζ for white ζ.
template <class T, int K, int Size>
struct Conditional {
  Factor<T, Size> factor;
  Block<T, K, Size> gain;
  Factor<T, K> remainder;
};

/// The factor of y's covariance.
template <class T, int Size, int Cols>
UKFSE_DETAIL_INLINE inline Factor<T, Size> factorise(CovarianceForm, const Sources<T, Size, Cols>& y) {
  return cholesky(gram(y.columns), y.variances);
}

template <class T, int Size, int Cols>
Factor<T, Size> factorise(SquareRootForm, const Sources<T, Size, Cols>& y) {
  Block<T, Size, Cols> columns;
  copy(y.columns, columns);
  return triangularise(columns, y.variances);
}

/// Aᵀ L⁻ᵀ, for A the first K of `columns`.
template <int K, class T, int Size, int Cols>
UKFSE_DETAIL_KERNEL Block<T, K, Size> whitened_gain(const Block<T, Size, Cols>& columns,
                                                    const Factor<T, Size>& factor) {
  Block<T, K, Size> gain;
  transpose<T, Size, K>([&](int c, int j) UKFSE_DETAIL_INLINE { return columns.load(c, j); },
                        [&](int c, int i, const auto& row) UKFSE_DETAIL_INLINE { gain.store(c, i, row); });
  divide(gain, factor);
  return gain;
}

/// The downdate is of the identity, I - gain gainᵀ, so the state's units and conditioning do not enter it.
template <int K, class T, int Size, int Cols>
UKFSE_DETAIL_INLINE inline Conditional<T, K, Size> condition(CovarianceForm form, const Sources<T, Size, Cols>& y) {
  Array<T, K> ones;
  for (int i = 0; i < K; ++i) ones[i] = T(1);
  Conditional<T, K, Size> result{factorise(form, y), whitened_gain<K>(y.columns, result.factor),
                                 cholesky(gram<true>(result.gain), ones)};
  return result;
}

/// First the sources that ξ has no part in, then those that it has, with ξ carried along.
template <int K, class T, int Size, int Cols>
Conditional<T, K, Size> condition(SquareRootForm, const Sources<T, Size, Cols>& y) {
  Block<T, Size, Cols - K> independent;
  Block<T, Size, K> shared;
  copy_columns<Cols - K>(y.columns, K, independent, 0);
  copy_columns<K>(y.columns, 0, shared, 0);
  Block<T, K, K> errors = identity_block<T, K>();
  Conditional<T, K, Size> result{triangularise(independent, y.variances), {}, {}};
  absorb(result.factor, shared, errors, result.gain);
  result.remainder = triangularise(errors, Array<T, K>{});
  return result;
}

}  // namespace detail
}  // namespace ukfse
