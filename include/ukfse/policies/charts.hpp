#pragma once

// Filters that keep the mean on the manifold and the covariance in tangent coordinates. The prior, the process noise
// and covariance() stay in the surrounding space, so the same model runs under any policy. The process should stay on
// the manifold, as `GeometricEuler` does and `Rk4` nearly does; what it puts across the manifold is dropped.

#include "ukfse/embedding/sphere.hpp"
#include "ukfse/filter/policy.hpp"

namespace ukfse {
namespace detail {

/// The group's logarithm. A quaternion's reaches a whole turn, as the paper's does.
template <LieGroup G, class T>
Vector<G::dimension, T> group_log(const G& group, const Vector<G::size, T>& x) {
  if constexpr (IsProduct<G>) {
    return for_parts(PartsTag{}, group, [&](const auto& part) { return group_log(part.manifold, part.of(x)); });
  } else if constexpr (std::same_as<G, UnitQuaternion>) {
    return quaternion_log(x);
  } else {
    return group.minus(x, to_vector<T>(group.identity()));
  }
}

/// One chart for the whole group: the coordinates of a point are its logarithm.
template <LieGroup Group>
struct IdentityChart {
  static constexpr int size = Group::size, dimension = Group::dimension;
  static constexpr bool vectorised = IsVectorised<Group>;
  Group group;

  template <Scalar T>
  Vector<size, T> plus(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    return group.plus(to_vector<T>(group.identity()), detail::plus(Flat{}, group_log(group, x), v));
  }
  template <Scalar T>
  Vector<dimension, T> minus(const Vector<size, T>& y, const Vector<size, T>& x) const {
    return detail::minus(Flat{}, group_log(group, y), group_log(group, x));
  }
  template <Scalar T>
    requires Projectable<Group>
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    return group.nearest(x);
  }
  template <Scalar T>
  T angle(const Vector<dimension, T>& v) const
    requires requires { group.angle(v); }
  {
    return group.angle(v);
  }
};

}  // namespace detail

/// Sigma points on the Lie algebra about the current estimate: x = mean · exp(v). One pass finds the mean.
template <ModelPart Group>
struct LieAlgebra {
  static_assert(LieGroup<Group>,
                "ukfse: LieAlgebra needs a group with size, dimension, plus(x, v), minus(y, x) and identity()");

  using Tag = detail::PolicyTag;
  static constexpr int size = Group::size;
  Group chart;

  constexpr explicit LieAlgebra(Group group) : chart(std::move(group)) {}
};

/// The paper's Lie-algebra filter, with its chart fixed at the identity: x = exp(v). It is here for comparison. It
/// degrades toward the edge of the chart and fails across it: at q = -1, or at a half turn for a matrix.
template <ModelPart Group>
struct LieIdentity {
  static_assert(LieGroup<Group>,
                "ukfse: LieIdentity needs a group with size, dimension, plus(x, v), minus(y, x) and identity()");

  using Tag = detail::PolicyTag;
  static constexpr int size = Group::size;
  detail::IdentityChart<Group> chart;

  constexpr explicit LieIdentity(Group group) : chart{std::move(group)} {}
};

/// Hauberg, Lauze and Pedersen's filter: sigma points along geodesics, an iterated mean, and the covariance carried to
/// each new mean by parallel transport.
template <ModelPart Manifold>
struct TangentSpace {
  static_assert(
      Riemannian<Manifold>,
      "ukfse: TangentSpace needs a manifold with size, dimension, plus(x, v), minus(y, x) and transport(x, v)");

  using Tag = detail::PolicyTag;
  static constexpr int size = Manifold::size;
  static constexpr int mean_iterations = 8;
  Manifold chart;

  constexpr explicit TangentSpace(Manifold manifold) : chart(std::move(manifold)) {}

  template <Scalar T>
  Matrix<Manifold::dimension, Manifold::dimension, T> transport(const Vector<size, T>& x,
                                                                const Vector<Manifold::dimension, T>& v) const {
    return chart.transport(x, v);
  }
};

}  // namespace ukfse
