// The check of an IMU's axes.

#include <Eigen/Dense>
#include <cmath>
#include <optional>
#include <ukfse/models/imu/axis_check.hpp>

#include "models/imu_trials.hpp"
#include "support/catch.hpp"

using namespace imu_motion;

TEST_CASE("The axis check finds which sensor has its axes wrong, and how") {
  using Eigen::Matrix3d;
  const Matrix3d right = Matrix3d::Identity();
  const Matrix3d mirrored = Vector3d{1, -1, 1}.asDiagonal();
  const Matrix3d flipped = Vector3d{1, -1, -1}.asDiagonal();
  const Matrix3d cycled{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}};
  const auto check = [](const Matrix3d& gyro, const Matrix3d& accelerometer, const Matrix3d& magnetometer) {
    ukfse::ImuAxisCheck axes;
    Sensor sensor{.attached_magnet = between(-1, 100, {40, -25, 30})};
    for (int i = 0; i < 1500; ++i) {
      const Sample s = sensor.next(0.02);
      axes.update(s.dt, gyro * s.gyro, accelerometer * s.accelerometer, Vector3d{magnetometer * s.magnetometer});
    }
    return axes;
  };
  const auto is = [](const std::optional<ukfse::ImuAxisFault>& fault, const Matrix3d& expected) {
    return fault && fault->unique && fault->gyro_to_sensor == expected;
  };
  CHECK_FALSE(check(right, right, right).accelerometer());
  CHECK_FALSE(check(right, right, right).magnetometer());
  for (const Matrix3d& wrong : {mirrored, flipped, cycled}) {
    CAPTURE(wrong);
    const auto gyro = check(wrong, right, right);
    const auto force = check(right, wrong, right);
    const auto field = check(right, right, wrong);
    CHECK(is(gyro.accelerometer(), wrong.transpose()));
    CHECK(is(gyro.magnetometer(), wrong.transpose()));
    CHECK(is(force.accelerometer(), wrong.determinant() * wrong));
    CHECK_FALSE(force.magnetometer());
    CHECK(is(field.magnetometer(), wrong.determinant() * wrong));
    CHECK_FALSE(field.accelerometer());
  }
}

TEST_CASE("Noiseless turns about one axis show a mirrored magnetometer, but not which order mends it") {
  const double mirror = GENERATE(1.0, -1.0);
  const Vector3d axis = GENERATE(Vector3d{1, 1, 0}, Vector3d{0.02, -0.01, 1}).normalized();
  CAPTURE(mirror, axis);
  ukfse::ImuAxisCheck axes;
  bool was_unique = false;
  for (int i = 1; i <= 1000; ++i) {
    const double t = 0.02 * i;
    const Eigen::AngleAxisd to_sensor{-2 * std::sin(t), axis};
    const Vector3d field = to_sensor * Vector3d{0, 20, -42};
    axes.update(0.02, 2 * (std::sin(t) - std::sin(t - 0.02)) / 0.02 * axis, to_sensor * Vector3d{0, 0, 9.81},
                Vector3d{field.x(), mirror * field.y(), field.z()});
    was_unique = was_unique || axes.magnetometer().value_or(ukfse::ImuAxisFault{}).unique;
  }
  CHECK_FALSE(axes.accelerometer());
  CHECK(axes.magnetometer().has_value() == (mirror < 0));
  CHECK_FALSE(was_unique);
}
