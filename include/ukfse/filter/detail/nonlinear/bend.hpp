#pragma once

// How far a prediction bends the estimate out of the shape of a Gaussian.

#include "ukfse/filter/detail/nonlinear/detect.hpp"

namespace ukfse::detail::nonlinear {

/// √tr(P⁻¹ E Eᵀ), less what is only the rounding of the state's own numbers.
template <class T, int N, int K, int Count>
UKFSE_DETAIL_APART T exact_bend(const Vector<N, T>& mean, int curved, const Factor<T, K>& covariance,
                                const Block<T, K, Count>& curvature) {
  T largest_curved(0);
  for (int i = 0; i < curved; ++i) largest_curved = larger(largest_curved, abs(mean[i]));
  T sum(0);
  for (int j = 0; j < Count; ++j) {
    const Vector<K, T> column = tabulate<T, K>([&](int i) {
      const T size = i + N - K < curved ? largest_curved : abs(mean[i + N - K]);
      return choose(abs(curvature(i, j)) > size * (4 * K * epsilon<T>), curvature(i, j), T(0));
    });
    sum += squared_norm(whiten(covariance, column));
  }
  return sqrt(sum);
}

/// A form under which a prediction also probes the process off its axes, where products of two states appear.
template <Form Factoring>
struct Probing : Factoring {};

template <class AnyForm>
inline constexpr bool is_probing = false;
template <Form Factoring>
inline constexpr bool is_probing<Probing<Factoring>> = true;

/// The curvature that the sigma points show, and under `Probing` the probe's miss beside it.
template <class AnyForm, Policy Method, class T, int N, int K, class Process, class Image>
UKFSE_DETAIL_INLINE inline decltype(auto) curvature_of(AnyForm /*form*/, [[maybe_unused]] const Method& policy,
                                                       [[maybe_unused]] const Belief<T, N, K>& prior,
                                                       [[maybe_unused]] const Process& motion, const Image& image) {
  if constexpr (is_probing<AnyForm>) {
    const Vector<K, T> probe = typical_offset<T, K>();
    const Vector<N, T> value = motion.at(about(policy.chart, prior.mean).plus(prior.root * probe));
    const Vector<K, T> miss = subtract(image.about_origin.minus(value), add(image.mean, image.slopes * probe));
    return side_by_side(image.curvature, to_block(is_finite(sum_of(miss)) ? miss : zeros<T, K>()));
  } else {
    return (image.curvature);
  }
}

/// The curvature E in σ of the predicted covariance P. A policy that takes every update whole does not ask: there P may
/// be singular across the manifold, which is just where the curvature of the manifold itself lies.
template <Policy Method, class AnyForm, class T, int N, int K, int Count>
UKFSE_DETAIL_INLINE inline T bend_of([[maybe_unused]] const Vector<N, T>& mean,
                                     [[maybe_unused]] const Factor<T, K>& covariance,
                                     [[maybe_unused]] const Block<T, K, Count>& curvature) {
  if constexpr (Method::max_pieces > 1 || is_probing<AnyForm>) {
    const Vector<K, T> squares = row_squares(curvature);
    const T estimate =
        sum_of(tabulate<T, K>([&](int i) { return squares[i] * covariance.inverse[i] * covariance.inverse[i]; }));
    const ConditionOf<T> noticeable = estimate > T(negligible_bend);
    if (any(noticeable)) [[unlikely]] {
      return choose(noticeable, exact_bend(mean, curved_coordinates<ChartOf<Method>>, covariance, curvature), T(0));
    }
  }
  return T(0);
}

}  // namespace ukfse::detail::nonlinear
