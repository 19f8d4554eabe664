#pragma once

// Filters that keep the mean exactly on the manifold, and work in its own chart. The prior, the process noise and
// covariance() stay in the surrounding space, so the same model runs under any policy. What a process puts across the
// manifold is dropped. The chart must obey the axioms that `check_manifold` tests.

#include "ukfse/filter/policy.hpp"
#include "ukfse/policies/detail/charts.hpp"

namespace ukfse {

/// Sigma points on the Lie algebra about the current estimate: x = mean · exp(v). One pass finds the mean.
template <ModelPart Group>
struct LieAlgebra : Euclidean {
  static_assert(LieGroup<Group>,
                "ukfse: LieAlgebra needs a group with size, dimension, plus(x, v), minus(y, x) and identity()");

  static constexpr int size = Group::size;
  static constexpr int max_pieces = detail::nonlinear::usual_pieces;
  Group chart;

  constexpr explicit LieAlgebra(Group group) : chart(std::move(group)) {}

  template <Scalar T>
  auto carry(const Vector<size, T>& from, const Vector<size, T>& to) const {
    return detail::carry_on(chart, from, to);
  }
};

/// The paper's Lie-algebra filter, with its chart fixed at the identity: x = exp(v). It is here for comparison. It
/// degrades toward the edge of the chart and fails across it: at q = -1, or at a half turn for a matrix.
template <ModelPart Group>
struct LieIdentity : Euclidean {
  static_assert(LieGroup<Group>,
                "ukfse: LieIdentity needs a group with size, dimension, plus(x, v), minus(y, x) and identity()");

  static constexpr int size = Group::size;
  detail::IdentityChart<Group> chart;

  constexpr explicit LieIdentity(Group group) : chart{std::move(group)} {}
};

/// Hauberg, Lauze and Pedersen's filter: sigma points along geodesics, an iterated mean, and the covariance carried to
/// each new mean by parallel transport. On a group it is carried as under `LieAlgebra`, since parallel transport would
/// let an angle that no sensor sees seem known.
template <ModelPart Manifold>
struct TangentSpace : Euclidean {
  static_assert(
      Riemannian<Manifold>,
      "ukfse: TangentSpace needs a manifold with size, dimension, plus(x, v), minus(y, x) and transport(x, v)");

  static constexpr int size = Manifold::size;
  static constexpr int max_pieces = detail::nonlinear::usual_pieces;
  static constexpr int mean_iterations = 8;
  Manifold chart;

  constexpr explicit TangentSpace(Manifold manifold) : chart(std::move(manifold)) {}

  template <Scalar T>
  auto carry(const Vector<size, T>& from, const Vector<size, T>& to) const {
    return detail::carry_on(chart, from, to);
  }
};

template <class Group>
inline constexpr bool detail::has_safe_carry<LieAlgebra<Group>> = true;

}  // namespace ukfse
