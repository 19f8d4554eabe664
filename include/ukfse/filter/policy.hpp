#pragma once

// A policy says only how points are spread, averaged and compared, and what happens to the estimate afterwards.
// The library's policies supply whichever of these they need; the hooks are not public.
//
//   chart                        spread with its plus and compare with its minus, rather than by + and -
//   mean_iterations              refine the predicted mean this many times at most
//   transport(x, v)              carries the covariance along when the mean moves by v
//   before_predict(belief)       gives whether it converged
//   after_predict(belief, dt)    gives whether the root stayed finite
//   after_update(belief)         gives whether it converged
//   settle(belief)               brings a smoothed estimate back to the manifold
//   valid()                      whether its own settings are in range

#include "ukfse/filter/chart.hpp"
#include "ukfse/filter/sigma_points.hpp"

namespace ukfse {
namespace detail {
struct PolicyTag {};
}  // namespace detail

/// One of the library's policies.
template <class P>
concept Policy = std::same_as<typename P::Tag, detail::PolicyTag>;

/// The ordinary UKF: the state is a vector and nothing more. With `StableEmbedding` dynamics it is the paper's UKF-SE.
struct Euclidean {
  using Tag = detail::PolicyTag;
};

namespace detail {

/// What a filter holds: the state is plus(mean, root ξ) for white ξ. The root is square, and need not be triangular.
template <class T, int N, int K>
struct Belief {
  Vector<N, T> mean;
  Block<T, K, K> root;

  /// Takes `next` in the lanes that are `alive`.
  UKFSE_DETAIL_INLINE void assign(const ConditionOf<T>& alive, const Belief& next) {
    if (all(alive)) {
      loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { mean.coeffRef(i) = next.mean.coeff(i); });
      copy(next.root, root);
    } else if constexpr (!std::floating_point<T>) {
      mean = select(alive, next.mean, mean);
      for (int i = 0; i < K * K; ++i) root.entries[i] = select(alive, next.root.entries[i], root.entries[i]);
    }
  }
};

template <Policy P>
const auto& chart_of(const P& policy) {
  if constexpr (requires { policy.chart; }) {
    return policy.chart;
  } else {
    static constexpr Flat flat;
    return flat;
  }
}

template <Policy P>
using ChartOf = std::remove_cvref_t<decltype(chart_of(std::declval<const P&>()))>;

/// Whether the policy's manifold, if it has one, lies in a space of this size.
template <class P, int Size>
concept PolicyOfSize = !requires { P::size; } || (P::size == Size);

/// Moves the mean by the tangent vector v, and says whether a finite root stayed so.
template <Policy P, class T, int N, int K>
UKFSE_DETAIL_INLINE inline ConditionOf<T> move(const P& policy, Belief<T, N, K>& belief, const Vector<K, T>& v) {
  ConditionOf<T> finite = always<T>();
  if constexpr (requires { policy.transport(belief.mean, v); }) {
    belief.root = multiply(to_block(policy.transport(belief.mean, v)), belief.root);
    finite = is_finite(squared_norm(belief.root));
  }
  belief.mean = plus(chart_of(policy), belief.mean, v);
  return finite;
}

/// Writes the columns of the images' spread, sets `origin` to the point that they are tangent at, and returns the
/// step from there to the mean.
template <Policy P, class T, int N, int Count, int Width, int K, int Cols>
UKFSE_DETAIL_INLINE inline Vector<K, T> average(const P& policy, const Cloud<T, N, Count, Width>& cloud,
                                                const Weights<T>& weights, Vector<N, T>& origin,
                                                Block<T, K, Cols>& columns) {
  origin = cloud.centre();
  if constexpr (requires { policy.chart.nearest(origin); }) origin = policy.chart.nearest(origin);
  Vector<K, T> step = gather_at(cloud, chart_of(policy), origin, weights, columns);
  if constexpr (requires { policy.mean_iterations; }) {
    for (int i = 1; i < policy.mean_iterations; ++i) {
      const ConditionOf<T> moving = step.squaredNorm() > T(epsilon<T>);
      if (!any(moving)) break;
      origin = select(moving, policy.chart.plus(origin, step), origin);
      step = gather_at(cloud, policy.chart, origin, weights, columns);
    }
  }
  return step;
}

/// The share of `spread` that keeps every sigma point well short of the half turn at which a logarithm wraps.
template <class M, class T, int K>
T reach(const M& chart, const Block<T, K, K>& root, const T& spread) {
  constexpr RealOf<T> limit = 2;  // Radians.
  T widest(limit);
  for (int j = 0; j < K; ++j) {
    Vector<K, T> column;
    for (int i = 0; i < K; ++i) column[i] = root(i, j) * spread;
    widest = max(widest, T(chart.angle(column)));
  }
  return limit / widest;
}

/// The belief in the coordinates of the surrounding space.
template <Policy P, class T, int N, int K>
Matrix<N, N, T> ambient_covariance(const P& policy, const Belief<T, N, K>& belief) {
  if constexpr (IsFlat<ChartOf<P>>) {
    return square(belief.root);
  } else {
    return square(multiply(to_block(tangent(policy.chart, belief.mean)), belief.root));
  }
}

}  // namespace detail
}  // namespace ukfse
