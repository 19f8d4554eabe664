#pragma once

// The axes along which a function bends, over a Gaussian.
//
// A covariance has many square roots, and sigma points along different ones give different answers once a function is
// far from linear. A Cholesky factor depends on the order of the states. So the root is first turned onto axes that the
// problem itself defines, and all that follows is then the same for any order, sign and unit of the states.

#include <numbers>

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/detail/linalg/eigenvectors.hpp"
#include "ukfse/filter/detail/nonlinear/tuning.hpp"

namespace ukfse::detail::nonlinear {

/// The first and second derivatives of a function of white noise, by central differences over the sigma points' reach.
template <std::floating_point Real, int K, int Size>
class Derivatives {
 public:
  /// function(ξ) gives `Size` numbers, and depends on the first `count` entries of ξ. It is called 2 count² + 1 times.
  /// A derivative that needs a point where it has no value counts as zero.
  template <class Function>
  UKFSE_DETAIL_RARE Derivatives(const Function& function, int count) : count_(count) {
    constexpr Real reach = std::numbers::sqrt3_v<Real>;
    const auto at = [&](int j, Real along_j, int k, Real along_k) {
      Column<Real, K> point = zeros<Real, K>();
      point[j] += along_j;
      point[k] += along_k;
      return function(point);
    };
    centre_ = at(0, 0, 0, 0);
    for (int j = 0; j < count; ++j) {
      const Values ahead = subtract(at(j, reach, j, 0), centre_);
      const Values behind = subtract(at(j, -reach, j, 0), centre_);
      slopes_[j] = finite(times(1 / (2 * reach), subtract(ahead, behind)));
      second_[place(j, j)] = finite(times(1 / (reach * reach), add(ahead, behind)));
      for (int k = 0; k < j; ++k) {
        constexpr Real side = reach / std::numbers::sqrt2_v<Real>;
        const auto change = [&](Real along_j) { return subtract(at(j, along_j, k, side), at(j, along_j, k, -side)); };
        second_[place(j, k)] = finite(times(1 / (4 * side * side), subtract(change(side), change(-side))));
      }
    }
  }

  /// The variance of the quadratic terms, ½ ‖H‖², summed over the components.
  Real quadratic_variance() const {
    Real sum = 0;
    for (int j = 0; j < count_; ++j) {
      for (int k = 0; k <= j; ++k) sum += squared_norm(second_[place(j, k)]) / (k == j ? 2 : 1);
    }
    return sum;
  }

  /// The eigenvectors of Σ H², as columns, with the one that bends most first. Slopes decide between equal bends, and
  /// each axis points the way in which the function's size falls.
  UKFSE_DETAIL_RARE Block<Real, K, K> axes() const {
    Block<Real, K, K> bends{};
    for (int j = 0; j < count_; ++j) {
      for (int k = 0; k < count_; ++k) {
        bends(j, k) = slope_weight * slope_weight * dot(slopes_[j], slopes_[k]);
        for (int i = 0; i < count_; ++i) bends(j, k) += dot(second_[place(j, i)], second_[place(k, i)]);
      }
    }
    scale(bends, 1 / (sum_of(tabulate<Real, K>([&](int j) { return bends(j, j); })) + tiny<Real>));
    for (int j = 0; j < K; ++j) bends(j, j) += tie;  // Rounding must not choose among the axes that do not bend.
    Block<Real, K, K> found = eigenvectors(bends, root_epsilon<Real>);

    const auto rise = tabulate<Real, K>([&](int j) { return j < count_ ? dot(slopes_[j], centre_) : Real(0); });
    for (int j = 0; j < count_; ++j) {
      if (!(dot(rise, column_of(found, j)) > tie * sqrt(squared_norm(rise)))) continue;
      for (int i = 0; i < K; ++i) found(i, j) = -found(i, j);
    }
    return found;
  }

 private:
  using Values = Column<Real, Size>;

  static constexpr int place(int j, int k) { return larger(j, k) * (larger(j, k) + 1) / 2 + smaller(j, k); }
  static Values finite(const Values& values) { return is_finite(squared_norm(values)) ? values : zeros<Real, Size>(); }

  int count_;
  Values centre_;
  Array<Values, K> slopes_;
  Array<Values, K*(K + 1) / 2> second_;  ///< The lower triangle of the Hessians H.
};

/// Turns a root onto the principal axes of the correlations among the states for which is_read(i) holds. So a state
/// that a function does not read has no say in its axes. States that are uncorrelated keep their own.
template <std::floating_point Real, int K, std::predicate<int> IsRead>
UKFSE_DETAIL_RARE void turn_onto_correlations(Block<Real, K, K>& root, const IsRead& is_read) {
  const Column<Real, K> variances = row_squares(root);
  Block<Real, K, K> correlated{};
  for (int i = 0; i < K; ++i) {
    if (!is_read(i)) continue;
    for (int j = 0; j < K; ++j) correlated(i, j) = root(i, j) / sqrt(variances[i] + tiny<Real>);
  }
  orthogonalise(correlated, root, root_epsilon<Real>);
}

}  // namespace ukfse::detail::nonlinear
