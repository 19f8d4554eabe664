#pragma once

// Weighted estimates as one Gaussian, in the tangent space of one point.

#include "ukfse/estimation/detail/parts.hpp"
#include "ukfse/filter/detail/mixture_moments.hpp"

namespace ukfse::detail {

/// The same Gaussian about another mean: its root is carried there.
template <Policy Method, class T, int N, int K>
UKFSE_DETAIL_APART Belief<T, N, K> moved_to(const Method& policy, Belief<T, N, K> belief, const Vector<N, T>& mean) {
  multiply_leading(carry_part(policy, T{between_charts<Method>}, belief.mean, mean), belief.root);
  belief.mean = mean;
  return belief;
}

template <Policy Method, class T, int N>
class Mixture {
  using Chart = ChartOf<Method>;
  using Local = decltype(about(std::declval<const Chart&>(), std::declval<Vector<N, T>>()));
  static constexpr int k = Local::dimension;

 public:
  Mixture(const Method& policy, const Vector<N, T>& centre) : policy_(policy), local_(about(policy.chart, centre)) {}

  UKFSE_DETAIL_APART void add(T weight, const Belief<T, N, k>& part) {
    const Vector<k, T> offset = local_.minus(part.mean);
    Block<T, k, k> root = moved_to(policy_, part, local_.origin).root;
    if constexpr (covers_one_side) {
      const T missed = sqrt(beyond_chart(offset, part.mean));
      root = joint_root(root, diagonal_block<T, k>([&](int i) { return i < Local::curved_dimension ? missed : T(0); }));
    }
    moments_.add(weight, offset, root);
  }

  /// The centre, with the mean square error about it.
  Belief<T, N, k> about_centre() const { return {local_.origin, moments_.root_about_origin()}; }

  /// The mixture's own mean and covariance.
  Belief<T, N, k> matched() const {
    return moved_to(policy_, Belief<T, N, k>{local_.origin, moments_.root()}, local_.plus(moments_.mean()));
  }

  /// The squared distance of a point from the centre, in the σ of an estimate there.
  T squared_distance(const Block<T, k, k>& root, const Vector<N, T>& point) const {
    const Factor<T, k> covariance = factorise(CovarianceForm{}, no_noise<T, k>(), root);
    const Vector<k, T> offset = local_.minus(point);
    return squared_norm(whiten(covariance, offset)) + beyond_chart(offset, point) / (covariance.trace + tiny<T>);
  }

 private:
  /// A chart that is made from a potential covers only one side of its manifold.
  static constexpr bool covers_one_side = std::is_void_v<typename CoordinatesOf<Chart>::Type>;

  /// The square of what such a chart misses.
  T beyond_chart([[maybe_unused]] const Vector<k, T>& offset, [[maybe_unused]] const Vector<N, T>& point) const {
    if constexpr (covers_one_side) {
      return squared_norm(subtract(local_.plus(offset), point));
    } else {
      return 0;
    }
  }

  const Method& policy_;
  Local local_;
  MixtureMoments<T, k> moments_;
};

}  // namespace ukfse::detail
