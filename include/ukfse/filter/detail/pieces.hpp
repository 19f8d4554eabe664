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
#include "ukfse/filter/detail/iteration.hpp"
#include "ukfse/filter/detail/measurement.hpp"

namespace ukfse::detail {

/// The mean and covariance of both together. `share` is that of `carry_part`. It uses `part` up.
template <Policy Method, class T, int N, int K>
UKFSE_DETAIL_RARE void merge_into(const Method& policy, const T& share, Component<T, N, K>& mixture,
                                  Component<T, N, K>& part) {
  const T odds = exp(part.log_likelihood - mixture.log_likelihood), weight = odds / (1 + odds);
  mixture.log_likelihood += log(1 + odds);
  mixture.nis = smaller(mixture.nis, part.nis);
  mixture.error += weight * (part.error - mixture.error);

  Belief<T, N, K>&first = mixture.belief, &second = part.belief;
  const Vector<N, T> start = first.mean;
  move_by(policy, times(weight, about(policy.chart, start).minus(second.mean)), share, first);
  multiply_leading(carry_part(policy, share, second.mean, first.mean), second.root);
  const auto local = about(policy.chart, first.mean);
  const Vector<K, T> apart = times(sqrt(weight * (1 - weight)), subtract(local.minus(second.mean), local.minus(start)));
  scale(first.root, sqrt(1 - weight));
  scale(second.root, sqrt(weight));
  auto columns = side_by_side(first.root, second.root, to_block(apart));
  first.root = triangularise<false>(columns, Array<T, K>{}).root;
}

/// Reflects the columns of a root, so that this direction of its white noise becomes the column that it is nearest to.
template <class T, int K>
UKFSE_DETAIL_RARE void turn_into_column(Vector<K, T> axis, int own_lane, Block<T, K, K>& root) {
  int nearest = 0;
  for (int j = 1; j < K; ++j) nearest = lane(abs(axis[j]) > abs(axis[nearest]), own_lane) ? j : nearest;
  const T length = sqrt(squared_norm(axis)), scale = 1 / (length * (length + abs(axis[nearest])) + tiny<T>);
  axis[nearest] += choose(axis[nearest] < T(0), -length, length);
  const Vector<K, T> rows = root * axis;
  for (int j = 0; j < K; ++j) {
    for (int i = 0; i < K; ++i) root(i, j) -= scale * rows[i] * axis[j];
  }
}

template <class T, class Method, int N, int K, int Size, int ValueSize>
class Splitting {
  using Real = RealOf<T>;
  using Bounds = Box<Real, K>;

 public:
  Splitting(const Setup<T, Method>& setup, const AnyMeasurement<T, Method, N, K, Size, ValueSize>& sensor,
            const Belief<T, N, K>& prior, const T& carried, int lane)
      : setup_(setup), iteration_(setup, sensor, carried, lane), prior_(prior), lane_(lane) {}

