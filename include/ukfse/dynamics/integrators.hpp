#pragma once

// Euler and Rk4 turn dynamics dx/dt = f(x, inputs...) into a process. Inputs are held over the step.
//
//   ukfse::Rk4{dynamics}                       one step for each predict
//   ukfse::Rk4{dynamics, {.max_step = 0.5}}    as many as keep each under half a second
//
// The dynamics' `noise` is a density, which the integrator turns into the covariance of a step. To state that
// covariance yourself, write `Model{Rk4{dynamics}, covariance}`. Dynamics with a member max_step(), as
// `StableEmbedding` has, are substepped to stay within it. Substeps refine the state and not the noise, so keep each
// predict shorter than the dynamics' time constants, or state the covariance.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "ukfse/dynamics/process_noise.hpp"
#include "ukfse/filter/model.hpp"

namespace ukfse {

/// A step that would need more than a million substeps is refused with `Status::step_too_long`.
struct Substeps {
  int count = 1;                                              ///< At least this many in each step.
  double max_step = std::numeric_limits<double>::infinity();  ///< Seconds. No substep is longer.
};

namespace detail {

/// The longest stable step of these dynamics, or of any that they wrap, as `Model` and `StableEmbedding` do.
template <std::floating_point Real, class Dynamics>
UKFSE_DETAIL_INLINE inline Real max_step_of([[maybe_unused]] const Dynamics& dynamics) {
  if constexpr (requires { dynamics.max_step(); }) {
    const auto own = static_cast<Real>(dynamics.max_step());
    if constexpr (requires { dynamics.dynamics; }) {
      const Real inner = max_step_of<Real>(dynamics.dynamics);
      return inner > 0 ? std::min(own, inner) : inner;
    } else {
      return own;
    }
  } else if constexpr (requires { dynamics.function; }) {
    return max_step_of<Real>(dynamics.function);
  } else {
    return std::numeric_limits<Real>::infinity();
  }
}

/// What the integrators share: substeps, and noise that is an argument of the dynamics.
/// `Rule` has step(f, x, h), and says whether the noise is `transported` through the step.
template <class Rule, ModelPart Dynamics>
class Integrator {
 public:
  using Tag = IntegratorTag;
  static constexpr bool vectorised = IsVectorised<Dynamics> && IsVectorised<Rule>;
  static constexpr bool non_additive = IsNonAdditive<Dynamics>;

  Dynamics dynamics;
  Substeps substeps;

  constexpr Integrator(Dynamics f, const Substeps& division, Rule rule)
      : dynamics(std::move(f)), substeps(division), rule_(std::move(rule)) {}

  template <Scalar T, int N, Arithmetic Time, class... Inputs>
  UKFSE_DETAIL_INLINE Vector<N, T> operator()(const Vector<N, T>& x, Time dt, const Inputs&... inputs) const {
    return integrate(x, static_cast<RealOf<T>>(dt), inputs...);
  }

  /// Non-additive noise is held over the step.
  template <Scalar T, int N, int Sources, Arithmetic Time, class... Inputs>
    requires non_additive
  Vector<N, T> operator()(const Vector<N, T>& x, const Vector<Sources, T>& w, Time dt, const Inputs&... inputs) const {
    return integrate(x, static_cast<RealOf<T>>(dt), w, inputs...);
  }

  template <std::floating_point Real>
  Status check(Real dt) const {
    const Real longest = longest_substep<Real>();
    if (substeps.count < 1 || !(longest > 0) || !(static_cast<Real>(substeps.max_step) > 0)) {
      return Status::bad_settings;
    }
    return dt > longest * most_substeps ? Status::step_too_long : Status::ok;
  }

  template <Scalar T, int N, class... Inputs>
  UKFSE_DETAIL_INLINE auto noise_between(const Vector<N, T>& start, const Vector<N, T>& end, RealOf<T> dt,
                                         const Inputs&... inputs) const {
    const auto density = [&](const Vector<N, T>& x)
                             UKFSE_DETAIL_INLINE -> decltype(auto) { return noise_of(dynamics, x, inputs...); };
    if constexpr (non_additive) {
      return scaled(density(start), 1 / dt);
    } else if constexpr (Rule::transported) {
      const auto flow = [&](const auto& x, RealOf<T> time) { return integrate(x, time, inputs...); };
      return integrate_noise<vectorised>(flow, density, start, end, dt);
    } else {
      return scaled(density(end), dt);
    }
  }

 private:
  static constexpr int most_substeps = 1'000'000;

