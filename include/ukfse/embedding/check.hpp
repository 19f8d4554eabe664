#pragma once

// Checks your own manifold and dynamics against what the filter assumes, at a point on the manifold and at seeded
// random points near it. Run it in a test, at a few points:
//
//   const auto check = ukfse::check_dynamics(manifold, point, dynamics, gyro);
//   if (!check) std::puts(describe(check.failed));

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "ukfse/embedding/constraint.hpp"
#include "ukfse/filter/constant_states.hpp"

namespace ukfse {

/// In the order in which they are checked.
enum class Axiom : std::uint8_t {
  none,
  vanishes,
  gradient,
  scaling,
  chart,
  transport,
  tangent,
  tangent_flow,
  constant_states
};

/// What is wrong if this axiom fails.
constexpr const char* describe(Axiom failed) {
  switch (failed) {
    case Axiom::none:
      return "every check passed";
    case Axiom::vanishes:
      return "V is not zero at the given point and positive off the manifold";
    case Axiom::gradient:
      return "the gradient is not the derivative of V";
    case Axiom::scaling:
      return "the Hessian of V is not 2 across the manifold and 0 along it: check V's scale, the dimension, and that "
             "the equations are independent";
    case Axiom::chart:
      return "plus leaves the manifold, or minus does not undo it";
    case Axiom::transport:
      return "transport does not carry a step to the reverse of the step back";
    case Axiom::tangent:
      return "the tangent basis does not lie along the manifold, or is not the derivative of plus";
    case Axiom::tangent_flow:
      return "the dynamics are not tangent to the manifold";
    case Axiom::constant_states:
      return "the model changes a state that it declares constant, or reads one that it declares unread";
  }
  return "unknown axiom";
}

/// True if every check passed. Otherwise, the first that failed.
template <int Size>
struct [[nodiscard]] CheckResult {
  Axiom failed = Axiom::none;
  double error = 0;                           ///< By how much, as a relative error.
  Vector<Size> point = Vector<Size>::Zero();  ///< Where.

  explicit operator bool() const { return failed == Axiom::none; }
};

namespace detail {

template <class M>
class Checker {
  static constexpr int n = M::size;
  static constexpr int k = M::dimension;
  static constexpr double tolerance = 1e-5;

 public:
  Checker(const M& manifold, const Vector<n>& start) : manifold_(manifold), start_(start) {}

  /// at_point(x, next) makes further checks at each point x on the manifold, given a neighbour on it.
  template <std::invocable<const Vector<n>&, const Vector<n>&> AtPoint>
  CheckResult<n> run(const AtPoint& at_point) {
    Vector<n> x = start_;
    for (int sample = 0; sample < 16 && result_; ++sample) {
      Vector<n> next;
      if constexpr (Constraint<M>) {
        const Vector<n> off = step_off(x);
        check_potential(x, off);
        x = settled(x);
        next = settled(off);
        const Matrix<n> half = curvature(x) / 2;
        expect(Axiom::scaling, (product(half, half) - half).norm() + std::abs(half.trace() - (n - k)), x);
      } else {
        next = manifold_.plus(x, random<k>(0.1));
      }
      if constexpr (Chart<M>) check_chart(x);
      if constexpr (requires { manifold_.tangent(x); }) check_tangent(x);
      if (result_) at_point(x, next);
      x = next;
    }
    return result_;
  }

  /// The flow nearby gives a scale where the flow at x is only rounding, as at an equilibrium.
  void check_flow(const Vector<n>& x, const Vector<n>& flow, const Vector<n>& nearby) {
    const double speed = flow.norm() + (is_finite(nearby.norm()) ? nearby.norm() : 0) + tiny<double>;
    if constexpr (Constraint<M>) {
      // Held against the terms that should cancel, so that a fast Euclidean part cannot hide a slow drift.
      const Matrix<n> across = curvature(x) / 2;
      const double terms = product(across.cwiseAbs().eval(), flow.cwiseAbs().eval()).norm();
      expect(Axiom::tangent_flow, product(across, flow).norm() / (terms + tolerance * speed), x);
    } else {
      const Vector<n> along = product(tangent(manifold_, x), to_tangent(manifold_, x, flow));
      expect(Axiom::tangent_flow, (flow - along).norm() / speed, x);
    }
  }

