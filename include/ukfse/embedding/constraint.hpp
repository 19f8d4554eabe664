#pragma once

// What the embedding and the policies ask of a manifold. The ready-made ones meet every concept that has meaning for
// them, and `level_set` builds one from ℓ(x) = c. All functions are const, and templates on the scalar.

#include "ukfse/detail/dual.hpp"
#include "ukfse/detail/rotation.hpp"
#include "ukfse/filter/chart.hpp"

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

/// V depends on no coordinates but this many leading ones.
template <class M>
inline constexpr int constrained_coordinates = M::size;

/// The leading Count x Count block of ∇²V at x, one direction to a lane where the manifold allows.
template <Constraint M, class T, int Count = M::size>
UKFSE_DETAIL_KERNEL Block<T, Count, Count> hessian(const M& manifold, const Vector<M::size, T>& x,
                                                   std::integral_constant<int, Count> /*count*/ = {}) {
  constexpr int n = M::size, width = IsVectorised<M> ? register_lanes<T> : 1;
  using U = Wide<T, width>;
  Block<T, Count, Count> result;
  loop<(width > 1 && Count <= 2 * width)>(0, ceiling(Count, width), [&](int c) UKFSE_DETAIL_INLINE {
    Vector<n, Dual<U>> seeded;
    loop<(n <= 16)>(0, n, [&](int i) UKFSE_DETAIL_INLINE {
      if constexpr (width > 1) {
        seeded.coeffRef(i) = {U(x.coeff(i)), U::generate([&](int k) { return T(i < Count && c * width + k == i); })};
      } else {
        seeded.coeffRef(i) = {x.coeff(i), T(c == i ? 1 : 0)};
      }
    });
    const Vector<n, Dual<U>> gradient = manifold.gradient(seeded);
    if constexpr (width > 1) {
      // The Hessian is symmetric, so these rows are its columns.
      loop<(n <= 16)>(0, Count, [&](int i) UKFSE_DETAIL_INLINE { result.store(c, i, gradient.coeff(i).slope); });
    } else {
      result.set_column(c, [&](int i) UKFSE_DETAIL_INLINE { return gradient.coeff(i).slope; });
    }
  });
  return result;
}

/// Specialised by the ready-made manifolds: how many of the leading coordinates lie in [-1, 1].
template <class M>
inline constexpr int bounded_coordinates = 0;

}  // namespace detail
}  // namespace ukfse
