#pragma once

// Iterated posterior linearisation (García-Fernández, Svensson, Morelande and Särkkä, 2015): the sensor is linearised
// again over the posterior, which is narrower, until the error of the linearisation no longer matters. That finds one
// solution, precisely. So it goes on only while the sensor is one-to-one over the region, which scans across it show.

#include "ukfse/filter/detail/nonlinear/detect.hpp"
#include "ukfse/filter/detail/nonlinear/piece.hpp"

namespace ukfse::detail::nonlinear {

/// The posterior of one piece, or of several together.
template <std::floating_point Real, int N, int K>
struct UKFSE_DETAIL_ABI Posterior {
  Belief<Real, N, K> belief;
  Real log_likelihood;        ///< Times the prior's probability of the piece, and without its power of 2π.
  Real log_likelihood_bound;  ///< The most that this could be, given the `error_margin`.
  Real nis;
  Real error;  ///< Of the linearisation. Zero where it is tolerable.
};

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class Iteration {
  using Readings = Vector<Size, Real>;
  using White = Vector<K, Real>;

 public:
  using Line = Linearisation<Real, K, Size, ValueSize>;

  /// `transport` is the fraction of the transport that a covariance gets when its mean moves. See transport.hpp.
  Iteration(const AnyChart<Real, N, K>& chart, const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor,
            Real transport)
      : chart_(chart), sensor_(sensor), transport_(transport) {}

  /// Linearises once, and then up to `most` times in all. A piece whose log-likelihood is below `least` at best is not
  /// worth more.
  UKFSE_DETAIL_RARE Posterior<Real, N, K> solve(Piece<Real, N, K>& piece, int most, Real least) {
    Fit fit = fit_over(piece);
    Posterior<Real, N, K> at_first = posterior(piece, fit);
    if (!(at_first.log_likelihood_bound > least)) return at_first;
    while (fit.worth_iterating && --most > 0) {
      Piece<Real, N, K> closer = refocused(piece, fit);
      const Fit again = fit_over(closer);
      // A solution outside the box says nothing of another inside.
      if (again.outside) return at_first;
      if (!(again.error < least_progress * fit.error)) break;
      piece = closer;
      fit = again;
    }
    return posterior(piece, fit);
  }

  /// The textbook update over the whole prior. `whole` is used up.
  UKFSE_DETAIL_RARE Posterior<Real, N, K> textbook(Piece<Real, N, K>& whole) const {
    const Line line = linearise_over(whole);
    const auto found = whole.condition_on(line, 1, floor_);
    whole.recentre(chart_, found.mean, found.equations, transport_);
    return {whole.region, found.log_likelihood, found.log_likelihood, found.nis, first_error_};
  }

  /// Whether the sensor is linear over this piece's region.
  UKFSE_DETAIL_RARE bool is_linear_over(Piece<Real, N, K>& piece) { return fit_over(piece).within_tolerance; }

  /// The reading less the sensor's value at a state, in σ of the predicted measurement.
  Readings scaled_residual(const Vector<N, Real>& x) const {
    const Readings residual = sensor_.residual(first_origin_, x);
    return tabulate<Real, Size>([&](int i) { return residual[i] / predicted_sigma_[i]; });
  }

  int pieces() const { return pieces_; }
  Real first_error() const { return first_error_; }

 private:
  /// A linearisation over a piece's region, and what probes say of it.
  struct Fit {
    Line line;
    White shift;      ///< Of the mean, by the textbook update.
    Readings misses;  ///< The variances of the error that the probes show.
    Real error;
    bool within_tolerance;
    bool worth_iterating;  ///< It is not within tolerance, and the sensor seems one-to-one.
    bool outside;          ///< The line puts the posterior outside the box.
  };

  struct Scan {
    Readings misses;  ///< The largest variances that its probes show.
    bool one_to_one;
  };

  /// The reading less the sensor's value at a probe, and the reading less the line's value there.
  struct Residuals {
    Readings actual;
    Readings linear;

    Residuals operator-(const Residuals& other) const {
      return {subtract(actual, other.actual), subtract(linear, other.linear)};
    }

    /// Their difference, scaled down to the change in their Mahalanobis length, since the likelihood depends on that
    /// alone. Two that are over 120° apart lie on opposite sides of the reading, and there the lengths add.
    UKFSE_DETAIL_RARE Readings miss(const Factor<Real, Size>& covariance) const {
      const Readings a = whiten(covariance, actual);
      const Readings b = whiten(covariance, linear);
      const Real found = sqrt(squared_norm(a));
      const Real expected = sqrt(squared_norm(b));
      const Real change = 2 * dot(a, b) < -found * expected ? found + expected : abs(found - expected);
      return times(smaller(Real(1), change / sqrt(squared_norm(subtract(a, b)) + tiny<Real>)),
                   subtract(linear, actual));
    }
  };

  /// A probe that turned much further could come round to where it started.
  UKFSE_DETAIL_RARE White within_a_radian(const Belief<Real, N, K>& from, const White& offset) const {
    return times(1 / sqrt(larger(Real(1), chart_.squared_turn(from.mean, from.root * offset))), offset);
  }

  /// `corrected` is the region, moved by the fit's shift.
  UKFSE_DETAIL_RARE Residuals probe(const Belief<Real, N, K>& corrected, const Fit& fit, const White& offset) const {
    const Vector<N, Real> x = chart_.plus(corrected.mean, corrected.root * offset);
    return {sensor_.residual(fit.line.origin, x),
            subtract(fit.line.innovation, fit.line.slopes * add(fit.shift, offset))};
  }

  /// It narrows a region whose sigma points reach to where the sensor has no value.
  UKFSE_DETAIL_RARE Line linearise_over(Piece<Real, N, K>& piece) const {
    Line line = sensor_.linearise(piece.region);
    for (int retreats = 0; retreats < most_retreats && !is_finite(sum_of(line.innovation)); ++retreats) {
      piece.retreat(chart_, !is_finite(sum_of(line.origin)));
      line = sensor_.linearise(piece.region);
    }
    return line;
  }

  UKFSE_DETAIL_RARE Fit fit_over(Piece<Real, N, K>& piece) {
    Fit fit;
    fit.line = linearise_over(piece);
    judge(piece, fit);
    return fit;
  }

  /// Fills in all but the line. It is a function of its own, so that the sigma points do not share the stack with it.
  UKFSE_DETAIL_RARE void judge(const Piece<Real, N, K>& piece, Fit& fit) {
    const Readings signal = row_squares(fit.line.slopes);
    const Readings curvature = row_squares(fit.line.curvature);
    const Readings variances = row_squares(fit.line.noise);
    if (pieces_ == 0) floor_ = noise_floor(variances, signal);
    const auto plain = piece.condition_on(fit.line, 1, floor_);
    fit.shift = plain.mean;
    Belief<Real, N, K> corrected = piece.region;
    chart_.move_by(corrected.root * fit.shift, transport_, corrected);

    // Scan the line of the correction, from the far probe back through the region and out into its other tail.
    const Factor<Real, Size> predicted = fit.line.spread(plain.noise.root);
    const White other_tail = times(-scan_reach / sqrt(squared_norm(fit.shift) + tiny<Real>), fit.shift);
    const Scan along_shift = scan(piece, corrected, fit, predicted, far_probe(fit.shift), other_tail);
    fit.misses = along_shift.misses;

    // Probe two typical points of the posterior, and the slope between them. If the sensor has no value there,
    // the variance of its error is taken as that of the prediction.
    const White typical = plain.equations.solve(typical_offset<Real, K>());
    const Residuals ahead = probe(corrected, fit, typical);
    const Residuals behind = probe(corrected, fit, times(Real(-1), typical));
    for (const Residuals& close : {ahead, behind, ahead - behind}) {
      const Readings miss = close.miss(plain.noise);
      for (int i = 0; i < Size; ++i) fit.misses[i] += (is_finite(miss[i]) ? miss[i] * miss[i] : signal[i]) / 3;
    }
    const auto error = [&] { return error_ratio(add(curvature, fit.misses), add(variances, floor_)); };

    // Those two lie on one line, where the slope may be right by luck. So try it on every axis before accepting it.
    if (error() <= tolerable_error) {
      const Readings slope_misses = misses_along_axes(corrected, fit, plain);
      for (int i = 0; i < Size; ++i) fit.misses[i] = larger(fit.misses[i], slope_misses[i]);
    }
    fit.error = error();
    fit.within_tolerance = fit.error <= tolerable_error;
    fit.outside = plain.log_inside < log_negligible;

    // Scan along each axis too, before trusting that there is one solution.
    fit.worth_iterating = !fit.within_tolerance && along_shift.one_to_one;
    for (int j = 0; j < sensor_.columns && fit.worth_iterating; ++j) {
      White from = fit.shift;
      White to = fit.shift;
      from[j] = larger(from[j], Real{scan_reach});
      to[j] = smaller(to[j], Real{-scan_reach});
      fit.worth_iterating = scan(piece, corrected, fit, predicted, from, to).one_to_one;
    }

    if (pieces_++ > 0) return;
    first_origin_ = fit.line.origin;
    first_error_ = fit.error;
    predicted_sigma_ =
        tabulate<Real, Size>([&](int i) { return sqrt(signal[i] + curvature[i] + variances[i] + floor_[i]); });
  }

  /// The variances of the error in the line's slopes, over one σ along each axis of the posterior.
  UKFSE_DETAIL_RARE Readings misses_along_axes(const Belief<Real, N, K>& corrected, const Fit& fit,
                                               const Solution<Real, K, Size>& plain) const {
    const Residuals centre = probe(corrected, fit, zeros<Real, K>());
    Readings variances = zeros<Real, Size>();
    for (int j = 0; j < sensor_.columns; ++j) {
      const White axis = plain.equations.solve(tabulate<Real, K>([j](int i) { return Real(i == j ? 1 : 0); }));
      const Readings miss = (probe(corrected, fit, axis) - centre).miss(plain.noise);
      for (int i = 0; i < Size; ++i) variances[i] += is_finite(miss[i]) ? miss[i] * miss[i] : 0;
    }
    return variances;
  }

  /// Probes the straight way between two points of ζ. The sensor is one-to-one there unless its value stalls or turns
  /// back: every two steps in a row must go the same way, at half of the line's pace or more.
  UKFSE_DETAIL_RARE Scan scan(const Piece<Real, N, K>& piece, const Belief<Real, N, K>& corrected, const Fit& fit,
                              const Factor<Real, Size>& predicted, const White& from, const White& to) const {
    const White start = within_a_radian(corrected, subtract(piece.inside(from), fit.shift));
    const White way = subtract(within_a_radian(corrected, subtract(piece.inside(to), fit.shift)), start);
    const Real squared_pace = squared_norm(whiten(predicted, fit.line.slopes * way)) / (scan_steps * scan_steps);
    Scan found{zeros<Real, Size>(), true};
    Readings last = zeros<Real, Size>();
    Readings last_step = last;
    loop<false>(0, scan_steps + 1, [&](int k) {
      const White offset = along(start, static_cast<Real>(k) / scan_steps, way);
      const Residuals here = probe(corrected, fit, offset);
      const Readings miss = here.miss(predicted);
      const Readings step = whiten(predicted, subtract(here.actual, last));
      for (int i = 0; i < Size; ++i)
        found.misses[i] = larger(found.misses[i], miss_variance(miss[i], squared_norm(add(fit.shift, offset))));
      if (k > 1 && dot(step, last_step) < squared_pace / 4 - unnoticed_step) found.one_to_one = false;
      last = here.actual;
      last_step = step;
    });
    return found;
  }

  /// The piece with its region at the posterior, and room there for the margin of error.
  UKFSE_DETAIL_RARE Piece<Real, N, K> refocused(const Piece<Real, N, K>& piece, const Fit& fit) const {
    const Readings more = add(floor_, times(Real(error_margin * error_margin), fit.misses));
    Piece<Real, N, K> closer = piece;
    closer.recentre(chart_, fit.shift, piece.condition_on(fit.line, error_margin, more).equations, transport_);
    return closer;
  }

  /// The error of a fit that is not within tolerance counts as noise.
  UKFSE_DETAIL_RARE Posterior<Real, N, K> posterior(const Piece<Real, N, K>& solved, const Fit& fit) const {
    Piece<Real, N, K> piece = solved;
    const auto found = piece.condition_on(fit.line, 1, fit.within_tolerance ? floor_ : add(floor_, fit.misses));
    piece.recentre(chart_, found.mean, found.equations, transport_);
    const Real at_best = fit.within_tolerance ? found.log_likelihood : likelihood_at_best(solved, fit);
    return {piece.region, smaller(found.log_likelihood, at_best), at_best, found.nis,
            fit.within_tolerance ? Real(0) : fit.error};
  }

  /// The most that further iterations could find. It adds the linearisation's error to R in the Mahalanobis term, with
  /// its margin, but not in the determinant.
  UKFSE_DETAIL_RARE Real likelihood_at_best(const Piece<Real, N, K>& piece, const Fit& fit) const {
    // A miss that was found beyond the sigma points, at √3 σ, counts as a quadratic's would at them.
    const Real share = Real{error_margin} / larger(Real(1), squared_norm(fit.shift) / 3);
    const auto loose = piece.condition_on(fit.line, error_margin, add(floor_, times(share * share, fit.misses)));
    const Real with_error = log_determinant(fit.line.spread(loose.noise.root).root);
    return loose.log_likelihood + (with_error - log_determinant(fit.line.spread(fit.line.noise, floor_).root)) / 2;
  }

  const AnyChart<Real, N, K>& chart_;
  const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor_;
  Real transport_;
  int pieces_ = 0;  ///< The linearisations so far.

  // These come from the first linearisation, which is over the whole prior.
  Vector<ValueSize, Real> first_origin_;
  Real first_error_;
  Readings floor_;
  Readings predicted_sigma_;
};

}  // namespace ukfse::detail::nonlinear