  template <std::floating_point Real>
  UKFSE_DETAIL_INLINE Real longest_substep() const {
    return std::min(max_step_of<Real>(dynamics), static_cast<Real>(substeps.max_step));
  }

  template <Scalar T, int N, class... Args>
  UKFSE_DETAIL_INLINE Vector<N, T> integrate(Vector<N, T> x, RealOf<T> dt, const Args&... args) const {
    using Real = RealOf<T>;
    const auto f = [&](const Vector<N, T>& at) UKFSE_DETAIL_INLINE { return call_for_state(dynamics, at, args...); };
    int count = substeps.count;
    if (const Real longest = longest_substep<Real>(); dt > longest && longest > 0) {
      count = std::max(count, static_cast<int>(std::min(std::ceil(dt / longest), Real{most_substeps})));
    }
    const Real h = count == 1 ? dt : dt / static_cast<Real>(count);
    loop<false>(0, count, [&](int) UKFSE_DETAIL_INLINE { x = rule_.step(f, x, h); });
    return x;
  }

  Rule rule_;
};

/// x + h v.
template <class T, int N>
UKFSE_DETAIL_INLINE inline Vector<N, T> along(const Vector<N, T>& x, RealOf<T> h, const Vector<N, T>& v) {
  Vector<N, T> y;
  loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { y.coeffRef(i) = x.coeff(i) + h * v.coeff(i); });
  return y;
}

struct EulerRule {
  static constexpr bool vectorised = true, transported = false;

  template <class F, class T, int N>
  UKFSE_DETAIL_INLINE Vector<N, T> step(const F& f, const Vector<N, T>& x, RealOf<T> h) const {
    return along(x, h, f(x));
  }
};

struct Rk4Rule {
  static constexpr bool vectorised = true, transported = true;

  template <class F, class T, int N>
  UKFSE_DETAIL_INLINE Vector<N, T> step(const F& f, const Vector<N, T>& x, RealOf<T> h) const {
    // The four stages are one loop, so that the dynamics are compiled once.
    const Array<RealOf<T>, 4> reach{h / 2, h / 2, h, 0}, weight{1, 2, 2, 1};
    Vector<N, T> stage = x, sum = Vector<N, T>::Zero();
    loop<false>(0, 4, [&](int k) UKFSE_DETAIL_INLINE {
      const Vector<N, T> slope = f(stage);
      sum = along(sum, weight[k], slope);
      stage = along(x, reach[k], slope);
    });
    return along(x, h / 6, sum);
  }
};

template <ModelPart Manifold>
struct GeometricEulerRule {
  static_assert(Chart<Manifold>,
                "ukfse: GeometricEuler needs a manifold with size, dimension, plus(x, v) and minus(y, x)");

  static constexpr bool vectorised = IsVectorised<Manifold>, transported = false;
  Manifold manifold;

  template <class F, class T, int N>
  Vector<N, T> step(const F& f, const Vector<N, T>& x, RealOf<T> h) const {
    return manifold.plus(x, Vector<Manifold::dimension, T>(h * to_tangent(manifold, x, f(x))));
  }
};

}  // namespace detail

/// x + h f(x), as in the paper. The noise of a step is dt times the density.
template <ModelPart Dynamics>
struct Euler : detail::Integrator<detail::EulerRule, Dynamics> {
  constexpr explicit Euler(Dynamics f, const Substeps& division = {})
      : detail::Integrator<detail::EulerRule, Dynamics>(std::move(f), division, {}) {}
};

/// The classical Runge-Kutta method. The noise of a step includes what the dynamics make of it within the step.
template <ModelPart Dynamics>
struct Rk4 : detail::Integrator<detail::Rk4Rule, Dynamics> {
  constexpr explicit Rk4(Dynamics f, const Substeps& division = {})
      : detail::Integrator<detail::Rk4Rule, Dynamics>(std::move(f), division, {}) {}
};

/// Euler's step taken with the manifold's `plus`, so that it never leaves the manifold. For the chart-based policies.
template <ModelPart Dynamics, ModelPart Manifold>
struct GeometricEuler : detail::Integrator<detail::GeometricEulerRule<Manifold>, Dynamics> {
  constexpr GeometricEuler(Dynamics f, Manifold manifold, const Substeps& division = {})
      : detail::Integrator<detail::GeometricEulerRule<Manifold>, Dynamics>(std::move(f), division,
                                                                           {std::move(manifold)}) {}
};

}  // namespace ukfse
