#pragma once

// The nearest point of any implicit manifold, by Newton's method on the Lagrangian. Nothing here is public.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse::detail {

template <class T, int N>
struct NearestPoint {
  Vector<N, T> point;
  ConditionOf<T> converged;
};

/// Solves y - x + J(y)ᵀ λ = 0 and residual(y) = 0, in at most `iterations` steps.
template <Implicit M, class T>
NearestPoint<T, M::size> nearest_point(const M& manifold, const Vector<M::size, T>& x, int iterations) {
  constexpr int n = M::size, equations = n - M::dimension;
  NearestPoint<T, n> found{x, equations == 0 ? always<T>() : !always<T>()};
  if constexpr (equations > 0) {
    Vector<n, T>& y = found.point;
    auto lambda = zeros<T, equations>();
    for (int iteration = 0; iteration < iterations && !all(found.converged); ++iteration) {
      auto system = zeros<T, n + equations, n + equations>();
      place(system, n, 0, jacobian<equations>([&](const auto& at) { return manifold.residual(at); }, y));
      for (int j = 0; j < n; ++j) {
        system(j, j) = T(1);
        for (int i = j; i < n && iteration > 0; ++i) {
          const auto curved = manifold.residual(seed(seed(y, j), i));
          for (int k = 0; k < equations; ++k) system(i, j) += lambda[k] * curved[k].slope.slope;
        }
      }
      const auto solution = solve_symmetric(system, stack(minus(Flat{}, x, y), times(T(-1), manifold.residual(y))));
      lambda = slice<equations>(solution, n);

      // Convergence is quadratic, so after a step of √ε the error is rounding.
      T rounding(0);
      for (int i = 0; i < n; ++i) rounding = max(rounding, 16 * epsilon<T> * abs(y[i]));
      ConditionOf<T> small = always<T>();
      for (int i = 0; i < n; ++i) {
        small = small && abs(solution[i]) <= std::sqrt(epsilon<T>) / 4 * (1 + abs(y[i])) + rounding;
        y[i] = choose(found.converged, y[i], y[i] + solution[i]);
      }
      found.converged = found.converged || small;
    }
  }
  return found;
}

}  // namespace ukfse::detail
