#pragma once

// The maximum of a log-likelihood over the logarithms of some noise levels. A level that is far too small hardly
// changes the likelihood, so no gradient leads away from there. Scans over many decades find the hill, and Newton's
// method climbs it. Candidates always come in batches, which fill vector lanes.

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/detail/linalg/factor.hpp"
#include "ukfse/estimation/detail/fitting/spoiled.hpp"
#include "ukfse/estimation/detail/fitting/tuning.hpp"
#include "ukfse/filter/model.hpp"

namespace ukfse::detail {

/// Where to search, and a normal prior. All are of the levels' logarithms.
template <int N>
struct SearchSpace {
  Vector<N> start;
  Vector<N> lowest;
  Vector<N> highest;
  Vector<N> usual;
  Vector<N> information;  ///< The inverse of the prior's variance.
  Vector<N> held;         ///< The level itself where it is fixed, and otherwise NaN.

  Vector<N> sigmas_at(const Vector<N>& x) const {
    return tabulate<double, N>([&](int i) { return std::isnan(held[i]) ? std::exp(x[i]) : held[i]; });
  }
  Vector<N> clamped(const Vector<N>& x) const { return x.cwiseMax(lowest).cwiseMin(highest); }
  double log_prior(const Vector<N>& x) const { return -(x - usual).cwiseAbs2().dot(information) / 2; }
};

template <int N, class Function>
class LikelihoodSearch {
 public:
  LikelihoodSearch(const Function& function, const SearchSpace<N>& space) : function_(function), space_(space) {}

  /// Whether the likelihood was finite anywhere.
  bool run() {
    climb();
    const auto at_best = [&] { return call(function_, space_.sigmas_at(best_)); };
    for (int round = 0; round < fitting::most_passes && std::isfinite(value_) && spoiled_.grow(at_best); ++round)
      climb();
    return std::isfinite(value_);
  }

  const Vector<N>& best() const { return best_; }
  double best_value() const { return value_ - space_.log_prior(best_); }

  /// From the likelihood's curvature at the maximum. A direction that is flat gets a σ of about the range of the
  /// search, and a level at the edge of that range an infinite one.
  Vector<N> uncertainty() {
    differentiate();
    information_.diagonal() = (information_.diagonal() - space_.information).cwiseMax(0);
    const Factor<double, N> factor = damped(1 / (range * range));
    return tabulate<double, N>([&](int i) {
      return at_edge(i) ? std::numeric_limits<double>::infinity()
                        : whiten(factor, Vector<N>(Vector<N>::Unit(i))).norm();
    });
  }

 private:
  static constexpr double decade = std::numbers::ln10;
  static constexpr double range = fitting::range_decades * decade;
  static constexpr double impossible = -std::numeric_limits<double>::infinity();
  static constexpr double negligible_gain = fitting::negligible_gain;
  static constexpr double spacing = fitting::spacing;

  bool at_edge(int i) const { return best_[i] < space_.lowest[i] + spacing || best_[i] > space_.highest[i] - spacing; }

  void climb() {
    value_ = impossible;
    take_best<1>([&](int) { return best_; });
    // Twice, since each level's best depends on the others.
    scan();
    scan();
    for (int hill = 0; hill < fitting::most_hills && std::isfinite(value_); ++hill) {
      for (int step = 0; step < fitting::most_newton_steps; ++step) {
        if (!(newton_step() > negligible_gain / 10)) break;
      }
      if (!(scan() > 10 * negligible_gain)) break;
    }
  }

  /// The values at point(0) to point(Count - 1), within the bounds, with minus infinity for NaN. Bounds make points
  /// coincide, and each is run only once.
  template <int Count, class Point>
  Array<double, Count> evaluate(const Point& point) {
    using T = std::conditional_t<IsVectorised<Function>, Lanes<>, double>;
    Array<Vector<N>, Count> distinct;
    Array<int, Count> place;  // Among those, or -1 for the best point.
    int count = 0;
    for (int k = 0; k < Count; ++k) {
      distinct[count] = space_.clamped(point(k));
      for (place[k] = 0; distinct[place[k]] != distinct[count];) ++place[k];
      if (std::isfinite(value_) && distinct[count] == best_) place[k] = -1;
      if (place[k] == count) ++count;
    }
    Array<double, Count> found{};
    Array<double, Count> values;
    for (int first = 0; first < count; first += lanes_of<T>) {
      Vector<N, T> sigmas;
      for (int k = 0; k < lanes_of<T>; ++k) {
        const Vector<N> levels = space_.sigmas_at(distinct[smaller(first + k, count - 1)]);
        for (int i = 0; i < N; ++i) set_lane(sigmas[i], k, levels[i]);
      }
      const T sums = spoiled_.during([&]() -> T { return call(function_, sigmas)[0]; });
      for (int k = 0; k < lanes_of<T> && first + k < count; ++k) {
        found[first + k] =
            std::isfinite(lane(sums, k)) ? lane(sums, k) + space_.log_prior(distinct[first + k]) : impossible;
      }
    }
    for (int k = 0; k < Count; ++k) values[k] = place[k] < 0 ? value_ : found[place[k]];
    return values;
  }

