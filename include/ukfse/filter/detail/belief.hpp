#pragma once

// What a filter holds: its estimate, and the policy and settings that it steps by.

#include "ukfse/filter/detail/transform/local.hpp"
#include "ukfse/filter/form.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/filter/settings.hpp"
#include "ukfse/filter/sigma_points.hpp"

namespace ukfse::detail {

/// The state is mean ⊞ L ξ, for white noise ξ and L the `root`. L is lower triangular, but for the leading block
/// that the policy's `carry` acts on.
template <class T, int N, int K>
struct UKFSE_DETAIL_ABI Belief {
  Vector<N, T> mean;
  Block<T, K, K> root;
};

/// Takes an estimate in the lanes where the condition holds.
template <class T, int N, int K>
void copy_where(const ConditionOf<T>& condition, const Belief<T, N, K>& from, Belief<T, N, K>& to) {
  copy_where(condition, from.mean, to.mean);
  copy_where(condition, from.root, to.root);
}

template <class P>
using ChartOf = std::remove_cvref_t<decltype(std::declval<const P&>().chart)>;

/// Whether the policy's manifold, if it has one, lies in a space of this size.
template <class P, int Size>
concept PolicyOfSize = !Policy<P> || HasSize<ChartOf<P>, Size>;

template <class M>
concept IsPolicyChart =
    IsFlat<M> || Chart<M> || requires(const M& m, const Vector<M::size>& x) { m.about(LocalTag{}, x); };

/// A policy, and `Settings` in the filter's own precision.
template <class T, class Method>
struct Setup {
  using Real = RealOf<T>;
  Real gamma;
  Real beta;
  Real kappa;
  Real gate_tail;  ///< The share of good readings that the gate rejects.
  int max_pieces;
  bool own_spread;             ///< The policy chooses the spread of the sigma points, since the user has not.
  Weights<T> process_weights;  ///< These two are for the state's own dimension.
  Weights<T> sensor_weights;
  Method policy;

  Setup(Method method, const Settings& settings, int dimension)
      : gamma(static_cast<Real>(settings.gamma)),
        beta(static_cast<Real>(settings.beta)),
        kappa(static_cast<Real>(settings.kappa)),
        gate_tail(static_cast<Real>(1 - settings.gate)),
        max_pieces(settings.max_pieces == 0 ? Method::max_pieces : settings.max_pieces),
        own_spread(Method::max_pieces > 1 && settings.gamma == 1 && settings.beta == 2 &&
                   std::bit_cast<std::uint64_t>(settings.kappa) == unstated_zero),
        process_weights(weights_for(dimension, true)),
        sensor_weights(weights_for(dimension, false)),
        policy(std::move(method)) {}

  /// The policy's own spread is √3 σ, where the points have a Gaussian's fourth moment along each axis however many
  /// states there are. Nothing mends a prediction that bends, so its points go no further out than the textbook's.
  Weights<T> weights_for(int dimension, bool of_process) const {
    const bool gaussian = own_spread && (dimension > 3 || !of_process);
    return {gamma, beta, gaussian ? static_cast<Real>(3 - dimension) : kappa, dimension};
  }

  bool valid() const {
    return gamma > 0 && beta >= 0 && gate_tail >= 0 && gate_tail < 1 && max_pieces > 0 &&
           all(is_finite(process_weights.shift + process_weights.half)) && policy.valid();
  }
};

/// The nearest point, on a chart that has one.
template <class M, class T, int N>
Vector<N, T> on_chart([[maybe_unused]] const M& chart, const Vector<N, T>& x) {
  if constexpr (requires { chart.nearest(x); }) {
    return chart.nearest(x);
  } else {
    return x;
  }
}

/// Reads a prior, and says whether it is valid. What it has across the manifold is dropped.
template <Policy Method, Form Factoring, class T, int N, int K>
ConditionOf<T> read_prior(const Method& policy, Factoring form, const Gaussian<N, T>& prior, Belief<T, N, K>& belief) {
  belief.mean = on_chart(policy.chart, prior.mean);
  Block<T, N, N> root;
  const ConditionOf<T> valid = read_root(prior.covariance, root);
  if constexpr (curved_coordinates<ChartOf<Method>> == 0) {
    belief.root = root;
  } else {
    belief.root =
        factorise(form, no_noise<T, K>(), apply_leading(about(policy.chart, belief.mean).cotangent(), root)).root;
  }
  return valid && is_finite(sum_of(belief.mean) + squared_norm(belief.root));
}

/// The covariance in the coordinates of the surrounding space.
template <Policy Method, class T, int N, int K>
Matrix<N, N, T> ambient_covariance(const Method& policy, const Belief<T, N, K>& belief) {
  if constexpr (curved_coordinates<ChartOf<Method>> == 0) {
    return square(belief.root);
  } else {
    return square(apply_leading(about(policy.chart, belief.mean).tangent(), belief.root));
  }
}

}  // namespace ukfse::detail
