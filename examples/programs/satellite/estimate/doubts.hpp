#pragma once

// Warnings about the noise levels that were learned.

#include <array>

#include "satellite/estimate/model.hpp"

namespace satellite {

/// A sound gyro's other errors leave it less than this many times as noisy as its samples show.
inline constexpr double gyro_over_white_noise = 5;

/// What the learned levels are judged by.
struct NoiseEvidence {
  double white_gyro_noise;                               ///< rad/√s, from the gyro's samples alone.
  double speed;                                          ///< rad/s: the body's mean rate.
  double least_mag_noise;                                ///< µT: what stands for the error of a calibration.
  std::array<bool, all_sensors.size()> has_slow_errors;  ///< The sensor's level was raised to cover them.
};

/// Whether the gyro's learned noise is more than any sound gyro has.
bool is_gyro_faulty(const GyroModel& model, const std::array<bool, level::count>& learned, double white_gyro_noise,
                    double speed);

/// Enough noise explains any fault, so a level that no sound sensor has is reported as one. So are slow errors.
void warn_of_noise(FittedSettings fitted, const NoiseEvidence& evidence);

}  // namespace satellite