  /// Moves to the best of these points, if it gains at least `least`. Gives the values at all of them.
  template <int Count, class Point>
  Array<double, Count> take_best(const Point& point, double least = 0) {
    Array<Vector<N>, Count> points;
    for (int k = 0; k < Count; ++k) points[k] = space_.clamped(point(k));
    const Array<double, Count> values = evaluate<Count>([&](int k) { return points[k]; });
    for (int k = 0; k < Count; ++k) {
      if (values[k] > value_ + least) {
        value_ = values[k];
        best_ = points[k];
      }
    }
    return values;
  }

  /// All the levels together, and then each alone. Gives the gain.
  double scan() {
    const double before = value_;
    if (N > 1) scan_along(Vector<N>::Ones());
    for (int axis = 0; axis < N; ++axis) scan_along(Vector<N>::Unit(axis));
    return value_ - before;
  }

  /// Looks either way. It goes on to the far points only on a side where the near ones do not fall away steeply: a
  /// filter is slow at levels that are wildly wrong, since its updates are then far from linear.
  void scan_along(const Vector<N>& direction) {
    const Vector<N> origin = best_;
    const double at_origin = value_;
    // Points 0 and 1 lie on one side, and 2 and 3 on the other.
    const auto at = [&](const std::array<double, 2>& decades, int k) -> Vector<N> {
      return origin + (k < 2 ? decade : -decade) * decades[static_cast<std::size_t>(k % 2)] * direction;
    };
    const auto near_values = take_best<4>([&](int k) { return at(fitting::near_decades, k); }, negligible_gain);
    const auto falls_away = [&](int side) {
      const double first = near_values[2 * side];
      const double second = near_values[2 * side + 1];
      return first < at_origin && std::isfinite(second) && second < first - fitting::steep_fall;
    };
    take_best<4>([&](int k) { return falls_away(k / 2) ? best_ : at(fitting::far_decades, k); }, negligible_gain);
  }

  /// By central differences along each axis, and along the diagonal of each pair.
  void differentiate() {
    constexpr int pairs = N * (N + 1) / 2;
    Array<Vector<N>, pairs> steps;
    int next = 0;
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j <= i; ++j) steps[next++] = spacing * Vector<N>::Unit(i).cwiseMax(Vector<N>::Unit(j));
    }
    auto values = evaluate<2 * pairs>([&](int k) -> Vector<N> { return best_ + (k % 2 == 0 ? 1 : -1) * steps[k / 2]; });
    for (double& value : values.items) value = std::isfinite(value) ? value : value_;
    const auto first_of = [](int i, int j) { return i * (i + 1) + 2 * j; };
    const auto bend = [&](int i, int j) {
      return (2 * value_ - values[first_of(i, j)] - values[first_of(i, j) + 1]) / (spacing * spacing);
    };
    for (int i = 0; i < N; ++i) {
      gradient_[i] = (values[first_of(i, i)] - values[first_of(i, i) + 1]) / (2 * spacing);
      for (int j = 0; j <= i; ++j) {
        information_(i, j) = information_(j, i) = i == j ? bend(i, i) : (bend(i, j) - bend(i, i) - bend(j, j)) / 2;
      }
    }
    // A bound makes a kink in the differences. A level that is there moves by itself, and by one spacing.
    for (int i = 0; i < N; ++i) {
      if (!at_edge(i)) continue;
      information_.row(i).setZero();
      information_.col(i).setZero();
      information_(i, i) = std::abs(gradient_[i]) / spacing;
      if (space_.clamped(best_ + gradient_[i] * Vector<N>::Unit(i)) == best_) gradient_[i] = 0;
    }
  }

  /// The factor of the information with this much added, and as much more as makes it definite.
  Factor<double, N> damped(double damping) const {
    for (;; damping *= 2) {
      Array<double, N> added;
      for (double& entry : added.items) entry = damping;
      const Factor<double, N> factor = cholesky(to_block(information_), added);
      if (factor.definite || !std::isfinite(damping)) return factor;
    }
  }

  /// Tries Levenberg-Marquardt steps of several dampings and lengths. Gives the gain.
  double newton_step() {
    const double before = value_;
    differentiate();
    take_best<fitting::trial_steps.size()>([&](int k) -> Vector<N> {
      const auto [damping, length] = fitting::trial_steps[static_cast<std::size_t>(k)];
      const Matrix<N> matrix = square(damped(negligible_gain + damping * gradient_.norm()).root);
      const Vector<N> step = solve_symmetric(matrix, gradient_);
      return best_ + length * step / larger(1.0, step.cwiseAbs().maxCoeff());
    });
    return value_ - before;
  }

  const Function& function_;
  SearchSpace<N> space_;
  SpoiledStretches spoiled_;
  Vector<N> best_ = space_.clamped(space_.start);
  Vector<N> gradient_;
  Matrix<N> information_;  ///< Minus the Hessian.
  double value_ = impossible;
};

}  // namespace ukfse::detail
