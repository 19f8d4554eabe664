#pragma once

// Iterated posterior linearisation (García-Fernández, Svensson, Morelande and Särkkä, 2015): the sensor is linearised
// again over the posterior, which is narrower, until the error of the linearisation no longer matters. That finds one
// solution, precisely. So it goes on only while the sensor is one-to-one over the region.

#include "ukfse/filter/detail/linearity.hpp"
#include "ukfse/filter/detail/piece.hpp"

namespace ukfse::detail {

/// A measurement behind function pointers, so that one copy of the rare path serves every sensor of its size.
template <class T, class Method, int N, int K, int Size, int ValueSize>
struct AnyMeasurement {
  const void* self;
  Linearisation<T, K, Size, ValueSize> (*linearise)(const void*, const Setup<T, Method>&, const Belief<T, N, K>&);
  /// The reading less the sensor's value at a state, in the chart about a linearisation's origin.
  Vector<Size, T> (*residual)(const void*, const Vector<ValueSize, T>&, const Vector<N, T>&);
};

/// The logarithm of a probability that is left out: 10⁻⁵.
template <std::floating_point Real>
inline constexpr Real log_negligible = -5 * std::numbers::ln10_v<Real>;

/// The posterior of one piece, or of several together.
template <class T, int N, int K>
struct UKFSE_DETAIL_ABI Component {
  Belief<T, N, K> belief;
  T log_likelihood;  ///< Times the prior's probability of the piece, and without its power of 2π.
  T nis;
  T error;  ///< The linearisation's variance over the noise's. Zero where it is within the tolerance.
};

/// In lanes, every choice is that of one lane, and only that lane's outcome holds.
template <class T, class Method, int N, int K, int Size, int ValueSize>
class Iteration {
  using Real = RealOf<T>;

 public:
  using Line = Linearisation<T, K, Size, ValueSize>;

  Iteration(const Setup<T, Method>& setup, const AnyMeasurement<T, Method, N, K, Size, ValueSize>& sensor,
            const T& carried, int lane)
      : setup_(setup), sensor_(sensor), carried_(carried), lane_(lane) {}

  /// Takes one linearisation, and up to `most` in all unless the piece's log-likelihood is below `least`.
  UKFSE_DETAIL_RARE Component<T, N, K> solve(Piece<T, N, K> piece, int most, const T& least) {
    Fit fit = fit_over(piece);
    Component<T, N, K> at_first = posterior(piece, fit);
    if (!holds(fit.log_likelihood > least)) return at_first;
    while (fit.worth_iterating && --most > 0) {
      const Piece<T, N, K> closer = refocused(piece, fit);
      const Fit again = fit_over(closer);
      // A solution outside the box says nothing of another inside.
      if (again.outside) return at_first;
      if (!again.covers || !holds(4 * again.error < 3 * fit.error)) break;
      piece = closer, fit = again;
    }
    return posterior(piece, fit);
  }

  UKFSE_DETAIL_RARE Line linearise(const Belief<T, N, K>& region) const {
    return sensor_.linearise(sensor_.self, setup_, region);
  }
  Vector<Size, T> residual(const Vector<N, T>& x) const { return sensor_.residual(sensor_.self, first.origin, x); }
  bool holds(const ConditionOf<T>& condition) const { return lane(condition, lane_); }

  int pieces = 0;         ///< The linearisations so far.
  Line first;             ///< That over the whole prior,
  T first_error;          ///< its error,
  Vector<Size, T> noise;  ///< and the variances of the noise there.

 private:
  /// A sensor counts as one-to-one if its curvature moves the mean by less than this share of the region's variance,
  static constexpr Real slight_bend = Real{1} / 50;
  /// and if its value at the far probe is at least this share as far from the reading as the line's.
  static constexpr Real steady_climb = Real{7} / 10;

  struct Fit {
    Line line;
    Vector<K, T> shift;      ///< Of the mean, by the textbook update.
    Vector<Size, T> misses;  ///< The variances that the probes show.
    T error, log_likelihood;
    bool exact, folds;
    bool worth_iterating;  ///< It is not exact, and the sensor seems one-to-one.
    bool outside;          ///< The line puts the posterior outside the box.
    bool covers;           ///< The posterior is no wider than the region.
  };

