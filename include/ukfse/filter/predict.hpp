#pragma once

// The time update of the unscented Kalman filter. `Ukf::predict` calls it; nothing here is public.
//
// The state is x = mean ⊞ L ξ, for white noise ξ: L is a square root of the covariance P, and ⊞ is the policy's `plus`.

#include "ukfse/filter/detail/binding/motion.hpp"
#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/filter/detail/nonlinear/bend.hpp"
#include "ukfse/filter/detail/predicted_factor.hpp"
#include "ukfse/filter/transform.hpp"

namespace ukfse::detail {

/// One prediction. The `motion` is the process with its time step and its inputs.
template <class T, class Method, class Factoring, int N, int K, class Process>
PredictionBy<Factoring, T, N, K> predict(const Setup<T, Method>& setup, Factoring form, const Belief<T, N, K>& prior,
                                         const Process& motion, Verdict<T>& verdict) {
  constexpr Reach reach = reach_of<Process, Method, N, K>;  // How much of A the process can change.
  const Method& policy = setup.policy;
  const Vector<N, T>& start = projected(policy, prior.mean, verdict);

  // Sigma points through the process give the predicted mean, the slopes A and the curvature E.
  const auto image = unscented_image(setup, start, prior.root, motion);
  const Vector<N, T> mean = image.about_origin.plus(image.mean);
  const auto& curvature = nonlinear::curvature_of(form, policy, prior, motion, image);
  const auto process_noise = motion.noise(start, prior.root, mean, image);  // Q

  PredictionBy<Factoring, T, N, K> next{
      policy.feedback(mean, motion.dt),                                        // Pulled back toward the manifold.
      predicted_factor<reach>(form, process_noise, image.slopes, curvature)};  // P = A Aᵀ + E Eᵀ + Q
  next.bend = nonlinear::bend_of<Method, Factoring>(next.mean, next.factor(), curvature);
  carry_after_prediction(policy, image.about_origin.origin, next);

  check_model<Process>(verdict, all_finite<T>(mean), process_noise, Status::bad_process_noise);
  check_finite(verdict, next.mean, next.factor());
  return next;
}

}  // namespace ukfse::detail
