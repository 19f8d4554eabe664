#pragma once

// Uncertainty in a manifold's own terms, such as radians about each body axis, so that nobody writes a singular
// covariance by hand. A `sigma` is one standard deviation for every tangent coordinate, a vector of them, or a `Root`
// in those coordinates where they are correlated.
//
//   const auto prior = ukfse::tangent_prior(manifold, mean, 5 * ukfse::degree);
//   const ukfse::Model dynamics{f, ukfse::TangentNoise{manifold, 1e-3}};
//   const auto sigma = ukfse::tangent_sigma(manifold, filter.estimate());

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {

/// Noise along the manifold at whatever state it is called with. In dynamics, sigma is per √s; in a process, per step.
/// No σ may be negative: a filter refuses the step if one is.
template <ModelPart Manifold, Noise Sigma>
struct TangentNoise {
  static_assert(
      Tangential<Manifold>,
      "ukfse: uncertainty along a manifold needs its size, dimension, and tangent(x) or plus(x, v) and minus(y, x)");

  using SameCoordinates = Manifold;  ///< A filter in these coordinates takes σ as it is.
  Manifold manifold;
  Sigma sigma;

  template <Scalar T, int N>
  auto operator()(const Vector<N, T>& x) const {
    constexpr int k = Manifold::dimension;
    static_assert(N == Manifold::size, "ukfse: the manifold and the state differ in size");
    static_assert(detail::NoiseOfSize<Sigma, k> && (!FixedMatrix<Sigma> || FixedVector<Sigma>),
                  "ukfse: sigma must be one number, or one for each dimension of the manifold (three for an "
                  "attitude), or a Root with that many rows");
    Root<N, k, T> root{detail::tangent(manifold, x)};
    if constexpr (detail::sources_of<Sigma> > 0) {
      return Root{detail::product(root.factor, sigma.factor.template cast<T>().eval())};
    } else {
      // A negative σ is a mistake, which squaring would hide.
      detail::Array<T, k> scales;
      const T valid = select(detail::read_variances(sigma, scales), T(1), T(detail::not_a_number<T>));
      for (int j = 0; j < k; ++j) {
        for (int i = 0; i < N; ++i) root.factor(i, j) *= valid * scales[j];
      }
      return root;
    }
  }
};

template <class Manifold, Noise Sigma>
TangentNoise(Manifold, Sigma) -> TangentNoise<Manifold, typename detail::StoredNoise<Sigma>::Type>;

/// A prior with no uncertainty across the manifold, at the point of it that is nearest to `mean`. If there is no such
/// point, or a σ is negative, a filter refuses it with `Status::bad_prior`. `mean` is anything that `stack` takes.
template <ModelPart Manifold, detail::Numbers Mean, Noise Sigma>
auto tangent_prior(const Manifold& manifold, const Mean& mean, const Sigma& sigma) {
  auto point = stack(mean);
  static_assert(detail::StateSize<Manifold::size, typename decltype(point)::Scalar>::checked);
  if constexpr (Projectable<Manifold> && requires { manifold.nearest(point); }) point = manifold.nearest(point);
  return Gaussian{point, detail::square(detail::to_block(TangentNoise{manifold, sigma}(point).factor))};
}

/// Only to say what is wrong.
template <ModelPart Manifold, class Mean, class Sigma>
  requires detail::IsDynamic<Mean> || detail::IsDynamic<Sigma>
Gaussian<Manifold::size> tangent_prior(const Manifold& /*manifold*/, const Mean& /*mean*/, const Sigma& /*sigma*/) {
  static_assert(detail::StateSize<Eigen::Dynamic, Mean>::checked);
  return {};
}

/// The estimate's covariance in the manifold's tangent coordinates. Its mean must be on or near the manifold.
template <Tangential Manifold, int N, Scalar T>
Matrix<Manifold::dimension, Manifold::dimension, T> tangent_covariance(const Manifold& manifold,
                                                                       const Gaussian<N, T>& estimate) {
  static_assert(N == Manifold::size, "ukfse: the manifold and the state differ in size");
  const Matrix<N, Manifold::dimension, T> map = detail::cotangent(manifold, estimate.mean).transpose();
  return detail::product<true>(map, detail::product(estimate.covariance, map));
}

/// One standard deviation for each tangent coordinate.
template <Tangential Manifold, int N, Scalar T>
Vector<Manifold::dimension, T> tangent_sigma(const Manifold& manifold, const Gaussian<N, T>& estimate) {
  using detail::larger;
  using detail::sqrt;
  const auto covariance = tangent_covariance(manifold, estimate);
  Vector<Manifold::dimension, T> sigma;
  for (int i = 0; i < Manifold::dimension; ++i) sigma[i] = sqrt(larger(covariance(i, i), T(0)));
  return sigma;
}

}  // namespace ukfse
