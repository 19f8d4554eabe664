#pragma once

// The measurement update of the unscented Kalman filter. `Ukf::update` calls it; nothing here is public.
//
// The state is x = mean ⊞ L ξ, for white noise ξ: L is a square root of the covariance P, and ⊞ is the policy's `plus`.
// The sensor reads ẑ + A ξ, plus what is independent of ξ. So the cross-covariance is L Aᵀ, and the Kalman gain is
// K = L Aᵀ S⁻¹. The update is worked on ξ, whose covariance is the identity.

#include "ukfse/filter/detail/binding/measurement.hpp"
#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/nonlinear/nonlinear_update.hpp"
#include "ukfse/filter/detail/transport.hpp"
#include "ukfse/filter/transform.hpp"

namespace ukfse::detail {

/// Sigma points through the sensor give the predicted measurement ẑ, the slopes A and the curvature E.
template <class T, class Method, int N, int K, class Sensor,
          class Expected = ExpectationOf<Sensor, T, N, ImageOf<Method, T, N, K, Sensor>>>
UKFSE_DETAIL_STAGE Expected expect(const Setup<T, Method>& setup, const Belief<T, N, K>& prior,
                                   const Sensor& measurement) {
  Expected expected{.image = unscented_image(setup, prior.mean, prior.root, measurement),
                    .noise = measurement.noise(prior.mean, expected.image),  // R
                    .innovation = measurement.innovation(expected.image)};   // z - ẑ
  measurement.forget_missing(expected.image);
  return expected;
}

/// The Kalman update.
template <Policy Method, Form Factoring, class T, int N, int K, class Expected>
UKFSE_DETAIL_STAGE Correction<T, N, K, Expected::size> correct(const Method& policy, Factoring form,
                                                               const Belief<T, N, K>& prior, const Expected& expected,
                                                               const Response<T, N, Expected>& response) {
  // The innovation covariance S = A Aᵀ + E Eᵀ + R, the gain on ξ, Aᵀ S^(-T/2), and the root of I - Aᵀ S⁻¹ A.
  Correction<T, N, K, Expected::size> step{form, expected.noise, expected.image.slopes, expected.image.curvature};
  const auto& [s, white_gain, remainder] = step.conditional;

  const auto white = whiten(s, expected.innovation);  // S^(-1/2) (z - ẑ)
  step.nis = squared_norm(white);                     // The Mahalanobis distance, squared.
  step.shift = white_gain * white;                    // The mean of ξ, given z.

  multiply_by_lower(prior.root, remainder.root, step.posterior.root);           // P - K S Kᵀ
  move_mean(policy, prior, prior.root * step.shift, expected, response, step);  // mean ⊞ K (z - ẑ), as K = L Aᵀ S⁻¹
  check_carried<Method>(step.posterior.mean, step.posterior.root);
  return step;
}

/// One update. It fills in the figures of `result`, which is an `UpdateResult` or a `Preview`.
template <class T, class Method, Form Factoring, int N, int K, class Sensor, class Outcome,
          int Size = ReadingShape<Sensor>::dimension>
Correction<T, N, K, Size> update(const Setup<T, Method>& setup, Factoring form, const Belief<T, N, K>& prior,
                                 const nonlinear::History<T>& history, const Sensor& measurement,
                                 const Gate<RealOf<T>>& gate, Outcome& result, Verdict<T>& verdict) {
  const auto expected = expect(setup, prior, measurement);
  Correction<T, N, K, Size> step = correct(setup.policy, form, prior, expected, {setup.policy, measurement});
  report(setup.policy, prior, expected, step, result);
  check_expectation<Sensor>(verdict, expected, step);

  // Where one linearisation does not describe the sensor, a better posterior takes the place of this one.
  nonlinear::refine(setup, prior, history, measurement, expected, verdict.ok(), step, result);

  verdict.require(step.conditional.factor.definite, Status::singular_innovation);
  verdict.require(gate.accepts(result.nis), Status::outlier);

  project_posterior(setup.policy, step, verdict);
  result.too_nonlinear = result.too_nonlinear && verdict.ok();
  return step;
}

}  // namespace ukfse::detail
