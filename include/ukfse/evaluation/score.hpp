#pragma once

// How well one filter did in one run, or each of the filters in lanes.
//
//   ukfse::Score<T> score;
//   for (...) {
//     score.check(filter.predict(dt));
//     score.check(filter.update(sensor, reading));
//     score.add(ukfse::UnitQuaternion{}, filter.estimate(), truth);
//   }
//   return ukfse::stack(score.mse(), score.distance(), score.anees());

#include <cstddef>

#include "ukfse/detail/linalg/dense.hpp"
#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/sphere.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/filter/detail/verdict.hpp"
#include "ukfse/filter/status.hpp"

namespace ukfse {
namespace detail {

/// `truth`, with each quaternion in it given the sign that is nearer to `estimate`.
template <class M, class T>
Vector<M::size, T> with_nearer_sign(const M& manifold, const Vector<M::size, T>& truth,
                                    const Vector<M::size, T>& estimate) {
  if constexpr (IsProduct<M>) {
    return for_parts(PartsTag{}, manifold, [&](const auto& part) {
      return with_nearer_sign(part.manifold, part.of(truth), part.of(estimate));
    });
  } else if constexpr (std::same_as<M, UnitQuaternion>) {
    return times(choose(dot(truth, estimate) < T(0), T(-1), T(1)), truth);
  } else {
    return truth;
  }
}

template <class M, class T>
T distance_to(const M& manifold, const Vector<M::size, T>& x) {
  if constexpr (Projectable<M>) {
    const Vector<M::size, T> across = subtract(x, Vector<M::size, T>(manifold.nearest(x)));
    return sqrt(dot(across, across));
  } else if constexpr (Constraint<M>) {
    return sqrt(T(manifold.potential(x)));  // V is scaled to be the squared distance, to first order.
  } else {
    return not_a_number<T>;
  }
}

}  // namespace detail

/// Means over the steps that were added. Each is NaN in a run that failed, and `monte_carlo` counts it as failed.
/// Each is also NaN until a step has been added.
template <Scalar T = double>
class Score {
 public:
  /// A refused step fails the run. A reading that the gate rejects does not.
  void check(const Result<T>& step) {
    if (!step) steps_ += select(detail::was_judged(step), T(0), T(detail::not_a_number<T>));
  }

  /// Compares an estimate with the truth. A manifold smaller than the state scores the leading coordinates alone, so
  /// `UnitQuaternion{}` scores the attitude of a state that begins with it. The truth must be on the manifold.
  template <Tangential Manifold, int N, int Known>
  void add(const Manifold& manifold, const Gaussian<N, T>& estimate, const Vector<Known, T>& truth) {
    constexpr int size = Manifold::size;
    static_assert(size <= N && size <= Known, "ukfse: the manifold is larger than the estimate or the truth");
    Gaussian<size, T> scored{detail::slice<size>(estimate.mean), {}};
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < size; ++i) scored.covariance(i, j) = estimate.covariance(i, j);
    }
    const auto actual = detail::with_nearer_sign(manifold, detail::slice<size>(truth), scored.mean);
    const auto difference = detail::subtract(actual, scored.mean);

    Vector<Manifold::dimension, T> error;
    if constexpr (Chart<Manifold>) {
      error = manifold.minus(actual, scored.mean);
    } else {
      error = detail::product(detail::cotangent(manifold, scored.mean), difference);
    }
    squared_error_ += detail::dot(difference, difference);
    distance_ += detail::distance_to(manifold, scored.mean);
    nees_ += detail::dot(error, detail::solve_symmetric(tangent_covariance(manifold, scored), error)) /
             T(Manifold::dimension);
    steps_ += T(1);
  }

  /// The mean of ‖x - x̂‖² in the surrounding space, as in Park and Chang's section 4. q and -q count alike.
  T mse() const { return squared_error_ / steps_; }
  /// The mean distance from the estimate to the manifold: the paper's MD, which for a quaternion is |‖q̂‖ - 1|.
  T distance() const { return distance_ / steps_; }
  /// The mean of eᵀ P⁻¹ e in tangent coordinates, over the dimension. It is 1 for a filter whose covariance is right,
  /// and more for one that is too sure of itself.
  T anees() const { return nees_ / steps_; }

 private:
  T steps_ = T(0);  ///< NaN once the run has failed.
  T squared_error_ = T(0);
  T distance_ = T(0);
  T nees_ = T(0);
};

}  // namespace ukfse
