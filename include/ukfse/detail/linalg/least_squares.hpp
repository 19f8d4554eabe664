#pragma once

// Linear least squares by Givens rotations, one equation at a time: a square-root information matrix.

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/detail/simd/block.hpp"

namespace ukfse::detail {

/// slopes · x = value, with an error of unit variance.
template <class T, int K>
struct Equation {
  Column<T, K> slopes;
  T value;

  T error(const Column<T, K>& x) const { return dot(slopes, x) - value; }
};

/// The equations U x = b, for an upper triangular U. They give x the mean U⁻¹ b, and U⁻¹ is a root of its covariance.
template <class T, int K>
struct LeastSquares {
  Array<Equation<T, K>, K> rows;

  /// White noise.
  static LeastSquares white() {
    LeastSquares all;
    for (int j = 0; j < K; ++j) {
      all.rows[j] = {zeros<T, K>(), T(0)};
      all.rows[j].slopes.coeffRef(j) = T(1);
    }
    return all;
  }

  const T& pivot(int j) const { return rows[j].slopes.coeffRef(j); }

  UKFSE_DETAIL_APART void add(Equation<T, K> equation) {
    for (int j = 0; j < K; ++j) {
      const T lead = equation.slopes.coeff(j);
      const T length = root_of(pivot(j) * pivot(j) + lead * lead);
      const T cosine = pivot(j) / length;
      const T sine = lead / length;
      const auto rotate = [&](T& kept, T& added) {
        const T turned = cosine * kept + sine * added;
        added = cosine * added - sine * kept;
        kept = turned;
      };
      loop<false>(j, K, [&](int i) { rotate(rows[j].slopes.coeffRef(i), equation.slopes.coeffRef(i)); });
      rotate(rows[j].value, equation.value);
    }
  }

  /// U⁻¹ v.
  UKFSE_DETAIL_APART Column<T, K> solve(Column<T, K> v) const {
    loop<false>(0, K, [&](int back) {
      const int j = K - 1 - back;
      loop<false>(j + 1, K, [&](int i) { v.coeffRef(j) -= rows[j].slopes.coeff(i) * v.coeff(i); });
      v.coeffRef(j) /= pivot(j);
    });
    return v;
  }

  /// U⁻ᵀ v.
  UKFSE_DETAIL_APART Column<T, K> solve_transposed(Column<T, K> v) const {
    loop<false>(0, K, [&](int j) {
      const T found = v.coeffRef(j) /= pivot(j);
      loop<false>(j + 1, K, [&](int i) { v.coeffRef(i) -= rows[j].slopes.coeff(i) * found; });
    });
    return v;
  }

  Column<T, K> mean() const {
    return solve(tabulate<T, K>([&](int j) { return rows[j].value; }));
  }

  /// log det U.
  T log_determinant() const {
    T sum(0);
    loop<false>(0, K, [&](int j) { sum += log(pivot(j)); });
    return sum;
  }
};

}  // namespace ukfse::detail
