#pragma once

#include <span>

#include "navigate/trip.hpp"

namespace navigate {

/// Sets how the IMU sits in the vehicle, unless that is given, and how much the wheels slip, from a smoothed pass that
/// assumes neither. It changes nothing if the vehicle did not move for long enough with a known heading.
void learn_wheels(std::span<const Row> rows, ukfse::NavigatorSettings& settings);

}  // namespace navigate
