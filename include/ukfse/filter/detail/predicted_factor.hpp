#pragma once

// The factor of a predicted covariance, P = A Aᵀ + E Eᵀ + Q, with no work spent on what is known to be zero.

#include "ukfse/filter/form.hpp"

namespace ukfse::detail {

template <class AnyForm, class Added, class Slopes, class Curvature>
UKFSE_DETAIL_INLINE inline auto predicted_factor(AnyForm form, const Added& noise, const Slopes& slopes,
                                                 const Curvature& curvature) {
  return factorise(form, noise, slopes, curvature);
}

/// The other forms are too large to compile twice.
template <class AnyForm, class T, int K, int Few, int Many, int Diagonal, class Slopes, class Curvature>
UKFSE_DETAIL_INLINE inline auto predicted_factor(AnyForm form, const EitherNoise<T, K, Few, Many, Diagonal>& noise,
                                                 const Slopes& slopes, const Curvature& curvature) {
  if constexpr (std::derived_from<AnyForm, CovarianceForm> && !compact) {
    if (noise.is_usual()) return predicted_factor(form, noise.usual(), slopes, curvature);
  }
  return predicted_factor(form, noise.whole(), slopes, curvature);
}

}  // namespace ukfse::detail
