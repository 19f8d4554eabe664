#pragma once

// The nearest point of any implicit manifold, by Newton's method on the Lagrangian. Nothing here is public.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse::detail {

template <class T, int N>
struct NearestPoint {
  Vector<N, T> point;
  ConditionOf<T> converged;
};

/// How many eigenvalues of a symmetric matrix are negative, from the pivots of its lower triangle.
template <class T, int N>
T negative_eigenvalues(Matrix<N, N, T> a) {
  T count(0);
  for (int j = 0; j < N; ++j) {
    count += choose(a(j, j) < T(0), T(1), T(0));
    for (int k = j + 1; k < N; ++k) {
      const T factor = a(k, j) / a(j, j);
      for (int i = k; i < N; ++i) a(i, k) -= a(i, j) * factor;
    }
  }
  return count;
}

/// Solves y - x + J(y)ᵀ λ = 0 and residual(y) = 0, in at most `iterations` steps. A solution at which the distance is
/// not a local minimum, which only a start far from the manifold can reach, does not count as converged.
template <Implicit M, class T>
NearestPoint<T, M::size> nearest_point(const M& manifold, const Vector<M::size, T>& x, int iterations) {
  constexpr int n = M::size;
  constexpr int equations = n - M::dimension;
  if constexpr (equations == 0) {
    return {x, always<T>()};
  } else {
    Vector<n, T> y = x;
    auto lambda = zeros<T, equations>();
    ConditionOf<T> stopped = !always<T>();
    ConditionOf<T> minimum = always<T>();
    T last_step(0);
    for (int iteration = 0; iteration < iterations && !all(stopped); ++iteration) {
      auto system = zeros<T, n + equations, n + equations>();
      place(system, n, 0, jacobian<equations>([&](const auto& at) { return manifold.residual(at); }, y));
      T bent(0);
      for (int j = 0; j < n; ++j) {
        for (int i = j; i < n && iteration > 0; ++i) {
          const auto curved = manifold.residual(seed(seed(y, j), i));
          for (int k = 0; k < equations; ++k) system(i, j) += lambda[k] * curved[k].slope.slope;
          bent += abs(system(i, j));
        }
        system(j, j) += T(1);
      }
      const auto solution = solve_symmetric(system, stack(subtract(x, y), times(T(-1), manifold.residual(y))));
      lambda = slice<equations>(solution, n);

      T step(0);
      T distance(0);
      T scale(0);
      for (int i = 0; i < n; ++i) {
        y[i] = choose(stopped, y[i], y[i] + solution[i]);
        step += abs(solution[i]);
        distance += abs(y[i] - x[i]);
        // A coordinate that the equations leave free has no say in the scale.
        scale += choose(abs(solution[i]) > T(0), abs(x[i]) + abs(y[i]), T(0));
      }
      // Stop when the next step, shrinking as this one did, would be rounding; or when the residual's own rounding
      // keeps steps from shrinking that are small beside the radius of curvature, which is distance / bent.
      const T rounding = 4 * epsilon<T> * scale;
      const T slight = T(std::sqrt(epsilon<T>));
      const ConditionOf<T> stalled = last_step > T(0) && step >= last_step && step <= slight * (1 + scale) &&
                                     step * bent <= slight * (distance + step);
      const ConditionOf<T> stopping =
          !stopped && is_finite(step) && (step * step <= rounding * (rounding + last_step) || stalled);
      // Curvature terms that sum to less than 1 cannot outweigh the identity.
      if (any(stopping && bent >= T(1))) {
        minimum = minimum && !(stopping && negative_eigenvalues(system) > T(equations));
      }
      stopped = stopped || stopping;
      last_step = step;
    }
    return {y, stopped && minimum};
  }
}

/// The nearest point, or NaN if the method does not converge.
template <Implicit M, class T>
UKFSE_DETAIL_APART Vector<M::size, T> nearest_or_nan(const M& manifold, const Vector<M::size, T>& x, int iterations) {
  const auto found = nearest_point(manifold, x, iterations);
  return times(choose(found.converged, T(1), T(not_a_number<T>)), found.point);
}

}  // namespace ukfse::detail
