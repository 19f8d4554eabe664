#pragma once

// An update in pieces, also called a progressive update. Fusing a reading several times, with R divided by shares that
// add up to 1, is the same as fusing it once. But the sigma points are spread afresh for each piece, so the sensor is
// linearised ever nearer to where the estimate ends.
//
// Each share is as large as keeps the error of the linearisation small beside the piece's noise. That error has two
// parts: the curvature E, and how far the sensor's value at the corrected mean is from its linear prediction. The
// second shows what pairs of opposite points cannot: odd terms, and products of two states.

#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/gate.hpp"
#include "ukfse/filter/detail/wide.hpp"

namespace ukfse::detail {

/// The variance of the linearisation's error that is allowed, as a share of the noise's.
template <class T>
inline constexpr RealOf<T> linearity_tolerance = static_cast<RealOf<T>>(0.25);

/// How many σ one piece may move the mean. Otherwise σ could close in before the mean has arrived.
inline constexpr int longest_shift = 4;

/// The σ, in radians, of an angle that is all but unknown.
template <class T>
inline constexpr RealOf<T> unknown_turn = static_cast<RealOf<T>>(1.5);

/// For each component, the variance of the linearisation's error over this correction.
template <class T, int N, int K, int Size, class Sensor, class Expected>
Vector<Size, T> linearisation_error(const Sensor& measurement, const Expected& expected,
                                    const Correction<T, N, K, Size>& step) {
  const auto& image = expected.image;
  const auto miss =
      measurement.departure(image.about_origin, measurement.at(step.posterior.mean), image.slopes * step.shift);
  const Vector<Size, T> curvature = row_squares(image.curvature);
  return tabulate<T, Size>([&](int i) { return curvature[i] + miss[i] * miss[i]; });
}

/// The factor on a piece's share that cuts its shift to the longest, from the gain along the shift.
template <class T, int N, int K, int Size>
UKFSE_DETAIL_RARE T shortening(const Correction<T, N, K, Size>& piece) {
  const T length = sqrt(squared_norm(piece.shift)), kept = longest_shift / length;
  const T ungained =
      squared_norm(product<true>(to_matrix(piece.conditional.remainder.root), times(1 / length, piece.shift)));
  return choose(kept < T(1), kept * larger(ungained, T(epsilon<T>)) / (1 - kept * (1 - ungained)), T(1));
}

/// What stands in for the noise of a component that has none: the rounding of its predicted variance.
template <class T, int Size, class Expected>
Vector<Size, T> noise_floor(const Expected& expected) {
  const Vector<Size, T> variances = expected.noise.diagonal(), signal = row_squares(expected.image.slopes);
  return tabulate<T, Size>([&](int i) { return choose(variances[i] > T(0), T(0), signal[i] * epsilon<T> + tiny<T>); });
}

/// The error's variance over the noise's, summed over the components.
template <class T, int Size>
T error_ratio(const Vector<Size, T>& errors, const Vector<Size, T>& variances) {
  return sum_of(tabulate<T, Size>([&](int i) { return errors[i] / variances[i]; }));
}

template <class T, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_INLINE inline ConditionOf<T> is_nonlinear(const Sensor& measurement, const Expected& expected,
                                                       const Correction<T, N, K, Size>& step) {
  const Vector<Size, T> errors = linearisation_error(measurement, expected, step);
  // Most steps pass this stricter test, which needs no division.
  const Vector<Size, T> variances = expected.noise.diagonal();
  ConditionOf<T> linear = always<T>();
  for (int i = 0; i < Size; ++i) linear = linear && errors[i] <= variances[i] * (linearity_tolerance<T> / Size);
  if (all(linear)) return !linear;
  return !(error_ratio(errors, add(variances, noise_floor<T, Size>(expected))) <= T(linearity_tolerance<T>));
}

/// The state of an update that is being taken in pieces.
template <class T, int N, int K, int Size>
struct Progress {
  Belief<T, N, K> belief;
  Vector<K, T> shift = zeros<T, K>();  ///< The prior's ξ is shift + remainder · the belief's ξ.
  Block<T, K, K> remainder = identity_block<T, K>();
  T fused = T(0);  ///< The sum of the shares so far.
  T nis = T(0);
  T log_determinant = T(0);  ///< Of the innovation covariance that the pieces imply.
  ConditionOf<T> definite = always<T>();

