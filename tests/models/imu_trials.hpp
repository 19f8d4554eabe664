#pragma once

// Runs the IMU estimator on the simulated sensor, and judges its estimates.

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <ukfse/models/imu.hpp>
#include <vector>

#include "models/imu_motion.hpp"
#include "support/catch.hpp"

namespace imu_motion {

using ukfse::ImuEstimator;
using ukfse::Status;

template <class Scalar>
Quaterniond quaternion(const ukfse::Vector<4, Scalar>& q) {
  return Eigen::Quaternion<Scalar>{q[0], q[1], q[2], q[3]}.template cast<double>();
}

inline Quaterniond lying_still(double /*t*/) { return yaw_pitch_roll(2, 0.3, -0.4); }

inline Sensor still_sensor() { return {.orientation = lying_still, .acceleration = nothing}; }

struct Sampling {
  double rate = 100;
  double jitter = 0;    ///< A fraction of the period.
  int field_every = 1;  ///< 0 for no magnetometer.
};

/// Feeds the estimator for some seconds, and gives its largest errors.
template <template <class> class Estimator, class Scalar>
Error feed(Estimator<Scalar>& imu, Sensor& sensor, double seconds, Sampling sampling = {}) {
  Error worst;
  int refused = 0;
  const double end = sensor.t + seconds;
  for (int i = 1; sensor.t < end - 1e-9; ++i) {
    const Sample s = sensor.next((1 + sampling.jitter * sensor.uniform()) / sampling.rate);
    std::optional<ukfse::Vector<3, Scalar>> field;
    if (sampling.field_every > 0 && i % sampling.field_every == 0) field = s.magnetometer.cast<Scalar>();
    refused +=
        imu.update(static_cast<Scalar>(s.dt), s.gyro.cast<Scalar>(), s.accelerometer.cast<Scalar>(), field).status !=
        Status::ok;
    const Error now = error(quaternion(imu.orientation()), sensor.orientation(sensor.t));
    refused += !std::isfinite(now.total);
    worst = {std::max(worst.total, now.total), std::max(worst.heading, now.heading),
             std::max(worst.inclination, now.inclination)};
  }
  REQUIRE(refused == 0);
  return worst;
}

/// A magnet of this field that comes at `from` and goes at `to`.
inline auto between(double from, double to, const Vector3d& field) {
  return [=](double t) -> Vector3d { return t > from && t < to ? field : Vector3d::Zero(); };
}

struct Judgement {
  double worst = 0;  ///< The largest total error.
  int outside = 0;   ///< Estimates with inclination or heading outside 3σ.
};

/// Of estimates at 100 Hz.
inline Judgement judge(const std::vector<ukfse::ImuEstimate<>>& estimates,
                       const std::function<Quaterniond(double)>& truth = tumbling) {
  Judgement result;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const auto& estimate = estimates[i];
    const Error now = error(quaternion(estimate.orientation), truth(0.01 * static_cast<double>(i + 1)));
    result.worst = std::max(result.worst, now.total);
    result.outside +=
        !(now.inclination <= 3 * estimate.inclination_sigma() && now.heading <= 3 * estimate.heading_sigma());
  }
  return result;
}

/// The causal estimates of some seconds at 100 Hz.
inline std::vector<ukfse::ImuEstimate<>> track(ImuEstimator<>& imu, Sensor& sensor, int seconds) {
  std::vector<ukfse::ImuEstimate<>> estimates;
  for (int i = 0; i < 100 * seconds; ++i) {
    const Sample s = sensor.next(0.01);
    if (!imu.update(s.dt, s.gyro, s.accelerometer, s.magnetometer)) FAIL("refused");
    estimates.push_back(imu.estimate());
  }
  return estimates;
}

}  // namespace imu_motion
