#pragma once

#include <numbers>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// An angle about which nothing is known is uniform round the circle. These are its σ in rad and its variance in rad².
inline constexpr double unknown_angle_sigma = std::numbers::pi * std::numbers::inv_sqrt3;
inline constexpr double unknown_angle_variance = std::numbers::pi * std::numbers::pi / 3;

}  // namespace ukfse::detail
