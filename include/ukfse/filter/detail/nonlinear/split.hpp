#pragma once

// The update for a reading that may have several solutions, or a curve of them.
//
// The prior is cut into boxes, iteration solves each box, and the posteriors are merged by their likelihoods. A box
// that iteration cannot solve stays open. The open box whose error weighs most is cut again, until none is left or the
// pieces run out. What error remains counts as noise.

#include <algorithm>
#include <limits>
#include <utility>

#include "ukfse/filter/detail/mixture_moments.hpp"
#include "ukfse/filter/detail/nonlinear/iterate.hpp"

namespace ukfse::detail::nonlinear {

/// Gives `first` the mean and covariance of both, where `second` has this share of the weight. It uses `second` up.
template <std::floating_point Real, int N, int K>
UKFSE_DETAIL_RARE void merge_into(const AnyChart<Real, N, K>& chart, Belief<Real, N, K>& first,
                                  Belief<Real, N, K>& second, Real share) {
  const Vector<N, Real> first_mean = first.mean;
  const Vector<N, Real> second_mean = second.mean;
  chart.move_by(times(share, chart.minus(second_mean, first_mean)), chart.between_charts, first);
  chart.move_to(first.mean, chart.between_charts, second);
  MixtureMoments<Real, K> both;
  both.add(1 - share, chart.minus(first_mean, first.mean), first.root);
  both.add(share, chart.minus(second_mean, first.mean), second.root);
  first.root = both.root();
}

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class Splitting {
  using Bounds = Box<Real, K>;

 public:
  /// The pieces that a split needs: one to try each third, and one kept back to finish it.
  static constexpr int split_cost = 6;

  /// The result goes into `mixture`.
  Splitting(const AnyChart<Real, N, K>& chart, Iteration<Real, N, K, Size, ValueSize>& iteration,
            const Belief<Real, N, K>& prior, int max_pieces, Posterior<Real, N, K>& mixture)
      : chart_(chart), iteration_(iteration), prior_(prior), max_pieces_(max_pieces), mixture_(mixture) {}

  UKFSE_DETAIL_RARE void run() {
    mixture_.log_likelihood = std::numeric_limits<Real>::lowest();
    mixture_.error = not_a_number<Real>;
    split(Bounds::whole());
    while (open_count_ > 0) {
      // Where there is no room for more thirds, the box that matters least is finished as it is.
      const bool full = open_count_ + 2 > most_open_boxes<K>;
      const Open next = take_open(!full);
      if (!(next.log_likelihood_bound > negligible())) continue;
      if (!full && spare() >= split_cost) {
        split(next.box);
      } else {
        merge(solve(next.box, spare()));
      }
    }
  }

 private:
  struct Open {
    Bounds box;
    Real log_likelihood_bound;
    Real log_harm;  ///< Of the likelihood at best, times the error.
  };

  int spare() const { return max_pieces_ - iteration_.pieces() - open_count_; }
  Real negligible() const { return mixture_.log_likelihood + log_negligible; }

  /// Removes the open box with the most harm, or the least.
  Open take_open(bool most) {
    int chosen = 0;
    for (int i = 1; i < open_count_; ++i) {
      const Real more = open_[i].log_harm - open_[chosen].log_harm;
      if ((most ? more : -more) > tie) chosen = i;
    }
    return std::exchange(open_[chosen], open_[--open_count_]);
  }

  Posterior<Real, N, K> solve(const Bounds& box, int most) {
    Piece<Real, N, K> piece{chart_, prior_, box};
    return iteration_.solve(piece, most, negligible());
  }

  UKFSE_DETAIL_RARE void merge(Posterior<Real, N, K>&& part) {
    if (!is_finite(part.log_likelihood + sum_of(part.belief.mean))) return;
    if (part.log_likelihood > mixture_.log_likelihood + tie) std::swap(mixture_, part);
    if (!(part.log_likelihood > negligible())) return;
    const Real odds = exp(part.log_likelihood - mixture_.log_likelihood);
    const Real share = odds / (1 + odds);
    mixture_.log_likelihood += log(1 + odds);
    mixture_.nis = smaller(mixture_.nis, part.nis);
    mixture_.error += share * (part.error - mixture_.error);
    merge_into(chart_, mixture_.belief, part.belief, share);
  }

  /// Cuts a box in three. Each third is merged if it is solved, and otherwise left open.
  UKFSE_DETAIL_RARE void split(const Bounds& box) {
    const int axis = axis_to_cut(box);
    for (int i = 0; i < 3; ++i) {
      const Bounds third = box.third(axis, i);
      const int kept_back = 1 + 2 * (2 - i);  // To finish this third, and to try and finish the later ones.
      Posterior<Real, N, K> found = solve(third, spare() - kept_back);
      if (found.error <= 0) {
        merge(std::move(found));
      } else if (found.log_likelihood_bound > negligible()) {
        open_[open_count_++] = {third, found.log_likelihood_bound, found.log_likelihood_bound + std::log(found.error)};
      }
    }
  }

  /// The axis along which the sensor bends most, from wall to wall. Failing that it is the steepest.
  UKFSE_DETAIL_RARE int axis_to_cut(const Bounds& box) {
    const Belief<Real, N, K> region = Piece<Real, N, K>{chart_, prior_, box}.region;
    const Vector<Size, Real> centre = iteration_.scaled_residual(region.mean);
    int axis = 0;
    Real most(0);
    for (int j = 0; j < K; ++j) {
      const auto change = [&](Real side) {
        const Vector<K, Real> to_wall = times(side * std::numbers::sqrt3_v<Real>, column_of(region.root, j));
        return subtract(iteration_.scaled_residual(chart_.plus(region.mean, to_wall)), centre);
      };
      const Vector<Size, Real> ahead = change(1);
      const Vector<Size, Real> behind = change(-1);
      const Real score =
          squared_norm(add(ahead, behind)) + slope_weight * slope_weight * squared_norm(subtract(ahead, behind));
      if (!is_finite(score)) return j;  // The edge of the sensor's domain.
      if (score > (1 + tie) * most) {
        axis = j;
        most = score;
      }
    }
    return axis;
  }

  const AnyChart<Real, N, K>& chart_;
  Iteration<Real, N, K, Size, ValueSize>& iteration_;
  const Belief<Real, N, K>& prior_;
  int max_pieces_;
  Posterior<Real, N, K>& mixture_;
  Array<Open, most_open_boxes<K>> open_;
  int open_count_ = 0;
};

}  // namespace ukfse::detail::nonlinear
