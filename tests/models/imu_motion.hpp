#pragma once

// A simulated IMU that follows a path given in closed form. It shares no code with the library.

#include <Eigen/Dense>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <random>

namespace imu_motion {

using Eigen::Quaterniond;
using Eigen::Vector3d;

inline constexpr double degree = std::numbers::pi / 180;

inline Quaterniond yaw_pitch_roll(double yaw, double pitch, double roll) {
  return Eigen::AngleAxisd{yaw, Vector3d::UnitZ()} * Eigen::AngleAxisd{pitch, Vector3d::UnitY()} *
         Eigen::AngleAxisd{roll, Vector3d::UnitX()};
}

/// Turns about all axes at around 1.5 rad/s.
inline Quaterniond tumbling(double t) {
  return yaw_pitch_roll(1 + 2 * std::sin(0.5 * t), 0.9 * std::sin(1.1 * t + 1), 1.5 * std::sin(0.8 * t + 2));
}

/// The acceleration of a hand that moves within 0.2 m, in m/s².
inline Vector3d waving(double t) { return {3 * std::sin(4 * t), 4 * std::sin(5 * t + 1), 2 * std::sin(6 * t + 2)}; }

/// Someone who walks a figure of eight, 8 m by 3 m, every 24 s, and holds the sensor nearly level, facing the way
/// ahead.
inline constexpr double lap_rate = 2 * std::numbers::pi / 24;
inline Quaterniond carried(double t) {
  const double lap = lap_rate * t;
  return yaw_pitch_roll(std::atan2(3 * std::cos(2 * lap), -4 * std::sin(lap)), 0.3 + 0.04 * std::sin(11 * t),
                        0.05 * std::sin(5.5 * t) + 0.04 * std::cos(2 * lap));
}
inline Vector3d walking(double t) {
  const double lap = lap_rate * t;
  return -lap_rate * lap_rate * Vector3d{4 * std::cos(lap), 6 * std::sin(2 * lap), 0} +
         carried(t) * Vector3d{std::cos(11 * t), 0.5 * std::sin(5.5 * t), 2 * std::sin(11 * t)};
}

inline Vector3d nothing(double /*t*/) { return Vector3d::Zero(); }

struct Sample {
  double dt;
  Vector3d gyro;
  Vector3d accelerometer;
  Vector3d magnetometer;
};

/// East-north-up. Gyro and accelerometer give their means since the sample before.
struct Sensor {
  std::function<Quaterniond(double)> orientation = tumbling;
  std::function<Vector3d(double)> acceleration = waving;
  std::function<Vector3d(double)> room_magnet = nothing;      ///< µT, in east-north-up.
  std::function<Vector3d(double)> attached_magnet = nothing;  ///< µT, in the sensor frame.
  Vector3d gyro_bias{0.008, -0.005, 0.006};
  Vector3d accelerometer_bias = Vector3d::Zero();
  double gyro_scale = 1;
  double magnetometer_delay = 0;
  double gyro_range = 1e9;
  double accelerometer_range = 1e9;
  double t = 0;
  std::mt19937 random{7};

  Sample next(double dt) {
    const double middle = t + dt / 2;
    Vector3d turn = Vector3d::Zero();
    const int parts = dt > 0.015 ? 4 : 1;
    for (int i = 0; i < parts; ++i) {
      const Eigen::AngleAxisd part{orientation(t + i * dt / parts).conjugate() * orientation(t + (i + 1) * dt / parts)};
      turn += part.angle() * part.axis();
    }
    t += dt;
    const Vector3d force = acceleration(middle) + Vector3d{0, 0, 9.81};
    const Vector3d field = Vector3d{0, 20, -42} + room_magnet(t);
    return {dt, clip(gyro_scale * turn / dt + gyro_bias + noise(1e-4 / std::sqrt(dt)), gyro_range),
            clip(orientation(middle).conjugate() * force + accelerometer_bias + noise(0.003 / std::sqrt(dt)),
                 accelerometer_range),
            orientation(t - magnetometer_delay).conjugate() * field + attached_magnet(t) + noise(0.5)};
  }

  static Vector3d clip(const Vector3d& reading, double range) { return reading.cwiseMin(range).cwiseMax(-range); }

  /// Uniform, so that it is the same with every standard library.
  double uniform() { return static_cast<double>(random()) / std::mt19937::max() * 2 - 1; }
  Vector3d noise(double sigma) { return std::sqrt(3.0) * sigma * Vector3d{uniform(), uniform(), uniform()}; }
};

/// In radians.
struct Error {
  double total = 0;
  double heading = 0;
  double inclination = 0;
};

inline Error error(const Quaterniond& estimate, const Quaterniond& truth) {
  const Quaterniond e = estimate.normalized() * truth.conjugate();
  return {Eigen::AngleAxisd{e}.angle(), 2 * std::atan2(std::abs(e.z()), std::abs(e.w())),
          std::acos(std::min(1.0, (e * Vector3d::UnitZ()).z()))};
}

}  // namespace imu_motion
