#pragma once

// What no flag gives, from the log itself: the noise levels, the receiver's delay and the wheels' geometry.

#include <optional>
#include <span>

#include "navigate/trip.hpp"

namespace navigate {

/// What the user said.
struct Given {
  std::optional<Vector<3>> gyro_noise;
  std::optional<double> acc_noise, gyro_walk, acc_walk, fix_sigma, velocity_sigma, fix_drift, fix_delay;
  Vector<3> lever_arm = Vector<3>::Zero();
  bool wheeled = false;
  std::optional<Vector<4>> mount;
};

/// The navigator's defaults for the rest.
ukfse::NavigatorSettings as_given(const Given& given);

/// The likeliest levels over a few minutes from the time when the heading is found, and the delay that the whole log
/// shows.
ukfse::NavigatorSettings learn(std::span<const Row> rows, const Given& given);

}  // namespace navigate
