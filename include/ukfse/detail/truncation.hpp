#pragma once

// The moments of a standard normal number that is known to lie between two bounds.
//
// The closed forms cancel in a far tail and over a short interval. Gauss-Legendre quadrature on each side of the mode,
// out to where the density has vanished, holds six digits everywhere.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numbers>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

template <std::floating_point Real>
struct Truncation {
  Real mean = 0;
  Real variance = 1;
  Real log_probability = 0;  ///< Of the interval.
};

/// The bounds may be infinite, and must not be equal.
template <std::floating_point Real>
UKFSE_DETAIL_APART Truncation<Real> truncate_normal(Real lower, Real upper) {
  constexpr Real distant = 6;  // In σ from the mode, or as much less in a tail as gives the same fall of the density.
  if (lower < -distant && upper > distant) return {};
  static constexpr std::array<Real, 6> nodes{Real(0.125233408511469), Real(0.367831498998180), Real(0.587317954286617),
                                             Real(0.769902674194305), Real(0.904117256370475), Real(0.981560634246719)};
  static constexpr std::array<Real, 6> weights{Real(0.249147045813403), Real(0.233492536538355),
                                               Real(0.203167426723066), Real(0.160078328543346),
                                               Real(0.106939325995318), Real(0.047175336386512)};
  const Real mode = lower > 0 ? lower : upper < 0 ? upper : 0;
  const Real reach = distant * distant / (std::sqrt(mode * mode + distant * distant) + std::abs(mode));
  Real mass = 0;
  Real first = 0;
  Real second = 0;
  for (const Real end : {lower - mode, upper - mode}) {
    const Real half = std::clamp(end, -reach, reach) / 2;
    for (std::size_t i = 0; i < 2 * nodes.size() && half != 0; ++i) {
      const Real y = half * (1 + static_cast<Real>(i % 2 == 0 ? 1 : -1) * nodes[i / 2]);
      const Real weight = std::abs(half) * weights[i / 2] * std::exp(-y * (mode + y / 2));
      mass += weight;
      first += weight * y;
      second += weight * y * y;
    }
  }
  const Real offset = first / mass;
  const Real variance = second / mass - offset * offset;
  return {mode + offset, variance < 1 ? variance : 1,
          std::log(mass) - (mode * mode + std::log(2 * std::numbers::pi_v<Real>)) / 2};
}

}  // namespace ukfse::detail
