#pragma once

// Which axes the errors keep to when an update moves an estimate on a group.
//
// The policy's carry is the group's adjoint, which keeps them fixed in the reference frame. That suits a sensor that
// reads a reference vector or a landmark from the body: the turn about it, which the sensor cannot see, stays apart
// from the turns that it can. A sensor that reads a body vector or the body's position in the reference frame cannot
// see a turn about the body, and for it the errors must stay fixed in the body. A sensor shows which kind it is: its
// response to an error keeps its size when the error is carried the right way.
//
// For a sensor of neither kind the errors follow half of the move, as the derivative of the exponential has it.

#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/transform/wide.hpp"

namespace ukfse::detail {

/// Radians of σ. Below it the wrong axes take under a thousandth of a variance in an update, so no sensor is asked.
template <class T>
inline constexpr RealOf<T> noticeable_turn = static_cast<RealOf<T>>(0.03);

template <Policy Method, class T, int N>
inline constexpr bool has_choice_of_axes =
    has_smooth_basis<ChartOf<Method>> &&
    size_of<decltype(std::declval<const Method&>().carry(std::declval<Vector<N, T>>(), std::declval<Vector<N, T>>()))> >
        0;

/// The policy's `carry` over a share of the way: 1 keeps errors in the reference frame, and 0 in the body.
template <Policy Method, class T, int N>
auto carry_part(const Method& policy, const T& share, const Vector<N, T>& from, Vector<N, T> to) {
  if (any(share < T(1))) {
    const auto local = about(policy.chart, from);
    copy_where(share < T(1), local.plus(times(share, local.minus(to))), to);
  }
  return policy.carry(from, to);
}

/// How far a sensor's value moves from one state to another. It is behind a function pointer, so that sensors of one
/// size share the code of an update.
template <class T, int N>
class Response {
 public:
  template <Policy Method, class Sensor>
  Response(const Method& /*policy*/, const Sensor& measurement) : measurement_(&measurement) {
    if constexpr (has_choice_of_axes<Method, T, N>) distance_ = distance_for<Sensor>;
  }
  T operator()(const Vector<N, T>& from, const Vector<N, T>& to) const { return distance_(measurement_, from, to); }

 private:
  template <class Sensor>
  UKFSE_DETAIL_RARE static T distance_for(const void* erased, const Vector<N, T>& from, const Vector<N, T>& to) {
    const Sensor& measurement = *static_cast<const Sensor*>(erased);
    const auto about_value = about(measurement.target(), measurement.at(from));
    constexpr int size = decltype(about_value)::dimension;
    return sqrt(squared_norm(measurement.departure(about_value, measurement.at(to), zeros<T, size>())));
  }

  const void* measurement_;
  T (*distance_)(const void*, const Vector<N, T>&, const Vector<N, T>&) = nullptr;
};

/// The share of the carry under which the sensor's response to this error keeps its size: 1, 0, or else a half.
template <Policy Method, class T, int N, int K>
UKFSE_DETAIL_RARE T share_for(const Method& policy, const Vector<N, T>& from, const Vector<N, T>& to,
                              const Response<T, N>& response, const Vector<K, T>& error) {
  // The response before the move, after it in the body, and after it in the reference frame.
  Array<T, 3> responses;
  loop<false>(0, 3, [&](int i) {
    const Vector<N, T>& x = i == 0 ? from : to;
    responses[i] =
        response(x, about(policy.chart, x).plus(i == 2 ? apply_leading(policy.carry(from, to), error) : error));
  });
  constexpr int clearly = 30;
  const T rounding = epsilon<T> * responses[0];
  const T in_body = abs(responses[1] - responses[0]) + rounding;
  const T in_reference = abs(responses[2] - responses[0]) + rounding;
  return choose(in_body > clearly * in_reference, T(1), choose(in_reference > clearly * in_body, T(0), T(0.5F)));
}

/// Carries the posterior's root to its mean, in the way that the sensor asks for along the widest turn.
template <Policy Method, class T, int N, int K, int Size>
UKFSE_DETAIL_RARE void carry_wide(const ConditionOf<T>& wide, const Method& policy, const Vector<N, T>& from,
                                  const Response<T, N>& response, Correction<T, N, K, Size>& step) {
  Belief<T, N, K>& to = step.posterior;
  const auto local = about(policy.chart, from);
  const Vector<K, T> turns = tabulate<T, K>([&](int j) { return sqrt(local.squared_turn(column_of(to.root, j))); });
  Vector<K, T> error = to.root * times(1 / sqrt(squared_norm(turns) + tiny<T>), turns);
  T share = share_for(policy, from, to.mean, response, error);

  // An offset that the sensor also reads must not hide that it reads a reference vector.
  if (constexpr int curved = decltype(local)::curved_dimension; curved < K && any(share < T(1))) {
    for (int i = curved; i < K; ++i) error[i] = T(0);
    share = choose(share_for(policy, from, to.mean, response, error) < T(1), share, T(1));
  }
  step.carried = choose(wide, share, T(1));
  multiply_leading(carry_part(policy, step.carried, from, to.mean), to.root);
}

/// Moves the mean by the correction, and carries the posterior's root along.
template <Policy Method, class T, int N, int K, int Size>
UKFSE_DETAIL_INLINE inline void move_mean(const Method& policy, const Belief<T, N, K>& prior,
                                          const Vector<K, T>& correction,
                                          [[maybe_unused]] const Response<T, N>& response,
                                          Correction<T, N, K, Size>& step) {
  const auto about_prior = about(policy.chart, prior.mean);
  step.posterior.merges = prior.merges;
  copy_where(always<T>(), about_prior.plus(correction), step.posterior.mean);
  if constexpr (has_choice_of_axes<Method, T, N>) {
    if (const ConditionOf<T> wide = turns_beyond(about_prior, prior.root, noticeable_turn<T>); any(wide)) {
      carry_wide(wide, policy, prior.mean, response, step);
      return;
    }
  }
  multiply_leading(policy.carry(prior.mean, step.posterior.mean), step.posterior.root);
}

}  // namespace ukfse::detail