  UKFSE_DETAIL_RARE Component<T, N, K>& run() {
    mixture_ = solve(Bounds::whole(), spare());
    if (holds(mixture_.error <= T(0)) || spare() < split_cost) return mixture_;
    error_at_split_ = larger(iteration_.first_error, mixture_.error);
    mixture_.log_likelihood = T(std::numeric_limits<Real>::lowest()), mixture_.error = T(not_a_number<T>);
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
      if (!holds(T(next.log_likelihood) > negligible())) continue;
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
  bool resolved() const { return holds(mixture_.error <= larger(T(1), error_at_split_ / 2)); }

  /// The posterior's `Belief::merges`. The mean lies between the solutions if it is over 2 σ of the noise from being
  /// one. A reading only repeats them if the curvature is over half of the slopes.
  T merges() const {
    const auto size = [&](const Vector<Size, T>& squares) { return error_ratio(squares, iteration_.noise); };
    const Vector<Size, T> r = iteration_.residual(mixture_.belief.mean);
    if (!holds(error_at_split_ > T(0) && size(tabulate<T, Size>([&](int i) { return r[i] * r[i]; })) > T(4 * Size)))
      return T(0);
    const bool repeats =
        holds(4 * size(row_squares(iteration_.first.curvature)) > size(row_squares(iteration_.first.slopes)));
    return repeats ? prior_.merges + 1 : larger(prior_.merges, T(1));
  }

 private:
  /// The pieces that are kept back for each open box, and that a split needs for its axis and its thirds.
  static constexpr int kept_back = 1, split_cost = 3 + 3 * (1 + kept_back);
  static constexpr int most_open = 14;

  struct Open {
    Bounds box;
    Real log_likelihood, log_error;
    Real weight() const { return log_likelihood + log_error; }
  };

  bool holds(const ConditionOf<T>& condition) const { return iteration_.holds(condition); }
  int spare() const { return setup_.max_pieces - pieces() - kept_back * open_count_; }
  T negligible() const { return mixture_.log_likelihood + log_negligible<Real>; }
  /// The share of `carry_part` that changes from one point's chart to another's.
  static T between_charts() { return T(has_smooth_basis<ChartOf<Method>> ? Real{0.5} : Real{1}); }

  Piece<T, N, K> piece_in(const Bounds& box) const { return {setup_.policy, prior_, box, between_charts(), lane_}; }
  Component<T, N, K> solve(const Bounds& box, int most) { return iteration_.solve(piece_in(box), most, negligible()); }

  UKFSE_DETAIL_RARE void merge(Component<T, N, K>&& part) {
    if (!holds(is_finite(part.log_likelihood + sum_of(part.belief.mean)))) return;
    if (holds(part.log_likelihood > mixture_.log_likelihood)) std::swap(mixture_, part);
    if (holds(part.log_likelihood > negligible())) merge_into(setup_.policy, between_charts(), mixture_, part);
  }

  /// Cuts a box in three. Each third is merged if it is solved, and otherwise left open.
  UKFSE_DETAIL_RARE void split(const Bounds& box) {
    const int axis = axis_to_cut(box);
    for (int i = 0; i < 3; ++i) {
      const Bounds third = box.third(axis, i);
      Component<T, N, K> found = solve(third, spare() - kept_back - (2 - i) * (1 + kept_back));
      if (holds(found.error <= T(0))) {
        merge(std::move(found));
      } else if (holds(found.log_likelihood > negligible())) {
        open_[open_count_++] = {third, lane(found.log_likelihood, lane_), std::log(lane(found.error, lane_))};
      }
    }
  }

  /// Makes one column of the prior's root the direction in which the sensor's slopes change most.
  UKFSE_DETAIL_RARE void turn_to_principal_axis() {
    const auto& first = iteration_.first;
    variances_ = add(add(row_squares(first.slopes), row_squares(first.curvature)), iteration_.noise);
    Array<Block<T, Size, K>, 2> slopes;
    for (int side = 0; side < 2; ++side, ++iteration_.pieces) {
      Belief<T, N, K> aside = prior_;
      move_by(setup_.policy, aside.root * tabulate<T, K>([&](int) { return T(2 * side - 1); }), between_charts(),
              aside);
      slopes[side] = iteration_.linearise(aside).slopes;
    }
    Vector<K, T> axis = zeros<T, K>();
    for (int i = 0; i < Size; ++i) {
      const auto change =
          tabulate<T, K>([&](int j) { return (slopes[1](i, j) - slopes[0](i, j)) / sqrt(variances_[i]); });
      copy_where(squared_norm(change) > squared_norm(axis), change, axis);
    }
    turn_into_column(axis, lane_, prior_.root);
  }

  /// The axis along which the sensor bends most. Failing that it is the steepest, where a step or a product would be.
  UKFSE_DETAIL_RARE int axis_to_cut(const Bounds& box) {
    const Belief<T, N, K> region = piece_in(box).region;
    const auto local = about(setup_.policy.chart, region.mean);
    const Vector<Size, T> centre = iteration_.residual(region.mean);
    ++iteration_.pieces;
    int axis = 0;
    T most(0);
    for (int j = 0; j < K; ++j) {
      const auto change = [&](Real side) {
        const Vector<K, T> to_wall = times(T(side * std::numbers::sqrt3_v<Real>), column_of(region.root, j));
        return subtract(iteration_.residual(local.plus(to_wall)), centre);
      };
      const Vector<Size, T> ahead = change(1), behind = change(-1);
      T score(0);
      for (int i = 0; i < Size; ++i) {
        const T bend = ahead[i] + behind[i], slope = (ahead[i] - behind[i]) / 32;
        score += (bend * bend + slope * slope) / variances_[i];
      }
      if (!holds(is_finite(score))) return j;
      if (holds(score > most)) axis = j, most = score;
    }
    return axis;
  }

  const Setup<T, Method>& setup_;
  Iteration<T, Method, N, K, Size, ValueSize> iteration_;
  Belief<T, N, K> prior_;
  int lane_;
  Component<T, N, K> mixture_{prior_, T(std::numeric_limits<Real>::lowest()), T(0), T(0)};
  Array<Open, most_open> open_;
  int open_count_ = 0;
  Vector<Size, T> variances_;  ///< Of the predicted measurement.
  T error_at_split_ = T(0);
};

/// Takes the update again in the lanes where it is `too_nonlinear`, and leaves that set where it still is.
template <class T, class Method, int N, int K, int Size, int ValueSize>
UKFSE_DETAIL_RARE void correct_in_pieces(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                         const AnyMeasurement<T, Method, N, K, Size, ValueSize>& sensor,
                                         Correction<T, N, K, Size>& step, UpdateResult<Size, T>& result) {
  for (int i = 0; i < lanes_of<T>; ++i) {
    if (!lane(result.too_nonlinear, i)) continue;
    T marker(0);
    set_lane(marker, i, RealOf<T>{1});
    const ConditionOf<T> here = marker > T(0);

    Splitting<T, Method, N, K, Size, ValueSize> splitting{setup, sensor, prior, step.carried, i};
    Component<T, N, K>& found = splitting.run();
    result.pieces = larger(result.pieces, splitting.pieces());
    if (!lane(
            is_finite(found.log_likelihood + found.error + sum_of(found.belief.mean) + squared_norm(found.belief.root)),
            i))
      continue;
    found.belief.merges = splitting.merges();
    if (splitting.pieces() > 1) {
      copy_where(here, found.belief, step.posterior);
      step.merged = true;
    }
    if (!splitting.resolved()) continue;  // The textbook update then judges the reading.

    // A reading that no piece explains may have its solution where none of them looked. And a Gaussian that stands in
    // for several solutions forgets where they are: its tails are too light, and readings that repeat them narrow it.
    const Gate<RealOf<T>> plausible{static_cast<RealOf<T>>(lane(prior.merges, i) > 0 ? 5e-3 : 1e-6),
                                    result.degrees_of_freedom};
    const ConditionOf<T> trusted = plausible.accepts(found.nis) && found.belief.merges < T(3);
    result.too_nonlinear = result.too_nonlinear && !(here && trusted);
    if (splitting.pieces() == 1) continue;
    result.nis = choose(here, found.nis, result.nis);
    T& log_ratio = UpdateAccess::pieces_log_ratio(result);
    log_ratio =
        choose(here, -2 * found.log_likelihood - found.nis - log_determinant(UpdateAccess::root(result)), log_ratio);
  }
}

template <class T, class Method, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_RARE void correct_in_pieces(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                         const Sensor& measurement, Correction<T, N, K, Size>& step,
                                         UpdateResult<Size, T>& result) {
  constexpr int value_size = ReadingShape<Sensor>::size;
  [[maybe_unused]] const auto linearise = [](const void* self, const Setup<T, Method>& with,
                                             const Belief<T, N, K>& region) {
    const auto [image, noise, innovation] = expect(with, region, *static_cast<const Sensor*>(self));
    return Linearisation<T, K, Size, value_size>{image.about_origin.origin, innovation, image.slopes,
                                                 factorise(CovarianceForm{}, no_noise<T, Size>(), image.curvature).root,
                                                 factorise(CovarianceForm{}, noise).root};
  };
  [[maybe_unused]] const auto residual = [](const void* self, const Vector<value_size, T>& origin,
                                            const Vector<N, T>& x) {
    const Sensor& own = *static_cast<const Sensor*>(self);
    const auto chart = about(own.target(), origin);
    const Vector<Size, T> expected = own.departure(chart, own.at(x), zeros<T, Size>());
    return own.departure(chart, values_of<T, value_size>(own.reading), expected);
  };
  // The pieces of a larger measurement would not fit on the stack.
  if constexpr (sizeof(T) * Size * Size <= sizeof(double) * 128 * 128)
    correct_in_pieces(setup, prior,
                      AnyMeasurement<T, Method, N, K, Size, value_size>{&measurement, linearise, residual}, step,
                      result);
}

}  // namespace ukfse::detail
