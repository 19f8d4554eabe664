#pragma once

// The covariance that a continuous noise density adds over one step. Nothing here is public.

#include "ukfse/filter/noise.hpp"
#include "ukfse/filter/sigma_points.hpp"

namespace ukfse::detail {

/// The integral of Φ(t → dt) density(x(t)) Φᵀ by the two-point Radau rule: three quarters at t = dt / 3 and one quarter
/// at the end. It is exact for noise that passes through one integrator, σ² [[dt³/3, dt²/2], [dt²/2, dt]], and noise
/// that is tangent to a manifold stays so. An invalid density gives a root that is not finite.
template <bool InLanes, class Flow, class Density, class T, int N>
auto integrate_noise(const Flow& flow, const Density& density, const Vector<N, T>& start, const Vector<N, T>& end,
                     RealOf<T> dt) {
  using Value = std::remove_cvref_t<decltype(density(start))>;
  if constexpr (!NoiseOfSize<Value, N>) {
    static_assert(never<Value>, "ukfse: the process noise must have the size of the state");
    return 0.0;
  } else {
    using Real = RealOf<T>;
    constexpr int count = root_columns<Value, N>;
    const Vector<N, T> node = flow(start, dt / 3);
    Block<T, N, count> early, late;
    const ConditionOf<T> early_valid = read_root(density(node), early), valid = read_root(density(end), late);

    // Φ times each column, by central differences. A column is first sized to what the state's digits resolve.
    constexpr Real resolution = sizeof(Real) > 4 ? Real(1e-4) : Real(1e-2);
    Array<T, N> per_step;
    for (int i = 0; i < N; ++i) per_step[i] = 1 / (resolution * (1 + abs(node[i])));
    Array<T, count> size;
    for (int j = 0; j < count; ++j) {
      size[j] = T(tiny<T>);
      for (int i = 0; i < N; ++i) size[j] = max(size[j], abs(early(i, j)) * per_step[i]);
      const T shrink = 1 / size[j];
      early.each_chunk([&](int c) { early.store(c, j, early.load(c, j) * shrink); });
    }
    const auto cloud = scatter<InLanes>(early, T(1), [&]<class U>(const Vector<N, U>& offset) {
      return flow(plus(Flat{}, to_vector<U>(node), offset), 2 * dt / 3);
    });
    Block<T, N, 2 * count> slopes;
    gather(cloud, Weights<T>(T(1), 1, static_cast<Real>(1 - count), count), slopes);

    const T weight = choose(valid && early_valid, T(std::sqrt(dt) / 2), T(not_a_number<T>));
    Root<N, 2 * count, T> root;
    for (int j = 0; j < count; ++j) {
      const T early_weight = std::numbers::sqrt3_v<Real> * weight * size[j];
      for (int i = 0; i < N; ++i) {
        root.factor(i, j) = early_weight * slopes(i, j);
        root.factor(i, count + j) = weight * late(i, j);
      }
    }
    return root;
  }
}

}  // namespace ukfse::detail
