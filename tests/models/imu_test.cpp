// The IMU estimator on a sound sensor.

#include <algorithm>
#include <cmath>
#include <ukfse/models/imu.hpp>
#include <vector>

#include "models/imu_trials.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

using namespace imu_motion;

TEST_CASE("The first sample gives the orientation in east-north-up, whichever way the sensor lies") {
  for (const Quaterniond& truth : {Quaterniond{1, 0, 0, 0}, Quaterniond{0, 1, 0, 0}, Quaterniond{0, 0, 0, 1},
                                   yaw_pitch_roll(1, 90 * degree, 0), yaw_pitch_roll(-2.5, 0.4, 3)}) {
    ImuEstimator imu;
    REQUIRE(imu.update(0, {0, 0, 0}, truth.conjugate() * Vector3d{0, 0, 9.81}, truth.conjugate() * Vector3d{0, 20, -42})
                .status == Status::ok);
    CHECK(error(quaternion(imu.orientation()), truth).total < 1e-7);
  }
}

TEMPLATE_TEST_CASE("It starts in motion, at any rate from 25 Hz to 1 kHz with jitter", "", float, double) {
  for (const double rate : {25.0, 100.0, 1000.0}) {
    CAPTURE(rate);
    ImuEstimator<TestType> imu;
    Sensor sensor;
    feed(imu, sensor, 20, {.rate = rate, .jitter = 0.4});
    const Error worst = feed(imu, sensor, 20, {.rate = rate, .jitter = 0.4});
    CHECK(worst.inclination < 0.5 * degree);
    CHECK(worst.heading < 1.5 * degree);
    CHECK(std::abs(imu.orientation().norm() - 1) < 1e-5);
  }
}

TEST_CASE("At rest it learns the gyro's bias about all three axes, with no magnetometer") {
  ImuEstimator imu;
  Sensor sensor = still_sensor();
  sensor.gyro_bias = {0.03, -0.02, 0.025};
  feed(imu, sensor, 10, {.field_every = 0});
  CHECK(imu.estimate().at_rest);
  CHECK_FALSE(imu.estimate().knows_north);
  CHECK((imu.estimate().gyro_bias - sensor.gyro_bias).norm() < 3e-4);
  CHECK(imu.estimate().rate.norm() < 5e-3);
}

TEST_CASE("In motion it learns the gyro's bias, despite a scale error and a late magnetometer") {
  ImuEstimator imu;
  Sensor sensor{.gyro_scale = 1.01, .magnetometer_delay = 0.02};
  feed(imu, sensor, 60);
  CHECK(feed(imu, sensor, 20).total < 1 * degree);
  CHECK_FALSE(imu.estimate().at_rest);
  CHECK((imu.estimate().gyro_bias - sensor.gyro_bias).norm() < 1e-3);
}

TEST_CASE("Once the bias is known, a slow steady turn is not taken for more of it") {
  ImuEstimator imu;
  Sensor sensor = still_sensor();
  sensor.orientation = [](double t) { return yaw_pitch_roll(std::max(0.0, t - 10) * degree, 0, 0); };
  feed(imu, sensor, 10, {.field_every = 0});
  const Quaterniond before = quaternion(imu.orientation());
  feed(imu, sensor, 30, {.field_every = 0});
  CHECK(std::abs(before.angularDistance(quaternion(imu.orientation())) - 30 * degree) < 0.5 * degree);
}

TEMPLATE_TEST_CASE("Without a magnetometer inclination holds while the heading's uncertainty grows", "", float,
                   double) {
  ImuEstimator<TestType> imu;
  Sensor sensor{.orientation = [](double t) { return yaw_pitch_roll(std::sin(t), 0, 0); }};
  const Sampling sampling{.rate = 25, .field_every = 0};
  feed(imu, sensor, 20, sampling);
  const auto early = imu.estimate().heading_sigma();
  CHECK(feed(imu, sensor, 600, sampling).inclination < 0.5 * degree);
  CHECK(imu.estimate().heading_sigma() > 5 * early);
}

TEST_CASE("A magnetometer may be slow, and may start late") {
  for (const int every : {10, 100}) {
    CAPTURE(every);
    ImuEstimator imu;
    Sensor sensor;
    feed(imu, sensor, 15, {.field_every = 0});
    feed(imu, sensor, 20, {.field_every = every});
    CHECK(imu.estimate().knows_north);
    CHECK(feed(imu, sensor, 20, {.field_every = every}).total < 2 * degree);
  }
}

TEST_CASE("It learns the offset of an uncalibrated magnetometer") {
  ImuEstimator imu;
  Sensor sensor{.attached_magnet = between(-1, 100, {40, -25, 30})};
  feed(imu, sensor, 40);
  CHECK(feed(imu, sensor, 20).heading < 2 * degree);
}

TEST_CASE("It rides out a push that a plumb line would show as 17 degrees") {
  ImuEstimator imu;
  Sensor sensor = still_sensor();
  sensor.acceleration = [](double t) { return Vector3d{t < 20 || t > 22 ? 0.0 : t < 21 ? 3.0 : -3.0, 0, 0}; };
  feed(imu, sensor, 20);
  CHECK(feed(imu, sensor, 20).inclination < 2 * degree);
}

