#pragma once

// What becomes of an update that one linearisation does not describe. `refine` is the only way into this folder for an
// update, as `bend_of` is for a prediction.
//
//   detect.hpp           Is the textbook update good enough? Most are, and go no further.
//   principal_axes.hpp   Turn the prior's root onto the axes along which the sensor bends.
//   iterate.hpp          If the reading has one solution, linearise again there. That is Bayes' posterior.
//   split.hpp            If not, cut the prior into boxes and merge their posteriors. That has Bayes' moments.
//
// Those moments are right, but the Gaussian that has them may be nothing like the posterior, such as a ring. Cutting
// that Gaussian again would find the same ring and count its information twice. So it is done once. After that, and
// wherever the pieces run out, the filter takes the textbook update and warns.

#include "ukfse/filter/detail/gate.hpp"
#include "ukfse/filter/detail/nonlinear/bend.hpp"
#include "ukfse/filter/detail/nonlinear/principal_axes.hpp"
#include "ukfse/filter/detail/nonlinear/split.hpp"

namespace ukfse::detail::nonlinear {

/// What a filter remembers of how far its estimate is from a Gaussian.
template <class T>
struct History {
  T bend = T(0);  ///< Summed over the predictions since the last update.
  ConditionOf<T> was_moment_matched =
      !always<T>();  ///< The Gaussian has had to stand in for a posterior of another shape.

