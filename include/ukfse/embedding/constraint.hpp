#pragma once

// What the embedding and the policies ask of a manifold. The ready-made ones meet every concept that has meaning for
// them, and `level_set` builds one from ℓ(x) = c. All functions are const, and templates on the scalar.
//
// `tangent`, `plus`, `minus` and `transport` need their points on the manifold, or as near it as a filter's mean is.
// They do not check that. `potential`, `gradient`, `residual` and `nearest` are for points off it too.

#include "ukfse/detail/dual.hpp"
#include "ukfse/detail/rotation.hpp"
#include "ukfse/filter/chart.hpp"
#include "ukfse/filter/detail/transform/local.hpp"

namespace ukfse {

/// The manifold V(x) = 0, of `dimension` K in a space of `size` N. `check_manifold` tests these axioms:
///   potential(x)   V: zero on the manifold and positive off it, scaled so that on the manifold its Hessian has the
///                  eigenvalues 0 along it and 2 across it, as (‖x‖² - 1)² / 4 has
///   gradient(x)    ∇V. The Hessian is found from it, by automatic differentiation.
template <class M>
concept Constraint = requires(const M& m, const Vector<M::size>& x) {
  { M::dimension } -> std::convertible_to<int>;
  { m.potential(x) } -> std::convertible_to<double>;
  { m.gradient(x) } -> std::convertible_to<Vector<M::size>>;
};

/// A manifold with a formula nearest(x) for its point that is nearest to x.
template <class M>
concept Projectable = requires(const M& m, const Vector<M::size>& x) {
  { m.nearest(x) } -> std::convertible_to<Vector<M::size>>;
};

/// A manifold given by the N - K independent equations residual(x) = 0.
template <class M>
concept Implicit = requires(const M& m, const Vector<M::size>& x) {
  { m.residual(x) } -> std::convertible_to<Vector<M::size - M::dimension>>;
};

/// A manifold on which uncertainty can be stated: one with tangent(x), an N x K basis of its tangent space, or a chart.
template <class M>
concept Tangential = Chart<M> || requires(const M& m, const Vector<M::size>& x) {
  { m.tangent(x) } -> std::convertible_to<Matrix<M::size, M::dimension>>;
};

/// A chart in which plus(x, v) is x times exp(v), with an `identity()`.
template <class M>
concept LieGroup = Chart<M> && requires(const M& m) {
  { m.identity() } -> std::convertible_to<Vector<M::size>>;
};

/// A chart in which plus and minus follow geodesics. transport(x, v) is the K x K matrix that carries a tangent vector
/// at x to plus(x, v) without turning it.
template <class M>
concept Riemannian = Chart<M> && requires(const M& m, const Vector<M::size>& x, const Vector<M::dimension>& v) {
  { m.transport(x, v) } -> std::convertible_to<Matrix<M::dimension>>;
};

namespace detail {

/// ∇²V at x.
template <Constraint M, class T>
Block<T, M::size, M::size> hessian(const M& manifold, const Vector<M::size, T>& x) {
  return to_block(jacobian<M::size>([&](const auto& at) { return manifold.gradient(at); }, x));
}

}  // namespace detail
}  // namespace ukfse
