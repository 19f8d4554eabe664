#pragma once

// The update for a sensor that one linearisation does not describe.
//
// Iteration solves it if the sensor is one-to-one. If not, the reading may have several solutions, or a curve of them.
// The prior is then cut into boxes, each box is solved in the same way, and the posteriors are merged by their
// likelihoods. The box whose error weighs most is cut again, until none is left or `max_pieces` is reached. What error
// remains counts as noise.

#include <algorithm>
#include <numbers>

#include "ukfse/filter/detail/gate.hpp"
#include "ukfse/filter/detail/nonlinear/iterate.hpp"

namespace ukfse::detail {

/// With no more pieces than this, an update only iterates.
inline constexpr int too_few_to_cut = 9;

/// The triangular root of a aᵀ + b bᵀ + v vᵀ.
template <std::floating_point Real, int K>
UKFSE_DETAIL_RARE Block<Real, K, K> joint_root(const Block<Real, K, K>& a, const Block<Real, K, K>& b = {},
                                               const Block<Real, K>& v = {}) {
  auto columns = side_by_side(a, b, v);
  return triangularise<false>(columns, Array<Real, K>{}).root;
}

/// The mean and covariance of both together. It uses `part` up.
template <std::floating_point Real, int N, int K>
UKFSE_DETAIL_RARE void merge_into(const AnyChart<Real, N, K>& chart, Component<Real, N, K>& mixture,
                                  Component<Real, N, K>& part) {
  const Real odds = exp(part.log_likelihood - mixture.log_likelihood);
  const Real weight = odds / (1 + odds);
  mixture.log_likelihood += log(1 + odds);
  mixture.nis = smaller(mixture.nis, part.nis);
  mixture.error += weight * (part.error - mixture.error);

  Belief<Real, N, K>& first = mixture.belief;
  Belief<Real, N, K>& second = part.belief;
  const Vector<N, Real> start = first.mean;
  chart.move_by(times(weight, chart.minus(second.mean, start)), chart.between_charts, first);
  const Vector<K, Real> apart = times(sqrt(weight * (1 - weight)),
                                      subtract(chart.minus(second.mean, first.mean), chart.minus(start, first.mean)));
  chart.move_to(first.mean, chart.between_charts, second);
  scale(first.root, sqrt(1 - weight));
  scale(second.root, sqrt(weight));
  first.root = joint_root(first.root, second.root, to_block(apart));
}

/// Reflects the columns of a root, so that this direction of its white noise becomes the column that it is nearest to.
template <std::floating_point Real, int K>
UKFSE_DETAIL_RARE void turn_into_column(Vector<K, Real> axis, Block<Real, K, K>& root) {
  int nearest = 0;
  for (int j = 1; j < K; ++j) nearest = abs(axis[j]) > abs(axis[nearest]) ? j : nearest;
  const Real length = sqrt(squared_norm(axis));
  const Real scale = 1 / (length * (length + abs(axis[nearest])) + tiny<Real>);
  axis[nearest] += axis[nearest] < 0 ? -length : length;
  const Vector<K, Real> rows = root * axis;
  for (int j = 0; j < K; ++j) {
    for (int i = 0; i < K; ++i) root(i, j) -= scale * rows[i] * axis[j];
  }
}

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class Splitting {
  using Bounds = Box<Real, K>;

 public:
  Splitting(const AnyChart<Real, N, K>& chart, const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor,
            const Belief<Real, N, K>& prior, Real carried, int max_pieces)
      : chart_(chart), iteration_(chart, sensor, carried), prior_(prior), max_pieces_(max_pieces) {}

  UKFSE_DETAIL_RARE Component<Real, N, K>& run() {
    mixture_ = solve(Bounds::whole(), spare());
    if (mixture_.error <= Real(0) || spare() < split_cost) return mixture_;
    error_at_split_ = larger(iteration_.first_error, mixture_.error);
    mixture_.log_likelihood = std::numeric_limits<Real>::lowest();
    mixture_.error = not_a_number<Real>;
    turn_to_principal_axis();
    split(Bounds::whole());
    while (open_count_ > 0) {
      // Where there is no room for more thirds, the box that matters least goes first.
      const bool full = open_count_ + 2 > most_open;
      const auto first = [&](const Open& a, const Open& b) {
        return full ? a.weight() < b.weight() : b.weight() < a.weight();
      };
      const Open next =
          std::exchange(*std::min_element(open_.items, open_.items + open_count_, first), open_[open_count_ - 1]);
      --open_count_;
      if (!(next.log_at_best > negligible())) continue;
      if (!full && spare() >= split_cost) {
        split(next.box);
      } else {
        merge(solve(next.box, spare()));
      }
    }
    return mixture_;
  }

  int pieces() const { return iteration_.pieces; }

  /// Whether the error that remains is within the noise, or is the lesser part of what made a split necessary.
  bool resolved() const { return mixture_.error <= larger(Real(1), error_at_split_ / 2); }

  /// The posterior's `Belief::merges`. The mean lies between the solutions if it is over 2 σ of the noise from being
  /// one. A reading only repeats them if the curvature is over half of the slopes.
  Real merges() const {
    const auto size = [&](const Vector<Size, Real>& squares) { return error_ratio(squares, iteration_.noise); };
    const Vector<Size, Real> r = iteration_.residual(mixture_.belief.mean);
    if (!(error_at_split_ > Real(0) && size(tabulate<Real, Size>([&](int i) { return r[i] * r[i]; })) > Real(4 * Size)))
      return Real(0);
    const bool repeats = 4 * size(row_squares(iteration_.first.curvature)) > size(row_squares(iteration_.first.slopes));
    return repeats ? prior_.merges + 1 : larger(prior_.merges, Real(1));
  }

 private:
  /// The pieces that are kept back for each open box, and that a split needs for its axis and its thirds.
  static constexpr int kept_back = 1;
  static constexpr int split_cost = 3 + 3 * (1 + kept_back);
  static_assert(split_cost >= too_few_to_cut);
  static constexpr int most_open = 14;

  struct Open {
    Bounds box;
    Real log_at_best;
    Real log_error;
    Real weight() const { return log_at_best + log_error; }
  };

  int spare() const { return max_pieces_ - pieces() - kept_back * open_count_; }
  Real negligible() const { return mixture_.log_likelihood + log_negligible<Real>; }

  Piece<Real, N, K> piece_in(const Bounds& box) const { return {chart_, prior_, box}; }
  Component<Real, N, K> solve(const Bounds& box, int most) {
    return iteration_.solve(piece_in(box), most, negligible());
  }

  UKFSE_DETAIL_RARE void merge(Component<Real, N, K>&& part) {
    if (!is_finite(part.log_likelihood + sum_of(part.belief.mean))) return;
    if (part.log_likelihood > mixture_.log_likelihood) std::swap(mixture_, part);
    if (part.log_likelihood > negligible()) merge_into(chart_, mixture_, part);
  }

  /// Cuts a box in three. Each third is merged if it is solved, and otherwise left open.
  UKFSE_DETAIL_RARE void split(const Bounds& box) {
    const int axis = axis_to_cut(box);
    for (int i = 0; i < 3; ++i) {
      const Bounds third = box.third(axis, i);
      Component<Real, N, K> found = solve(third, spare() - kept_back - (2 - i) * (1 + kept_back));
      if (found.error <= 0) {
        merge(std::move(found));
      } else if (found.log_at_best > negligible()) {
        open_[open_count_++] = {third, found.log_at_best, std::log(found.error)};
      }
    }
  }

  /// Makes one column of the prior's root the direction in which the sensor's slopes change most.
  UKFSE_DETAIL_RARE void turn_to_principal_axis() {
    const auto& first = iteration_.first;
    variances_ = add(add(row_squares(first.slopes), row_squares(first.curvature)), iteration_.noise);
    Array<Block<Real, Size, K>, 2> slopes;
    for (int side = 0; side < 2; ++side, ++iteration_.pieces) {
      Belief<Real, N, K> aside = prior_;
      chart_.move_by(aside.root * tabulate<Real, K>([&](int) { return Real(2 * side - 1); }), chart_.between_charts,
                     aside);
      slopes[side] = iteration_.linearise(aside).slopes;
    }
    Vector<K, Real> axis = zeros<Real, K>();
    for (int i = 0; i < Size; ++i) {
      const auto change =
          tabulate<Real, K>([&](int j) { return (slopes[1](i, j) - slopes[0](i, j)) / sqrt(variances_[i]); });
      if (squared_norm(change) > squared_norm(axis)) axis = change;
    }
    turn_into_column(axis, prior_.root);
  }

  /// The axis along which the sensor bends most. Failing that it is the steepest, where a step or a product would be.
  UKFSE_DETAIL_RARE int axis_to_cut(const Bounds& box) {
    const Belief<Real, N, K> region = piece_in(box).region;
    const Vector<Size, Real> centre = iteration_.residual(region.mean);
    ++iteration_.pieces;
    int axis = 0;
    Real most(0);
    for (int j = 0; j < K; ++j) {
      const auto change = [&](Real side) {
        const Vector<K, Real> to_wall = times(side * std::numbers::sqrt3_v<Real>, column_of(region.root, j));
        return subtract(iteration_.residual(chart_.plus(region.mean, to_wall)), centre);
      };
      const Vector<Size, Real> ahead = change(1);
      const Vector<Size, Real> behind = change(-1);
      Real score(0);
      for (int i = 0; i < Size; ++i) {
        const Real bend = ahead[i] + behind[i];
        const Real slope = (ahead[i] - behind[i]) / 32;
        score += (bend * bend + slope * slope) / variances_[i];
      }
      if (!is_finite(score)) return j;
      if (score > most) {
        axis = j;
        most = score;
      }
    }
    return axis;
  }

  const AnyChart<Real, N, K>& chart_;
  Iteration<Real, N, K, Size, ValueSize> iteration_;
  Belief<Real, N, K> prior_;
  int max_pieces_;
  Component<Real, N, K> mixture_{prior_, std::numeric_limits<Real>::lowest(), Real(0), Real(0), Real(0)};
  Array<Open, most_open> open_;
  int open_count_ = 0;
  Vector<Size, Real> variances_;  ///< Of the predicted measurement.
  Real error_at_split_ = 0;
};

/// Takes the update again in lane i, and leaves `too_nonlinear` set there if it still is.
template <class T, int N, int K, int Size, int ValueSize, class Real = RealOf<T>>
UKFSE_DETAIL_RARE void correct_lane(const AnyChart<Real, N, K>& chart,
                                    const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor,
                                    const Belief<T, N, K>& prior, int i, int max_pieces,
                                    Correction<T, N, K, Size>& step, UpdateResult<Size, T>& result) {
  T marker(0);
  set_lane(marker, i, Real{1});
  const ConditionOf<T> here = marker > T(0);

  Splitting<Real, N, K, Size, ValueSize> splitting{chart, sensor, one_lane(prior, i), lane(step.carried, i),
                                                   max_pieces};
  Component<Real, N, K>& found = splitting.run();
  result.pieces = larger(result.pieces, splitting.pieces());
  if (!is_finite(found.log_likelihood + found.error + sum_of(found.belief.mean) + squared_norm(found.belief.root)))
    return;
  found.belief.merges = splitting.merges();
  if (splitting.pieces() > 1) {
    found.belief.root = joint_root(found.belief.root);  // A filter's root is triangular.
    copy_where(here, every_lane<T>(found.belief), step.posterior);
    step.merged = true;
  }
  if (!splitting.resolved()) return;  // The textbook update then judges the reading.

  // A reading that no piece explains may have its solution where none of them looked. And a Gaussian that stands in
  // for several solutions forgets where they are: its tails are too light, and readings that repeat them narrow it.
  const Gate<Real> plausible{static_cast<Real>(lane(prior.merges, i) > 0 ? 5e-3 : 1e-6), result.degrees_of_freedom};
  if (plausible.accepts(found.nis) && found.belief.merges < 3) result.too_nonlinear = result.too_nonlinear && !here;
  if (splitting.pieces() == 1) return;
  set_lane(result.nis, i, found.nis);
  set_lane(UpdateAccess::pieces_log_ratio(result), i,
           -2 * found.log_likelihood - found.nis - lane(log_determinant(UpdateAccess::root(result)), i));
}

template <class T, class Method, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_RARE void correct_in_pieces(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                         const Sensor& measurement, Correction<T, N, K, Size>& step,
                                         UpdateResult<Size, T>& result) {
  using Real = RealOf<T>;
  // The pieces of a larger measurement would not fit on the stack.
  if constexpr (sizeof(T) * Size * Size <= sizeof(double) * 128 * 128) {
    for (int i = 0; i < lanes_of<T>; ++i) {
      if (!lane(result.too_nonlinear, i)) continue;
      const AnyMeasurement<Real, N, K, Size, ReadingShape<Sensor>::size> sensor{setup, measurement, i};
      correct_lane(AnyChart<Real, N, K>{setup, i}, sensor, prior, i, measurement.most_pieces(setup.max_pieces), step,
                   result);
    }
  }
}

}  // namespace ukfse::detail
