#pragma once

// A piece of a prior, and its Kalman update by a sensor that is linearised over any region.
//
// The state is region.mean ⊞ region.root · ζ, and the sigma points are those of white ζ. What is known of ζ is held as
// equations, so the region can move and narrow while the prior stays what it was.

#include <limits>
#include <numbers>
#include <utility>

#include "ukfse/detail/least_squares.hpp"
#include "ukfse/detail/truncation.hpp"
#include "ukfse/filter/detail/axes.hpp"

namespace ukfse::detail {

/// The reading is ẑ + A ζ + E ζ′ + noise, for white ζ′. E and the noise are given as square roots.
template <class T, int K, int Size, int ValueSize>
struct UKFSE_DETAIL_ABI Linearisation {
  Vector<ValueSize, T> origin;  ///< The sensor's value about which the rest is stated.
  Vector<Size, T> innovation;
  Block<T, Size, K> slopes;
  Block<T, Size, Size> curvature, noise;

  /// The factor of A Aᵀ + root rootᵀ + diag(variances).
  UKFSE_DETAIL_APART Factor<T, Size> spread(const Block<T, Size, Size>& root,
                                            const Vector<Size, T>& variances = zeros<T, Size>()) const {
    return factorise(CovarianceForm{}, read_noise<T, Size>(variances), root, slopes);
  }
};

/// A piece given the reading.
template <class T, int K, int Size>
struct UKFSE_DETAIL_ABI Solution {
  Factor<T, Size> noise;  ///< With the linearisation's error in it.
  Array<Equation<T, K>, Size> reading;
  LeastSquares<T, K> equations;
  Vector<K, T> mean;
  T nis;             ///< The squared distances of the mean from the whole prior and from the reading.
  T log_likelihood;  ///< Times the piece's weight, and without its power of 2π.
  T log_inside;      ///< The probability of the box, after the reading.

  /// How far the mean moves if the innovation changes by this much.
  Vector<K, T> gain_times(const Vector<Size, T>& change) const {
    const Vector<Size, T> white = whiten(noise, change);
    Vector<K, T> pull = zeros<T, K>();
    for (int i = 0; i < Size; ++i) pull = add(pull, times(white[i], reading[i].slopes));
    return equations.solve(equations.solve_transposed(pull));
  }
};

/// Moves an estimate by a tangent vector, and carries its root over a share of the way.
template <Policy Method, class T, int N, int K>
UKFSE_DETAIL_APART void move_by(const Method& policy, const Vector<K, T>& step, const T& share,
                                Belief<T, N, K>& belief) {
  const Vector<N, T> to = about(policy.chart, belief.mean).plus(step);
  multiply_leading(carry_part(policy, share, belief.mean, to), belief.root);
  belief.mean = to;
}

/// Bounds on each coordinate of the prior's white noise ξ.
template <std::floating_point Real, int K>
struct Box {
  Array<Real, K> lower, upper;

  static Box whole() {
    Box box;
    for (int j = 0; j < K; ++j) box.lower[j] = -(box.upper[j] = (std::numeric_limits<Real>::max)());
    return box;
  }
  bool bounds(int j) const {
    return lower[j] > -(std::numeric_limits<Real>::max)() || upper[j] < (std::numeric_limits<Real>::max)();
  }

