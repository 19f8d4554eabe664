#pragma once

// A navigation state in local terms, and the noise of an IMU. The public header is models/navigation.hpp.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ukfse/models/attitude_angles.hpp"
#include "ukfse/models/detail/unknown_angle.hpp"
#include "ukfse/models/wgs84.hpp"

namespace ukfse {

/// The state in local terms. Vectors and their σ are north, east and down, but for the biases, which are in the body.
/// The default σ suit a start with a consumer's receiver and IMU, and a heading that is roughly known.
struct NavigationSolution {
  wgs84::Geodetic position = {};
  Vector<3> velocity = Vector<3>::Zero();
  Vector<4> attitude = Vector<4>::UnitX();  ///< Body to north-east-down.
  Vector<3> gyro_bias = Vector<3>::Zero();
  Vector<3> acc_bias = Vector<3>::Zero();

  Vector<3> position_sigma = Vector<3>::Constant(10);
  Vector<3> velocity_sigma = Vector<3>::Constant(10);
  Vector<3> attitude_sigma = Vector<3>{10, 10, 20} * degree;  ///< Two of tilt, and then that of heading.
  Vector<3> gyro_bias_sigma = Vector<3>::Constant(0.003);
  Vector<3> acc_bias_sigma = Vector<3>::Constant(0.1);

  /// Of the body's x axis, in radians clockwise from north, from 0 to 2π.
  double heading() const {
    const double yaw = roll_pitch_yaw(attitude)[2];
    return yaw < 0 ? yaw + 2 * std::numbers::pi : yaw;
  }

  /// The σ of `heading()`, which an error of tilt moves too. It is π/√3, or 104°, where the heading is unknown, and
  /// where the x axis is within 15° of the vertical and so says little of where the body points.
  double heading_sigma() const {
    const double pitch = std::abs(roll_pitch_yaw(attitude)[1]);
    const double sigma = std::hypot(attitude_sigma.z(), std::tan(pitch) * attitude_sigma.head<2>().maxCoeff());
    return pitch > 75 * degree ? detail::unknown_angle_sigma : (std::min)(sigma, detail::unknown_angle_sigma);
  }
};

/// Noise densities. The defaults suit a MEMS IMU in a vehicle, whose vibration and scale errors count as noise.
struct InertialNoise {
  double gyro = 3e-3;       ///< rad/√s
  double acc = 2e-2;        ///< m/s per √s
  double gyro_walk = 3e-5;  ///< Of the bias, rad/s per √s.
  double acc_walk = 1e-3;   ///< Of the bias, m/s² per √s.
};

}  // namespace ukfse
