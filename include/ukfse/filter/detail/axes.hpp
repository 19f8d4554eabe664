#pragma once

// Which axes the errors keep to when an update turns an estimate that has a wide angle.
//
// A policy on a group keeps them fixed in the reference frame. That suits a sensor that reads a reference vector in the
// body frame: the turn about that vector, which it cannot see, then stays apart from the turns that it can. A sensor
// that reads a body vector in the reference frame cannot see a turn about a body axis, and for it the errors must stay
// fixed in the body. A sensor shows which kind it is: its response to an error keeps its size when the error is carried
// the right way.
//
// For a sensor of neither kind the errors follow half of the turn, as the derivative of the exponential has it. That is
// also what lets a navigator that starts with its heading reversed fall away from that false balance.

#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/wide.hpp"

namespace ukfse::detail {

/// Radians of σ, below which the choice of axes has too slow an effect to matter.
template <class T>
inline constexpr RealOf<T> noticeable_turn = static_cast<RealOf<T>>(0.03);

/// How much the size of a sensor's response to an error changes as the mean moves, with the error kept on each set of
/// axes. Neither is less than rounding.
template <class T>
struct Mismatch {
  T in_body, in_reference;
};

template <Policy Method, class T, int N, int K, class Sensor>
UKFSE_DETAIL_RARE Mismatch<T> mismatch(const Method& policy, const Vector<N, T>& from, const Vector<N, T>& to,
                                       const Sensor& measurement, const Vector<K, T>& error) {
  Array<T, 3> responses;
  loop<false>(0, 3, [&](int i) {
    const Vector<N, T>& x = i == 0 ? from : to;
    const Vector<K, T> carried = i == 2 ? apply_leading(policy.carry(from, to), error) : error;
    const auto about_value = about(measurement.target(), measurement.at(x));
    const auto moved = measurement.at(about(policy.chart, x).plus(carried));
    responses[i] =
        squared_norm(measurement.departure(about_value, moved, zeros<T, decltype(about_value)::dimension>()));
  });
  const T rounding = epsilon<T> * responses[0];
  return {larger(abs(responses[1] - responses[0]), rounding), larger(abs(responses[2] - responses[0]), rounding)};
}

/// The policy's `carry` over a share of the way: 1 keeps errors in the reference frame, and 0 in the body.
template <Policy Method, class T, int N>
auto carry_part(const Method& policy, const T& share, const Vector<N, T>& from, Vector<N, T> to) {
  if (any(share < T(1))) {
    const auto local = about(policy.chart, from);
    copy_where(share < T(1), local.plus(times(share, local.minus(to))), to);
  }
  return policy.carry(from, to);
}

/// Carries the posterior's root to its mean.
template <Policy Method, class T, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_RARE void carry_wide(const ConditionOf<T>& wide, const Method& policy, const Belief<T, N, K>& prior,
                                  const Sensor& measurement, Correction<T, N, K, Size>& step) {
  constexpr int clearly = 100, beyond_doubt = 1000;
  const auto local = about(policy.chart, prior.mean);
  constexpr int curved = decltype(local)::curved_dimension;

  // Any error and any move serve that have no special direction, and that turn by enough to stand clear of rounding.
  const auto sizeable = [&](const Vector<K, T>& v) {
    return times(T(0.3F) / sqrt(local.squared_turn(v) + tiny<T>), v);
  };
  Vector<K, T> error =
      sizeable(prior.root * tabulate<T, K>([](int j) { return T(1 / static_cast<RealOf<T>>(j + 2)); }));
  const Vector<N, T> moved =
      local.plus(sizeable(tabulate<T, K>([](int i) { return T(i < curved ? 5 - 3 * (i % 4) : 0); })));
  const Mismatch<T> whole = mismatch(policy, prior.mean, moved, measurement, error);
  ConditionOf<T> in_reference = whole.in_body > clearly * whole.in_reference;
  const ConditionOf<T> in_body = whole.in_reference > beyond_doubt * whole.in_body;

  // An offset that the sensor also reads must not hide that it reads a reference vector.
  if (curved < K && !all(in_reference || in_body)) {
    for (int i = curved; i < K; ++i) error[i] = T(0);
    const Mismatch<T> turn = mismatch(policy, prior.mean, moved, measurement, error);
    in_reference = in_reference || (!in_body && turn.in_body > clearly * turn.in_reference);
  }
  step.carried = choose(in_reference || !wide, T(1), choose(in_body, T(0), T(0.5F)));
  multiply_leading(carry_part(policy, step.carried, prior.mean, step.posterior.mean), step.posterior.root);
}

/// Moves the mean by the correction, and carries the posterior's root along.
template <Policy Method, class T, int N, int K, int Size, class Sensor>
UKFSE_DETAIL_INLINE inline void move_mean(const Method& policy, const Belief<T, N, K>& prior,
                                          const Vector<K, T>& correction, [[maybe_unused]] const Sensor& measurement,
                                          Correction<T, N, K, Size>& step) {
  const auto about_prior = about(policy.chart, prior.mean);
  copy_where(always<T>(), about_prior.plus(correction), step.posterior.mean);
  if constexpr (has_smooth_basis<ChartOf<Method>> && size_of<decltype(policy.carry(prior.mean, prior.mean))> > 0) {
    if (const ConditionOf<T> wide = turns_beyond(about_prior, prior.root, noticeable_turn<T>); any(wide)) {
      carry_wide(wide, policy, prior, measurement, step);
      return;
    }
  }
  multiply_leading(policy.carry(prior.mean, step.posterior.mean), step.posterior.root);
}

}  // namespace ukfse::detail
