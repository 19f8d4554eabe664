#pragma once

// The sigma points of the scaled unscented transform, and their weighted sums. Nothing here is public.
//
// For x = mean ⊞ L ξ with white ξ of n dimensions, the points lie at ξ = 0 and ξ = ±c e_j, with c = γ √(n + κ).
// Let d₊ and d₋ be the images of a pair, less the image of the centre. Then
//
//     A_j = (d₊ - d₋) / 2c       the slopes
//     B_j = (d₊ + d₋) / 2c²      δ = Σ B_j
//     E_j = c B_j + t δ          the curvature, with t = (√(γ² κ + n β) - c) / n
//
// The image has the mean centre + δ and the covariance A Aᵀ + E Eᵀ, and its cross-covariance with x is L Aᵀ. These
// equal the textbook's weighted sums, and have no negative weight to cancel digits or definiteness.

#include "ukfse/detail/simd/points.hpp"
#include "ukfse/filter/chart.hpp"
#include "ukfse/filter/settings.hpp"

namespace ukfse::detail {

/// Not finite if the settings are out of range.
template <class T>
struct Weights {
  RealOf<T> spread;  ///< c
  RealOf<T> half;    ///< 1 / 2c
  RealOf<T> shift;   ///< t / c

  Weights(RealOf<T> gamma, RealOf<T> beta, RealOf<T> kappa, int dimension) {
    const auto n = static_cast<RealOf<T>>(dimension);
    spread = gamma * std::sqrt(n + kappa);
    half = 1 / (2 * spread);
    shift = (std::sqrt(larger(gamma * gamma * kappa + n * beta, RealOf<T>{0})) - spread) / (n * spread);
  }

  /// The weights under which the first `count` pairs of points give the moments that all n pairs give, where the
  /// others have the centre's image.
  Weights of_leading(int count, int n) const {
    Weights leading = *this;
    const auto some = static_cast<RealOf<T>>(count);
    const auto all = static_cast<RealOf<T>>(n);
    if (count < n) leading.shift = (std::sqrt(1 + some * shift * (2 + all * shift)) - 1) / some;
    return leading;
  }
};

/// The images of the sigma points: model(mean ⊞ ±c L_j) for each column L_j of the root, and model(mean).
template <class Local, class T, int K, int Count, class Model>
auto sigma_images(const Local& about_mean, const Block<T, K, Count>& root, const Weights<T>& weights,
                  const Model& model) {
  const auto sigma_point = [&](const auto& offset) { return about_mean.plus(offset); };
  const auto place = on_groups<Local::vectorised, T>(sigma_point);
  if constexpr (Local::curved > 0 && Local::vectorised && register_lanes<T> > 1 && !compact) {
    return images_in_two_passes(root, T(weights.spread), place, model);
  } else {
    return images_of_columns(root, T(weights.spread), place, model);
  }
}

/// What the images say of a model's value, in the tangent space at some origin. There are `Count` pairs of points,
/// and the slopes may have room for more columns.
template <class T, int Dimension, int Count, int Columns = Count>
struct UKFSE_DETAIL_ABI Moments {
  Vector<Dimension, T> mean;             ///< From the origin.
  Block<T, Dimension, Columns> slopes;   ///< A
  Block<T, Dimension, Count> curvature;  ///< E
};

/// Sets A and E, and the mean to δ. Past the first `Rows` rows, E and δ are taken to be zero, and A is left unset.
template <int Rows, class T, int Dimension, int Count, int Columns>
void take_moments(const Points<T, Dimension, Count + 1, Count>& images, const Weights<T>& weights,
                  Moments<T, Dimension, Count, Columns>& moments) {
  const Vector<Dimension, T> sum =
      differences<Rows>(images, T(weights.half), T(weights.shift), moments.slopes, moments.curvature);
  moments.mean = times(T(2 * weights.half), sum);
}

}  // namespace ukfse::detail
