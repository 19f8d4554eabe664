#pragma once

// The square root of a covariance that a user gave, which may be singular and may have been saved with few digits.
// Every allowance is relative to the variances of the rows concerned, so no unit and no other block has a say.

#include "ukfse/detail/linalg/factor.hpp"

namespace ukfse::detail {

/// The share of a variance that may be rounding: that of a covariance saved as float, or as text of six digits.
template <class T>
inline constexpr RealOf<T> saved_rounding = static_cast<RealOf<T>>(2e-5);

/// Factors p with each variance raised by `share` of itself, and by `added`. Says whether that is semidefinite.
template <class T, int N>
ConditionOf<T> raised_root(const Block<T, N, N>& p, const T& share, Array<T, N> added, Block<T, N, N>& root) {
  for (int j = 0; j < N; ++j) added[j] += share * abs(p(j, j));
  const Factor<T, N> factor = cholesky(p, added);
  copy(factor.root, root);
  return factor.semidefinite && is_finite(squared_norm(root));
}

/// A variance that is itself the rounding of larger ones, as in I - q qᵀ, may be too small for its covariances. This
/// is what each needs beside them, as far as rounding of the largest variance that it is correlated with explains it.
template <class T, int N>
Array<T, N> lost_to_cancellation(const Block<T, N, N>& p) {
  Array<T, N> lost;
  for (int j = 0; j < N; ++j) {
    T needed(0);
    T largest(0);
    for (int i = 0; i < N; ++i) {
      const ConditionOf<T> larger_partner = abs(p(i, j)) > T(0) && p(i, i) > p(j, j) && p(i, i) > T(0);
      needed += choose(larger_partner, p(i, j) * (p(i, j) / p(i, i)), T(0));
      largest = larger(largest, choose(larger_partner, p(i, i), T(0)));
    }
    lost[j] = smaller(T(N) * needed + abs(p(j, j)), 4 * jitter<T, N> * largest);
  }
  return lost;
}

/// Raises the variances by the least of a few shares that makes p semidefinite, in the lanes that are not `done`.
template <class T, int N>
UKFSE_DETAIL_RARE ConditionOf<T> repaired_root(const Block<T, N, N>& p, ConditionOf<T> done, Block<T, N, N>& root) {
  for (const Array<T, N>& added : {Array<T, N>{}, lost_to_cancellation(p)}) {
    for (RealOf<T> share = 4 * jitter<T, N>; !all(done); share *= 32) {
      Block<T, N, N> raised;
      const ConditionOf<T> works = raised_root(p, T(smaller(share, saved_rounding<T>)), added, raised);
      copy_where(works && !done, raised, root);
      done = done || works;
      if (share >= saved_rounding<T>) break;
    }
  }
  return done;
}

/// Factors p, and says whether it is symmetric and semidefinite to within rounding.
template <class T, int N>
UKFSE_DETAIL_KERNEL ConditionOf<T> checked_root(const Block<T, N, N>& p, Block<T, N, N>& root) {
  ConditionOf<T> valid = always<T>();
  T sum(0);
  for (int j = 0; j < N; ++j) {
    for (int i = j; i < N; ++i) {
      const T gap = abs(p(i, j) - p(j, i)) / saved_rounding<T>;
      sum += p(i, j) + p(j, i);
      valid = valid && (gap * gap <= p(i, i) * p(j, j) ||
                        gap * saved_rounding<T> <= jitter<T, N> * larger(abs(p(i, i)), abs(p(j, j))));
    }
  }
  valid = valid && is_finite(sum);
  const ConditionOf<T> factored = raised_root(p, T(4 * jitter<T, N>), Array<T, N>{}, root);
  return valid && (all(factored || !valid) ? factored : repaired_root(p, factored || !valid, root));
}

}  // namespace ukfse::detail