  void after_prediction(const ConditionOf<T>& taken, const T& more) { bend += choose(taken, more, T(0)); }
  void after_update(const ConditionOf<T>& taken, const ConditionOf<T>& summarises) {
    bend = choose(taken, T(0), bend);
    was_moment_matched = was_moment_matched || (taken && summarises);
  }
  void after_reset(const ConditionOf<T>& taken) {
    bend = choose(taken, T(0), bend);
    was_moment_matched = was_moment_matched && !taken;
  }
};

/// The outcome of the update in one lane.
template <std::floating_point Real, int N, int K>
struct Refined {
  Posterior<Real, N, K> posterior;
  int pieces = 0;
  bool trusted = true;
  bool summarises = false;
};

/// Turns the root onto the principal axes of the sensor's residual, in σ of the predicted measurement.
template <std::floating_point Real, int N, int K, int Size, int ValueSize>
UKFSE_DETAIL_RARE void turn_onto_principal_axes(const AnyChart<Real, N, K>& chart,
                                                const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor,
                                                Belief<Real, N, K>& prior) {
  auto line = sensor.linearise(prior);
  const auto residual_at = [&](const Vector<K, Real>& offset) {
    return sensor.residual(line.origin, chart.plus(prior.mean, offset));
  };

  // A state is read if putting it back to its mean changes the sensor's value at a typical point.
  const Vector<K, Real> typical = prior.root * typical_offset<Real, K>();
  const Vector<Size, Real> at_typical = residual_at(typical);
  turn_onto_correlations(prior.root, [&](int i) {
    Vector<K, Real> offset = typical;
    offset[i] = 0;
    return !(squared_norm(subtract(residual_at(offset), at_typical)) <= 0);
  });

  line = sensor.linearise(prior);  // Along these axes, it does not depend on the order of the states.
  const Vector<Size, Real> variances =
      add(add(row_squares(line.slopes), row_squares(line.curvature)), row_squares(line.noise));
  const auto residual = [&](const Vector<K, Real>& white) {
    const Vector<Size, Real> r = residual_at(prior.root * white);
    return tabulate<Real, Size>([&](int i) { return r[i] / sqrt(variances[i] + tiny<Real>); });
  };
  prior.root = prior.root * Derivatives<Real, K, Size>{residual, sensor.columns}.axes();
}

/// `may_cut` is false if the prior stands in for a posterior that was not Gaussian.
template <std::floating_point Real, int N, int K, int Size, int ValueSize>
UKFSE_DETAIL_RARE void solve(const AnyChart<Real, N, K>& chart,
                             const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor, const Belief<Real, N, K>& prior,
                             Real transport, int max_pieces, bool may_cut, Refined<Real, N, K>& outcome) {
  using Cutting = Splitting<Real, N, K, Size, ValueSize>;
  Posterior<Real, N, K>& found = outcome.posterior;
  Iteration<Real, N, K, Size, ValueSize> iteration{chart, sensor, transport};
  const auto over = [&](const Belief<Real, N, K>& region, const auto& use) {
    Piece<Real, N, K> whole{chart, region, Box<Real, K>::whole()};
    use(whole);
  };

  over(prior, [&](auto& whole) { found = iteration.solve(whole, max_pieces, std::numeric_limits<Real>::lowest()); });
  outcome.trusted = found.error <= 1;
  // One piece is kept back, to test the merged posterior.
  if (!(found.error <= 0) && may_cut && max_pieces > too_few_to_cut &&
      max_pieces - 1 - iteration.pieces() >= Cutting::split_cost) {
    const Real error_before = larger(iteration.first_error(), found.error);
    Cutting{chart, iteration, prior, max_pieces - 1, found}.run();
    outcome.trusted = found.error <= larger(Real(1), resolved_share * error_before);
    if (outcome.trusted)
      over(found.belief, [&](auto& merged) { outcome.summarises = !iteration.is_linear_over(merged); });
  }
  if (!outcome.trusted) over(prior, [&](auto& whole) { found = iteration.textbook(whole); });
  outcome.pieces = iteration.pieces();
}

/// Takes the update again in lane i.
template <class T, int N, int K, int Size, int ValueSize, class Real = RealOf<T>>
UKFSE_DETAIL_RARE void refine_lane(const AnyChart<Real, N, K>& chart,
                                   const AnyMeasurement<Real, N, K, Size, ValueSize>& sensor,
                                   const Belief<T, N, K>& priors, int i, int max_pieces, bool may_cut,
                                   Correction<T, N, K, Size>& step, UpdateResult<Size, T>& result) {
  Belief<Real, N, K> prior = one_lane(priors, i);
  if (max_pieces > too_few_to_cut) turn_onto_principal_axes(chart, sensor, prior);
  Refined<Real, N, K> outcome;
  solve(chart, sensor, prior, lane(step.transport, i), max_pieces, may_cut, outcome);
  Posterior<Real, N, K>& found = outcome.posterior;
  result.pieces = larger(result.pieces, outcome.pieces);
  if (!is_finite(found.log_likelihood + sum_of(found.belief.mean) + squared_norm(found.belief.root))) return;

  T marker(0);
  set_lane(marker, i, Real{1});
  const ConditionOf<T> here = marker > T(0);
  found.belief.root = joint_root(found.belief.root);  // A filter's root is triangular.
  copy_where(here, every_lane<T>(found.belief), step.posterior);
  step.refined = true;
  if (outcome.summarises) step.summarises = step.summarises || here;

  set_lane(result.nis, i, found.nis);
  UpdateAccess::set_log_density(result, here, T(found.log_likelihood));
  // A reading that no piece explains may have its solution where none of them looked.
  const bool explained = outcome.pieces == 1 || Gate<Real>{implausible, result.degrees_of_freedom}.accepts(found.nis);
  if (outcome.trusted && explained) result.too_nonlinear = result.too_nonlinear && !here;
}

template <class T, class Method, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_RARE void refine_lanes(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                    const History<T>& history, const Sensor& measurement,
                                    Correction<T, N, K, Size>& step, UpdateResult<Size, T>& result) {
  using Real = RealOf<T>;
  // Besides the second derivatives, the pieces hold some sixteen square matrices of the measurement's size.
  if constexpr (sizeof(Real) * Size * larger(K * K / 2, 16 * Size) <= most_stack) {
    for (int i = 0; i < lanes_of<T>; ++i) {
      if (!lane(result.too_nonlinear, i)) continue;
      const AnyMeasurement<Real, N, K, Size, ReadingShape<Sensor>::size> sensor{setup, measurement, i};
      refine_lane(AnyChart<Real, N, K>{setup, i}, sensor, prior, i, measurement.most_pieces(setup.max_pieces),
                  !lane(history.was_moment_matched, i), step, result);
    }
  }
}

/// Takes the textbook `step` and its `result`, in the lanes that are `sound`. Where the sensor is too nonlinear for
/// them, it puts a better posterior and likelihood in their place, or sets `too_nonlinear`.
template <class T, class Method, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_INLINE inline void refine(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                       const History<T>& history, const Sensor& measurement, const Expected& expected,
                                       const ConditionOf<T>& sound, Correction<T, N, K, Size>& step,
                                       UpdateResult<Size, T>& result) {
  const int max_pieces = measurement.most_pieces(setup.max_pieces);
  step.error = linearisation_error(setup, prior, measurement, expected, step);
  result.too_nonlinear = sound && !(step.error <= T(max_pieces > too_few_to_cut ? negligible_error : tolerable_error));
  if (max_pieces > 1 && any(result.too_nonlinear)) refine_lanes(setup, prior, history, measurement, step, result);
  result.too_nonlinear = result.too_nonlinear || history.bend * history.bend > T(tolerable_bend);
}

}  // namespace ukfse::detail::nonlinear
