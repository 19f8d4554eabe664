#pragma once

// The one Gaussian that has the mean and covariance of several.

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/detail/linalg/reflect.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// The triangular root of a aᵀ + b bᵀ + v vᵀ.
template <std::floating_point Real, int K>
UKFSE_DETAIL_APART Block<Real, K, K> joint_root(const Block<Real, K, K>& a, const Block<Real, K, K>& b = {},
                                                const Block<Real, K>& v = {}) {
  auto columns = side_by_side(a, b, v);
  return triangularise<false>(columns, Array<Real, K>{}).root;
}

/// What one component adds to the mean square error of an estimate that stays where it is: the component lies `offset`
/// away, and has these variances of its own. It is for estimates that are asked for at every sample, and have no root.
template <std::floating_point Real, int K>
Matrix<K, K, Real> error_if_right(Real weight, const Vector<K, Real>& offset,
                                  const Vector<K, Real>& variances = Vector<K, Real>::Zero()) {
  Matrix<K, K, Real> error = offset.lazyProduct(offset.transpose());
  error.diagonal() += variances;
  return weight * error;
}

/// The moments of a mixture whose components are given in one set of coordinates. They are updated with each component,
/// so no two large numbers are subtracted.
template <std::floating_point Real, int K>
class MixtureMoments {
 public:
  /// The weights need not add up to 1. The component has the covariance root · rootᵀ.
  UKFSE_DETAIL_APART void add(Real weight, const Column<Real, K>& mean, const Block<Real, K, K>& root) {
    if (!(weight > 0)) return;
    const Real share = weight / (weight_ + weight);
    const Column<Real, K> apart = subtract(mean, mean_);
    Block<Real, K, K> added = root;
    scale(added, sqrt(share));
    scale(root_, sqrt(1 - share));
    root_ = joint_root(root_, added, to_block(times(sqrt(share * (1 - share)), apart)));
    mean_ = along(mean_, share, apart);
    weight_ += weight;
  }

  const Column<Real, K>& mean() const { return mean_; }
  /// Of the covariance.
  const Block<Real, K, K>& root() const { return root_; }
  /// Of the mean square error about the origin of the coordinates.
  Block<Real, K, K> root_about_origin() const { return joint_root(root_, {}, to_block(mean_)); }

 private:
  Real weight_ = 0;
  Column<Real, K> mean_ = zeros<Real, K>();
  Block<Real, K, K> root_{};
};

}  // namespace ukfse::detail
