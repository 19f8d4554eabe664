#pragma once

// A car that stands for 10 s, speeds up for 15 s, and then neither turns nor brakes. After that nothing shows its
// heading. With no top speed it stands for good.

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"
#include "ukfse/models/navigation.hpp"

struct StraightRoad {
  using V = ukfse::Vector<3>;
  static constexpr double dt = 0.05;
  static constexpr double acc_bias_sigma = 0.05;

  unsigned seed;
  ukfse::InertialNoise imu;
  double top_speed;
  double gyro_bias_sigma;
  Draws draws{seed};
  ukfse::Vector<16> x =
      ukfse::navigation_prior(
          {.position = {0.8, 0.2, 300}, .attitude = ukfse::from_roll_pitch_yaw(V{0, 0, static_cast<double>(seed)})})
          .mean;
  V gyro_bias = gyro_bias_sigma * draws.next<3>();
  V acc_bias = acc_bias_sigma * draws.next<3>();
  V gyro = V::Zero();
  V acc = V::Zero();  ///< As read over the last step.
  double t = 0;

  void step() {
    const double ramp = std::clamp((t - 10) / 15, 0.0, 1.0);
    const ukfse::Vector<4> q = x.head<4>();
    const V earth{0, 0, ukfse::wgs84::earth_rate};
    const V velocity = x.segment<3>(4);
    gyro = ukfse::to_body(q, earth);
    acc = V{0.4 * top_speed * ramp * (1 - ramp), 0, 0} +
          ukfse::to_body(q, V{2 * earth.cross(velocity) - ukfse::wgs84::gravity(position())});
    x = ukfse::Strapdown{}(x, dt, gyro, acc);
    t += dt;
    gyro += gyro_bias + imu.gyro / std::sqrt(dt) * draws.next<3>();
    acc += acc_bias + imu.acc / std::sqrt(dt) * draws.next<3>();
    gyro_bias += imu.gyro_walk * std::sqrt(dt) * draws.next<3>();
    acc_bias += imu.acc_walk * std::sqrt(dt) * draws.next<3>();
  }

  V position() const { return x.segment<3>(7); }
  ukfse::NavigationSolution truth() const { return ukfse::navigation_solution({x, ukfse::Matrix<16>::Zero()}); }
  bool heading_is_beyond_three_sigma(const ukfse::NavigationSolution& estimate) const {
    const double error = std::remainder(estimate.heading() - truth().heading(), 360 * ukfse::degree);
    return std::abs(error) > 3 * estimate.heading_sigma();
  }
};
