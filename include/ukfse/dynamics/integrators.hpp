#pragma once

// Euler and Rk4 turn dynamics dx/dt = f(x, inputs...) into a process. Inputs are held over the step.
//
//   ukfse::Rk4{dynamics}                       one step for each predict
//   ukfse::Rk4{dynamics, {.max_step = 0.5}}    as many substeps as keep each under half a second
//
// The dynamics' `noise` is a density, which the integrator turns into the covariance of a step. A filter takes each
// substep as a prediction of its own, noise included. To state the covariance of the whole step yourself, write
// `Model{Rk4{dynamics}, covariance}`. Dynamics with a member max_step(), as `StableEmbedding` has, are substepped to
// stay within it.

#include "ukfse/dynamics/detail/integrator.hpp"
#include "ukfse/filter/model.hpp"

namespace ukfse {
namespace detail {

// A rule's step(f, x, h) advances dx/dt = f(x) by h. `transports_noise` says whether the noise of a step includes
// what the dynamics make of it within the step. along(x, h, v) is x + h v.

struct EulerRule {
  static constexpr bool vectorised = true;
  static constexpr bool transports_noise = false;

  template <class F, class X, std::floating_point Time>
  X step(const F& f, const X& x, Time h) const {
    return along(x, h, f(x));
  }
};

struct Rk4Rule {
  static constexpr bool vectorised = true;
  static constexpr bool transports_noise = true;

  /// x + h (k₁ + 2 k₂ + 2 k₃ + k₄) / 6. For one point the four stages are a loop, so that f is compiled once. For
  /// sigma points in lanes they are written out, since the loop's copies would take a quarter of a large step.
  template <class F, class X, std::floating_point Time>
  X step(const F& f, const X& x, Time h) const {
    if constexpr (std::floating_point<EntryOf<X>> || compact) {
      X stage = x;
      X sum = x;
      loop<false>(0, 4, [&](int i) {
        const X k = f(stage);
        sum = i == 0 ? k : along(sum, i < 3 ? 2 : 1, k);
        stage = along(x, i < 2 ? h / 2 : h, k);
      });
      return along(x, h / 6, sum);
    } else {
      const X k1 = f(x);
      const X k2 = f(along(x, h / 2, k1));
      const X first_two = along(k1, 2, k2);
      const X k3 = f(along(x, h / 2, k2));
      const X first_three = along(first_two, 2, k3);
      const X k4 = f(along(x, h, k3));
      return along(x, h / 6, add(first_three, k4));
    }
  }
};

template <ModelPart Manifold>
struct GeometricEulerRule {
  static_assert(Chart<Manifold>,
                "ukfse: GeometricEuler needs a manifold with size, dimension, plus(x, v) and minus(y, x)");

  static constexpr bool vectorised = IsVectorised<Manifold>;
  static constexpr bool transports_noise = false;
  Manifold manifold;

  template <class F, class T, int N>
  Vector<N, T> step(const F& f, const Vector<N, T>& x, RealOf<T> h) const {
    return manifold.plus(x, times(T(h), to_tangent(manifold, x, f(x))));
  }
};

}  // namespace detail

/// x + h f(x), as in the paper. The noise of a step is h times the density.
template <ModelPart Dynamics>
struct Euler : detail::Integrator<detail::EulerRule, Dynamics> {
  constexpr explicit Euler(Dynamics f, const Substeps& division = {})
      : detail::Integrator<detail::EulerRule, Dynamics>(std::move(f), division, {}) {}
};

/// The classical Runge-Kutta method. The noise of a step includes what the dynamics make of it within the step.
/// On a curved manifold, a step that is so short that this changes σ by under 1% just adds its noise at the end.
template <ModelPart Dynamics>
struct Rk4 : detail::Integrator<detail::Rk4Rule, Dynamics> {
  constexpr explicit Rk4(Dynamics f, const Substeps& division = {})
      : detail::Integrator<detail::Rk4Rule, Dynamics>(std::move(f), division, {}) {}
};

/// Euler's step taken with the manifold's `plus`, so that it never leaves the manifold.
template <ModelPart Dynamics, ModelPart Manifold>
struct GeometricEuler : detail::Integrator<detail::GeometricEulerRule<Manifold>, Dynamics> {
  constexpr GeometricEuler(Dynamics f, Manifold manifold, const Substeps& division = {})
      : detail::Integrator<detail::GeometricEulerRule<Manifold>, Dynamics>(std::move(f), division,
                                                                           {std::move(manifold)}) {}
};

/// `plus` reads and changes every curved coordinate.
template <class Dynamics, class Manifold>
inline constexpr ConstantStates detail::constant_states_of<GeometricEuler<Dynamics, Manifold>> =
    detail::beyond(detail::curved_coordinates<Manifold>, detail::constant_states_of<Dynamics>);

}  // namespace ukfse
