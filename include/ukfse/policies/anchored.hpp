#pragma once

// The recommended policy. It needs no tuning:
//
//   ukfse::Ukf filter{ukfse::Rk4{dynamics}, prior, ukfse::Anchored{manifold}};

#include <cmath>

#include "ukfse/embedding/constraint.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/policies/detail/charts.hpp"

namespace ukfse {

/// The embedding's feedback acts on the mean alone, once after each prediction: mean ← mean - k ∇V(mean).
/// The covariance lies along the manifold, where the feedback cannot distort it, and so do the sigma points.
///
/// V and its gradient are all that it needs of a manifold. Where a manifold has equations, a chart or a group law, it
/// uses them, to be faster and to hold over larger angles. V must be scaled as `Constraint` says, which
/// `check_manifold` tests.
template <ModelPart Manifold>
class Anchored : public Euclidean {
  static_assert(Constraint<Manifold>,
                "ukfse: Anchored needs a manifold with size, dimension, potential(x) and gradient(x)");

 public:
  static constexpr int size = Manifold::size;
  static constexpr int max_pieces = detail::nonlinear::usual_pieces;
  detail::AnchoredChart<Manifold> chart;

  /// k = 0.45: each prediction removes nine tenths of the distance to the manifold.
  constexpr explicit Anchored(Manifold manifold) : chart{std::move(manifold)} {}

  /// k = (1 - exp(-2 alpha dt)) / 2: the distance decays as under `StableEmbedding` with this alpha, in 1/s.
  /// It must be at least 0, or the filter gives `Status::bad_settings`.
  constexpr Anchored(Manifold manifold, double alpha) : chart{std::move(manifold)}, alpha_(alpha), timed_(true) {}

  bool valid() const { return alpha_ >= 0; }

  template <Scalar T>
  Vector<size, T> feedback(const Vector<size, T>& mean, RealOf<T> dt) const {
    using Real = RealOf<T>;
    const Real gain = timed_ ? (1 - std::exp(-2 * static_cast<Real>(alpha_) * dt)) / 2 : static_cast<Real>(0.45);
    return detail::pull(chart.manifold, mean, gain);
  }

  template <Scalar T>
  auto carry(const Vector<size, T>& from, const Vector<size, T>& to) const {
    return detail::carry_on(chart.manifold, from, to);
  }

 private:
  double alpha_ = 0;
  bool timed_ = false;
};

template <class Manifold>
inline constexpr bool detail::has_safe_carry<Anchored<Manifold>> = true;

}  // namespace ukfse