  /// The reading less the sensor's value at a probe, and less the line's.
  struct Residuals {
    Vector<Size, T> actual, linear;

    /// The first one's length over the second's, and negative if it lies on the other side of the reading.
    UKFSE_DETAIL_RARE T ratio(const Factor<T, Size>& scale) const {
      const Vector<Size, T> a = whiten(scale, actual), b = whiten(scale, linear);
      const T found = sqrt(squared_norm(a)), expected = sqrt(squared_norm(b) + tiny<T>);
      return choose(2 * dot(a, b) < -found * expected, -found, found) / expected;
    }

    /// Their difference, cut to what it changes of the likelihood. A residual that only turns changes nothing.
    UKFSE_DETAIL_RARE Vector<Size, T> miss(const Factor<T, Size>& scale) const {
      const auto length = [&](const Vector<Size, T>& v) { return sqrt(squared_norm(whiten(scale, v)) + tiny<T>); };
      const Vector<Size, T> whole = subtract(linear, actual);
      return times(smaller(T(1), abs(ratio(scale) - 1) * length(linear) / length(whole)), whole);
    }
  };

  /// A probe that turned much further could come round to where it started.
  UKFSE_DETAIL_RARE Vector<K, T> within_a_radian(const Belief<T, N, K>& from, const Vector<K, T>& offset) const {
    return times(1 / sqrt(larger(T(1), about(setup_.policy.chart, from.mean).squared_turn(from.root * offset))),
                 offset);
  }

  UKFSE_DETAIL_RARE Residuals probe(const Belief<T, N, K>& corrected, const Fit& fit,
                                    const Vector<K, T>& offset) const {
    const Vector<N, T> x = about(setup_.policy.chart, corrected.mean).plus(corrected.root * offset);
    return {sensor_.residual(sensor_.self, fit.line.origin, x),
            subtract(fit.line.innovation, fit.line.slopes * add(fit.shift, offset))};
  }

  UKFSE_DETAIL_RARE Fit fit_over(const Piece<T, N, K>& piece) {
    Fit fit;
    fit.line = linearise(piece.region);
    const Vector<Size, T> signal = row_squares(fit.line.slopes), variances = row_squares(fit.line.noise);
    if (pieces == 0) floor_ = noise_floor(variances, signal);
    const auto plain = piece.given(fit.line, 1, floor_);
    fit.shift = plain.mean;
    Belief<T, N, K> corrected = piece.region;
    move_by(setup_.policy, corrected.root * fit.shift, carried_, corrected);

    const Vector<K, T> further = within_a_radian(corrected, subtract(piece.inside(far_probe(fit.shift)), fit.shift));
    const Residuals distant = probe(corrected, fit, further);
    const Factor<T, Size> spread = fit.line.spread(plain.noise.root);
    const Vector<Size, T> far_miss = distant.miss(spread);
    fit.misses = tabulate<T, Size>([&](int i) { return far_variance(far_miss[i], add(fit.shift, further)); });

    // Two near probes, and the slope between them. A sensor that has no value there is as wrong as it is uncertain.
    const Vector<K, T> typical = plain.equations.solve(tabulate<T, K>([](int) { return T(1); }));
    const Residuals ahead = probe(corrected, fit, typical), behind = probe(corrected, fit, times(T(-1), typical));
    for (const Residuals& close :
         {ahead, behind, {subtract(ahead.actual, behind.actual), subtract(ahead.linear, behind.linear)}}) {
      const Vector<Size, T> miss = close.miss(plain.noise);
      for (int i = 0; i < Size; ++i) fit.misses[i] += choose(is_finite(miss[i]), miss[i] * miss[i], signal[i]) / 3;
    }
    fit.error = error_ratio(add(row_squares(fit.line.curvature), fit.misses), add(variances, floor_));
    fit.exact = holds(fit.error <= T(linearity_tolerance<T>));

    const bool turns_back = holds(distant.ratio(spread) < T(steady_climb) && squared_norm(further) > T(1));
    fit.folds = !fit.exact && folds(piece.region, fit.line, plain, spread);
    fit.worth_iterating = !fit.exact && !fit.folds && !turns_back;
    fit.covers = true;
    for (int j = 0; j < K; ++j) fit.covers = fit.covers && holds(2 * plain.equations.pivot(j) > T(1));

    fit.outside = holds(plain.log_inside < T(log_negligible<Real>));
    fit.log_likelihood = fit.exact ? plain.log_likelihood : likelihood_when_solved(piece, fit);
    if (pieces++ == 0) first = fit.line, first_error = fit.error, noise = add(variances, floor_);
    return fit;
  }

