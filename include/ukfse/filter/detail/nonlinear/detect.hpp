#pragma once

// Whether one linearisation describes a sensor well enough for an update: its error must be small beside the noise.
//
// The sigma points show one part of that error, the curvature along each axis. Probes show the rest. A probe is one
// call of the sensor at a point that lies off every axis, where odd terms, steps and products of two states appear.

#include "ukfse/filter/detail/binding/measurement.hpp"
#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/nonlinear/tuning.hpp"

namespace ukfse::detail::nonlinear {

/// In white noise.
template <class T, int K>
UKFSE_DETAIL_INLINE inline Vector<K, T> typical_offset() {
  return tabulate<T, K>([](int j) { return T(typical_point(j)); });
}

/// The ξ of the far probe. It lies beyond the corrected mean, where a sensor that saturates or turns back would give
/// the same reading again.
template <class T, int K>
UKFSE_DETAIL_INLINE inline Vector<K, T> far_probe(const Vector<K, T>& shift) {
  return times(1 + far_probe_reach / root_of(squared_norm(shift) + tiny<T>), shift);
}

/// The variance over the prior of the quadratic a ξ² that has this miss at this ξ², which is 2 a². Nearer than √2 σ,
/// the miss is taken as it is. A sensor may have no value far out.
template <class T>
UKFSE_DETAIL_INLINE inline T miss_variance(const T& miss, const T& squared_distance) {
  const T scaled = miss / larger(squared_distance, T(2));
  return choose(is_finite(scaled), 2 * scaled * scaled, T(0));
}

/// What stands in for the noise of a component that has none: the rounding of its predicted variance.
template <class T, int Size>
Vector<Size, T> noise_floor(const Vector<Size, T>& variances, const Vector<Size, T>& signal) {
  return tabulate<T, Size>([&](int i) { return choose(variances[i] > T(0), T(0), signal[i] * epsilon<T> + tiny<T>); });
}

/// The error's variance over the noise's, summed over the components.
template <class T, int Size>
T error_ratio(const Vector<Size, T>& errors, const Vector<Size, T>& variances) {
  return sum_of(tabulate<T, Size>([&](int i) { return errors[i] / variances[i]; }));
}

/// The sensor's value at `from.mean` ⊞ `from.root` · `offset`, less the line's value at the prior's ξ of `probe`.
template <class T, class Method, int N, int K, class Sensor, class Expected>
UKFSE_DETAIL_INLINE inline auto miss_at(const Method& policy, const Sensor& measurement, const Expected& expected,
                                        const Belief<T, N, K>& from, const Vector<K, T>& offset,
                                        const Vector<K, T>& probe) {
  const auto& image = expected.image;
  const auto value = measurement.at(about(policy.chart, from.mean).plus(from.root * offset));
  const auto line = image.slopes * slice<decltype(image.slopes)::cols>(probe);
  if constexpr (Sensor::noise_turns) {
    return subtract(subtract(expected.innovation, line), measurement.residual(image.about_origin, value));
  } else {
    return measurement.departure(image.about_origin, value, add(image.mean, line));
  }
}

/// The error, by four probes. A filter that takes every update whole makes none.
template <class T, class Method, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_RARE T probed_error(const Setup<T, Method>& setup, const Belief<T, N, K>& prior, const Sensor& measurement,
                                 const Expected& expected, const Correction<T, N, K, Size>& step) {
  Vector<Size, T> errors = row_squares(expected.image.curvature);
  if (setup.max_pieces > 1) {
    // A typical point of the posterior.
    const Vector<K, T> typical = typical_offset<T, K>();
    const Vector<K, T> in_prior = add(step.shift, step.conditional.remainder.root * typical);
    const Vector<Size, T> near_miss = miss_at(setup.policy, measurement, expected, step.posterior, typical, in_prior);
    for (int i = 0; i < Size; ++i) errors[i] += near_miss[i] * near_miss[i];

    // The far probe, and a typical point of the prior on each side, at unequal distances.
    for (int p = 0; p < 3; ++p) {
      const Vector<K, T> probe = p == 0 ? far_probe(step.shift) : times(T(p == 1 ? -1 : typical_point(3)), typical);
      const Vector<Size, T> miss = miss_at(setup.policy, measurement, expected, prior, probe, probe);
      for (int i = 0; i < Size; ++i) errors[i] += miss_variance(miss[i], p == 0 ? squared_norm(probe) : T(1));
    }
  }
  const Vector<Size, T> variances = expected.noise.diagonal();
  return error_ratio(errors, add(variances, noise_floor(variances, row_squares(expected.image.slopes))));
}

/// The error of the textbook update. It is zero for the many that pass a first test, which is strict and cheap. Its one
/// probe lies about 2 σ beyond the corrected mean on every axis, so its miss is several times the error's σ.
template <class T, class Method, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_INLINE inline T linearisation_error(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                                 const Sensor& measurement, const Expected& expected,
                                                 const Correction<T, N, K, Size>& step) {
  constexpr float allowed = tolerable_error / Size;
  Vector<Size, T> errors = row_squares(expected.image.curvature);
  ConditionOf<T> linear = always<T>();
  if constexpr (Method::max_pieces == 1 && !is_limited<typename Sensor::Function>) {
    if (setup.max_pieces > 1) linear = !linear;  // Such a policy seldom probes, so only `probed_error` has the code.
  } else if (setup.max_pieces > 1) {
    const Vector<K, T> probe = tabulate<T, K>([&](int j) {
      const T reach(2 * typical_point(j) * (typical_point(j) < 0 ? -1.0F : 1.0F));
      return step.shift[j] + choose(step.shift[j] < T(0), -reach, reach);
    });
    const Vector<Size, T> miss = miss_at(setup.policy, measurement, expected, prior, probe, probe);
    const Vector<Size, T> signal = row_squares(expected.image.slopes);
    for (int i = 0; i < Size; ++i) {
      const T curvature = errors[i] * (tolerable_error / negligible_error);
      errors[i] = larger(curvature + miss[i] * miss[i], signal[i] * (allowed / one_probe_ratio));
    }
  }
  const Vector<Size, T> variances = expected.noise.diagonal();
  for (int i = 0; i < Size; ++i) linear = linear && errors[i] <= variances[i] * allowed;
  return all(linear) ? T(0) : choose(linear, T(0), probed_error(setup, prior, measurement, expected, step));
}

}  // namespace ukfse::detail::nonlinear
