#pragma once

// A body on level ground whose heading and speed are given in closed form, with an IMU at 25 Hz and a late receiver.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <vector>

#include "support/drive.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/navigator/settings.hpp"

struct LevelRun {
  using V = ukfse::Vector<3>;
  static constexpr double dt = 0.04;

  struct Row {
    double t;
    V gyro;
    V acc;
    V position;  ///< The IMU's true one, in ECEF.
    double heading;
    std::optional<ukfse::GnssFix> fix;
  };

  std::function<double(double)> heading;
  std::function<double(double)> speed;
  double seconds = 30;
  double delay = 0;  ///< A whole number of rows, and at most 4 s either way.
  int rows_per_fix = 5;
  double fix_sigma = 0.1;
  std::optional<double> velocity_sigma = {};
  V lever_arm = V::Zero();
  unsigned seed = 1;

  /// From 0 to 1, smoothly.
  static double ramp(double share) {
    const double u = std::clamp(share, 0.0, 1.0);
    return u * u * (3 - 2 * u);
  }

  /// Half a period later, and turned about, it has nearly the same accelerations.
  static LevelRun weave(double period, double speed) {
    return {.heading = [=](double t) { return 1 + 0.5 * std::sin(2 * std::numbers::pi * t / period); },
            .speed = [=](double /*t*/) { return speed; }};
  }

  std::vector<Row> rows() const {
    const V origin = Drive::ecef_of({47, 8, 300});
    const ukfse::Matrix<3> ned = Drive::ned_at(origin);
    const V earth{0, 0, ukfse::wgs84::earth_rate};
    const auto axes = [&](double t) -> ukfse::Matrix<3> { return ned * Eigen::AngleAxisd{heading(t), V::UnitZ()}; };
    const auto velocity = [&](double t) -> V { return axes(t).col(0) * speed(t); };
    const auto rate = [&](double t) { return V{0, 0, (heading(t + dt / 2) - heading(t - dt / 2)) / dt}; };

    constexpr double margin = 4;  // Seconds of path before the first row and after the last.
    std::vector<V> path{origin};
    for (int k = 0; k * dt < seconds + 2 * margin; ++k)
      path.emplace_back(path.back() + dt * velocity((k + 0.5) * dt - margin));
    const auto position = [&](double t) { return path.at(static_cast<std::size_t>(std::lround((t + margin) / dt))); };

    Draws draws{seed};
    std::vector<Row> all;
    for (int k = 0; k * dt < seconds; ++k) {
      const double t = k * dt;
      const V force = (velocity(t + dt / 2) - velocity(t - dt / 2)) / dt + 2 * earth.cross(velocity(t)) -
                      Drive::gravity_at(position(t));
      const V gyro = rate(t) + axes(t).transpose() * earth + V{0.003, -0.002, 0.004} + 0.005 * draws.next<3>();
      const V acc = axes(t).transpose() * force + V{0.05, -0.04, 0.06} + 0.05 * draws.next<3>();
      all.push_back({t, gyro, acc, position(t), heading(t), std::nullopt});
      if (k % rows_per_fix != 0) continue;

      const double valid = t - delay;
      const V antenna = position(valid) + axes(valid) * lever_arm + fix_sigma * draws.next<3>();
      ukfse::GnssFix fix{ukfse::wgs84::to_geodetic(antenna), V::Constant(fix_sigma)};
      if (velocity_sigma) {
        const V of_antenna = velocity(valid) + axes(valid) * rate(valid).cross(lever_arm);
        fix.velocity = ned.transpose() * of_antenna + *velocity_sigma * draws.next<3>();
        fix.velocity_sigma.setConstant(*velocity_sigma);
      }
      all.back().fix = fix;
    }
    return all;
  }
};