  /// With its region at the posterior, and room there for twice the error.
  UKFSE_DETAIL_RARE Piece<T, N, K> refocused(const Piece<T, N, K>& piece, const Fit& fit) const {
    Piece<T, N, K> closer = piece;
    closer.focus(setup_.policy, fit.shift, piece.given(fit.line, 2, add(floor_, times(T(4), fit.misses))).equations,
                 carried_);
    return closer;
  }

  UKFSE_DETAIL_RARE Component<T, N, K> posterior(const Piece<T, N, K>& solved, const Fit& fit) const {
    Piece<T, N, K> piece = solved;
    const auto found = piece.given(fit.line, 1, fit.exact ? floor_ : add(floor_, fit.misses));
    piece.focus(setup_.policy, found.mean, found.equations, carried_);
    return {piece.region, fit.log_likelihood, found.nis, fit.exact ? T(0) : fit.error};
  }

  /// Whether the curvature along the region's axes, or along a direction that the sensor sees, would move the mean
  /// along that same direction. It is measured out to 2 σ.
  UKFSE_DETAIL_RARE bool folds(const Belief<T, N, K>& region, const Line& line, const Solution<T, K, Size>& plain,
                               const Factor<T, Size>& spread) const {
    const auto local = about(setup_.policy.chart, region.mean);
    const Vector<Size, T> centre = sensor_.residual(sensor_.self, line.origin, region.mean);
    T variance(0);
    for (int i = 0; i < Size + K; ++i) {
      const Vector<K, T> direction = i < Size ? plain.gain_times(column_of(spread.root, i))
                                              : tabulate<T, K>([&](int j) { return T(j == i - Size ? 1 : 0); });
      Vector<Size, T> second_difference = times(T(-2), centre);
      const Vector<K, T> reach = region.root * within_a_radian(region, times(T(2), direction));
      for (const int side : {1, -1}) {
        const Vector<N, T> x = local.plus(times(T(side), reach));
        second_difference = add(second_difference, sensor_.residual(sensor_.self, line.origin, x));
      }
      const T along = dot(direction, plain.gain_times(second_difference)) / 4;
      variance += along * along / (squared_norm(direction) + tiny<T>);
      if (!holds(variance <= T(slight_bend))) return true;
    }
    return false;
  }

  /// The error decides which readings are within reach. But it must not lower the density of those, or a piece that is
  /// solved would outweigh every one that is not yet. A miss far outside the region counts as a quadratic's would
  /// inside.
  UKFSE_DETAIL_RARE T likelihood_when_solved(const Piece<T, N, K>& piece, const Fit& fit) const {
    const T outside = larger(T(1), squared_norm(fit.shift) / 3);
    const auto wary = piece.given(fit.line, 1, add(floor_, times(1 / (outside * outside), fit.misses)));
    if (fit.folds) return wary.log_likelihood;  // A fold does spread the density.
    const T with_error = log_determinant(fit.line.spread(wary.noise.root).root);
    return wary.log_likelihood + (with_error - log_determinant(fit.line.spread(fit.line.noise, floor_).root)) / 2;
  }

  const Setup<T, Method>& setup_;
  AnyMeasurement<T, Method, N, K, Size, ValueSize> sensor_;
  T carried_;
  int lane_;
  Vector<Size, T> floor_;
};

}  // namespace ukfse::detail
