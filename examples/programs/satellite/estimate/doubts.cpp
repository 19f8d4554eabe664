#include "satellite/estimate/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace satellite {
namespace {

// Each is several times the default level, which suits a poor but sound sensor.
constexpr double most_spin_noise = 0.1;        // √s
constexpr double most_rate_noise = 3e-3;       // rad/s/√s
constexpr double most_mag_noise = 8;           // µT
constexpr double most_direction_noise = 0.15;  // rad
constexpr double most_star_noise = 0.02;       // rad

void warn_of_excess(const char* sensor, const char* advice) {
  examples::warn(fmt::format("the {} agrees poorly with the rest, and its learned noise is large: {}", sensor, advice));
}

void judge_motion(const FittedSettings& fitted, const NoiseEvidence& evidence) {
  const GyroModel& model = fitted.model;
  if (is_gyro_faulty(model, fitted.learned, evidence.white_gyro_noise, evidence.speed))
    warn_of_excess("gyro", "check its axes and its unit (--unit gyr=deg/s)");
  if (!model.body || !fitted.learned[level::walk]) return;
  const double walk =
      model.torque_noise ? *model.torque_noise / model.body->inertia.maxCoeff() : model.body->rate_noise;
  if (walk > most_rate_noise)
    warn_of_excess("rigid body", model.has_wheels ? "check --inertia and the wheels' axes" : "check --inertia");
}

}  // namespace

bool is_gyro_faulty(const GyroModel& model, const std::array<bool, level::count>& learned, double white_gyro_noise,
                    double speed) {
  const double usual = std::max(gyro_over_white_noise * white_gyro_noise, GyroModel{}.satellite.gyro_noise);
  return (learned[level::gyro_noise] && model.satellite.gyro_noise > usual) ||
         (learned[level::spin_noise] && model.satellite.spin_noise > std::max(most_spin_noise, usual / speed));
}

void warn_of_noise(FittedSettings fitted, const NoiseEvidence& evidence) {
  judge_motion(fitted, evidence);
  const GyroModel& model = fitted.model;
  if (fitted.learned[level::mag_noise] && model.mag_noise > std::max(most_mag_noise, 1.5 * evidence.least_mag_noise))
    warn_of_excess("magnetometer", "check its axes, or try --calibrate");
  if (fitted.learned[level::star_noise] && std::max(model.star_noise, model.star_roll_noise) > most_star_noise)
    warn_of_excess("star tracker", "check its axes and its frame");

  // Every magnetometer has slow errors, from the model of the field if from nothing else.
  for (const Sensor sensor : {Sensor::sun, Sensor::horizon, Sensor::star, Sensor::star2}) {
    const Level own = levels_of(fitted.model)[level_of(sensor)];
    if (evidence.has_slow_errors[index_of(sensor)]) {
      examples::warn(
          fmt::format("the {} has slow errors. Its noise was raised to cover those that show, but the attitude's sigma "
                      "may still be too small: check its axes, or give a larger --{}",
                      name_of(sensor), own.flag));
    } else if (is_direction(sensor) && fitted.learned[level_of(sensor)] && *own.value > most_direction_noise) {
      warn_of_excess(name_of(sensor), "check its axes");
    }
  }
}

}  // namespace satellite
