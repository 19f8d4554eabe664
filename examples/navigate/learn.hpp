#pragma once

// The noise levels that no flag gives, and the wheels' geometry, from the log itself.

#include <optional>

#include "navigate/settings.hpp"
#include "navigate/start.hpp"

namespace navigate {

/// What the user said.
struct Given {
  std::optional<double> gyro_noise, acc_noise, gyro_walk, acc_walk, fix_sigma, velocity_sigma;
  Vector<3> lever_arm = Vector<3>::Zero();
  bool wheeled = false;
};

/// The likeliest levels over a few minutes of the leg, from the time when its heading is found.
Settings learn_noise(const Leg& leg, const Given& given);

/// How the IMU sits in the vehicle and how much the wheels slip, from a smoothed pass that assumes neither. Nothing if
/// the vehicle did not move for long enough with a known heading.
std::optional<ukfse::NoSlip> learn_wheels(const Leg& leg, const Settings& settings);

}  // namespace navigate
