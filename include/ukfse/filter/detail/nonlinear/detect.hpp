#pragma once

// Whether one linearisation describes a sensor well enough for an update: its error must be small beside the noise.
//
// The sigma points show one part of that error, the curvature. Probes show the rest. Typical points of the prior and of
// the posterior lie off every axis, where odd terms, steps and products of two states appear. The far probe lies beyond
// the corrected mean, where a sensor that saturates or turns back would give the same reading again.

#include "ukfse/filter/detail/checks.hpp"

namespace ukfse::detail {

/// The variance of the linearisation's error that is allowed, as a share of the noise's.
template <class T>
inline constexpr RealOf<T> linearity_tolerance = static_cast<RealOf<T>>(0.25);

/// The ξ of the far probe: three σ past the corrected mean.
template <class T, int K>
UKFSE_DETAIL_INLINE inline Vector<K, T> far_probe(const Vector<K, T>& shift) {
  return times(1 + 3 / root_of(squared_norm(shift) + tiny<T>), shift);
}

/// The square of a miss at this squared distance in σ, as the variance that a quadratic with that miss has over the
/// prior. A sensor may have no value out there.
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

/// The sensor's value at `from.mean` ⊞ `from.root` · `offset`, less the line's at the prior's ξ of `probe`.
template <class T, class Method, int N, int K, class Sensor, class Image>
UKFSE_DETAIL_INLINE inline auto miss_at(const Method& policy, const Sensor& measurement, const Image& image,
                                        const Belief<T, N, K>& from, const Vector<K, T>& offset,
                                        const Vector<K, T>& probe) {
  const auto value = measurement.at(about(policy.chart, from.mean).plus(from.root * offset));
  return measurement.departure(image.about_origin, value,
                               add(image.mean, image.slopes * slice<decltype(image.slopes)::cols>(probe)));
}

/// The whole test. A filter that takes every update whole makes no probes.
template <class T, class Method, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_RARE ConditionOf<T> exceeds_tolerance(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                                   const Sensor& measurement, const Expected& expected,
                                                   const Correction<T, N, K, Size>& step) {
  const auto& image = expected.image;
  Vector<Size, T> errors = row_squares(image.curvature);
  if (setup.max_pieces > 1) {
    const Vector<K, T> ones = tabulate<T, K>([](int) { return T(1); });
    const Vector<K, T> typical = add(step.shift, step.conditional.remainder.root * ones);
    const Vector<Size, T> near_miss = miss_at(setup.policy, measurement, image, step.posterior, ones, typical);
    for (int i = 0; i < Size; ++i) errors[i] += near_miss[i] * near_miss[i];
    // The far probe, and a typical point of the prior on each side.
    for (int p = 0; p < 3; ++p) {
      const Vector<K, T> probe = p == 0 ? far_probe(step.shift) : times(T(p == 1 ? -0.9F : 0.6F), ones);
      const Vector<Size, T> miss = miss_at(setup.policy, measurement, image, prior, probe, probe);
      for (int i = 0; i < Size; ++i) errors[i] += miss_variance(miss[i], p == 0 ? squared_norm(probe) : T(1));
    }
  }
  const Vector<Size, T> variances = expected.noise.diagonal();
  return !(error_ratio(errors, add(variances, noise_floor(variances, row_squares(image.slopes)))) <=
           T(linearity_tolerance<T>));
}

/// Most updates pass a stricter test that is cheaper, with one probe that is both far out and off every axis. One probe
/// may pass by luck, so it is not enough where the predicted σ is over 8 times the noise's.
template <class T, class Method, int N, int K, int Size, class Sensor, class Expected>
UKFSE_DETAIL_INLINE inline ConditionOf<T> is_nonlinear(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                                       const Sensor& measurement, const Expected& expected,
                                                       const Correction<T, N, K, Size>& step) {
  const auto& image = expected.image;
  Vector<Size, T> errors = row_squares(image.curvature);
  ConditionOf<T> linear = always<T>();
  if constexpr (Method::max_pieces == 1) {
    if (setup.max_pieces > 1) linear = !linear;  // Such a policy seldom probes, so only the whole test has the code.
  } else if (setup.max_pieces > 1) {
    const Vector<K, T> probe =
        tabulate<T, K>([&](int j) { return step.shift[j] + choose(step.shift[j] < T(0), T(-2), T(2)); });
    const Vector<Size, T> miss = miss_at(setup.policy, measurement, image, prior, probe, probe);
    const Vector<Size, T> signal = row_squares(image.slopes);
    for (int i = 0; i < Size; ++i)
      errors[i] = larger(errors[i] + miss[i] * miss[i], signal[i] * (linearity_tolerance<T> / (64 * Size)));
  }
  const Vector<Size, T> variances = expected.noise.diagonal();
  for (int i = 0; i < Size; ++i) linear = linear && errors[i] <= variances[i] * (linearity_tolerance<T> / Size);
  return all(linear) ? !linear : !linear && exceeds_tolerance(setup, prior, measurement, expected, step);
}

}  // namespace ukfse::detail
