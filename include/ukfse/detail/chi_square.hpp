#pragma once

#include <cmath>
#include <concepts>
#include <numbers>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// The probability that a chi-square variable exceeds x, by the finite series for whole degrees of freedom.
template <std::floating_point T>
T chi_square_tail(T x, int degrees) {
  const T half = x / 2;
  const bool odd = degrees % 2 != 0;
  T tail = odd ? std::erfc(std::sqrt(half)) : T(0);
  T term = std::exp(-half) * (odd ? 2 * std::sqrt(half) * std::numbers::inv_sqrtpi_v<T> : T(1));
  for (int k = odd ? 3 : 2; k <= degrees; k += 2) {
    tail += term;
    term *= x / static_cast<T>(k);
  }
  return tail;
}

}  // namespace ukfse::detail
