#pragma once

// What the tests that run under every policy, form and scalar share.

#include <algorithm>

#include "policies/any_filter.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace any_filter {

inline const Matrix<3> identity = Matrix<3>::Identity();
inline const Matrix<3> zero = Matrix<3>::Zero();
inline const Vector<3> still = Vector<3>::Zero();
inline const Vector<3> ones = Vector<3>::Ones();
inline const Vector<3> x_axis = Vector<3>::UnitX();
inline const Vector<4> tilted{0.8, 0.2, -0.4, 0.4};

inline const std::vector<Variant> all_variants = variants();

inline Gaussian<7> prior(const Vector<3>& x = still, const Matrix<3>& p = identity, double sigma = degree,
                         const Vector<4>& attitude = tilted) {
  Gaussian<7> start = tangent_prior(state, stack(attitude, x), sigma);
  start.covariance.bottomRightCorner<3, 3>() = p;
  return start;
}

/// How far the linear part of an estimate is from x and p.
inline double off(const Gaussian<7>& estimate, const Vector<3>& x, const Matrix<3>& p) {
  return std::max(gap(estimate.mean.tail<3>(), x), gap(estimate.covariance.bottomRightCorner<3, 3>(), p));
}

inline Vector<4> attitude(const Filter& filter) { return filter.estimate().mean.head<4>(); }
inline Vector<3> attitude_sigma(const Filter& filter) { return tangent_sigma(state, filter.estimate()).head<3>(); }
inline double error(const Filter& filter, const Vector<4>& truth) {
  return UnitQuaternion{}.minus(attitude(filter), truth).norm();
}

}  // namespace any_filter

#define FOR_EACH_VARIANT                                                                       \
  const Variant& variant = all_variants[GENERATE(range(std::size_t{0}, all_variants.size()))]; \
  INFO(variant.name())
