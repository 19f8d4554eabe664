#pragma once

// Iterated posterior linearisation (García-Fernández, Svensson, Morelande and Särkkä, 2015): the sensor is linearised
// again over the posterior, which is narrower, until the error of the linearisation no longer matters. That finds one
// solution, precisely. So it goes on only while the sensor is one-to-one over the region, which scans across it show.

#include "ukfse/filter/detail/nonlinear/detect.hpp"
#include "ukfse/filter/detail/nonlinear/piece.hpp"

namespace ukfse::detail {

/// The logarithm of a probability that is left out: 10⁻⁵.
template <std::floating_point Real>
inline constexpr Real log_negligible = -5 * std::numbers::ln10_v<Real>;

/// The posterior of one piece, or of several together.
template <std::floating_point Real, int N, int K>
struct UKFSE_DETAIL_ABI Component {
  Belief<Real, N, K> belief;
  Real log_likelihood;  ///< Times the prior's probability of the piece, and without its power of 2π.
  Real log_at_best;     ///< The same, if the linearisation's error is twice what it seems.
  Real nis;
  Real error;  ///< The linearisation's variance over the noise's. Zero where it is within the tolerance.
};

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class Iteration {
 public:
  using Line = Linearisation<Real, K, Size, ValueSize>;

  Iteration(const AnyChart<Real, N, K>& chart, const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor, Real carried)
      : chart_(chart), sensor_(sensor), carried_(carried) {}

  /// Takes one linearisation, and up to `most` in all unless the piece's log-likelihood is below `least` at best.
  UKFSE_DETAIL_RARE Component<Real, N, K> solve(const Piece<Real, N, K>& whole, int most, Real least) {
    Piece<Real, N, K> piece = whole;
    Fit fit = fit_over(piece);
    Component<Real, N, K> at_first = posterior(piece, fit);
    if (!(at_first.log_at_best > least)) return at_first;
    while (fit.worth_iterating && --most > 0) {
      const Piece<Real, N, K> closer = refocused(piece, fit);
      const Fit again = fit_over(closer);
      // A solution outside the box says nothing of another inside.
      if (again.outside) return at_first;
      if (!(4 * again.error < 3 * fit.error)) break;
      piece = closer;
      fit = again;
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
  static constexpr Real tail = 3.5;  ///< How many σ from the region's centre a scan reaches.

  struct Scan {
    Vector<Size, Real> misses;  ///< The largest variances that its probes show.
    bool one_to_one;
  };

  struct Fit {
    Line line;
    Vector<K, Real> shift;      ///< Of the mean, by the textbook update.
    Vector<Size, Real> misses;  ///< The variances that the probes show.
    Real error;
    bool exact;
    bool worth_iterating;  ///< It is not exact, and the sensor seems one-to-one.
    bool outside;          ///< The line puts the posterior outside the box.
  };

  /// The reading less the sensor's value at a probe, and less the line's.
  struct Residuals {
    Vector<Size, Real> actual;
    Vector<Size, Real> linear;

    Residuals operator-(const Residuals& other) const {
      return {subtract(actual, other.actual), subtract(linear, other.linear)};
    }

    /// Their difference, cut to what it changes of the likelihood. A residual that only turns changes nothing, until
    /// it lies on the other side of the reading.
    UKFSE_DETAIL_RARE Vector<Size, Real> miss(const Factor<Real, Size>& scale) const {
      const Vector<Size, Real> a = whiten(scale, actual);
      const Vector<Size, Real> b = whiten(scale, linear);
      const Real found = sqrt(squared_norm(a));
      const Real expected = sqrt(squared_norm(b));
      const Real change = 2 * dot(a, b) < -found * expected ? found + expected : abs(found - expected);
      return times(smaller(Real(1), change / sqrt(squared_norm(subtract(a, b)) + tiny<Real>)),
                   subtract(linear, actual));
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
    judge(piece, fit);
    return fit;
  }

  /// Fills in all but the line. It is a function of its own, so that the sigma points do not share the stack with it.
  UKFSE_DETAIL_RARE void judge(const Piece<Real, N, K>& piece, Fit& fit) {
    const Vector<Size, Real> signal = row_squares(fit.line.slopes);
    const Vector<Size, Real> variances = row_squares(fit.line.noise);
    if (pieces == 0) floor_ = noise_floor(variances, signal);
    const auto plain = piece.given(fit.line, 1, floor_);
    fit.shift = plain.mean;
    Belief<Real, N, K> corrected = piece.region;
    chart_.move_by(corrected.root * fit.shift, carried_, corrected);

    // The line of the correction, from the far probe back through the region and out into its other tail.
    const Factor<Real, Size> spread = fit.line.spread(plain.noise.root);
    const Scan along_shift = scan(piece, corrected, fit, spread, far_probe(fit.shift),
                                  times(-tail / sqrt(squared_norm(fit.shift) + tiny<Real>), fit.shift));
    fit.misses = along_shift.misses;

    // Two near probes, and the slope between them. A sensor that has no value there is as wrong as it is uncertain.
    const Vector<K, Real> typical = plain.equations.solve(tabulate<Real, K>([](int) { return Real(1); }));
    const Residuals ahead = probe(corrected, fit, typical);
    const Residuals behind = probe(corrected, fit, times(Real(-1), typical));
    for (const Residuals& close : {ahead, behind, ahead - behind}) {
      const Vector<Size, Real> miss = close.miss(plain.noise);
      for (int i = 0; i < Size; ++i) fit.misses[i] += (is_finite(miss[i]) ? miss[i] * miss[i] : signal[i]) / 3;
    }
    fit.error = error_ratio(add(row_squares(fit.line.curvature), fit.misses), add(variances, floor_));
    fit.exact = fit.error <= linearity_tolerance<Real>;
    fit.outside = plain.log_inside < log_negligible<Real>;

    fit.worth_iterating = !fit.exact && along_shift.one_to_one;
    for (int j = 0; j < K && fit.worth_iterating; ++j) {
      Vector<K, Real> from = fit.shift;
      Vector<K, Real> to = from;
      from[j] = larger(from[j], tail);
      to[j] = smaller(to[j], -tail);
      fit.worth_iterating = scan(piece, corrected, fit, spread, from, to).one_to_one;
    }
    if (pieces++ == 0) {
      first = fit.line;
      first_error = fit.error;
      noise = add(variances, floor_);
    }
  }

  /// Probes the straight way between two points of ζ. The sensor is one-to-one there unless its value stalls or turns
  /// back: every two steps in a row must go on at about half of the line's pace.
  UKFSE_DETAIL_RARE Scan scan(const Piece<Real, N, K>& piece, const Belief<Real, N, K>& corrected, const Fit& fit,
                              const Factor<Real, Size>& spread, const Vector<K, Real>& from,
                              const Vector<K, Real>& to) const {
    constexpr int steps = 8;
    constexpr Real unnoticed = Real{1} / 400;  // The square of a step, in σ of the predicted measurement.
    const Vector<K, Real> start = within_a_radian(corrected, subtract(piece.inside(from), fit.shift));
    const Vector<K, Real> way = subtract(within_a_radian(corrected, subtract(piece.inside(to), fit.shift)), start);
    const Real least = squared_norm(whiten(spread, fit.line.slopes * way)) / (4 * steps * steps) - unnoticed;

    Scan found{zeros<Real, Size>(), true};
    Vector<Size, Real> last = zeros<Real, Size>();
    Vector<Size, Real> last_step = last;
    loop<false>(0, steps + 1, [&](int k) {
      const Vector<K, Real> offset = along(start, static_cast<Real>(k) / steps, way);
      const Residuals here = probe(corrected, fit, offset);
      const Vector<Size, Real> miss = here.miss(spread);
      const Vector<Size, Real> step = whiten(spread, subtract(here.actual, last));
      for (int i = 0; i < Size; ++i)
        found.misses[i] = larger(found.misses[i], miss_variance(miss[i], squared_norm(add(fit.shift, offset))));
      if (k > 1 && dot(step, last_step) < least) found.one_to_one = false;
      last = here.actual;
      last_step = step;
    });
    return found;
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
    if (fit.exact) return {piece.region, found.log_likelihood, found.log_likelihood, found.nis, Real(0)};
    // Several solutions do spread the density.
    const Real likelihood = fit.worth_iterating ? likelihood_when_solved(solved, fit, 1) : found.log_likelihood;
    return {piece.region, likelihood, likelihood_when_solved(solved, fit, 2), found.nis, fit.error};
  }

  /// The error, taken `factor` times, decides which readings are within reach. But it must not lower the density of
  /// those, or a piece that is solved would outweigh every one that is not yet. A miss far outside the region counts as
  /// a quadratic's would inside.
  UKFSE_DETAIL_RARE Real likelihood_when_solved(const Piece<Real, N, K>& piece, const Fit& fit, int factor) const {
    const Real share = static_cast<Real>(factor) / larger(Real(1), squared_norm(fit.shift) / 3);
    const auto loose = piece.given(fit.line, factor, add(floor_, times(share * share, fit.misses)));
    const Real with_error = log_determinant(fit.line.spread(loose.noise.root).root);
    return loose.log_likelihood + (with_error - log_determinant(fit.line.spread(fit.line.noise, floor_).root)) / 2;
  }

  const AnyChart<Real, N, K>& chart_;
  const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor_;
  Real carried_;
  Vector<Size, Real> floor_;
};

}  // namespace ukfse::detail
