#pragma once

// A vehicle on a winding road, given in closed form. Its IMU comes from differences of that, and from GeographicLib.

#include <Eigen/Dense>
#include <Eigen/Geometry>
#include <GeographicLib/Geocentric.hpp>
#include <GeographicLib/NormalGravity.hpp>
#include <cmath>
#include <vector>

#include "ukfse/filter/types.hpp"

struct Drive {
  using V = ukfse::Vector<3>;

  double latitude = 48;
  double longitude = 11;
  double course = 200;  ///< Degrees, at the start.
  double speed = 10;
  double rest = 0;
  double bend = 50;                                           ///< It stands until `rest`. A bend's length is in metres.
  Eigen::Quaterniond mount = Eigen::Quaterniond::Identity();  ///< The IMU's axes to the vehicle's.

  static ukfse::Matrix<3> ned_at(const V& position) {
    double lat = 0;
    double lon = 0;
    double height = 0;
    std::vector<double> enu(9);
    GeographicLib::Geocentric::WGS84().Reverse(position.x(), position.y(), position.z(), lat, lon, height, enu);
    return ukfse::Matrix<3>{{enu[1], enu[0], -enu[2]}, {enu[4], enu[3], -enu[5]}, {enu[7], enu[6], -enu[8]}};
  }
  /// Latitude and longitude in degrees, and height.
  static V place_of(const V& position) {
    V place;
    GeographicLib::Geocentric::WGS84().Reverse(position.x(), position.y(), position.z(), place[0], place[1], place[2]);
    return place;
  }
  static V ecef_of(const V& place) {
    V position;
    GeographicLib::Geocentric::WGS84().Forward(place[0], place[1], place[2], position[0], position[1], position[2]);
    return position;
  }
  static V gravity_at(const V& position) {
    V gravity;
    GeographicLib::NormalGravity::WGS84().U(position.x(), position.y(), position.z(), gravity[0], gravity[1],
                                            gravity[2]);
    return gravity;
  }

  V position(double t) const { return on_road(distance(t)); }
  V velocity(double t) const { return (position(t + 0.002) - position(t - 0.002)) / 0.004; }

  /// The IMU's axes to ECEF.
  Eigen::Quaterniond attitude(double t) const {
    const V forward = (on_road(distance(t) + 0.25) - on_road(distance(t) - 0.25)).normalized();
    const V right = forward.cross(position(t)).normalized();
    ukfse::Matrix<3> axes;
    axes << forward, right, forward.cross(right);
    return Eigen::Quaterniond{axes} * mount;
  }
  double heading(double t) const {
    const V forward = ned_at(position(t)).transpose() * (attitude(t) * V::UnitX());
    return std::atan2(forward.y(), forward.x());
  }

  /// The means from t to t + dt.
  V gyro(double t, double dt) const {
    const Eigen::AngleAxisd turn{attitude(t).conjugate() * Eigen::AngleAxisd{earth_rate * dt, V::UnitZ()} *
                                 attitude(t + dt)};
    return turn.axis() * turn.angle() / dt;
  }
  V acc(double t, double dt) const {
    const V coriolis = 2 * earth_rate * V::UnitZ().cross(position(t + dt) - position(t)) / dt;
    const V force = (velocity(t + dt) - velocity(t)) / dt + coriolis - gravity_at(position(t + dt / 2));
    return attitude(t + dt / 2).conjugate() * force;
  }

  double earth_rate = GeographicLib::NormalGravity::WGS84().AngularVelocity();
  V origin = ecef_of({latitude, longitude, 300});
  ukfse::Matrix<3> road = ned_at(origin) * Eigen::AngleAxisd{course * ukfse::degree, V::UnitZ()};

 private:
  double distance(double t) const {
    return rest > 0 && t < rest ? 0 : speed * (t - rest) - std::min(speed, 10.0) * 4 * std::sin((t - rest) / 4);
  }
  V on_road(double along) const {
    return origin.norm() * (origin + road * V{along, 0.5 * bend * std::sin(along / bend), 0}).normalized();
  }
};
