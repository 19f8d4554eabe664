#pragma once

// Holds a policy and a manifold to the laws that keep a filter honest. Run it in a test, at a few points:
//
//   const auto check = ukfse::check_laws(MyPolicy{}, manifold, point);
//   if (!check) std::puts(describe(check.failed));
//
// It runs small seeded simulations, in the precision of `point`. docs/guide/honesty.md states the laws in full.

#include <array>
#include <cstdint>
#include <limits>

#include "ukfse/evaluation/detail/law_trials.hpp"

namespace ukfse {

/// In the order in which they are checked.
enum class Law : std::uint8_t {
  none,
  arguments,  ///< No law was tried.
  idle_step,
  honest_posterior,
  updates_alone,
  units,
  missing_component,
  published_settings,
  restoring,
  smoothing,
  unseen_direction,
};

/// What is wrong if this law is broken.
constexpr const char* describe(Law broken) {
  switch (broken) {
    case Law::none:
      return "every law holds";
    case Law::arguments:
      return "the policy's settings or the check's are out of range, or the point is not on the manifold";
    case Law::idle_step:
      return "a step that adds nothing failed, or changed the estimate";
    case Law::honest_posterior:
      return "after a wide prior and a precise reading, the error is not as large as the covariance says";
    case Law::updates_alone:
      return "readings with no prediction between them did not bring the estimate to the truth";
    case Law::units:
      return "the unit or the origin of a reading changed the estimate";
    case Law::missing_component:
      return "a missing component played a part";
    case Law::published_settings:
      return "Julier's sigma points, with kappa = 3 - n, gave another estimate";
    case Law::restoring:
      return "an estimate that was saved as float was not restored";
    case Law::smoothing:
      return "the smoothed estimate of a state at rest is not the filter's last";
    case Law::unseen_direction:
      return "the σ of a direction that no sensor sees has fallen, or the sensor sees every direction";
  }
  return "unknown law";
}

/// The σ that the laws are tried with, in the manifold's tangent coordinates. The defaults suit radians, and a level
/// set whose radius of curvature is about 1.
struct LawSettings {
  double wide = 0.3;      ///< Of a prior.
  double precise = 1e-3;  ///< Of a reading.
};

/// True if every law held. Otherwise, the first that was broken.
struct [[nodiscard]] LawResult {
  Law failed = Law::none;
  double excess = 0;  ///< Its error, as a multiple of what is allowed. Infinite if a step failed.

  explicit operator bool() const { return failed == Law::none; }
};

namespace detail {

inline LawResult judge(Law law, double excess) {
  if (excess <= 1) return {};
  return {law, excess > 1 ? excess : std::numeric_limits<double>::infinity()};
}

}  // namespace detail

/// Every law but `unseen_direction`, with a sensor that reads the whole state. `point` must lie on the manifold,
/// or the result is `Law::arguments`.
template <Policy Method, Tangential Manifold, std::floating_point T, Form Factoring = CovarianceForm>
LawResult check_laws(const Method& policy, const Manifold& manifold, const Vector<Manifold::size, T>& point,
                     const LawSettings& settings = {}, Factoring /*form*/ = {}) {
  using Trials = detail::LawTrials<Method, Manifold, T, Factoring>;
  Trials trials{policy, manifold, point.template cast<double>(), settings.wide, settings.precise};
  constexpr std::array each{&Trials::arguments,          &Trials::idle_step, &Trials::honest_posterior,
                            &Trials::updates_alone,      &Trials::units,     &Trials::missing_component,
                            &Trials::published_settings, &Trials::restoring, &Trials::smoothing};
  for (std::size_t i = 0; i < each.size(); ++i) {
    if (const LawResult result = detail::judge(static_cast<Law>(i + 1), (trials.*each[i])()); !result) return result;
  }
  return {};
}

/// The law that tests a policy's `carry`, for a `sensor` function of the state that cannot see one direction, as a
/// reading of gravity cannot see heading. After many readings of a state that wanders, the widest σ must still be the
/// prior's.
template <Policy Method, Tangential Manifold, std::floating_point T, detail::ModelFunction Function,
          Form Factoring = CovarianceForm>
LawResult check_unseen_direction(const Method& policy, const Manifold& manifold, const Vector<Manifold::size, T>& point,
                                 const Function& sensor, const LawSettings& settings = {}, Factoring /*form*/ = {}) {
  detail::LawTrials<Method, Manifold, T, Factoring> trials{policy, manifold, point.template cast<double>(),
                                                           settings.wide, settings.precise};
  if (const LawResult result = detail::judge(Law::arguments, trials.arguments()); !result) return result;
  return detail::judge(Law::unseen_direction, trials.unseen_direction(sensor));
}

}  // namespace ukfse
