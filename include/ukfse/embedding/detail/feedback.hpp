#pragma once

// The stable embedding's feedback, x ← x - k ∇V(x), on one point.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse::detail {

/// One step with the gain k, where ½ would reach the manifold. Far from the manifold, k is cut to a Newton step so that
/// it cannot overshoot. Each part of a product is cut by itself.
template <Constraint M, class T>
Vector<M::size, T> pull(const M& manifold, const Vector<M::size, T>& x, RealOf<T> gain) {
  constexpr int n = M::size;
  if constexpr (IsProduct<M>) {
    return for_parts(PartsTag{}, manifold, [&](const auto& part) { return pull(part.manifold, part.of(x), gain); });
  } else if constexpr (n == M::dimension) {
    return x;
  } else if constexpr (requires { pull_formula(FormulaTag{}, manifold, x, gain); }) {
    return pull_formula(FormulaTag{}, manifold, x, gain);
  } else {
    // V's curvature along its gradient, which is scaled first so that its square cannot overflow.
    const Vector<n, T> gradient = manifold.gradient(x);
    const T length = sum_of(tabulate<T, n>([&](int i) { return abs(gradient[i]); }));
    const Vector<n, T> direction = times(1 / (1 + length), gradient);
    const Vector<n, Dual<T>> changing = manifold.gradient(seed(x, direction));
    const T curvature = dot(direction, tabulate<T, n>([&](int i) { return changing[i].slope; }));
    const T slope = squared_norm(direction) + tiny<T>;
    return subtract(x, times(gain * slope / larger(slope, gain * curvature), gradient));
  }
}

/// Follows the feedback until it has reached the manifold.
template <Constraint M, class T>
Vector<M::size, T> settle(const M& manifold, Vector<M::size, T> x) {
  ConditionOf<T> moving = always<T>();
  for (int i = 0; i < 100 && any(moving); ++i) {
    const Vector<M::size, T> next = pull(manifold, x, RealOf<T>{0.5});
    const ConditionOf<T> last = squared_norm(subtract(next, x)) <= 256 * epsilon<T> * epsilon<T> * squared_norm(x);
    copy_where(moving, next, x);
    moving = moving && !last;
  }
  return x;
}

}  // namespace ukfse::detail
