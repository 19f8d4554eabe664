#pragma once

// Checks your own manifold and dynamics against what the filter assumes, at a point on the manifold and at seeded
// random points near it. Run it in a test, at a few points:
//
//   if (const auto check = ukfse::check_dynamics(manifold, point, dynamics, gyro); !check)
//   puts(describe(check.failed));

#include <cstdint>

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {

enum class Axiom : std::uint8_t { none, vanishes, gradient, scaling, chart, tangent_flow };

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
    case Axiom::tangent_flow:
      return "the dynamics are not tangent to the manifold";
  }
  return "unknown axiom";
}

/// True if every check passed. Otherwise, the first that failed.
template <int Size>
struct [[nodiscard]] CheckResult {
  Axiom failed = Axiom::none;
  double error = 0;  ///< By how much, as a relative error.
  Vector<Size> point = Vector<Size>::Zero();

  explicit operator bool() const { return failed == Axiom::none; }
};

namespace detail {

template <class M>
class Checker {
  static constexpr int n = M::size;
  static constexpr double tolerance = 1e-5;

 public:
  Checker(const M& manifold, const Vector<n>& start) : manifold_(manifold), start_(start) {}

  /// `at_point` makes further checks at each point on the manifold.
  template <std::invocable<const Vector<n>&> AtPoint>
  CheckResult<n> run(const AtPoint& at_point) {
    Vector<n> x = start_;
    for (int sample = 0; sample < 16 && result_; ++sample) {
      if constexpr (Chart<M>) check_chart(x);
      if constexpr (Constraint<M>) {
        const Vector<n> off = step_off(x);
        check_constraint(x, off);
        at_point(x);
        x = off;
        for (int i = 0; i < 100; ++i) x -= 0.4 * manifold_.gradient(x);
      } else {
        at_point(x);
        x = manifold_.plus(x, random<M::dimension>(0.1));
      }
    }
    return result_;
  }

  void check_flow(const Vector<n>& x, const Vector<n>& flow) {
    Vector<n> across;
    if constexpr (Constraint<M>) {
      across = curvature(x) * flow / 2;
    } else {
      across = flow - tangent(manifold_, x) * to_tangent(manifold_, x, flow);
    }
    expect(Axiom::tangent_flow, across.norm() / (flow.norm() + tiny<double>), x);
  }

 private:
  void expect(Axiom axiom, double error, const Vector<n>& x) {
    if (result_ && !(error <= tolerance)) result_ = {axiom, error, x};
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
    Vector<n> step = random<n>(0.1 * std::max(1.0, x.norm()));
    const Matrix<n> here = curvature(x);
    for (int i = 0; i < 40 && (curvature(x + step) - here).norm() > 0.2 * here.norm(); ++i) step /= 2;
    return x + step;
  }

  void check_constraint(const Vector<n>& x, const Vector<n>& off) {
    if constexpr (M::dimension < n) {
      const double potential = manifold_.potential(off), step = 1e-4 * (off - x).norm();
      Vector<n> differences;
      for (int i = 0; i < n; ++i) {
        const Vector<n> ahead = off + step * Vector<n>::Unit(i), behind = off - step * Vector<n>::Unit(i);
        differences[i] = (manifold_.potential(ahead) - manifold_.potential(behind)) / (2 * step);
      }
      const Matrix<n> half = curvature(x) / 2;
      // A V that is not a number comes from a Hessian that is singular across the manifold.
      expect(Axiom::scaling, is_finite(potential) ? 0 : 1, x);
      expect(Axiom::vanishes, potential > 0 ? std::abs(manifold_.potential(x)) / (off - x).squaredNorm() : 1, x);
      expect(Axiom::gradient, (manifold_.gradient(off) - differences).norm() / differences.norm(), off);
      expect(Axiom::scaling, (half * half - half).norm() + std::abs(half.trace() - (n - M::dimension)), x);
    }
  }

  void check_chart(const Vector<n>& x) {
    const Vector<M::dimension> v = random<M::dimension>(0.3), zero = Vector<M::dimension>::Zero();
    const Vector<n> y = manifold_.plus(x, v);
    if constexpr (Constraint<M>) {
      expect(Axiom::vanishes, std::abs(manifold_.potential(x)), x);
      expect(Axiom::chart, std::sqrt(std::abs(manifold_.potential(y))) / (y - x).norm(), x);
    }
    expect(Axiom::chart, (manifold_.plus(x, zero) - x).norm() + (manifold_.minus(y, x) - v).norm(), x);
  }

  const M& manifold_;
  Vector<n> start_;
  CheckResult<n> result_;
  std::uint64_t seed_ = 1;
};

}  // namespace detail

/// Checks the axioms of `Constraint` and of `Chart`, whichever the manifold is. `point` must lie on it.
template <class Manifold>
  requires Constraint<Manifold> || Chart<Manifold>
CheckResult<Manifold::size> check_manifold(const Manifold& manifold, const Vector<Manifold::size>& point) {
  return detail::Checker{manifold, point}.run([](const Vector<Manifold::size>& /*x*/) {});
}

/// As `check_manifold`, and that dynamics(x, inputs...) is tangent to the manifold.
template <class Manifold, ModelPart Dynamics, class... Inputs>
  requires Constraint<Manifold> || Chart<Manifold>
CheckResult<Manifold::size> check_dynamics(const Manifold& manifold, const Vector<Manifold::size>& point,
                                           const Dynamics& dynamics, const Inputs&... inputs) {
  detail::Checker checker{manifold, point};
  return checker.run(
      [&](const Vector<Manifold::size>& x) { checker.check_flow(x, detail::call_for_state(dynamics, x, inputs...)); });
}

}  // namespace ukfse