  /// value(x) must have `kept` in the constant rows, and the others must not change with the unread part of x.
  template <std::invocable<const Vector<n>&> Value>
  void check_constants(const ConstantStates& declared, const Vector<n>& x, const Vector<n>& next, const Vector<n>& kept,
                       const Value& value) {
    if (declared.first >= n) return;
    const Vector<n> here = value(x);
    const Vector<n> there =
        value(tabulate<double, n>([&](int i) { return i < declared.first_unread ? x[i] : next[i]; }));
    for (int i = 0; i < n; ++i) {
      const double wanted = i < declared.first ? there[i] : kept[i];
      expect(Axiom::constant_states, here[i] == wanted ? 0 : 1, x);
    }
  }

 private:
  void expect(Axiom axiom, double error, const Vector<n>& x) {
    if (result_ && !(is_finite(error) && error <= tolerance)) result_ = {axiom, error, x};
  }

  Matrix<n> curvature(const Vector<n>& x) const { return to_matrix(hessian(manifold_, x)); }

  template <int Size>
  Vector<Size> random(double scale) {
    Vector<Size> v;
    for (double& entry : v) {
      seed_ = seed_ * 6364136223846793005U + 1442695040888963407U;
      entry = scale * (static_cast<double>(seed_ >> 11U) * 0x1p-52 - 1);
    }
    return v;
  }

  /// A point near x, on the scale of the manifold's own curvature.
  Vector<n> step_off(const Vector<n>& x) {
    Vector<n> step = random<n>(0.1 * larger(1.0, x.norm()));
    const Matrix<n> here = curvature(x);
    for (int i = 0; i < 60 && !((curvature(x + step) - here).norm() <= 0.2 * here.norm()); ++i) step /= 2;
    return x + step;
  }

  /// Descends V to the manifold by Newton steps along the gradient, which work whatever V's scale.
  Vector<n> settled(Vector<n> x) const {
    for (int i = 0; i < 20; ++i) {
      const Vector<n> gradient = manifold_.gradient(x);
      const double slope = dot(gradient, gradient);
      const double bend = dot(gradient, product(curvature(x), gradient));
      // What is left of the gradient on the manifold is rounding, and may point along it.
      if (!(bend > 1e-3 * slope * curvature(x).norm())) break;
      x -= slope / bend * gradient;
    }
    return x;
  }

  void check_potential(const Vector<n>& x, const Vector<n>& off) {
    if constexpr (k < n) {
      const double here = manifold_.potential(x);
      const double there = manifold_.potential(off);
      const double step = 1e-4 * (off - x).norm();
      Vector<n> differences;
      for (int i = 0; i < n; ++i) {
        const Vector<n> ahead = off + step * Vector<n>::Unit(i);
        const Vector<n> behind = off - step * Vector<n>::Unit(i);
        differences[i] = (manifold_.potential(ahead) - manifold_.potential(behind)) / (ahead[i] - behind[i]);
      }
      // At a finite point, a level set's V is not a number if its equations are dependent.
      expect(Axiom::scaling, is_finite(here + there) || !is_finite(sum_of(x)) ? 0 : 1, x);
      expect(Axiom::vanishes, there > 0 ? std::abs(here) / (off - x).squaredNorm() : 1, x);
      expect(Axiom::gradient, (manifold_.gradient(off) - differences).norm() / differences.norm(), off);
    }
  }

  void check_chart(const Vector<n>& x) {
    const Vector<k> v = random<k>(0.3);
    const Vector<k> zero = Vector<k>::Zero();
    const Vector<n> y = manifold_.plus(x, v);
    if constexpr (Constraint<M>) expect(Axiom::chart, std::sqrt(std::abs(manifold_.potential(y))) / (y - x).norm(), x);
    expect(Axiom::chart, (manifold_.plus(x, zero) - x).norm() + (manifold_.minus(y, x) - v).norm(), x);
    if constexpr (Riemannian<M>) {
      const Matrix<k> carry = manifold_.transport(x, v);
      expect(Axiom::transport, (product(carry, v) + manifold_.minus(x, y)).norm() / v.norm(), x);
    }
  }

