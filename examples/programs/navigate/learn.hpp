#pragma once

// What no flag gives, from the log itself: the noise levels, the receiver's delay and the wheels' geometry.

#include <optional>
#include <span>

#include "navigate/trip.hpp"

namespace navigate {

/// What the user said.
struct Given {
  NavigatorSettings plain;  ///< The settings that a flag gives just as they are.
  std::optional<Vector<3>> gyro_noise;
  std::optional<double> acc_noise;
  std::optional<double> gyro_walk;
  std::optional<double> acc_walk;
  std::optional<double> fix_sigma;
  std::optional<double> fix_delay;
};

/// The navigator's defaults for the rest.
NavigatorSettings as_given(const Given& given);

/// The likeliest levels over a few minutes from the time when the heading is found, and the delay that the whole log
/// shows.
NavigatorSettings learn(std::span<const Row> rows, const Given& given);

/// Sets how the IMU sits in the vehicle, unless that is given, and how much the wheels slip, from a smoothed pass that
/// assumes neither. It changes nothing if the vehicle did not move for long enough with a known heading.
void learn_wheels(std::span<const Row> rows, NavigatorSettings& settings);

}  // namespace navigate
