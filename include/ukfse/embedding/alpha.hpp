#pragma once

// The guide to α of Park and Chang's appendix B, for a quaternion under Euler steps of `StableEmbedding`.
// It follows the norm error e = ‖q‖² - 1.
//
//   const std::optional<double> alpha = ukfse::recommended_alpha(0.1, 0.5);  // Steps of 0.1 s, up to 0.5 rad/s.

#include <cmath>
#include <optional>

#include "ukfse/detail/compiler.hpp"

namespace ukfse {

/// The terms of theorem 2.
struct AlphaDesign {
  double alpha;          ///< 1/s.
  double step;           ///< h, in seconds.
  double rate_bound;     ///< U, in rad/s: the fastest that the body turns.
  double epsilon = 0.1;  ///< The largest |e| to start from, below 1. Larger gives a looser guarantee.
  double beta = 1e-3;    ///< The share of e² that each step must remove. Larger gives a looser guarantee.
};

struct AlphaConditions {
  /// 0 < α h <= 1/2. The paper allows up to 2/3, but above 1/2 its δ can be imaginary or too small.
  bool stable;
  bool decays;     ///< 0 < β < the worst contraction of e² in a step < 1.
  bool contained;  ///< δ < ε.

  explicit operator bool() const { return stable && decays && contained; }
};

namespace detail {

inline double contraction(const AlphaDesign& design) {
  const double a = design.alpha * design.step;
  const double e = design.epsilon;
  return a * (1 - e) * (2 - a * e) * (2 - 2 * a - a * (2 - a) * e + a * a * e * e);
}

inline double attractor_formula(const AlphaDesign& design) {
  const double a = design.alpha * design.step;
  const double e = design.epsilon;
  const double turn = design.step * design.step * design.rate_bound * design.rate_bound / 4;
  const double growth =
      2 * (1 - 2 * a * (1 - e) + a * a * e * (1 + e)) * e * (1 + e) * turn + (1 + e) * (1 + e) * turn * turn;
  return std::sqrt(growth / (contraction(design) - design.beta));
}

}  // namespace detail

/// Theorem 1: e after one step at this rate, in rad/s. `error` is e before the step, and must be at least -1.
inline double next_norm_error(double error, double alpha, double step, double rate) {
  const double kept = 1 - alpha * step * error;
  return (1 + error) * (kept * kept + step * step * rate * rate / 4) - 1;
}

/// The three conditions of theorem 2.
inline AlphaConditions alpha_conditions(const AlphaDesign& design) {
  const double gain = design.alpha * design.step;
  const double contraction = detail::contraction(design);
  return {.stable = design.step > 0 && gain > 0 && gain <= 0.5,
          .decays = design.epsilon > 0 && design.epsilon < 1 && design.beta > 0 && design.beta < contraction &&
                    contraction < 1,
          .contained = design.rate_bound >= 0 && detail::attractor_formula(design) < design.epsilon};
}

/// δ: from any |e| <= ε, |e| falls below δ and stays there. Nothing if a condition fails.
inline std::optional<double> attractor_radius(const AlphaDesign& design) {
  if (!alpha_conditions(design)) return std::nullopt;
  return detail::attractor_formula(design);
}

/// The smallest α that guarantees δ <= tolerance, since a stronger pull distorts the covariance more; but α h is at
/// least 0.05, since updates move the estimate off the manifold too. Nothing if the step is too long for this rate.
inline std::optional<double> recommended_alpha(double step, double rate_bound, double tolerance = 0.01) {
  for (int percent = 5; percent < 50; ++percent) {
    const double alpha = percent / (100 * step);
    const std::optional<double> radius = attractor_radius({.alpha = alpha, .step = step, .rate_bound = rate_bound});
    if (radius && *radius <= tolerance) return alpha;
  }
  return std::nullopt;
}

}  // namespace ukfse
