#pragma once

// The recommended policy. It needs no tuning:
//
//   ukfse::Ukf filter{ukfse::Rk4{dynamics}, prior, ukfse::Anchored{manifold}};

#include <cmath>

#include "ukfse/embedding/constraint.hpp"
#include "ukfse/filter/policy.hpp"

namespace ukfse {
namespace detail {

/// The variance, of a coordinate in [-1, 1], beyond which sigma points can no longer tell which way a reading pulls.
inline constexpr int saturated_variance = 4;

/// For each coordinate, the factor on its σ that keeps its part of the manifold short of saturation.
template <class M, class T>
Vector<M::size, T> confinement(const M& manifold, const Vector<M::size, T>& variances) {
  if constexpr (IsProduct<M>) {
    return for_parts(PartsTag{}, manifold,
                     [&](const auto& part) { return confinement(part.manifold, part.of(variances)); });
  } else {
    T largest(saturated_variance);
    for (int i = 0; i < bounded_coordinates<M>; ++i) largest = max(largest, variances[i]);
    const T factor = sqrt(saturated_variance / largest);
    Vector<M::size, T> factors;
    for (int i = 0; i < M::size; ++i) factors[i] = i < bounded_coordinates<M> ? factor : T(1);
    return factors;
  }
}

/// Caps the spread on bounded parts. In a long outage it would otherwise grow until no reading could bring it back.
template <class M, class T, int N>
__attribute__((cold)) void confine(const M& manifold, Block<T, N, N>& root) {
  const Block<T, N> factors = to_block(confinement(manifold, to_matrix(row_squares(root))));
  for (int j = 0; j < N; ++j) root.each_chunk([&](int c) { root.store(c, j, root.load(c, j) * factors.load(c)); });
}

/// Multiplies the leading rows of the root by I - k H, and gives their variances.
template <class T, int Count, int N>
UKFSE_DETAIL_KERNEL Block<T, Count> damp(const Block<T, Count, Count>& hessian, const T& k, Block<T, N, N>& root) {
  Block<T, Count> variances{};
  loop<false>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    Array<T, Count> column;
    loop<(Count <= 16)>(0, Count, [&](int p) UKFSE_DETAIL_INLINE { column[p] = root(p, j); });
    combine<Block<T, Count, Count>::small>(
        hessian, 0, Count, 0, [&](int p) UKFSE_DETAIL_INLINE { return column[p]; },
        [&](int c, const auto& across) UKFSE_DETAIL_INLINE {
          const auto damped = root.load(c, j) - k * across;
          root.store(c, j, damped);
          variances.store(c, 0, variances.load(c) + damped * damped);
        });
  });
  return variances;
}

}  // namespace detail

/// The embedding's feedback -α∇V, linearised about the mean and applied once after each prediction:
///     m ← m - k ∇V(m)        P ← F P Fᵀ,  F = I - k ∇²V(m)
/// On the manifold the Hessian acts only across it, so the uncertainty along it is untouched. Far from the manifold,
/// k is cut to a Newton step so that it cannot overshoot.
template <ModelPart Manifold>
class Anchored {
  static_assert(Constraint<Manifold>,
                "ukfse: Anchored needs a manifold with size, dimension, potential(x) and gradient(x)");

 public:
  using Tag = detail::PolicyTag;
  static constexpr int size = Manifold::size;

  /// k = 0.45: each prediction removes nine tenths of the distance to the manifold.
  constexpr explicit Anchored(Manifold manifold) : manifold_(std::move(manifold)) {}

  /// k = (1 - exp(-2 alpha dt)) / 2: the distance decays as under `StableEmbedding` with this alpha, in 1/s.
  constexpr Anchored(Manifold manifold, double alpha) : manifold_(std::move(manifold)), alpha_(alpha), timed_(true) {}

  bool valid() const { return alpha_ >= 0; }

  template <Scalar T>
  UKFSE_DETAIL_INLINE detail::ConditionOf<T> after_predict(detail::Belief<T, size, size>& belief,
                                                           detail::RealOf<T> dt) const {
    using Real = detail::RealOf<T>;
    using detail::any;
    const Real gain = timed_ ? (1 - std::exp(-2 * static_cast<Real>(alpha_) * dt)) / 2 : static_cast<Real>(0.45);
    const T variance = pull(belief, gain);
    if (any(variance > T(detail::saturated_variance))) detail::confine(manifold_, belief.root);
    return detail::is_finite(variance);
  }

  template <Scalar T>
  void settle(detail::Belief<T, size, size>& belief) const {
    for (int step = 0; step < 3; ++step) pull(belief, detail::RealOf<T>{0.5});
  }

 private:
  static constexpr int count = std::max(1, detail::constrained_coordinates<Manifold>);

  /// Gives the total variance of the coordinates that it acts on.
  template <Scalar T>
  UKFSE_DETAIL_INLINE T pull(detail::Belief<T, size, size>& belief, detail::RealOf<T> gain) const {
    using detail::abs, detail::max;
    const Vector<count, T> gradient = detail::slice<count>(Vector<size, T>(manifold_.gradient(belief.mean)));
    const auto hessian = detail::hessian(manifold_, belief.mean, std::integral_constant<int, count>{});
    // V's curvature along its gradient, which is scaled first so that its square cannot overflow.
    T length(1);
    for (int i = 0; i < count; ++i) length += abs(gradient[i]);
    const Vector<count, T> way = detail::times(1 / length, gradient);
    const Vector<count, T> bent = detail::to_matrix(detail::multiply(hessian, detail::to_block(way)));
    const T slope = detail::dot(way, way) + detail::tiny<T>;
    const T k = gain * slope / max(slope, gain * detail::dot(way, bent));
    for (int i = 0; i < count; ++i) belief.mean[i] -= k * gradient[i];
    return detail::sum_of(detail::to_matrix(detail::damp(hessian, k, belief.root)));
  }

  Manifold manifold_;
  double alpha_ = 0;
  bool timed_ = false;
};

}  // namespace ukfse
