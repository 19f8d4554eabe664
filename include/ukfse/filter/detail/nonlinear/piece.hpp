#pragma once

// A piece of a prior, and its Kalman update by a sensor that is linearised over any region.
//
// A piece is the prior, cut to a box in the prior's white noise ξ. Its region is the Gaussian over which the sensor is
// linearised: the state is region.mean ⊞ region.root · ζ, and the sigma points are those of white ζ. The prior is held
// in square-root information form, as equations in ζ. So the region can move and narrow while the prior stays what it
// was.

#include <limits>
#include <numbers>
#include <utility>

#include "ukfse/detail/linalg/least_squares.hpp"
#include "ukfse/detail/truncation.hpp"
#include "ukfse/filter/detail/nonlinear/any_update.hpp"
#include "ukfse/filter/detail/nonlinear/tuning.hpp"

namespace ukfse::detail::nonlinear {

/// A piece given the reading.
template <std::floating_point Real, int K, int Size>
struct UKFSE_DETAIL_ABI Solution {
  Factor<Real, Size> noise;  ///< With the linearisation's error in it.
  LeastSquares<Real, K> equations;
  Vector<K, Real> mean;
  Real nis;             ///< The squared distances of the mean from the whole prior and from the reading.
  Real log_likelihood;  ///< Times the piece's weight, and without its power of 2π.
  Real log_inside;      ///< The probability of the box, after the reading.
};

/// Bounds on each coordinate of the prior's white noise ξ.
template <std::floating_point Real, int K>
struct Box {
  Array<Real, K> lower;
  Array<Real, K> upper;

  static Box whole() {
    Box box;
    for (int j = 0; j < K; ++j) {
      box.lower[j] = std::numeric_limits<Real>::lowest();
      box.upper[j] = (std::numeric_limits<Real>::max)();
    }
    return box;
  }
  bool is_cut(int j) const {
    return lower[j] > -(std::numeric_limits<Real>::max)() || upper[j] < (std::numeric_limits<Real>::max)();
  }

  /// The bounds, but for a tail that has next to no probability.
  std::pair<Real, Real> span(int j) const {
    constexpr Real reach = box_reach;
    return {larger(lower[j], smaller(-reach, upper[j] - least_outer_width)),
            smaller(upper[j], larger(reach, lower[j] + least_outer_width))};
  }

  /// The first, second or third of three boxes along an axis.
  Box third(int axis, int index) const {
    const auto [from, to] = span(axis);
    Box part = *this;
    if (index > 0) part.lower[axis] = from + (to - from) * static_cast<Real>(index) / 3;
    if (index < 2) part.upper[axis] = from + (to - from) * static_cast<Real>(index + 1) / 3;
    return part;
  }
};

/// The prior inside a box.
template <std::floating_point Real, int N, int K>
struct UKFSE_DETAIL_ABI Piece {
  Belief<Real, N, K> region;
  Box<Real, K> box;
  LeastSquares<Real, K> prior = LeastSquares<Real, K>::white();  ///< The error of equation j is ξ_j.
  Real log_volume = 0;                                           ///< Of the region, in ξ.

  /// Its region has sigma points that reach the walls of the box.
  UKFSE_DETAIL_RARE Piece(const AnyChart<Real, N, K>& chart, const Belief<Real, N, K>& whole,
                          const Box<Real, K>& bounds)
      : region(whole), box(bounds) {
    Vector<K, Real> centre = zeros<Real, K>();
    LeastSquares<Real, K> shape = prior;
    for (int j = 0; j < K; ++j) {
      if (!box.is_cut(j)) continue;
      const auto [lower, upper] = box.span(j);
      centre[j] = (lower + upper) / 2;
      shape.rows[j].slopes[j] = 2 * std::numbers::sqrt3_v<Real> / (upper - lower);
    }
    recentre(chart, centre, shape, chart.between_charts);
  }

