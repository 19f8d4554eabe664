#pragma once

// The factor of a predicted covariance, P = A Aᵀ + E Eᵀ + Q, with no work spent on what is known to be zero.

#include "ukfse/filter/detail/transform/leading.hpp"
#include "ukfse/filter/detail/transform/reach.hpp"
#include "ukfse/filter/form.hpp"

namespace ukfse::detail {

/// The first `Rows` rows of a block.
template <int Rows, class T, int K, int Cols>
UKFSE_DETAIL_INLINE inline auto leading_rows(const Block<T, K, Cols>& block) {
  Block<T, Rows> kept;  // Its padding is zero.
  kept.set_column(0, [](int) UKFSE_DETAIL_INLINE { return T(1); });
  Block<T, Rows, Cols> rows;
  loop<Block<T, Rows, Cols>::unrolled>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
    rows.each_chunk([&](int c) UKFSE_DETAIL_INLINE { rows.store(c, j, block.load(c, j) * kept.load(c)); });
  });
  return rows;
}

/// Sets `root` to that of the parts of P that are triangular already, or small: the noise's diagonal, E, and the
/// columns of A from `Read` on.
template <int Read, class AnyForm, class T, int K, int Added, int Diagonal, int Count>
void root_of_unread(AnyForm form, const Sources<T, K, Added, Diagonal>& noise, const Block<T, K, K>& slopes,
                    const Block<T, K, Count>& curvature, Block<T, K, K>& root) {
  Sources<T, Read, 0> leading_noise;
  for (int i = 0; i < Read; ++i) leading_noise.variances[i] = noise.variances[i];
  extend(factorise(form, leading_noise, leading_rows<Read>(curvature)).root, root);

  ConditionOf<T> noisy = !always<T>();
  loop<false>(Read, K, [&](int j) {
    const T sign = choose(slopes(j, j) < T(0), T(-1), T(1));  // A reflection needs a diagonal that is not negative.
    root.each_chunk([&](int c) UKFSE_DETAIL_INLINE { root.store(c, j, slopes.load(c, j) * sign); });
    noisy = noisy || noise.variances[j] > T(0);
  });
  if (any(noisy)) {
    Block<T, K, K - Read> unread;
    copy_columns<K - Read>(slopes, Read, unread, 0);
    const Sources<T, K, 0> diagonal{{}, noise.variances, noise.valid};
    copy_where(noisy, factorise(form, diagonal, unread, curvature).root, root);
  }
}

template <Reach Within, class AnyForm, class T, int K, int Added, int Diagonal, int Count>
UKFSE_DETAIL_INLINE inline auto predicted_factor(AnyForm form, const Sources<T, K, Added, Diagonal>& noise,
                                                 const Block<T, K, K>& slopes, const Block<T, K, Count>& curvature) {
  // Reflecting c columns into a triangle takes about c K² multiplications, and starting afresh 2 K³ / 3 quicker ones.
  constexpr bool few_columns = 3 * (Within.columns + Added) < K;
  if constexpr (few_columns && !is_smoothing<AnyForm>) {
    Factor<T, K> factor;
    root_of_unread<Within.columns>(form, noise, slopes, curvature, factor.root);
    auto others = side_by_side(leading_columns<Within.columns>(slopes), noise.columns);
    absorb_few(factor, others);
    return factor;
  } else if constexpr (Within.rows < K && std::derived_from<AnyForm, CovarianceForm> && !compact) {
    Block<T, K, K> covariance = gram(slopes, noise.columns);
    add_lower(gram(leading_rows<Within.rows>(curvature)), covariance);
    return cholesky(covariance, noise.variances);
  } else {
    return factorise(form, noise, slopes, curvature);
  }
}

/// The other forms are too large to compile twice.
template <Reach Within, class AnyForm, class T, int K, int Few, int Many, int Diagonal, int Count>
UKFSE_DETAIL_INLINE inline auto predicted_factor(AnyForm form, const EitherNoise<T, K, Few, Many, Diagonal>& noise,
                                                 const Block<T, K, K>& slopes, const Block<T, K, Count>& curvature) {
  if constexpr (std::derived_from<AnyForm, CovarianceForm> && !compact) {
    if (noise.is_usual()) return predicted_factor<Within>(form, noise.usual(), slopes, curvature);
  }
  return predicted_factor<Within>(form, noise.whole(), slopes, curvature);
}

}  // namespace ukfse::detail
