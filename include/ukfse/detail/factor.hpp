#pragma once

// Triangular factors of matrices that may be singular. There is no pivoting, so packs take the same path as scalars.

#include "ukfse/detail/block.hpp"

namespace ukfse::detail {

/// L with L Lᵀ = P, lower triangular, and what its users ask about the diagonal.
template <class T, int N>
struct Factor {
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
  constexpr bool small = Square::small;
  Factor<T, N> factor;
  T trace(0);
  factor.definite = factor.semidefinite = always<T>();
  // Worked as L D Lᵀ with the pivots in scalars: only a division stands between one pivot and the next.
  Square unscaled;
  Array<T, N> reciprocal, size;
  loop<small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T variance = p(j, j) + added[j], slack = jitter<T, N> * (abs(p(j, j)) + added[j]);
    T pivot = variance + slack;
    trace += variance;
    Array<T, N> weight;
    loop<small>(0, j, [&](int k) UKFSE_DETAIL_INLINE {
      weight[k] = -unscaled(j, k) * reciprocal[k];
      pivot += weight[k] * unscaled(j, k);
    });
    const ConditionOf<T> clear = pivot > 4 * slack + tiny<T>;
    if (std::floating_point<T> && all(clear)) [[likely]] {
      size[j] = pivot;
      reciprocal[j] = 1 / pivot;
    } else {
      factor.definite = factor.definite && clear;
      factor.semidefinite = factor.semidefinite && pivot >= T(0);
      // A pivot that rounding made negative is as large as the error in its column, so its size keeps that column
      // small.
      size[j] = max(abs(pivot), slack / 4);
      reciprocal[j] = 1 / max(abs(pivot), slack / 4 + tiny<T>);
    }
    combine<small>(
        unscaled, 0, j, (j + 1) / Square::width, [&](int c) UKFSE_DETAIL_INLINE { return p.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return weight[k]; },
        [&](int c, const Chunk& sum) UKFSE_DETAIL_INLINE { unscaled.store(c, j, sum); });
  });
  loop<small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T inverse = root_of(reciprocal[j]), diagonal = size[j] * inverse;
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
  constexpr bool small = Block<T, Rows, N>::small && N <= 16;
  loop<small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    combine<small>(
        b, 0, j, 0, [&](int c) UKFSE_DETAIL_INLINE { return b.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return -factor.root(j, k); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { b.store(c, j, sum * factor.inverse[j]); });
  });
}

/// L⁻¹ b.
template <class T, int N>
UKFSE_DETAIL_INLINE inline Block<T, N> whiten(const Factor<T, N>& factor, const Eigen::Matrix<T, N, 1>& b) {
  Block<T, N> x{};
  loop<(N <= 16)>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    T sum = b[j];
    loop<(N <= 16)>(0, j, [&](int k) UKFSE_DETAIL_INLINE { sum -= factor.root(j, k) * x(k); });
    x(j) = sum * factor.inverse[j];
  });
  return x;
}

}  // namespace ukfse::detail
