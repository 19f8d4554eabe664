#pragma once

// The unscented transform: of a Gaussian through any function, and of a filter's belief through a model.

#include "ukfse/filter/form.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/filter/settings.hpp"
#include "ukfse/filter/sigma_points.hpp"
#include "ukfse/filter/status.hpp"

namespace ukfse {
namespace detail {

/// `Settings` in the filter's own precision, with the weights for its own dimension.
template <class T>
struct Tuning {
  using Real = RealOf<T>;
  Real gamma, beta, kappa, tail;
  Weights<T> weights;

  Tuning(const Settings& settings, int count)
      : gamma(static_cast<Real>(settings.gamma)),
        beta(static_cast<Real>(settings.beta)),
        kappa(static_cast<Real>(settings.kappa)),
        tail(static_cast<Real>(1 - settings.gate)),
        weights(gamma, beta, kappa, count) {}

  bool valid() const { return gamma > 0 && beta >= 0 && tail >= 0 && tail < 1 && all(is_finite(weights.shift)); }

  /// The share of this sensor's good readings that the gate rejects.
  template <class Sensor>
  Real gate_tail(const Sensor& sensor) const {
    if constexpr (requires { sensor.gate; }) {
      return static_cast<Real>(1 - sensor.gate);
    } else {
      return tail;
    }
  }
};

/// Sigma points after a model, with the weights that they were spread by.
template <class T, int Size, int Count, int Width>
struct Points {
  static constexpr int size = Size, count = Count;
  Cloud<T, Size, Count, Width> cloud;
  Weights<T> weights;
  ConditionOf<T> noise_valid;  ///< For non-additive noise, which is read before the points are spread.
};

template <class T, int Size, int Count, int Width>
Points<T, Size, Count, Width> points_for(const Cloud<T, Size, Count, Width>&);

/// Spreads a belief's sigma points on `chart` and sends them through function(x), or for a non-additive model M
/// augments them with noise() and sends them through function(x, w). Its values will be compared on `Target`.
template <class M, class Target, class Chart, class T, int N, int K, class Function, class Covariance>
UKFSE_DETAIL_INLINE inline auto transform(const Chart& chart, const Belief<T, N, K>& belief, const Tuning<T>& tuning,
                                          const Function& function, const Covariance& noise) {
  constexpr bool in_lanes = IsVectorised<M> && IsVectorised<Chart> && IsVectorised<Target>;
  const auto weigh = [&](int count) UKFSE_DETAIL_INLINE {
    Weights<T> weights = count == K ? tuning.weights : Weights<T>(tuning.gamma, tuning.beta, tuning.kappa, count);
    if constexpr (requires(const Vector<K, T>& v) { chart.angle(v); }) {
      const T share = reach(chart, belief.root, weights.spread);
      if (any(share < T(1))) weights = {tuning.gamma * share, tuning.beta, tuning.kappa, count};
    }
    return weights;
  };

  if constexpr (IsNonAdditive<M>) {
    using Value = std::remove_cvref_t<decltype(noise())>;
    constexpr int rows = std::max(1, NoiseShape<Value>::rows), cols = root_columns<Value, rows>;
    Block<T, rows, cols> noise_root;
    const ConditionOf<T> valid = read_root(noise(), noise_root);
    Block<T, K + rows, K + cols> root{};
    for (int j = 0; j < K; ++j) root.set_column(j, [&](int i) { return i < K ? belief.root(i, j) : T(0); });
    for (int j = 0; j < cols; ++j) root.set_column(K + j, [&](int i) { return i < K ? T(0) : noise_root(i - K, j); });
    const auto image = [&]<class U>(const Vector<K + rows, U>& offset) UKFSE_DETAIL_INLINE {
      return function(plus(chart, to_vector<U>(belief.mean), to_vector<U>(offset.template head<K>())),
                      to_vector<U>(offset.template tail<rows>()));
    };
    const Weights<T> weights = weigh(K + cols);
    using Result = decltype(points_for(scatter<in_lanes>(root, weights.spread, image)));
    return Result{scatter<in_lanes>(root, weights.spread, image), weights, valid};
  } else {
    const auto image = [&]<class U>(const Vector<K, U>& offset)
                           UKFSE_DETAIL_INLINE { return function(plus(chart, to_vector<U>(belief.mean), offset)); };
    const Weights<T> weights = weigh(K);
    using Result = decltype(points_for(scatter<in_lanes>(belief.root, weights.spread, image)));
    return Result{scatter<in_lanes>(belief.root, weights.spread, image), weights, always<T>()};
  }
}

}  // namespace detail

/// The result of `unscented_transform`: `image` holds if it is true.
template <int Size, Scalar T = double>
struct [[nodiscard]] TransformResult : Result<T> {
  Gaussian<Size, T> image{Vector<Size, T>::Zero(), Matrix<Size, Size, T>::Zero()};
};

/// The mean and covariance of function(x), for Gaussian x.
template <ModelPart Function, int Size, Scalar T>
auto unscented_transform(const Function& function, const Gaussian<Size, T>& x, const Settings& settings = {}) {
  constexpr int size = detail::size_of<decltype(detail::call(function, x.mean))>;
  TransformResult<size, T> result;
  detail::Verdict<T> verdict{result};
  const detail::Tuning<T> tuning{settings, Size};
  detail::Belief<T, Size, Size> belief{x.mean, {}};
  if (!verdict.require(tuning.valid() ? Status::ok : Status::bad_settings) ||
      !verdict.require(detail::read_root(x.covariance, belief.root) && detail::all_finite<T>(x.mean),
                       Status::bad_prior)) {
    return result;
  }
  const auto points = detail::transform<Function, detail::Flat>(
      detail::Flat{}, belief, tuning, [&](const auto& point) { return detail::call(function, point); }, [] {});
  detail::Block<T, size, 2 * Size> columns;
  result.image.mean = points.cloud.centre() + detail::gather(points.cloud, points.weights, columns);
  result.image.covariance = detail::square(columns);
  verdict.require(detail::all_finite<T>(result.image.mean, result.image.covariance), Status::non_finite_model);
  return result;
}

}  // namespace ukfse
