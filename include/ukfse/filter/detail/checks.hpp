#pragma once

// The bookkeeping of a step: which status each fault gets, and what goes into the result. A value that is not finite
// runs harmlessly through the mathematics, so a step is judged after it is worked out, and before it is kept.

#include "ukfse/filter/detail/transform/leading.hpp"
#include "ukfse/filter/detail/verdict.hpp"
#include "ukfse/filter/reading.hpp"

namespace ukfse::detail {

/// A predicted mean, and what the form made of its covariance: a `Factor`, or for a smoother a `Conditional`.
template <class T, int N, class Covariance>
struct Prediction {
  Vector<N, T> mean;
  Covariance covariance;
  T bend = T(0);  ///< The curvature of the process, in σ of this covariance.

  auto& factor() { return factor_of(covariance); }
  const auto& factor() const { return factor_of(covariance); }
};

template <class T, int N, class Covariance>
Prediction(Vector<N, T>, Covariance) -> Prediction<T, N, Covariance>;

/// The prediction that a form makes.
template <class Factoring, class T, int N, int K>
using PredictionBy = Prediction<T, N, std::conditional_t<is_smoothing<Factoring>, Conditional<T, K, K>, Factor<T, K>>>;

/// Takes a prediction in the lanes where the condition holds.
template <class T, int N, int K, class Covariance>
void copy_where(const ConditionOf<T>& condition, const Prediction<T, N, Covariance>& from, Belief<T, N, K>& to) {
  copy_where(condition, from.mean, to.mean);
  copy_where(condition, from.factor().root, to.root);
}

/// Whether the policy has a `project` of its own.
template <class Method, class X>
concept Projects = !std::is_reference_v<decltype(std::declval<const Method&>().project(std::declval<const X&>()))>;

template <Policy Method, class T, int N>
decltype(auto) projected([[maybe_unused]] const Method& policy, const Vector<N, T>& mean,
                         [[maybe_unused]] Verdict<T>& verdict) {
  if constexpr (Projects<Method, Vector<N, T>>) {
    Vector<N, T> point = policy.project(mean);
    verdict.require(all_finite<T>(point), Status::not_converged);
    return point;
  } else {
    return mean;
  }
}

/// Specialised by charts whose tangent basis cannot jump.
template <class M>
inline constexpr bool has_smooth_basis = false;

/// Specialised by the library's policies, whose `carry` is finite wherever the mean is.
template <class Method>
inline constexpr bool has_safe_carry = std::same_as<Method, Euclidean>;

/// Spoils a mean whose root is not finite after it was carried, so that the step's own check refuses it.
template <Policy Method, class T, int N, int K>
void check_carried([[maybe_unused]] Vector<N, T>& mean, [[maybe_unused]] const Block<T, K, K>& root) {
  if constexpr (!has_safe_carry<Method>) mean[0] += 0 * sum_of(row_squares(root));
}

/// A prediction moves the mean from the origin of its images by a second-order amount. That matters only where the
/// tangent basis can jump between the two.
template <Policy Method, class T, int N, class Covariance>
void carry_after_prediction([[maybe_unused]] const Method& policy, [[maybe_unused]] const Vector<N, T>& origin,
                            [[maybe_unused]] Prediction<T, N, Covariance>& next) {
  if constexpr (!has_smooth_basis<ChartOf<Method>>) {
    multiply_leading(policy.carry(origin, next.mean), next.factor().root);
    check_carried<Method>(next.mean, next.factor().root);
  }
}

/// Noise that is an argument spoils the model's value, and a spoilt value spoils noise that depends on the state.
template <class Model, class T, class Added>
void check_model(Verdict<T>& verdict, const ConditionOf<T>& finite, const Added& noise, Status bad_noise) {
  if constexpr (Model::non_additive) verdict.require(noise.valid, bad_noise);
  verdict.require(finite, Status::non_finite_model);
  verdict.require(noise.valid, bad_noise);
}

template <class T, int N, int K>
void check_finite(Verdict<T>& verdict, const Vector<N, T>& mean, const Factor<T, K>& factor) {
  verdict.require(is_finite(sum_of(mean) + factor.trace), Status::non_finite_model);
}

/// One Kalman update. The prior's ξ is shift + conditional.remainder · the posterior's ξ.
template <class T, int N, int K, int Size>
struct UKFSE_DETAIL_ABI Correction {
  Conditional<T, K, Size> conditional;
  T nis;
  Vector<K, T> shift;
  Belief<T, N, K> posterior;
  T error = T(0);        ///< The variance of the textbook linearisation's error, over that of the noise.
  T transport = T(1);    ///< Over how much of the mean's move the root was carried. See transport.hpp.
  bool refined = false;  ///< The posterior is not the textbook's, so `shift` and the remainder do not describe it.
  ConditionOf<T> summarises = !always<T>();  ///< The true posterior has these moments, but is not Gaussian.

  /// Takes the arguments of `condition`.
  template <Form Factoring, class... Parts>
  explicit Correction(Factoring form, const Parts&... parts) : conditional(condition_leading<K>(form, parts...)) {}
};

template <class Model, class Expected, class T, int N, int K, int Size>
void check_expectation(Verdict<T>& verdict, const Expected& expected, const Correction<T, N, K, Size>& step) {
  check_model<Model>(verdict, all_finite<T>(expected.image.mean), expected.noise, Status::bad_sensor_noise);
  verdict.require(all_finite<T>(expected.innovation), Status::bad_reading);
  verdict.require(is_finite(step.conditional.factor.trace), Status::non_finite_model);
}

/// Fills in an `UpdateResult` or a `Preview`.
template <Policy Method, class Expected, class T, int N, int K, int Size, class Outcome>
void report([[maybe_unused]] const Method& policy, [[maybe_unused]] const Belief<T, N, K>& prior,
            const Expected& expected, const Correction<T, N, K, Size>& step, Outcome& result) {
  const Factor<T, Size>& s = step.conditional.factor;
  copy_where(always<T>(), expected.innovation, result.innovation);
  copy(s.root, UpdateAccess::root(result));
  result.nis = step.nis;
  if constexpr (requires { result.gain; }) {
    result.expected = expected.image.about_origin.plus(expected.image.mean);
    const auto tangent = about(policy.chart, prior.mean).tangent();
    for (int j = 0; j < Size; ++j) {
      const Vector<Size, T> unit = tabulate<T, Size>([&](int i) { return T(i == j ? 1 : 0); });
      place(result.gain, 0, j, apply_leading(tangent, prior.root * (step.conditional.gain * whiten(s, unit))));
    }
  }
}

template <Policy Method, class T, int N, int K, int Size>
void project_posterior(const Method& policy, Correction<T, N, K, Size>& step, Verdict<T>& verdict) {
  if constexpr (Projects<Method, Vector<N, T>>) step.posterior.mean = projected(policy, step.posterior.mean, verdict);
  check_finite(verdict, step.posterior.mean, step.conditional.remainder);
}

}  // namespace ukfse::detail
