#pragma once

// The covariance at the new mean, when an update moves an estimate on a group.
//
// The update is worked in the tangent space of the old mean, and its root must then be restated at the new one. The
// policy's `carry` is the group's adjoint, which keeps each error fixed in the reference frame. No carry at all keeps
// it fixed in the body. Half of it is the reset Jacobian of an error-state filter, and gives the Gauss-Newton
// covariance.
//
// They differ where an angle is wide. A wide angle that the sensor cannot see must not be turned to where it can, or
// the next update would learn it from nothing. So one rule serves every sensor: each error must give the sensor the
// same response at the new mean as it did at the old. The share of the carry that does so is found by least squares. It
// comes out as 1 for a reference vector that is seen from the body, 0 for the body's position, and a half for a star
// tracker.

#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/transform/wide.hpp"

namespace ukfse::detail {

/// Radians of σ. Below it the wrong share takes under a thousandth of a variance in an update, so the carry is used
/// whole.
template <class T>
inline constexpr RealOf<T> noticeable_turn = static_cast<RealOf<T>>(0.03);

/// Whether the policy's carry can be taken in part.
template <Policy Method, class T, int N>
inline constexpr bool has_choice_of_transport =
    has_smooth_basis<ChartOf<Method>> &&
    size_of<decltype(std::declval<const Method&>().carry(std::declval<Vector<N, T>>(), std::declval<Vector<N, T>>()))> >
        0;

/// The share of the carry that restates a Gaussian in the chart of another point.
template <Policy Method>
inline constexpr float between_charts = has_smooth_basis<ChartOf<Method>> ? 0.5F : 1.0F;

/// The policy's `carry` over a share of the way.
template <Policy Method, class T, int N>
auto carry_part(const Method& policy, const T& share, const Vector<N, T>& from, Vector<N, T> to) {
  if (any(share < T(1))) {
    const auto local = about(policy.chart, from);
    copy_where(share < T(1), local.plus(times(share, local.minus(to))), to);
  }
  return policy.carry(from, to);
}

/// A sensor's residual at any state. It is behind a function pointer, so that sensors of one size share the code of an
/// update.
template <class T, int N, class Expected>
class Response {
  using Residual = Vector<Expected::size, T>;

 public:
  template <Policy Method, class Sensor>
  Response(const Method& /*policy*/, const Sensor& measurement) : measurement_(&measurement) {
    if constexpr (has_choice_of_transport<Method, T, N>) residual_ = residual_of<Sensor>;
  }
  Residual operator()(const Expected& expected, const Vector<N, T>& x) const {
    return residual_(measurement_, expected, x);
  }

 private:
  template <class Sensor>
  UKFSE_DETAIL_RARE static Residual residual_of(const void* erased, const Expected& expected, const Vector<N, T>& x) {
    const Sensor& measurement = *static_cast<const Sensor*>(erased);
    return measurement.residual(expected.image.about_origin, measurement.at(x));
  }

  const void* measurement_;
  Residual (*residual_)(const void*, const Expected&, const Vector<N, T>&) = nullptr;
};

/// Transports the posterior's root by the share that keeps the sensor's response to each of its columns.
template <Policy Method, class T, int N, int K, class Expected>
UKFSE_DETAIL_RARE void transport_wide(const ConditionOf<T>& wide, const Method& policy, const Vector<N, T>& from,
                                      const Expected& expected, const Response<T, N, Expected>& response,
                                      Correction<T, N, K, Expected::size>& step) {
  Belief<T, N, K>& to = step.posterior;
  const auto carry = policy.carry(from, to.mean);
  const auto at = [&](const Vector<N, T>& mean, const Vector<K, T>& error) UKFSE_DETAIL_APART {
    return whiten(step.conditional.factor, response(expected, about(policy.chart, mean).plus(error)));
  };
  const auto centre = at(from, zeros<T, K>());
  const auto moved = subtract(at(to.mean, zeros<T, K>()), centre);

  // Minimise the sum of ‖wanted - share · effect‖². The later columns have nothing that the carry changes.
  T product(0);
  T effect_squares(0);
  T response_squares(0);
  loop<false>(0, decltype(carry)::RowsAtCompileTime, [&](int j) {
    const Vector<K, T> error = column_of(to.root, j);
    const auto before = at(from, error);
    const auto uncarried = at(to.mean, error);
    const auto effect = subtract(at(to.mean, apply_leading(carry, error)), uncarried);
    const auto wanted = subtract(add(before, moved), uncarried);
    product += dot(wanted, effect);
    effect_squares += squared_norm(effect);
    response_squares += squared_norm(subtract(before, centre));
  });

  // A sensor that has no say, beyond rounding, leaves the share at a half.
  const T rounding = root_epsilon<T> * response_squares + tiny<T>;
  const T share = (product + rounding / 2) / (effect_squares + rounding);
  step.transport = choose(wide, choose(is_finite(share), smaller(larger(share, T(0)), T(1)), T(0.5F)), T(1));
  multiply_leading(carry_part(policy, step.transport, from, to.mean), to.root);
}

/// Moves the mean by the correction, and transports the posterior's root to it.
template <Policy Method, class T, int N, int K, class Expected>
UKFSE_DETAIL_INLINE inline void move_mean(const Method& policy, const Belief<T, N, K>& prior,
                                          const Vector<K, T>& correction, [[maybe_unused]] const Expected& expected,
                                          [[maybe_unused]] const Response<T, N, Expected>& response,
                                          Correction<T, N, K, Expected::size>& step) {
  const auto about_prior = about(policy.chart, prior.mean);
  copy_where(always<T>(), about_prior.plus(correction), step.posterior.mean);
  if constexpr (has_choice_of_transport<Method, T, N>) {
    if (const ConditionOf<T> wide = turns_beyond(about_prior, prior.root, noticeable_turn<T>); any(wide)) {
      transport_wide(wide, policy, prior.mean, expected, response, step);
      return;
    }
  }
  multiply_leading(policy.carry(prior.mean, step.posterior.mean), step.posterior.root);
}

}  // namespace ukfse::detail
