#pragma once

// What the integrators share: the division of a step into substeps, and its checks.

#include <cmath>
#include <limits>
#include <utility>

#include "ukfse/dynamics/detail/process_noise.hpp"

namespace ukfse {

/// How an integrator divides a step. One that would need more than a million substeps is refused with
/// `Status::step_too_long`.
struct Substeps {
  int count = 1;                                              ///< At least this many in each step, and at least 1.
  double max_step = std::numeric_limits<double>::infinity();  ///< Seconds, above 0. No substep is longer.
};

namespace detail {

/// The longest stable step of these dynamics, or of any that they wrap, as `Model` and `StableEmbedding` do.
template <std::floating_point Real, class Dynamics>
Real max_step_of([[maybe_unused]] const Dynamics& dynamics) {
  if constexpr (requires { dynamics.max_step(); }) {
    const auto own = static_cast<Real>(dynamics.max_step());
    if constexpr (requires { dynamics.dynamics; }) {
      const Real inner = max_step_of<Real>(dynamics.dynamics);
      return inner > 0 ? smaller(own, inner) : inner;
    } else {
      return own;
    }
  } else if constexpr (requires { dynamics.function; }) {
    return max_step_of<Real>(dynamics.function);
  } else {
    return std::numeric_limits<Real>::infinity();
  }
}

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

  /// The state dt seconds on. It is NaN, at once, for a step that `check` refuses.
  template <Scalar T, int N, Arithmetic Time, class... Inputs>
  Vector<N, T> operator()(const Vector<N, T>& x, Time dt, const Inputs&... inputs) const {
    return integrate(x, static_cast<RealOf<T>>(dt), inputs...);
  }

  /// Non-additive noise is held over the step.
  template <Scalar T, int N, int Noises, Arithmetic Time, class... Inputs>
    requires non_additive
  Vector<N, T> operator()(const Vector<N, T>& x, const Vector<Noises, T>& w, Time dt, const Inputs&... inputs) const {
    return integrate(x, static_cast<RealOf<T>>(dt), w, inputs...);
  }

  // The rest is for the filter.

  static constexpr bool transports_noise = Rule::transports_noise;
  static constexpr bool steps_in_lanes = IsVectorised<Rule> && !non_additive;

  template <std::floating_point Real>
  Status check(Real dt) const {
    const Real longest = longest_substep<Real>();
    if (substeps.count < 1 || substeps.count > most_substeps || !(longest > 0) ||
        !(static_cast<Real>(substeps.max_step) > 0)) {
      return Status::bad_settings;
    }
    return dt > longest * most_substeps ? Status::step_too_long : Status::ok;
  }

  template <std::floating_point Real>
  int substeps_in(Real dt) const {
    const Real longest = longest_substep<Real>();
    return dt > longest ? larger(substeps.count, static_cast<int>(std::ceil(dt / longest))) : substeps.count;
  }

  template <Scalar T, int N, class... Args>
  Vector<N, T> substep(const Vector<N, T>& x, RealOf<T> h, const Args&... args) const {
    return rule_.step([&](const Vector<N, T>& at) { return call_for_state(dynamics, at, args...); }, x, h);
  }

  const Rule& rule() const { return rule_; }

 private:
  static constexpr int most_substeps = 1'000'000;

  template <std::floating_point Real>
  Real longest_substep() const {
    return smaller(max_step_of<Real>(dynamics), static_cast<Real>(substeps.max_step));
  }

  template <Scalar T, int N, class... Args>
  Vector<N, T> integrate(Vector<N, T> x, RealOf<T> dt, const Args&... args) const {
    if (check(dt) != Status::ok) return tabulate<T, N>([](int) { return T(not_a_number<T>); });
    const int count = substeps_in(dt);
    const RealOf<T> h = count == 1 ? dt : dt / static_cast<RealOf<T>>(count);
    loop<false>(0, count, [&](int) { x = substep(x, h, args...); });
    return x;
  }

  Rule rule_;
};

}  // namespace detail
}  // namespace ukfse
