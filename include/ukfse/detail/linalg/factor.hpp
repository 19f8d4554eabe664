#pragma once

// Triangular factors of matrices that may be singular. There is no pivoting, so packs take the same path as scalars.

#include "ukfse/detail/linalg/gram.hpp"

namespace ukfse::detail {

/// L with L Lᵀ = P, lower triangular, and what its users ask about the diagonal.
template <class T, int N>
struct UKFSE_DETAIL_ABI Factor {
  Block<T, N, N> root;
  Array<T, N> inverse;          ///< 1 / L(j, j). Finite even where that is zero.
  T trace;                      ///< Of P. The root is finite if this is.
  ConditionOf<T> definite;      ///< Every pivot stands clear of its rounding error.
  ConditionOf<T> semidefinite;  ///< No pivot is negative.
};

/// The share by which `cholesky` raises each diagonal entry: enough that rounding leaves a semidefinite P so.
template <class T, int N>
inline constexpr RealOf<T> jitter = static_cast<RealOf<T>>(2 + (N >> 1)) * epsilon<T>;

/// The Cholesky factor of P + diag(added), from P's lower triangle. Every floor is relative to the entry's own scale.
template <class T, int N>
UKFSE_DETAIL_KERNEL Factor<T, N> cholesky(const Block<T, N, N>& p, const Array<T, N>& added) {
  using Square = Block<T, N, N>;
  using Chunk = typename Square::Chunk;
  constexpr bool unrolled = Square::unrolled;
  Factor<T, N> factor;
  T trace(0);
  factor.definite = factor.semidefinite = always<T>();
  // Worked as L D Lᵀ with the pivots in scalars: only a division stands between one pivot and the next.
  Square unscaled;
  Array<T, N> size;
  Array<T, N> floored;
  Array<T, N> reciprocal;
  loop<unrolled>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T variance = p(j, j) + added[j];
    const T slack = jitter<T, N> * (abs(p(j, j)) + added[j]);
    T pivot = variance + slack;
    trace += variance;
    Array<T, N> weight;
    loop<unrolled>(0, j, [&](int k) UKFSE_DETAIL_INLINE {
      weight[k] = -unscaled(j, k) * reciprocal[k];
      pivot += weight[k] * unscaled(j, k);
    });
    const ConditionOf<T> clear = pivot > 4 * slack + tiny<T>;
    if (all(clear)) [[likely]] {
      size[j] = floored[j] = pivot;
      reciprocal[j] = 1 / pivot;
    } else {
      factor.definite = factor.definite && clear;
      factor.semidefinite = factor.semidefinite && pivot >= T(0);
      // A pivot that rounding made negative is as large as the error in its column, so its size keeps that column
      // small.
      size[j] = larger(abs(pivot), slack / 4);
      floored[j] = larger(abs(pivot), slack / 4 + tiny<T>);
      reciprocal[j] = 1 / floored[j];
    }
    combine<unrolled>(
        unscaled, 0, j, (j + 1) / Square::width, [&](int c) UKFSE_DETAIL_INLINE { return p.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return weight[k]; },
        [&](int c, const Chunk& sum) UKFSE_DETAIL_INLINE { unscaled.store(c, j, sum); });
  });
  loop<unrolled>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T inverse = root_of(floored[j]) * reciprocal[j];
    const T diagonal = size[j] * inverse;
    factor.inverse[j] = inverse;
    Square::each_chunk([&](int c) UKFSE_DETAIL_INLINE {
      const Chunk below = c >= (j + 1) / Square::width ? unscaled.load(c, j) * inverse : Chunk(0);
      factor.root.store(c, j, Square::triangular(c, j, diagonal, below));
    });
  });
  factor.trace = trace;
  return factor;
}

/// b L⁻ᵀ, in place.
template <class T, int Rows, int N>
UKFSE_DETAIL_INLINE inline void divide(Block<T, Rows, N>& b, const Factor<T, N>& factor) {
  constexpr bool unrolled = Block<T, Rows, N>::unrolled && N <= 16;
  loop<unrolled>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    combine<unrolled>(
        b, 0, j, 0, [&](int c) UKFSE_DETAIL_INLINE { return b.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return -factor.root(j, k); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { b.store(c, j, sum * factor.inverse[j]); });
  });
}

/// aᵀ L⁻ᵀ.
template <class T, int N, int Cols>
UKFSE_DETAIL_KERNEL Block<T, Cols, N> transposed_over(const Block<T, N, Cols>& a, const Factor<T, N>& factor) {
  Block<T, Cols, N> result;
  transpose<T, N, Cols>([&](int c, int j) UKFSE_DETAIL_INLINE { return a.load(c, j); },
                        [&](int c, int i, const auto& row) UKFSE_DETAIL_INLINE { result.store(c, i, row); });
  divide(result, factor);
  return result;
}

/// Takes `from` in the lanes where the condition holds.
template <class T, int N>
void copy_where(const ConditionOf<T>& condition, const Factor<T, N>& from, Factor<T, N>& to) {
  copy_where(condition, from.root, to.root);
  for (int j = 0; j < N; ++j) to.inverse[j] = choose(condition, from.inverse[j], to.inverse[j]);
  to.trace = choose(condition, from.trace, to.trace);
  to.definite = (condition && from.definite) || (!condition && to.definite);
  to.semidefinite = (condition && from.semidefinite) || (!condition && to.semidefinite);
}

/// L⁻¹ b.
template <class T, int N>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, N, 1> whiten(const Factor<T, N>& factor, const Eigen::Matrix<T, N, 1>& b) {
  Eigen::Matrix<T, N, 1> x;
  loop<(N <= 16)>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    T sum = b.coeff(j);
    loop<(N <= 16)>(0, j, [&](int k) UKFSE_DETAIL_INLINE { sum -= factor.root(j, k) * x.coeff(k); });
    x.coeffRef(j) = sum * factor.inverse[j];
  });
  return x;
}

}  // namespace ukfse::detail