  /// Cuts a Gaussian in ζ to the box, one axis at a time, and gives the logarithm of the probability that is left.
  UKFSE_DETAIL_RARE Real confine(Vector<K, Real>& mean, LeastSquares<Real, K>& shape) const {
    Real log_probability = 0;
    for (int j = 0; j < K; ++j) {
      if (!box.is_cut(j)) continue;
      const Vector<K, Real> white = shape.solve_transposed(prior.rows[j].slopes);
      const Real centre = prior.rows[j].error(mean);
      const Real sigma = std::sqrt(squared_norm(white));
      const auto cut = truncate_normal((box.lower[j] - centre) / sigma, (box.upper[j] - centre) / sigma);
      mean = along(mean, cut.mean / sigma, shape.solve(white));
      shape.add({times(std::sqrt(1 / cut.variance - 1) / sigma, prior.rows[j].slopes), Real(0)});
      log_probability += cut.log_probability;
    }
    return log_probability;
  }

  /// The point of the box that is nearest to this ζ.
  Vector<K, Real> inside(const Vector<K, Real>& point) const {
    return add(point, prior.solve(tabulate<Real, K>([&](int j) {
      const Real at = prior.rows[j].error(point);
      return larger(box.lower[j], smaller(at, box.upper[j])) - at;
    })));
  }

  /// The update, with the curvature taken `curvature_factor` times, and `more` added to the noise's variances.
  template <int Size, int ValueSize>
  UKFSE_DETAIL_RARE Solution<Real, K, Size> condition_on(const Linearisation<Real, K, Size, ValueSize>& line,
                                                         int curvature_factor, const Vector<Size, Real>& more) const {
    Block<Real, Size, Size> curvature = line.curvature;
    scale(curvature, static_cast<Real>(curvature_factor));
    Solution<Real, K, Size> found{factorise(CovarianceForm{}, read_noise<Real, Size>(more), line.noise, curvature),
                                  prior,
                                  {},
                                  Real(0),
                                  Real(0),
                                  Real(0)};

    Array<Equation<Real, K>, Size> reading;
    loop<false>(0, K + 1, [&](int j) {
      // The whitened slopes, and then the whitened innovation.
      const Vector<Size, Real> white = whiten(found.noise, j < K ? column_of(line.slopes, j) : line.innovation);
      for (int i = 0; i < Size; ++i) (j < K ? reading[i].slopes.coeffRef(j) : reading[i].value) = white[i];
    });
    for (int i = 0; i < Size; ++i) found.equations.add(reading[i]);
    found.mean = found.equations.mean();

    const auto cost = [&] {
      Real sum(0);
      loop<false>(0, K + Size, [&](int i) {
        const Real error = (i < K ? prior.rows[i] : reading[i - K]).error(found.mean);
        sum += error * error;
      });
      return sum;
    };
    found.log_likelihood =
        log_volume - found.equations.log_determinant() - (cost() + log_determinant(found.noise.root)) / 2;
    found.log_inside = confine(found.mean, found.equations);
    found.log_likelihood += found.log_inside;
    found.nis = cost();
    return found;
  }

  /// Halves the region. With `toward_prior`, it also moves halfway to the box's nearest point to the prior's mean.
  UKFSE_DETAIL_RARE void retreat(const AnyChart<Real, N, K>& chart, bool toward_prior) {
    LeastSquares<Real, K> half = LeastSquares<Real, K>::white();
    for (int j = 0; j < K; ++j) half.rows[j].slopes[j] = 2;
    const Vector<K, Real> prior_mean = prior.mean();
    recentre(chart, times(Real(toward_prior ? 0.5F : 0), inside(prior_mean)), half, chart.between_charts);
  }

  /// Makes the region the Gaussian with this centre, and the covariance that these equations give.
  UKFSE_DETAIL_RARE void recentre(const AnyChart<Real, N, K>& chart, const Vector<K, Real>& centre,
                                  const LeastSquares<Real, K>& shape, Real transport) {
    chart.move_by(region.root * centre, transport, region);
    loop<false>(0, K, [&](int i) {
      const Vector<K, Real> row = shape.solve_transposed(tabulate<Real, K>([&](int j) { return region.root(i, j); }));
      for (int j = 0; j < K; ++j) region.root(i, j) = row[j];
      prior.rows[i] = {shape.solve_transposed(prior.rows[i].slopes), -prior.rows[i].error(centre)};
    });
    log_volume -= shape.log_determinant();
  }
};

}  // namespace ukfse::detail::nonlinear
