#pragma once

// The maximum of a log-likelihood over the logarithms of some noise levels. A level that is far too small hardly
// changes the likelihood, so no gradient leads away from there. Scans over many decades find the hill, and Newton's
// method climbs it. Candidates always come in batches, which fill vector lanes.

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

#include "ukfse/detail/dense.hpp"
#include "ukfse/detail/factor.hpp"
#include "ukfse/filter/model.hpp"

namespace ukfse::detail {

template <int N, class Function>
class LikelihoodSearch {
 public:
  LikelihoodSearch(const Function& function, const Vector<N>& start)
      : function_(function), start_(start), best_(start) {}

  /// Whether the likelihood was finite anywhere.
  bool run() {
    take_best<1>([&](int) { return start_; });
    for (int round = 0; round < 2; ++round) scan();
    for (int round = 0; round < 4 && std::isfinite(value_); ++round) {
      for (int step = 0; step < 30 && newton_step() > negligible / 10; ++step) {
      }
      if (!(scan() > 10 * negligible)) break;
    }
    return std::isfinite(value_);
  }

  const Vector<N>& best() const { return best_; }
  double best_value() const { return value_; }

  /// From the curvature at the maximum. A direction that is flat gets a σ of about the range of the search, and a
  /// level at the edge of that range an infinite one.
  Vector<N> uncertainty() {
    differentiate();
    const Factor<double, N> factor = damped(1 / (range * range));
    return tabulate<double, N>([&](int i) {
      const bool at_edge = std::abs(best_[i] - start_[i]) > range - spacing;
      return at_edge ? std::numeric_limits<double>::infinity() : whiten(factor, Vector<N>(Vector<N>::Unit(i))).norm();
    });
  }

 private:
  static constexpr double decade = std::numbers::ln10, range = 6 * decade;
  static constexpr double negligible = 0.01;  ///< A gain in log-likelihood.
  static constexpr double spacing = 0.05;     ///< Of the differences: wide enough to step over a gate's small jumps.

  /// The values at point(0) to point(Count - 1), with minus infinity for NaN.
  template <int Count, class Point>
  Array<double, Count> evaluate(const Point& point) const {
    using T = std::conditional_t<IsVectorised<Function>, Lanes<>, double>;
    Array<double, Count> values;
    for (int first = 0; first < Count; first += lanes_of<T>) {
      Vector<N, T> sigmas;
      for (int k = 0; k < lanes_of<T>; ++k) {
        const Vector<N> x = point(smaller(first + k, Count - 1));
        for (int i = 0; i < N; ++i) set_lane(sigmas[i], k, std::exp(x[i]));
      }
      const T found = call(function_, sigmas)[0];
      for (int k = 0; k < lanes_of<T> && first + k < Count; ++k) {
        values[first + k] = std::isfinite(lane(found, k)) ? lane(found, k) : -std::numeric_limits<double>::infinity();
      }
    }
    return values;
  }

  /// Moves to the best of these points, if it gains at least `least`.
  template <int Count, class Point>
  void take_best(const Point& point, double least = 0) {
    Array<Vector<N>, Count> points;
    for (int k = 0; k < Count; ++k) points[k] = start_ + (point(k) - start_).cwiseMax(-range).cwiseMin(range);
    const Array<double, Count> values = evaluate<Count>([&](int k) { return points[k]; });
    for (int k = 0; k < Count; ++k) {
      if (values[k] > value_ + least) value_ = values[k], best_ = points[k];
    }
  }

  /// All the levels together, and then each alone, over four decades either way. Gives the gain.
  double scan() {
    constexpr std::array<double, 8> decades{0.5, -0.5, 1.25, -1.25, 2.25, -2.25, 3.5, -3.5};
    const double before = value_;
    for (int axis = N > 1 ? -1 : 0; axis < N; ++axis) {
      const Vector<N> direction = axis < 0 ? Vector<N>::Ones().eval() : Vector<N>::Unit(axis).eval();
      take_best<8>(
          [&](int k) -> Vector<N> { return best_ + decades[static_cast<std::size_t>(k)] * decade * direction; },
          negligible);
    }
    return value_ - before;
  }

  /// By central differences along each axis, and along the diagonal of each pair.
  void differentiate() {
    constexpr int pairs = N * (N + 1) / 2;
    Array<Vector<N>, pairs> steps;
    for (int i = 0, next = 0; i < N; ++i) {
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
  }

  /// The factor of the information with this much added, and as much more as makes it definite.
  Factor<double, N> damped(double damping) const {
    for (int doubling = 0;; ++doubling, damping *= 2) {
      Array<double, N> added;
      for (double& entry : added.items) entry = damping;
      const Factor<double, N> factor = cholesky(to_block(information_), added);
      if (factor.definite || doubling == 200) return factor;
    }
  }

  /// Tries Levenberg-Marquardt steps of several dampings and lengths. Gives the gain.
  double newton_step() {
    constexpr std::array<double, 8> dampings{0, 0, 0, 0, 0.1, 1, 4, 16}, lengths{1, 2, 4, 0.4, 1, 1, 1, 1};
    const double before = value_;
    differentiate();
    take_best<8>([&](int k) -> Vector<N> {
      const auto index = static_cast<std::size_t>(k);
      const Matrix<N> matrix = square(damped(negligible + dampings[index] * gradient_.norm()).root);
      const Vector<N> step = solve_symmetric(matrix, gradient_);
      return best_ + lengths[index] * step / larger(1.0, step.cwiseAbs().maxCoeff());
    });
    return value_ - before;
  }

  const Function& function_;
  Vector<N> start_, best_, gradient_;
  Matrix<N> information_;  ///< Minus the Hessian.
  double value_ = -std::numeric_limits<double>::infinity();
};

}  // namespace ukfse::detail