TEST_CASE("With a wide range of motion it settles, and rides out a car's acceleration of 12 degrees") {
  for (const double range : {3.0, 100.0}) {
    CAPTURE(range);
    ImuEstimator imu{{.motion_range = range}};
    Sensor sensor{
        .acceleration = [](double t) -> Vector3d { return waving(t) + Vector3d{t > 90 && t < 100 ? 2.0 : 0, 0, 0}; }};
    feed(imu, sensor, 80, {.rate = 25});
    CHECK(feed(imu, sensor, 60, {.rate = 25}).inclination < 4 * degree);
  }
}

TEST_CASE("A slow turn at the start is taken for bias only until it ends") {
  ImuEstimator imu;
  Sensor sensor = still_sensor();
  sensor.gyro_bias = {0.002, 0, 0};
  sensor.orientation = [](double t) { return yaw_pitch_roll(std::min(t, 10.0) * degree, 0, 0); };
  feed(imu, sensor, 20, {.field_every = 0});
  CHECK((imu.estimate().gyro_bias - sensor.gyro_bias).norm() < 5e-4);
}

TEST_CASE("The uncertainty about the body axes is that of heading about whichever points up") {
  ImuEstimator imu;
  Sensor sensor = still_sensor();
  sensor.orientation = [](double) { return yaw_pitch_roll(1, 0, 90 * degree); };
  feed(imu, sensor, 10);
  const auto estimate = imu.estimate();
  CHECK(std::abs(estimate.sigma().y() / estimate.heading_sigma() - 1) < 0.01);
  CHECK(std::abs(std::hypot(estimate.sigma().x(), estimate.sigma().z()) / estimate.inclination_sigma() - 1) < 0.01);
}

TEST_CASE("It never allocates") {
  Sensor sensor;
  std::vector<Sample> samples(2000);
  for (Sample& s : samples) s = sensor.next(0.01);
  samples[1000].dt = 5;
  bool accepted = true;
  double sigma = 0;
  const auto allocations = allocations_in([&] {
    ImuEstimator imu;
    for (const Sample& s : samples)
      accepted &= imu.update(s.dt, s.gyro, s.accelerometer, s.magnetometer).status == Status::ok;
    sigma = imu.estimate().heading_sigma();
  });
  CHECK(allocations == 0);
  CHECK(accepted);
  CHECK(sigma > 0);
}

TEST_CASE("On a walk through an uneven field it learns a bias of 6 degrees a second, with an honest uncertainty") {
  for (const Vector3d& bias : {Vector3d{0.1, 0, 0}, Vector3d{0, -0.1, 0.02}}) {
    CAPTURE(bias);
    ImuEstimator imu;
    const auto uneven = [](double t) -> Vector3d {
      return 3 * Vector3d{std::sin(0.7 * t), std::sin(0.9 * t + 1), std::sin(0.6 * t + 2)};
    };
    Sensor sensor{.orientation = carried, .acceleration = walking, .room_magnet = uneven, .gyro_bias = bias};
    CHECK(judge(track(imu, sensor, 90), carried).outside < 90);
    CHECK((imu.estimate().gyro_bias - bias).norm() < 0.3 * degree);
  }
}

TEST_CASE("Walking steadily in a circle is not taken for a tilt") {
  for (const double lap_time : {12.0, 24.0}) {
    CAPTURE(lap_time);
    // At 1.2 m/s, the pull toward the centre is that of a tilt of 3.7° and 1.8°.
    const double rate = 2 * std::numbers::pi / lap_time;
    const auto facing = [=](double t) { return yaw_pitch_roll(rate * t, 0.3 + 0.04 * std::sin(11 * t), 0); };
    const auto acceleration = [=](double t) -> Vector3d {
      return 1.2 * rate * Vector3d{-std::sin(rate * t), std::cos(rate * t), 0} +
             facing(t) * Vector3d{std::cos(11 * t), 0.5 * std::sin(5.5 * t), 2 * std::sin(11 * t)};
    };
    ImuEstimator imu;
    Sensor sensor{.orientation = facing, .acceleration = acceleration};
    CHECK(judge(track(imu, sensor, 60), facing).outside == 0);
    CHECK(feed(imu, sensor, 30).inclination < 0.5 * degree);
  }
}

TEST_CASE("It learns the accelerometer's bias as the sensor turns") {
  ImuEstimator imu;
  Sensor sensor{.accelerometer_bias = {0.2, -0.15, 0.1}};  // A tilt of 1.5°.
  feed(imu, sensor, 60);
  CHECK(feed(imu, sensor, 20).inclination < 0.5 * degree);
}

TEST_CASE("North-east-down has the same orientation with north first and down last") {
  const ukfse::ImuEstimate<> estimate{.orientation = ukfse::Vector<4>{1, 2, 3, 4}.normalized()};
  const Vector3d body{0.3, -0.5, 0.8};
  const Vector3d enu = quaternion(estimate.orientation) * body;
  CHECK((quaternion(estimate.orientation_ned()) * body - Vector3d{enu.y(), enu.x(), -enu.z()}).norm() < 1e-14);
}

TEST_CASE("The rounding of the samples' times does not change the estimate") {
  ImuEstimator early;
  ImuEstimator late;
  Sensor sensor;
  for (int i = 0; i < 300; ++i) {
    const Sample s = sensor.next(0.01);
    REQUIRE(early.update(s.dt - 1e-9, s.gyro, s.accelerometer, s.magnetometer));
    REQUIRE(late.update(s.dt + 1e-9, s.gyro, s.accelerometer, s.magnetometer));
  }
  CHECK((early.orientation() - late.orientation()).norm() < 1e-5);
}
