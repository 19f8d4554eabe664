#pragma once

// Iterated posterior linearisation (García-Fernández, Svensson, Morelande and Särkkä, 2015): the sensor is linearised
// again over the posterior, which is narrower, until the error of the linearisation no longer matters. That finds one
// solution, precisely. So it goes on only while the sensor is one-to-one over the region.

#include "ukfse/filter/detail/linearity.hpp"
#include "ukfse/filter/detail/piece.hpp"

namespace ukfse::detail {

/// The logarithm of a probability that is left out: 10⁻⁵.
template <std::floating_point Real>
inline constexpr Real log_negligible = -5 * std::numbers::ln10_v<Real>;

/// The posterior of one piece, or of several together.
template <std::floating_point Real, int N, int K>
struct UKFSE_DETAIL_ABI Component {
  Belief<Real, N, K> belief;
  Real log_likelihood;  ///< Times the prior's probability of the piece, and without its power of 2π.
  Real nis;
  Real error;  ///< The linearisation's variance over the noise's. Zero where it is within the tolerance.
};

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class Iteration {
 public:
  using Line = Linearisation<Real, K, Size, ValueSize>;

  Iteration(const AnyChart<Real, N, K>& chart, const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor, Real carried)
      : chart_(chart), sensor_(sensor), carried_(carried) {}

  /// Takes one linearisation, and up to `most` in all unless the piece's log-likelihood is below `least`.
  UKFSE_DETAIL_RARE Component<Real, N, K> solve(Piece<Real, N, K> piece, int most, Real least) {
    Fit fit = fit_over(piece);
    Component<Real, N, K> at_first = posterior(piece, fit);
    if (!(fit.log_likelihood > least)) return at_first;
    while (fit.worth_iterating && --most > 0) {
      const Piece<Real, N, K> closer = refocused(piece, fit);
      const Fit again = fit_over(closer);
      // A solution outside the box says nothing of another inside.
      if (again.outside) return at_first;
      if (!again.covers || !(4 * again.error < 3 * fit.error)) break;
      piece = closer, fit = again;
    }
    return posterior(piece, fit);
  }

  Line linearise(const Belief<Real, N, K>& region) const { return sensor_.linearise(region); }
  Vector<Size, Real> residual(const Vector<N, Real>& x) const { return sensor_.residual(first.origin, x); }

  int pieces = 0;            ///< The linearisations so far.
  Line first;                ///< That over the whole prior,
  Real first_error;          ///< its error,
  Vector<Size, Real> noise;  ///< and the variances of the noise there.

 private:
  /// A sensor counts as one-to-one if its curvature moves the mean by less than this share of the region's variance,
  static constexpr Real most_curvature_share = Real{1} / 50;
  /// and if its value at the far probe is at least this share as far from the reading as the line's.
  static constexpr Real least_far_ratio = Real{7} / 10;

  struct Fit {
    Line line;
    Vector<K, Real> shift;      ///< Of the mean, by the textbook update.
    Vector<Size, Real> misses;  ///< The variances that the probes show.
    Real error, log_likelihood;
    bool exact, curves_back;
    bool worth_iterating;  ///< It is not exact, and the sensor seems one-to-one.
    bool outside;          ///< The line puts the posterior outside the box.
    bool covers;           ///< The posterior is no wider than the region.
  };

  /// The reading less the sensor's value at a probe, and less the line's.
  struct Residuals {
    Vector<Size, Real> actual, linear;

    /// The first one's length over the second's, and negative if it lies on the other side of the reading.
    UKFSE_DETAIL_RARE Real ratio(const Factor<Real, Size>& scale) const {
      const Vector<Size, Real> a = whiten(scale, actual), b = whiten(scale, linear);
      const Real found = sqrt(squared_norm(a)), expected = sqrt(squared_norm(b) + tiny<Real>);
      return (2 * dot(a, b) < -found * expected ? -found : found) / expected;
    }

    /// Their difference, cut to what it changes of the likelihood. A residual that only turns changes nothing.
    UKFSE_DETAIL_RARE Vector<Size, Real> miss(const Factor<Real, Size>& scale) const {
      const auto length = [&](const Vector<Size, Real>& v) {
        return sqrt(squared_norm(whiten(scale, v)) + tiny<Real>);
      };
      const Vector<Size, Real> whole = subtract(linear, actual);
      return times(smaller(Real(1), abs(ratio(scale) - 1) * length(linear) / length(whole)), whole);
    }
  };

  /// A probe that turned much further could come round to where it started.
  UKFSE_DETAIL_RARE Vector<K, Real> within_a_radian(const Belief<Real, N, K>& from,
                                                    const Vector<K, Real>& offset) const {
    return times(1 / sqrt(larger(Real(1), chart_.squared_turn(from.mean, from.root * offset))), offset);
  }

  UKFSE_DETAIL_RARE Residuals probe(const Belief<Real, N, K>& corrected, const Fit& fit,
                                    const Vector<K, Real>& offset) const {
    const Vector<N, Real> x = chart_.plus(corrected.mean, corrected.root * offset);
    return {sensor_.residual(fit.line.origin, x),
            subtract(fit.line.innovation, fit.line.slopes * add(fit.shift, offset))};
  }

  UKFSE_DETAIL_RARE Fit fit_over(const Piece<Real, N, K>& piece) {
    Fit fit;
    fit.line = linearise(piece.region);
    const Vector<Size, Real> signal = row_squares(fit.line.slopes), variances = row_squares(fit.line.noise);
    if (pieces == 0) floor_ = noise_floor(variances, signal);
    const auto plain = piece.given(fit.line, 1, floor_);
    fit.shift = plain.mean;
    Belief<Real, N, K> corrected = piece.region;
    chart_.move_by(corrected.root * fit.shift, carried_, corrected);

    const Vector<K, Real> further = within_a_radian(corrected, subtract(piece.inside(far_probe(fit.shift)), fit.shift));
    const Residuals distant = probe(corrected, fit, further);
    const Factor<Real, Size> spread = fit.line.spread(plain.noise.root);
    const Vector<Size, Real> far_miss = distant.miss(spread);
    fit.misses = tabulate<Real, Size>([&](int i) { return far_variance(far_miss[i], add(fit.shift, further)); });

    // Two near probes, and the slope between them. A sensor that has no value there is as wrong as it is uncertain.
    const Vector<K, Real> typical = plain.equations.solve(tabulate<Real, K>([](int) { return Real(1); }));
    const Residuals ahead = probe(corrected, fit, typical), behind = probe(corrected, fit, times(Real(-1), typical));
    for (const Residuals& close :
         {ahead, behind, {subtract(ahead.actual, behind.actual), subtract(ahead.linear, behind.linear)}}) {
      const Vector<Size, Real> miss = close.miss(plain.noise);
      for (int i = 0; i < Size; ++i) fit.misses[i] += (is_finite(miss[i]) ? miss[i] * miss[i] : signal[i]) / 3;
    }
    fit.error = error_ratio(add(row_squares(fit.line.curvature), fit.misses), add(variances, floor_));
    fit.exact = fit.error <= linearity_tolerance<Real>;

    const bool turns_back = distant.ratio(spread) < least_far_ratio && squared_norm(further) > 1;
    fit.curves_back = !fit.exact && curves_back(piece.region, fit.line, plain, spread);
    fit.worth_iterating = !fit.exact && !fit.curves_back && !turns_back;
    fit.covers = true;
    for (int j = 0; j < K; ++j) fit.covers = fit.covers && 2 * plain.equations.pivot(j) > 1;

    fit.outside = plain.log_inside < log_negligible<Real>;
    fit.log_likelihood = fit.exact ? plain.log_likelihood : likelihood_when_solved(piece, fit);
    if (pieces++ == 0) first = fit.line, first_error = fit.error, noise = add(variances, floor_);
    return fit;
  }

  /// With its region at the posterior, and room there for twice the error.
  UKFSE_DETAIL_RARE Piece<Real, N, K> refocused(const Piece<Real, N, K>& piece, const Fit& fit) const {
    Piece<Real, N, K> closer = piece;
    closer.focus(chart_, fit.shift, piece.given(fit.line, 2, add(floor_, times(Real(4), fit.misses))).equations,
                 carried_);
    return closer;
  }

  UKFSE_DETAIL_RARE Component<Real, N, K> posterior(const Piece<Real, N, K>& solved, const Fit& fit) const {
    Piece<Real, N, K> piece = solved;
    const auto found = piece.given(fit.line, 1, fit.exact ? floor_ : add(floor_, fit.misses));
    piece.focus(chart_, found.mean, found.equations, carried_);
    return {piece.region, fit.log_likelihood, found.nis, fit.exact ? Real(0) : fit.error};
  }

  /// Whether the curvature along the region's axes, or along a direction that the sensor sees, would move the mean
  /// along that same direction. It is measured out to 2 σ.
  UKFSE_DETAIL_RARE bool curves_back(const Belief<Real, N, K>& region, const Line& line,
                                     const Solution<Real, K, Size>& plain, const Factor<Real, Size>& spread) const {
    const Vector<Size, Real> centre = sensor_.residual(line.origin, region.mean);
    Real variance(0);
    for (int i = 0; i < Size + K; ++i) {
      const Vector<K, Real> direction = i < Size
                                            ? plain.gain_times(column_of(spread.root, i))
                                            : tabulate<Real, K>([&](int j) { return Real(j == i - Size ? 1 : 0); });
      Vector<Size, Real> second_difference = times(Real(-2), centre);
      const Vector<K, Real> reach = region.root * within_a_radian(region, times(Real(2), direction));
      for (const int side : {1, -1}) {
        const Vector<N, Real> x = chart_.plus(region.mean, times(static_cast<Real>(side), reach));
        second_difference = add(second_difference, sensor_.residual(line.origin, x));
      }
      const Real along = dot(direction, plain.gain_times(second_difference)) / 4;
      variance += along * along / (squared_norm(direction) + tiny<Real>);
      if (!(variance <= most_curvature_share)) return true;
    }
    return false;
  }

  /// The error decides which readings are within reach. But it must not lower the density of those, or a piece that is
  /// solved would outweigh every one that is not yet. A miss far outside the region counts as a quadratic's would
  /// inside.
  UKFSE_DETAIL_RARE Real likelihood_when_solved(const Piece<Real, N, K>& piece, const Fit& fit) const {
    const Real outside = larger(Real(1), squared_norm(fit.shift) / 3);
    const auto with_misses = piece.given(fit.line, 1, add(floor_, times(1 / (outside * outside), fit.misses)));
    if (fit.curves_back) return with_misses.log_likelihood;  // Two solutions do spread the density.
    const Real with_error = log_determinant(fit.line.spread(with_misses.noise.root).root);
    return with_misses.log_likelihood +
           (with_error - log_determinant(fit.line.spread(fit.line.noise, floor_).root)) / 2;
  }

  const AnyChart<Real, N, K>& chart_;
  const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor_;
  Real carried_;
  Vector<Size, Real> floor_;
};

}  // namespace ukfse::detail