  void check_tangent(const Vector<n>& x) {
    const Vector<k> v = random<k>(1e-3);
    const Vector<n> along = product(Matrix<n, k>(manifold_.tangent(x)), v);
    if constexpr (Chart<M>) {
      const Vector<n> chord = (manifold_.plus(x, v) - manifold_.plus(x, Vector<k>(-v))) / 2;
      const double rounding = 4 * epsilon<double> * x.norm();
      expect(Axiom::tangent, larger((chord - along).norm() - rounding, 0.0) / chord.norm(), x);
    } else {
      expect(Axiom::tangent, product(curvature(x), along).norm() / along.norm(), x);
    }
  }

  const M& manifold_;
  Vector<n> start_;
  CheckResult<n> result_;
  std::uint64_t seed_ = 1;
};

/// model(x, args...). A model that is non-additive gets this number in each entry of its noise.
template <class M, int N, class... Args>
Vector<N> value_with_noise(double noise, const M& model, const Vector<N>& x, const Args&... args) {
  if constexpr (IsNonAdditive<M>) {
    constexpr int size = noise_size<M, decltype(noise_of(model, x, args...))>;
    return call_for_state(model, x, tabulate<double, size>([&](int) { return noise; }), args...);
  } else {
    return call_for_state(model, x, args...);
  }
}

}  // namespace detail

/// Checks the axioms of `Constraint` and of `Chart`, whichever the manifold is. `point` must lie on it.
template <class Manifold>
  requires Constraint<Manifold> || Chart<Manifold>
CheckResult<Manifold::size> check_manifold(const Manifold& manifold, const Vector<Manifold::size>& point) {
  return detail::Checker{manifold, point}.run([](const auto& /*x*/, const auto& /*next*/) {});
}

/// As `check_manifold`, and that dynamics(x, inputs...) is tangent to the manifold and keeps to its `ConstantStates`.
template <class Manifold, detail::ModelFunction Dynamics, class... Inputs>
  requires Constraint<Manifold> || Chart<Manifold>
CheckResult<Manifold::size> check_dynamics(const Manifold& manifold, const Vector<Manifold::size>& point,
                                           const Dynamics& dynamics, const Inputs&... inputs) {
  using State = Vector<Manifold::size>;
  const auto flow = [&](const State& x) { return detail::value_with_noise(0, dynamics, x, inputs...); };
  const auto noisy = [&](const State& x) { return detail::value_with_noise(0.1, dynamics, x, inputs...); };
  detail::Checker checker{manifold, point};
  return checker.run([&](const State& x, const State& next) {
    checker.check_flow(x, flow(x), flow(next));
    checker.check_constants(detail::constant_states_of<Dynamics>, x, next, State::Zero(), noisy);
  });
}

/// As `check_manifold`, and that the discrete process(x, dt, inputs...) keeps to its `ConstantStates`.
template <class Manifold, detail::ModelFunction Process, class... Inputs>
  requires Constraint<Manifold> || Chart<Manifold>
CheckResult<Manifold::size> check_process(const Manifold& manifold, const Vector<Manifold::size>& point,
                                          const Process& process, double dt, const Inputs&... inputs) {
  using State = Vector<Manifold::size>;
  static_assert(!detail::IsIntegrator<Process>,
                "ukfse: give check_dynamics the dynamics that are inside the integrator");
  const auto step = [&](const State& x) { return detail::value_with_noise(0.1, process, x, dt, inputs...); };
  detail::Checker checker{manifold, point};
  return checker.run([&](const State& x, const State& next) {
    checker.check_constants(detail::constant_states_of<Process>, x, next, x, step);
  });
}

}  // namespace ukfse
