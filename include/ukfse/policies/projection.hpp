#pragma once

// The plain filter, with its mean put back on the manifold after each update. The covariance is left as it is.
// The mean is also projected before each prediction, so that it cannot drift away while there are no readings.

#include "ukfse/embedding/detail/nearest_point.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/policies/detail/charts.hpp"

namespace ukfse {

/// Projects with the manifold's own formula, such as q / ‖q‖ or a polar decomposition. Where the mean has no nearest
/// point, the step is refused with `Status::not_converged`.
template <ModelPart Manifold>
struct Projection : Euclidean {
  static_assert(Projectable<Manifold>, "ukfse: Projection needs a manifold with size and nearest(x)");

  static constexpr int size = Manifold::size;
  detail::AmbientChart<Manifold> chart;

  constexpr explicit Projection(Manifold manifold) : chart{std::move(manifold)} {}

  template <Scalar T>
  Vector<size, T> project(const Vector<size, T>& mean) const {
    return chart.manifold.nearest(mean);
  }
};

/// Projects by Newton's method with Lagrange multipliers. A step that needs more than `max_iterations` is refused with
/// `Status::not_converged`. `max_iterations` must be at least 1, or the filter gives `Status::bad_settings`.
template <ModelPart Manifold>
class NewtonProjection : public Euclidean {
  static_assert(Implicit<Manifold>, "ukfse: NewtonProjection needs a manifold with size, dimension and residual(x)");

 public:
  static constexpr int size = Manifold::size;
  detail::AmbientChart<Manifold> chart;

  constexpr explicit NewtonProjection(Manifold manifold, int max_iterations = 20)
      : chart{std::move(manifold)}, max_iterations_(max_iterations) {}

  bool valid() const { return max_iterations_ > 0; }

  template <Scalar T>
  Vector<size, T> project(const Vector<size, T>& mean) const {
    return detail::nearest_or_nan(chart.manifold, mean, max_iterations_);
  }

 private:
  int max_iterations_;
};

}  // namespace ukfse
