#pragma once

// The work that is done for every IMU sample: dead reckoning from the filter's last estimate, and the sums from which
// the filter can tell how any nearby estimate would have fared. Nothing here is public.

#include <concepts>

#include "ukfse/models/attitude.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
struct Inertial {
  Vector<3, Real> gyro = Vector<3, Real>::Zero();
  Vector<3, Real> force = Vector<3, Real>::Zero();
};

/// The samples since the filter's last step. Vectors are in the filter's level frame unless they say otherwise.
template <std::floating_point Real>
struct Window {
  using Vector3 = Vector<3, Real>;
  using Matrix3 = Matrix<3, 3, Real>;

  // The estimate that the window is reckoned from.
  Vector<4, Real> start{1, 0, 0, 0};
  Vector3 bias = Vector3::Zero();
  Vector3 scale = Vector3::Zero();
  Vector3 offset = Vector3::Zero();

  Vector<4, Real> attitude = start;
  Real duration = 0;
  Real rate_squares = 0;                    ///< ∫ |ω|² dt
  Vector3 gyro_sum = Vector3::Zero();       ///< ∫ gyro dt, in the sensor frame.
  Vector3 velocity = Vector3::Zero();       ///< ∫ force dt
  Vector3 position = Vector3::Zero();       ///< ∫∫ force dt dt
  Matrix3 axes_sum = Matrix3::Zero();       ///< ∫ R dt, which sums a vector that is constant in the sensor frame.
  Matrix3 turn_by_scale = Matrix3::Zero();  ///< The turn that a unit more of each scale factor adds.

  // Sums over the magnetometer's samples.
  Real field_count = 0;
  Vector3 field = Vector3::Zero();
  Matrix3 field_by_offset = Matrix3::Zero();
  Vector3 field_by_delay = Vector3::Zero();

  Vector3 rate(const Vector3& gyro) const { return (gyro - bias).cwiseProduct(Vector3::Ones() + scale); }

  /// The gyro and the accelerometer give their means over the last dt. The sample before says how they vary within it.
  void add(Real dt, const Inertial<Real>& sample, const Inertial<Real>& before, const Vector3* magnetometer) {
    const Vector3& gyro = sample.gyro;
    const Vector3& force = sample.force;
    const Vector3 w = rate(gyro);
    const Vector3 turn = dt * w;
    const Vector3 earlier = dt * rate(before.gyro);
    const Vector3 coning = earlier.cross(turn) / 12;
    attitude = UnitQuaternion{}.plus(attitude, Vector3{turn + coning});
    const Matrix3 axes = to_eigen(attitude).toRotationMatrix();

    // The axes turned while the force acted.
    const Vector3 swept = turn.cross(force);
    const Vector3 sculling = earlier.cross(force) + before.force.cross(turn);
    const Vector3 gained = dt * axes.lazyProduct(Vector3{force - swept / 2 + (2 * turn.cross(swept) + sculling) / 12});
    position += dt * (velocity + gained / 2);
    velocity += gained;
    duration += dt;
    rate_squares += w.dot(turn);
    gyro_sum += dt * gyro;
    axes_sum += dt * axes;
    turn_by_scale += axes * Vector3{dt * (gyro - bias)}.asDiagonal();
    if (magnetometer != nullptr) {
      field_count += 1;
      field += axes.lazyProduct(*magnetometer);
      field_by_offset += axes;
      field_by_delay += axes.lazyProduct(w.cross(*magnetometer - offset));
    }
  }
};

}  // namespace ukfse::detail::imu
