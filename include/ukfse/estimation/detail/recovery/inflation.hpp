#pragma once

// How `Guarded` inflates a covariance, so that a candidate can accept a measurement that the filter rejected.

#include <array>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/recovery/tuning.hpp"

namespace ukfse::detail::recovery {

enum class Inflation : std::uint8_t {
  observed,  ///< Of the states that the sensor observes, as when a position has jumped.
  deep,      ///< Also of those that are correlated with them, as when the velocity is wrong.
};

/// For each of the first coordinates of a state, whether it cannot jump.
using FixedStates = std::array<bool, 64>;

/// False for a tangent coordinate that moves a consider state, or one that cannot jump.
template <Estimator Filter, class Local>
bool may_jump(const Filter& filter, const FixedStates& fixed, const Local& local, int coordinate) {
  const auto moved =
      apply_leading(local.tangent(), Vector<Local::dimension, ScalarOf<Filter>>::Unit(coordinate).eval());
  for (int i = 0; i < Local::size; ++i) {
    const auto index = static_cast<std::size_t>(i);
    const bool is_fixed = Wrapped::considers(filter, i) || (index < fixed.size() && fixed[index]);
    if (moved[i] != 0 && is_fixed) return false;
  }
  return true;
}

/// Variances in the filter's tangent coordinates that would explain a measurement that it rejected. They are those of
/// the smallest change of state, in σ, that does, with a margin. States that the innovation does not point to get none.
template <Estimator Filter, class Sensor, int Size, class T>
UKFSE_DETAIL_RARE auto explaining_variances(const Filter& filter, const FixedStates& fixed, const Sensor& measurement,
                                            UpdateResult<Size, T> rejected) {
  const auto& belief = FilterAccess::belief(core_of(filter));
  const auto local = about(filter.policy().chart, belief.mean);
  constexpr int k = decltype(local)::dimension;
  const auto about_value = about(measurement.target(), measurement.at(belief.mean));
  const Factor<T, Size> s = factorise(CovarianceForm{}, no_noise<T, Size>(), UpdateAccess::root(rejected));
  const Vector<k, T> variances = row_squares(belief.root);

  Block<T, Size, k> slopes;  // What one σ of each state does to the measurement, in the innovation's σ.
  Vector<k, T> seen;
  for (int i = 0; i < k; ++i) {
    const auto value = measurement.at(local.plus(times(sqrt(variances[i]), Vector<k, T>::Unit(i).eval())));
    const Vector<Size, T> slope = whiten(s, measurement.departure(about_value, value, zeros<T, Size>()));
    const bool counts = may_jump(filter, fixed, local, i) && is_finite(squared_norm(slope));
    slopes.set_column(i, [&](int row) { return counts ? slope[row] : T(0); });
    seen[i] = counts ? squared_norm(slope) : T(0);
  }

  // Damped least squares. What is left over, as after a half turn, is shared among the states that the sensor sees.
  const T most_seen = seen.maxCoeff();
  if (!(most_seen > 0)) return zeros<T, k>();
  const T damping = sqrt(epsilon<T>) * most_seen;
  auto ridge = no_noise<T, Size>();
  for (int row = 0; row < Size; ++row) ridge.variances[row] = damping;
  const Factor<T, Size> normal = factorise(CovarianceForm{}, ridge, slopes);
  const Vector<Size, T> miss = whiten(s, rejected.innovation);
  const Vector<Size, T> white_miss = whiten(normal, miss);
  Vector<Size, T> left = miss;
  Vector<k, T> change;
  Vector<k, T> evidence;
  for (int i = 0; i < k; ++i) {
    const Vector<Size, T> slope = column_of(slopes, i);
    change[i] = whiten(normal, slope).dot(white_miss);
    evidence[i] = seen[i] > 0 ? slope.dot(miss) * slope.dot(miss) / seen[i] : T(0);
    left -= change[i] * slope;
  }
  const T least = smaller(T(significant_square), evidence.maxCoeff());
  const T unexplained = larger(squared_norm(left) - significant_square, T(0));
  Vector<k, T> added;
  for (int i = 0; i < k; ++i) {
    const T own = evidence[i] >= least ? inflation_margin * inflation_margin * change[i] * change[i] : T(0);
    added[i] = variances[i] * (own + seen[i] / most_seen * unexplained / most_seen);
  }
  return added;
}

/// Those variances, made alike on all axes of a rotation. A deep inflation adds the states that are correlated with
/// them in `original`, each in proportion to its squared correlation.
template <Estimator Filter, class T, int K>
UKFSE_DETAIL_RARE Vector<K, T> spread_over(const Filter& filter, const FixedStates& fixed, Vector<K, T> added,
                                           const Filter& original, Inflation how) {
  const auto& belief = FilterAccess::belief(core_of(filter));
  const auto local = about(filter.policy().chart, belief.mean);
  const Vector<K, T> variances = row_squares(belief.root);

  // What turned a rotation need not have kept to the axes that are seen, so all of them are inflated alike. Two axes
  // belong to one rotation if their turns add up.
  const auto turn = [&](int i, int j) {
    return local.squared_turn((Vector<K, T>::Unit(i) + Vector<K, T>::Unit(j)).eval());
  };
  const auto even_out = [&] {
    for (int i = 0; i < K; ++i) {
      const T unit = turn(i, i) / 4;
      for (int j = 0; j < K && unit > 0; ++j) {
        const T other = turn(j, j) / 4;
        if (turn(i, j) > larger(unit, other))
          added[i] = smaller(larger(added[i] * unit, added[j] * other), T(widest_inflation * widest_inflation)) / unit;
      }
    }
  };
  even_out();
  if (how == Inflation::observed) return added;
  const Matrix<K, K, T> p = square(FilterAccess::belief(core_of(original)).root);
  const Vector<K, T> direct = added;
  for (int i = 0; i < K; ++i) {
    for (int j = 0; j < K && may_jump(filter, fixed, local, i); ++j) {
      if (!(direct[j] > 0) || p(i, j) == 0) continue;
      added[i] = larger(added[i], p(i, j) / p(i, i) * p(i, j) / p(j, j) * direct[j] / variances[j] * variances[i]);
    }
  }
  even_out();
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

/// A number between -1 and 1, from a linear congruential generator.
template <std::floating_point T>
T next_uniform(std::uint32_t& seed) {
  seed = seed * 1664525U + 1013904223U;
  return static_cast<T>(seed >> 8U) * T(0x1p-23) - 1;
}

/// An update finds only the nearest turn that fits, and none at all from a half turn. So where a rotation is to be
/// inflated by most of a radian, this tries random turns, and starts the filter again from the one that fits best. True
/// if it did.
template <Estimator Filter, class Sensor, int Size, class T, int K>
UKFSE_DETAIL_RARE bool turn_toward(Filter& filter, const Sensor& measurement, UpdateResult<Size, T> rejected,
                                   const Vector<K, T>& added, std::uint32_t& seed) {
  auto belief = FilterAccess::belief(core_of(filter));
  const auto local = about(filter.policy().chart, belief.mean);
  const Factor<T, Size> s = factorise(CovarianceForm{}, no_noise<T, Size>(), UpdateAccess::root(rejected));
  const auto reading = values_of<T, ReadingShape<Sensor>::size>(measurement.reading);
  T least = rejected.nis;
  for (int done = 0; done < random_turns; ++done) {
    Vector<K, T> turn = Vector<K, T>::Zero();
    for (int i = 0; i < K; ++i) {
      const T unit = local.squared_turn(Vector<K, T>::Unit(i).eval());
      const T angle = std::numbers::pi_v<T> * next_uniform<T>(seed);
      if (2 * unit * added[i] > widest_inflation * widest_inflation) turn[i] = angle / sqrt(unit);
    }
    if (turn.isZero(0)) return false;
    const auto expected = about(measurement.target(), measurement.at(local.plus(turn)));
    const T misfit = squared_norm(whiten(s, measurement.departure(expected, reading, zeros<T, Size>())));
    if (misfit < least) {
      least = misfit;
      belief.mean = local.plus(turn);
    }
  }
  return least < rejected.nis && filter.reset({belief.mean, ambient_covariance(filter.policy(), belief)});
}

/// Inflates `candidate`, a copy of `from`, so that it can accept the measurement that `from` rejected. `original` is
/// the filter in use, whose correlations say which states drive which. False if that fails.
template <Estimator Filter, class Sensor, int Size, class T>
bool inflate(Filter& candidate, const Filter& from, const Filter& original, const FixedStates& fixed,
             const Sensor& measurement, const UpdateResult<Size, T>& rejected, Inflation how, std::uint32_t& seed) {
  const auto observed = explaining_variances(from, fixed, measurement, rejected);
  if (!(sum_of(observed) > 0)) return false;
  auto added = spread_over(from, fixed, observed, original, Inflation::observed);
  if (how == Inflation::deep) {
    // A new rotation explains the reading alone, so no other state need be wrong.
    const bool turned = &from == &original && turn_toward(candidate, measurement, rejected, added, seed);
    if (!turned) added = spread_over(from, fixed, observed, original, Inflation::deep);
  }
  return bool{candidate.widen(along_tangent(original.policy(), added))};
}

/// Takes back half of what a candidate's covariance has beyond that of the `original`. False if that fails.
template <Estimator Filter>
UKFSE_DETAIL_RARE bool deflate(Filter& candidate, const Filter& original) {
  const auto own = FilterAccess::belief(core_of(candidate));
  Mixture halfway{original.policy(), own.mean};
  halfway.add(1, own);
  halfway.add(1, moved_to(original.policy(), FilterAccess::belief(core_of(original)), own.mean));
  return bool{candidate.reset(gaussian_of(original.policy(), halfway.about_centre()))};
}

}  // namespace ukfse::detail::recovery