  /// Each piece but the last narrows ξ by the ratio of det S to the determinant of its noise. The last brings in det R.
  UKFSE_DETAIL_RARE void take(const ConditionOf<T>& where, const Correction<T, N, K, Size>& piece, const T& share,
                              const ConditionOf<T>& last) {
    const auto& [s, gain, narrowed] = piece.conditional;
    const T added =
        choose(last, detail::log_determinant(s.root) + Size * log(share), -detail::log_determinant(narrowed.root));
    log_determinant += choose(where, added, T(0));
    nis += choose(where, piece.nis, T(0));
    fused += choose(where, share, T(0));
    definite = definite && (s.definite || !where);
    copy_where(where, add(shift, remainder * piece.shift), shift);
    copy_where(where, times_lower(remainder, narrowed.root), remainder);
    copy_where(where, piece.posterior, belief);
  }
};

/// Takes the update again from the prior, in the lanes `where` it is nonlinear, and puts the outcome in `step`.
template <class T, class Method, Form Factoring, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_RARE void correct_in_pieces(const ConditionOf<T>& where, const Setup<T, Method>& setup, Factoring form,
                                         const Belief<T, N, K>& prior, const Sensor& measurement,
                                         const Gate<RealOf<T>>& gate, Correction<T, N, K, Size>& step,
                                         UpdateResult<Size, T>& result) {
  const T tolerance(linearity_tolerance<T>);
  const Setup<T, Method> close = setup.with_gaussian_spread(K);
  Progress<T, N, K, Size> progress{prior};
  Vector<Size, T> floor = zeros<T, Size>();
  ConditionOf<T> active = where;
  T last_ratio(0), carried = step.carried;
  for (result.pieces = 0; any(active); ++result.pieces) {
    auto expected = expect(close, progress.belief, measurement);
    if (result.pieces == 0) floor = noise_floor<T, Size>(expected);
    const auto noise = expected.noise;
    const Vector<Size, T> variances = add(noise.diagonal(), floor);
    const T left = 1 - progress.fused;
    const auto fuse = [&](const T& share, const Vector<Size, T>& added) {
      expected.noise = noise;
      expected.noise.scale_by(1 / share);
      for (int i = 0; i < Size; ++i)
        expected.noise.variances[i] += added[i] + choose(share < left, floor[i] / share, T(0));
      return correct(setup.policy, form, progress.belief, measurement, expected);
    };

    // The curvature gives a first share, and the correction that this makes gives the whole error.
    T share = smaller(left, tolerance / error_ratio(row_squares(expected.image.curvature), variances));
    auto piece = fuse(share, zeros<T, Size>());
    if (const T factor = shortening(piece); any(active && factor < T(1)))
      piece = fuse(share *= factor, zeros<T, Size>());
    Vector<Size, T> errors = linearisation_error(measurement, expected, piece);
    // A sensor that has no value at the corrected mean is as wrong as it is uncertain.
    copy_where(!all_finite<T>(errors), row_squares(side_by_side(expected.image.slopes, expected.image.curvature)),
               errors);
    const T ratio = error_ratio(errors, variances), allowed = smaller(left, tolerance / ratio);

    // Pieces no longer help once the error, which is not independent between them, outweighs the noise fused so far
    // and has stopped falling. What is left is then fused at once, with the error added to the noise.
    const T curved = error_ratio(row_squares(expected.image.curvature), variances);
    const ConditionOf<T> stalled = progress.fused * curved > T(1) && curved > last_ratio * static_cast<RealOf<T>>(0.98);
    const bool at_bound = result.pieces + 1 >= setup.max_pieces;
    const ConditionOf<T> gives_up = smaller(share, allowed) < left && (at_bound ? always<T>() : stalled);
    const ConditionOf<T> shrinks = 2 * allowed < share;
    if (any(active && (gives_up || shrinks))) {
      share = choose(gives_up, left, choose(shrinks, allowed, share));
      piece = fuse(share, times(choose(gives_up, 1 / tolerance, T(0)), errors));
    }
    const ConditionOf<T> last = !(share < left) || !is_finite(piece.nis);
    progress.take(active, piece, share, last);
    if (result.pieces == 0) carried = piece.carried;
    result.too_nonlinear = result.too_nonlinear || (active && gives_up);
    active = active && !last && gate.accepts(progress.nis);
    last_ratio = curved;
  }

  // Pieces that cannot explain the reading have most likely settled on a false solution.
  const Gate<RealOf<T>> plausible{static_cast<RealOf<T>>(1e-6), gate.degrees_of_freedom};
  result.too_nonlinear = result.too_nonlinear || (where && !plausible.accepts(progress.nis));

  // Half a turn from the truth there is no slope to follow, and pieces would reject every reading. So where an angle is
  // all but unknown, the whole update stands if it passes the gate.
  const ConditionOf<T> adrift = where && !gate.accepts(progress.nis) && gate.accepts(result.nis) &&
                                turns_beyond(about(setup.policy.chart, prior.mean), prior.root, unknown_turn<T>);
  const ConditionOf<T> kept = where && !adrift;
  result.too_nonlinear = result.too_nonlinear || adrift;

  step.carried = choose(kept, carried, step.carried);
  copy_where(kept, progress.belief, step.posterior);
  copy_where(kept, progress.shift, step.shift);
  copy_where(kept, progress.remainder, step.conditional.remainder.root);
  step.conditional.remainder.trace = choose(kept, squared_norm(progress.belief.root), step.conditional.remainder.trace);
  const ConditionOf<T> passed = kept && gate.accepts(progress.nis);
  step.conditional.factor.definite = (passed && progress.definite) || (!passed && step.conditional.factor.definite);
  // An outlier's pieces stop at the gate, so it keeps the figures of the whole update unless those would pass.
  const ConditionOf<T> counted = kept && (gate.accepts(progress.nis) || gate.accepts(result.nis));
  result.nis = choose(counted, progress.nis, result.nis);
  UpdateAccess::pieces_log_ratio(result) =
      choose(passed, progress.log_determinant - log_determinant(UpdateAccess::root(result)), T(0));
}

}  // namespace ukfse::detail
