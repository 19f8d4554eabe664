#pragma once

// How an error about one point becomes the same error about another, when an estimate moves.
//
// On a group the error stays as it was in the reference frame. A turn about a fixed axis of that frame, such as a
// heading that no sensor sees, then stays apart from the turns that are known. Elsewhere it is parallel transport.

#include "ukfse/embedding/detail/level_chart.hpp"
#include "ukfse/filter/detail/checks.hpp"

namespace ukfse::detail {

/// Turns one tangent space into the other by the least rotation, for any two local charts. With the projectors P and P'
/// onto them, that is P' (I - (P - P')²)^(-1/2), which a series gives for turns well short of a right angle.
template <class Local>
UKFSE_DETAIL_APART auto least_rotation(const Local& from, const Local& to) {
  using T = EntryOf<decltype(from.origin)>;
  using Basis = Matrix<Local::curved, Local::curved_dimension, T>;
  const auto apart = (product(from.tangent(), from.cotangent()) - product(to.tangent(), to.cotangent())).eval();
  const auto squared_sines = product(apart, apart);
  Basis term = from.tangent();
  Basis sum = term;
  for (int i = 1; i < 32 && any(squared_norm(stack(term)) > epsilon<T> * epsilon<T> * squared_norm(stack(sum))); ++i) {
    term = product(squared_sines, term) * T(static_cast<RealOf<T>>(2 * i - 1) / static_cast<RealOf<T>>(2 * i));
    sum += term;
  }
  return product(to.cotangent(), sum);
}

/// The square matrix that acts on the curved tangent coordinates. The ready-made groups have a formula of their own.
template <class M, class T>
auto carry_on(const M& manifold, const Vector<M::size, T>& from, const Vector<M::size, T>& to) {
  constexpr int k = M::dimension;
  if constexpr (curved_coordinates<M> == 0) {
    return Matrix<0, 0, T>{};
  } else if constexpr (IsProduct<M>) {
    return with_parts(PartsTag{}, manifold, [&](const auto&... part) {
      return join_blocks(LeadingBlock{carry_on(part.manifold, part.of(from), part.of(to)), part.dimension}...).block;
    });
  } else if constexpr (requires { carry_formula(FormulaTag{}, manifold, from, to); }) {
    return carry_formula(FormulaTag{}, manifold, from, to);
  } else if constexpr (LieGroup<M>) {
    // The adjoint of to⁻¹ from: the logarithm of exp(-v) exp(u) exp(v) is linear in u.
    const Vector<k, T> v = manifold.minus(to, from);
    Matrix<k, k, T> adjoint;
    for (int j = 0; j < k; ++j) {
      const Vector<k, T> u = tabulate<T, k>([&](int i) { return T(i == j ? 0.5F : 0.0F); });
      place(adjoint, 0, j, times(T(2), Vector<k, T>(manifold.minus(manifold.plus(manifold.plus(from, u), v), to))));
    }
    return adjoint;
  } else if constexpr (Riemannian<M>) {
    return Matrix<k, k, T>(manifold.transport(from, Vector<k, T>(manifold.minus(to, from))));
  } else if constexpr (Chart<M>) {
    return least_rotation(about(manifold, from), about(manifold, to));
  } else {
    return least_rotation(LevelAbout<M, T>{manifold, from}, LevelAbout<M, T>{manifold, to});
  }
}

template <LieGroup M>
inline constexpr bool has_smooth_basis<M> = true;

}  // namespace ukfse::detail
