// `AttitudeEstimator` in float, with gyro, magnetometer and sun sensor, from no starting attitude.

#include <algorithm>
#include <cstdint>

#include "board.hpp"
#include "ukfse/models/attitude_estimator.hpp"
#include "world.hpp"

using namespace flight;

bool fly() {
  static AttitudeEstimator<float> estimator{{.gyro_noise = 3e-4,
                                             .spin_noise = 0,
                                             .bias_walk = 1e-5,
                                             .bias_sigma = 0.05,
                                             .offset_sigma = 0,
                                             .offset_walk = 0}};
  World world;
  AttitudeEstimate<float> now;
  std::uint32_t worst = 0;
  std::uint32_t usual = 0;
  for (int k = 0; k < 3000; ++k) {
    const Sample sample = world.sample(k);
    (void)instructions_since_last_call();
    (void)estimator.predict(dt, sample.gyro);
    (void)estimator.update(VectorSensor{magnetometer_sigma}, sample.magnetometer, sample.field);
    (void)estimator.update(DirectionSensor{sun_sigma}, sample.sun, sample.sun_model);
    now = estimator.estimate();
    usual = instructions_since_last_call();
    worst = std::max(worst, usual);
  }

  for (const float value : stack(now.attitude, now.bias)) report("mean_nano", static_cast<std::int32_t>(value * 1e9F));
  for (const float value : now.sigma) report("sigma_nano", static_cast<std::int32_t>(value * 1e9F));
  report("count", static_cast<std::int32_t>(estimator.report().times_lost));
  report("last_step", static_cast<std::int32_t>(usual));
  report("worst_step", static_cast<std::int32_t>(worst));
  const float error = UnitQuaternion{}.minus(now.attitude, world.attitude).norm();
  return now.found && estimator.report().times_lost > 0 && error < 4 * now.sigma.norm() && error < 0.01F;
}
