#pragma once

// The noise that `Guarded` adds: to bring a lost filter back, and for an input that it had to guess. Each is a function
// of the state, as `widen` takes it.

#include "ukfse/estimation/detail/input_screen.hpp"
#include "ukfse/estimation/detail/parts.hpp"

namespace ukfse::detail {

/// Variances in tangent coordinates that would explain a rejected reading. Each state is widened as far as the sensor
/// sees it, and every angle as far as any, since what turned the estimate need not have kept to the axes that are seen.
/// No angle is widened by more than a radian. With `all`, every σ is also tripled.
template <class T, class Method, int N, int K, class Sensor, int Size>
UKFSE_DETAIL_RARE Vector<K, T> explaining_variances(const Method& policy, const Belief<T, N, K>& belief,
                                                    const Sensor& measurement, UpdateResult<Size, T> rejected,
                                                    bool all) {
  const auto local = about(policy.chart, belief.mean);
  const auto about_value = about(measurement.target(), measurement.at(belief.mean));
  const Factor<T, Size> s = factorise(CovarianceForm{}, no_noise<T, Size>(), UpdateAccess::root(rejected));
  const Vector<K, T> variances = row_squares(belief.root);
  Vector<K, T> seen, turning;
  for (int i = 0; i < K; ++i) {
    const Vector<K, T> unit = Vector<K, T>::Unit(i);
    const auto value = measurement.at(local.plus(times(sqrt(variances[i]), unit)));
    seen[i] = squared_norm(whiten(s, measurement.departure(about_value, value, zeros<T, Size>())));
    turning[i] = local.squared_turn(unit);
  }
  const T most_seen = seen.maxCoeff();
  Vector<K, T> added = variances.cwiseProduct(seen / most_seen) * (rejected.nis / most_seen);
  if (all) added += 8 * variances;
  const T turn = smaller(T(1), added.cwiseProduct(turning).maxCoeff());
  for (int i = 0; i < K; ++i) added[i] = turning[i] > 0 ? turn / turning[i] : added[i];
  return added;
}

/// Noise with these variances in the policy's tangent coordinates.
template <Policy Method, class T, int K>
auto along_tangent(const Method& policy, const Vector<K, T>& variances) {
  return [&policy, variances]<int N>(const Vector<N, T>& x) {
    const Block<T, K, K> root = diagonal_block<T, K>([&](int j) { return sqrt(variances[j]); });
    return Root{to_matrix(apply_leading(about(policy.chart, x).tangent(), root))};
  };
}

/// What an error of `sigma` in each screened number of the inputs adds over a step.
template <Estimator Filter, class T, class... Inputs>
auto from_inputs(const Filter& filter, T dt, const typename InputScreen<T>::Sample& sample,
                 const typename InputScreen<T>::Sample& sigma, const Inputs&... inputs) {
  constexpr int n = state_size<Filter>, count = larger(1, (screened_size<Inputs> + ... + 0));
  return [&, dt](const Vector<n, T>& x) {
    using Process = std::remove_cvref_t<decltype(filter.process())>;
    const auto step = [&](const auto&... given) {
      if constexpr (IsNonAdditive<Process>) {
        using Bound = decltype(motion_of<T>(filter.process(), filter.policy(), dt, 1, given...));
        return call_for_state(filter.process(), x, zeros<T, ArgumentNoise<Bound, Vector<n, T>>::rows>(), dt, given...);
      } else {
        return call_for_state(filter.process(), x, dt, given...);
      }
    };
    // A small share of each error keeps the difference linear.
    constexpr int closer = 16;
    const auto end = about(filter.policy().chart, InputScreen<T>::with_sample(step, sample, inputs...));
    Root<n, count, T> root;
    for (int j = 0; j < count; ++j) {
      auto changed = sample;
      changed[j] += sigma[j] / closer;
      const auto error = end.minus(InputScreen<T>::with_sample(step, changed, inputs...));
      root.factor.col(j) = closer * apply_leading(end.tangent(), error);
    }
    return root;
  };
}

}  // namespace ukfse::detail
