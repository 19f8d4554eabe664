#pragma once

// The paper's filter is the plain one, on dynamics that pull toward the manifold:
//
//   ukfse::Ukf filter{ukfse::Euler{ukfse::StableEmbedding{dynamics, manifold, 2.0}}, prior};
//
// The pull also acts on sigma points, and so distorts a wide covariance. Past a degree or so, use `Anchored`.

#include <limits>

#include "ukfse/embedding/constraint.hpp"
#include "ukfse/filter/constant_states.hpp"

namespace ukfse {

/// Dynamics for which the manifold V = 0 attracts: f(x, u) - alpha ∇V(x). Park and Chang, section 3.
/// f must be tangent to the manifold, as `check_dynamics` tests, and smooth near it. An alpha that is negative or not
/// finite gives `Status::bad_settings`.
template <ModelPart Dynamics, ModelPart Manifold>
struct StableEmbedding {
  static_assert(Constraint<Manifold>,
                "ukfse: StableEmbedding needs a manifold with size, dimension, potential(x) and gradient(x)");

  static constexpr bool vectorised = detail::IsVectorised<Dynamics> && detail::IsVectorised<Manifold>;
  static constexpr bool non_additive = detail::IsNonAdditive<Dynamics>;
  Dynamics dynamics;
  Manifold manifold;
  double alpha;  ///< 1/s, at least 0. Larger returns to the manifold sooner. See alpha.hpp.

  template <Scalar T, int N, class... Inputs>
  Vector<N, T> operator()(const Vector<N, T>& x, const Inputs&... inputs) const {
    static_assert(N == Manifold::size, "ukfse: the embedding's manifold and the state differ in size");
    return detail::subtract(detail::call_for_state(dynamics, x, inputs...),
                            detail::times(T(static_cast<RealOf<T>>(alpha)), Vector<N, T>(manifold.gradient(x))));
  }

  template <Scalar T, int N, class... Inputs>
  decltype(auto) noise(const Vector<N, T>& x, const Inputs&... inputs) const {
    return detail::noise_of(dynamics, x, inputs...);
  }

  /// The guarantee of appendix B holds for alpha h <= 1/2, so integrators take substeps no longer than this.
  double max_step() const { return alpha == 0 ? std::numeric_limits<double>::infinity() : 0.5 / alpha; }
};

template <class Dynamics, class Manifold>
StableEmbedding(Dynamics, Manifold, double) -> StableEmbedding<Dynamics, Manifold>;

template <class Dynamics, class Manifold>
struct detail::Forwarding<StableEmbedding<Dynamics, Manifold>> {
  using Function = Dynamics;
  using NoiseFrom = Dynamics;
};

/// The pull reads and changes every curved coordinate.
template <class Dynamics, class Manifold>
inline constexpr ConstantStates detail::constant_states_of<StableEmbedding<Dynamics, Manifold>> =
    detail::beyond(detail::curved_coordinates<Manifold>, detail::constant_states_of<Dynamics>);

}  // namespace ukfse
