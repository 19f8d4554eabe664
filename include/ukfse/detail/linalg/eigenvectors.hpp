#pragma once

// Principal axes and eigenvectors by one-sided Jacobi rotations. Eigen's solvers cannot take packs, and would not fit a
// microcontroller's flash.

#include <utility>

#include "ukfse/detail/linalg/products.hpp"

namespace ukfse::detail {

/// Rotates pairs of columns until those of `guide` are orthogonal, and gives `carried` the same rotations. So a guide
/// G becomes G V, where V holds the eigenvectors of Gᵀ G.
///
/// A pair whose cosine is below `tolerance` is left alone. Above rounding, that keeps rounding from choosing the axes
/// where any would do. A column of zeros is never touched.
template <class T, int K>
UKFSE_DETAIL_RARE void orthogonalise(Block<T, K, K>& guide, Block<T, K, K>& carried, RealOf<T> tolerance) {
  constexpr int most_sweeps = 12;  // Convergence is quadratic, and takes about five.
  const auto product = [&](int j, int k) { return dot(column_of(guide, j), column_of(guide, k)); };
  // Columns that are only the rounding of the others count as zero.
  const T least_square = squared_norm(guide) * (tolerance * tolerance) * (tolerance * tolerance);
  bool rotated = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(rotated, false); ++sweep) {
    for (int k = 1; k < K; ++k) {
      T second = product(k, k);
      for (int j = 0; j < k && any(second > least_square); ++j) {
        const T first = product(j, j);
        const T cross = product(j, k);
        const ConditionOf<T> rotates =
            abs(cross) > tolerance * sqrt(first) * sqrt(second) && smaller(first, second) > least_square;
        if (!any(rotates)) continue;
        // The smaller of the two angles that make the pair orthogonal. Equal columns turn one way, whatever rounding
        // says.
        const T cotangent = (second - first) / (2 * choose(rotates, cross, T(1)));
        const T size = 1 / (abs(cotangent) + sqrt(1 + cotangent * cotangent));
        const T tangent = choose(rotates, choose(cotangent < T(-tolerance), -size, size), T(0));
        const T cosine = 1 / sqrt(1 + tangent * tangent);
        for (Block<T, K, K>* block : {&guide, &carried}) {
          block->each_chunk([&](int c) {
            const auto left = block->load(c, j);
            const auto right = block->load(c, k);
            block->store(c, j, (left - right * tangent) * cosine);
            block->store(c, k, (right + left * tangent) * cosine);
          });
        }
        second = product(k, k);
        rotated = true;
      }
    }
  }
}

/// The unit eigenvectors of a symmetric, semidefinite matrix, as columns, from the largest eigenvalue to the least.
/// Eigenvalues that are equal to within `tolerance` keep their order.
template <std::floating_point Real, int K>
UKFSE_DETAIL_RARE Block<Real, K, K> eigenvectors(Block<Real, K, K>& used_up, Real tolerance) {
  Block<Real, K, K> vectors = identity_block<Real, K>();
  orthogonalise(used_up, vectors, tolerance);
  Column<Real, K> values = tabulate<Real, K>([&](int j) { return squared_norm(column_of(used_up, j)); });
  for (int next = 1; next < K; ++next) {
    for (int j = next; j > 0 && values[j] > (1 + tolerance) * values[j - 1]; --j) {
      std::swap(values[j], values[j - 1]);
      for (int i = 0; i < K; ++i) std::swap(vectors(i, j), vectors(i, j - 1));
    }
  }
  return vectors;
}

/// The same for an Eigen matrix, to the last digit.
template <int K>
Eigen::Matrix<double, K, K> eigenvectors(const Eigen::Matrix<double, K, K>& matrix) {
  Block<double, K, K> block = to_block(matrix);
  return to_matrix(eigenvectors(block, 4 * epsilon<double>));
}

}  // namespace ukfse::detail
