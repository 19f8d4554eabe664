#pragma once

// The covariance at the new mean, when an update moves an estimate on a group.
//
// The update is worked in the tangent space of the old mean, and its root must then be restated at the new one. The
// policy's `carry` is the group's adjoint, which keeps each error fixed in the reference frame. No carry at all keeps
// it fixed in the body. Half of it is the reset Jacobian of an error-state filter, and gives the Gauss-Newton
// covariance.
//
// They differ where an angle is wide. A wide angle that the sensor cannot see must not be turned to where it can, or
// the next update would learn it from nothing. So one rule serves every sensor: an error that the sensor cannot see at
// the old mean must stay unseen at the new one. The share of the carry that does so is found by least squares. It comes
// out as 1 for a reference vector or a landmark that is seen from the body, and 0 for the body's position. A star
// tracker sees every error, and gets the half that keeps its response to each.
//
// The responses need not stay equal. Those of a sensor on the body turn with the body, which teaches the filter
// nothing. A share that tried to undo that turn would do so by showing the sensor the angle that it cannot see.

#include <span>

#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/transform/wide.hpp"

namespace ukfse::detail {

/// Radians of σ. Below it the wrong share takes under a thousandth of a variance in an update, so the carry is used
/// whole.
template <class T>
inline constexpr RealOf<T> noticeable_turn = static_cast<RealOf<T>>(0.03);

/// A share of a sensor's squared response to all the errors. An error with less counts as unseen. It is 1% in σ, and
/// stands clear of the rounding of a float.
/// Test: "On a map, the errors and the heading's variance are those of the invariant EKF".
template <class T>
inline constexpr RealOf<T> unseen_response = static_cast<RealOf<T>>(1e-4);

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

/// How one component of a sensor responds to each of `Count` errors, in σ of the predicted measurement.
template <class T, int Count>
struct Responses {
  Vector<Count, T> before;  ///< At the old mean.
  Vector<Count, T> wanted;  ///< What the move of the mean takes from that.
  Vector<Count, T> effect;  ///< What the whole carry gives back.
};

/// The share that minimises ‖wanted - share · effect - D · before‖² + λ ‖D‖², where any matrix D may mix the sensor's
/// components. Eliminating D weighs the errors by (beforeᵀ before + λ I)⁻¹, so those that the sensor cannot see decide.
template <class T, int Count>
UKFSE_DETAIL_RARE T best_share(std::span<const Responses<T, Count>> components) {
  Block<T, Count, Count> seen{};
  Array<T, Count> ridge{};
  for (const auto& component : components) {
    const T unseen = unseen_response<T> * squared_norm(component.before) + tiny<T>;
    for (int j = 0; j < Count; ++j) {
      ridge[j] += unseen;
      for (int i = j; i < Count; ++i) seen(i, j) += component.before[i] * component.before[j];
    }
  }
  const Factor<T, Count> weight = cholesky(seen, ridge);

  // A sensor that has no say, beyond rounding, leaves the share at a half.
  T product(root_epsilon<T> / 2);
  T effect_squares(root_epsilon<T>);
  for (const auto& component : components) {
    const Vector<Count, T> effect = whiten(weight, component.effect);
    product += dot(whiten(weight, component.wanted), effect);
    effect_squares += squared_norm(effect);
  }
  const T share = product / effect_squares;
  return choose(is_finite(share), smaller(larger(share, T(0)), T(1)), T(0.5F));
}

/// Transports the posterior's root by the share that keeps unseen what the sensor cannot see of its columns.
template <Policy Method, class T, int N, int K, class Expected>
UKFSE_DETAIL_RARE void transport_wide(const ConditionOf<T>& wide, const Method& policy, const Vector<N, T>& from,
                                      const Expected& expected, const Response<T, N, Expected>& response,
                                      Correction<T, N, K, Expected::size>& step) {
  Belief<T, N, K>& to = step.posterior;
  const auto carry = policy.carry(from, to.mean);
  const auto at = [&](const Vector<N, T>& mean, const Vector<K, T>& error) UKFSE_DETAIL_APART {
    return whiten(step.conditional.factor, response(expected, about(policy.chart, mean).plus(error)));
  };
  const auto old_centre = at(from, zeros<T, K>());
  const auto new_centre = at(to.mean, zeros<T, K>());

  constexpr int count = decltype(carry)::RowsAtCompileTime;  // The later columns have nothing that the carry changes.
  Array<Responses<T, count>, Expected::size> components;
  for (int j = 0; j < count; ++j) {
    const Vector<K, T> error = column_of(to.root, j);
    const auto before = at(from, error);
    const auto uncarried = at(to.mean, error);
    const auto carried = at(to.mean, apply_leading(carry, error));
    for (int i = 0; i < Expected::size; ++i) {
      components[i].before[j] = before[i] - old_centre[i];
      components[i].wanted[j] = components[i].before[j] - (uncarried[i] - new_centre[i]);
      components[i].effect[j] = carried[i] - uncarried[i];
    }
  }
  step.transport = choose(wide, best_share<T, count>(components.items), T(1));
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