  /// The bounds, but for a tail that has next to no probability. The reach is no round number, which a sensor that
  /// rounds could share.
  std::pair<Real, Real> span(int j) const {
    constexpr Real reach = 3 * std::numbers::pi_v<Real> / 2;
    return {larger(lower[j], smaller(-reach, upper[j] - 3)), smaller(upper[j], larger(reach, lower[j] + 3))};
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

/// The prior inside a box. In lanes, the box and its moments are those of one `lane`.
template <class T, int N, int K>
struct UKFSE_DETAIL_ABI Piece {
  using Real = RealOf<T>;
  Belief<T, N, K> region;
  Box<Real, K> box;
  int lane;
  LeastSquares<T, K> prior = LeastSquares<T, K>::white();  ///< The error of equation j is ξ_j.
  T log_volume = T(0);                                     ///< Of the region, in ξ.

  /// Its region has sigma points that reach the walls of the box.
  template <Policy Method>
  UKFSE_DETAIL_RARE Piece(const Method& policy, const Belief<T, N, K>& whole, const Box<Real, K>& bounds,
                          const T& carried, int own_lane)
      : region(whole), box(bounds), lane(own_lane) {
    Vector<K, T> centre = zeros<T, K>();
    LeastSquares<T, K> shape = prior;
    for (int j = 0; j < K; ++j) {
      if (!box.bounds(j)) continue;
      const auto [lower, upper] = box.span(j);
      centre[j] = T((lower + upper) / 2);
      shape.rows[j].slopes[j] = T(2 * std::numbers::sqrt3_v<Real> / (upper - lower));
    }
    focus(policy, centre, shape, carried);
  }

  /// Cuts a Gaussian in ζ to the box, one axis at a time, and gives the logarithm of the probability that is left.
  UKFSE_DETAIL_APART T confine(Vector<K, T>& mean, LeastSquares<T, K>& shape) const {
    Real log_probability = 0;
    for (int j = 0; j < K; ++j) {
      if (!box.bounds(j)) continue;
      const Vector<K, T> white = shape.solve_transposed(prior.rows[j].slopes);
      const Real centre = detail::lane(prior.rows[j].error(mean), lane),
                 sigma = std::sqrt(detail::lane(squared_norm(white), lane));
      const auto cut = truncate_normal((box.lower[j] - centre) / sigma, (box.upper[j] - centre) / sigma);
      mean = along(mean, cut.mean / sigma, shape.solve(white));
      shape.add({times(T(std::sqrt(1 / cut.variance - 1) / sigma), prior.rows[j].slopes), T(0)});
      log_probability += cut.log_probability;
    }
    return T(log_probability);
  }

  /// The point of the box that is nearest to this ζ.
  Vector<K, T> inside(const Vector<K, T>& point) const {
    return add(point, prior.solve(tabulate<T, K>([&](int j) {
      const T at = prior.rows[j].error(point);
      return larger(T(box.lower[j]), smaller(at, T(box.upper[j]))) - at;
    })));
  }

  /// The update, with the curvature taken `caution` times, and `more` added to the noise's variances.
  template <int Size, int ValueSize>
  UKFSE_DETAIL_APART Solution<T, K, Size> given(const Linearisation<T, K, Size, ValueSize>& line, int caution,
                                                const Vector<Size, T>& more) const {
    Block<T, Size, Size> curvature = line.curvature;
    scale(curvature, T(static_cast<Real>(caution)));
    Solution<T, K, Size> found{
        factorise(CovarianceForm{}, read_noise<T, Size>(more), line.noise, curvature), {}, prior, {}, T(0), T(0), T(0)};

    loop<false>(0, K + 1, [&](int j) {
      const Vector<Size, T> white = whiten(found.noise, j < K ? column_of(line.slopes, j) : line.innovation);
      for (int i = 0; i < Size; ++i) (j < K ? found.reading[i].slopes.coeffRef(j) : found.reading[i].value) = white[i];
    });
    for (int i = 0; i < Size; ++i) found.equations.add(found.reading[i]);
    found.mean = found.equations.mean();

    const auto cost = [&] {
      T sum(0);
      loop<false>(0, K + Size, [&](int i) {
        const T error = (i < K ? prior.rows[i] : found.reading[i - K]).error(found.mean);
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

  /// Makes the region the Gaussian with this centre, and the covariance that these equations give.
  template <Policy Method>
  UKFSE_DETAIL_APART void focus(const Method& policy, const Vector<K, T>& centre, const LeastSquares<T, K>& shape,
                                const T& carried) {
    move_by(policy, region.root * centre, carried, region);
    loop<false>(0, K, [&](int i) {
      const Vector<K, T> row = shape.solve_transposed(tabulate<T, K>([&](int j) { return region.root(i, j); }));
      for (int j = 0; j < K; ++j) region.root(i, j) = row[j];
      prior.rows[i] = {shape.solve_transposed(prior.rows[i].slopes), -prior.rows[i].error(centre)};
    });
    log_volume -= shape.log_determinant();
  }
};

}  // namespace ukfse::detail
