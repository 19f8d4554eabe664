#pragma once

// The plain filter, with its mean put back on the manifold after each update. The covariance is left as it is.
// The mean is also projected before each prediction, so that it cannot drift away while there are no readings.

#include "ukfse/embedding/nearest_point.hpp"
#include "ukfse/filter/policy.hpp"

namespace ukfse {
namespace detail {

/// The hooks of a policy that moves the mean to project(mean).
template <class Manifold, class Projector>
class Projecting {
 public:
  using Tag = PolicyTag;
  static constexpr int size = Manifold::size;

  constexpr Projecting(Manifold manifold, Projector project) : manifold_(std::move(manifold)), project_(project) {}

  template <Scalar T>
  ConditionOf<T> after_update(Belief<T, size, size>& belief) const {
    const NearestPoint<T, size> found = project_(manifold_, belief.mean);
    belief.mean = select(found.converged, found.point, belief.mean);
    return found.converged;
  }
  template <Scalar T>
  ConditionOf<T> before_predict(Belief<T, size, size>& belief) const {
    return after_update(belief);
  }
  template <Scalar T>
  void settle(Belief<T, size, size>& belief) const {
    after_update(belief);
  }

 private:
  Manifold manifold_;
  Projector project_;
};

struct ByFormula {
  template <Projectable M, class T>
  NearestPoint<T, M::size> operator()(const M& manifold, const Vector<M::size, T>& x) const {
    const Vector<M::size, T> point = manifold.nearest(x);
    return {point, is_finite(sum_of(point))};
  }
};

struct ByNewton {
  int iterations;

  template <Implicit M, class T>
  NearestPoint<T, M::size> operator()(const M& manifold, const Vector<M::size, T>& x) const {
    return nearest_point(manifold, x, iterations);
  }
};

}  // namespace detail

/// Projects with the manifold's own formula, such as q / ‖q‖ or a polar decomposition.
template <ModelPart Manifold>
struct Projection : detail::Projecting<Manifold, detail::ByFormula> {
  static_assert(Projectable<Manifold>, "ukfse: Projection needs a manifold with size and nearest(x)");

  constexpr explicit Projection(Manifold manifold)
      : detail::Projecting<Manifold, detail::ByFormula>(std::move(manifold), {}) {}
};

/// Projects by Newton's method with Lagrange multipliers. A step that needs more than `max_iterations` is refused with
/// `Status::not_converged`.
template <ModelPart Manifold>
struct NewtonProjection : detail::Projecting<Manifold, detail::ByNewton> {
  static_assert(Implicit<Manifold>, "ukfse: NewtonProjection needs a manifold with size, dimension and residual(x)");

  constexpr explicit NewtonProjection(Manifold manifold, int max_iterations = 20)
      : detail::Projecting<Manifold, detail::ByNewton>(std::move(manifold), {max_iterations}) {}
};

}  // namespace ukfse
