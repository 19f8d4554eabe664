// The IMU estimator when a sensor, the field or the samples go wrong.

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <ukfse/models/imu.hpp>
#include <utility>

#include "models/imu_trials.hpp"
#include "support/catch.hpp"

using namespace imu_motion;

TEMPLATE_TEST_CASE("It rides out a magnet, whether in the room or on the sensor", "", float, double) {
  for (const double strength : {10.0, 50.0, 2000.0}) {
    for (const bool attached : {false, true}) {
      CAPTURE(strength, attached);
      ImuEstimator<TestType> imu;
      Sensor sensor;
      (attached ? sensor.attached_magnet : sensor.room_magnet) = between(40, 50, {strength, 0, 0});
      feed(imu, sensor, 40);
      CHECK_FALSE(imu.estimate().field_disturbed);
      feed(imu, sensor, 0.6);
      CHECK(imu.estimate().field_disturbed);
      const Error worst = feed(imu, sensor, 40);
      CHECK(worst.heading < 2 * degree);  // A compass would be 27° to 90° off.
      CHECK(worst.inclination < 0.5 * degree);
    }
  }
}

TEST_CASE("It finds north after a start beside a magnet") {
  ImuEstimator imu;
  Sensor sensor{.room_magnet = between(-1, 5, {30, -30, 0})};
  CHECK(feed(imu, sensor, 20).heading > 90 * degree);
  CHECK(feed(imu, sensor, 20).heading < 2 * degree);
}

TEST_CASE("It recovers from a gap in the samples, and says how unsure it is meanwhile") {
  for (const double gap : {0.05, 0.3, 3.0, 1e6}) {
    CAPTURE(gap);
    ImuEstimator imu;
    Sensor sensor;
    feed(imu, sensor, 30);
    sensor.t += gap - 0.01;
    const Sample s = sensor.next(0.01);
    REQUIRE(imu.update(gap, s.gyro, s.accelerometer, s.magnetometer).status == Status::ok);
    const Error after = error(quaternion(imu.orientation()), sensor.orientation(sensor.t));
    CHECK(imu.estimate().restarts == (gap > ukfse::ImuSettings::longest_gap ? 1U : 0U));
    CHECK(after.inclination < 3 * imu.estimate().inclination_sigma());
    CHECK(after.heading < 3 * imu.estimate().heading_sigma());
    feed(imu, sensor, 15);
    CHECK(feed(imu, sensor, 10).total < 1.5 * degree);
  }
}

TEST_CASE("It recovers from a turn that the gyro missed") {
  for (const double missed : {10 * degree, 60 * degree, 180 * degree}) {
    CAPTURE(missed);
    ImuEstimator imu;
    Sensor sensor;
    feed(imu, sensor, 30);
    const Sample s = sensor.next(0.01);
    const Vector3d east = sensor.orientation(sensor.t).conjugate() * Vector3d::UnitX();
    REQUIRE(imu.update(s.dt, s.gyro + missed / s.dt * east, s.accelerometer, s.magnetometer).status == Status::ok);
    CHECK(error(quaternion(imu.orientation()), sensor.orientation(sensor.t)).inclination <
          3 * imu.estimate().inclination_sigma());
    feed(imu, sensor, 30);
    CHECK(feed(imu, sensor, 10).inclination < 1 * degree);
    if (missed > 90 * degree) CHECK(imu.estimate().restarts > 0);
  }
}

TEMPLATE_TEST_CASE("It stays finite through a burst of garbage, and recovers", "", float, double) {
  for (const int samples : {1, 30, 1000}) {
    CAPTURE(samples);
    ImuEstimator<TestType> imu;
    Sensor sensor;
    feed(imu, sensor, 20);
    const auto garbage = [&](double sigma) { return sensor.noise(sigma).cast<TestType>().eval(); };
    bool finite = true;
    for (int i = 0; i < samples; ++i) {
      finite = finite &&
               imu.update(static_cast<TestType>(sensor.next(0.01).dt), garbage(30), garbage(150), garbage(3000)) &&
               imu.orientation().allFinite() && imu.estimate().covariance.allFinite();
    }
    CHECK(finite);
    feed(imu, sensor, 60);
    CHECK(feed(imu, sensor, 10).total < 2 * degree);
  }
}

TEST_CASE("A bad sample is refused and changes nothing") {
  ImuEstimator imu;
  Sensor sensor;
  feed(imu, sensor, 5);
  ImuEstimator untouched = imu;
  const Sample s = Sensor{sensor}.next(0.01);
  for (const double bad : {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity(), -1e30}) {
    CHECK(imu.update(bad, s.gyro, s.accelerometer).status != Status::ok);
    CHECK(imu.update(s.dt, {0, bad, 0}, s.accelerometer).status != Status::ok);
    CHECK(imu.update(s.dt, s.gyro, {0, bad, 0}).status != Status::ok);
    CHECK(imu.update(s.dt, s.gyro, s.accelerometer, Vector3d{0, bad, 0}).status != Status::ok);
  }
  // Each of the manual's limits, from either side.
  for (const double share : {0.999, 1.001}) {
    const Vector3d along{share, 0, 0};
    CHECK(bool{ImuEstimator{}.update(s.dt, 1e3 * along, s.accelerometer)} == (share < 1));
    CHECK(bool{ImuEstimator{}.update(s.dt, s.gyro, 1e4 * along)} == (share < 1));
    CHECK(bool{ImuEstimator{}.update(s.dt, s.gyro, s.accelerometer, Vector3d{1e5 * along})} == (share < 1));
  }
  Sensor same = sensor;
  feed(imu, sensor, 1);
  feed(untouched, same, 1);
  CHECK(imu.orientation() == untouched.orientation());
}

TEST_CASE("A setting that is not positive is reported by every update") {
  ImuEstimator imu{{.motion_range = 0}};
  CHECK(imu.update(0.01, {0, 0, 0}, {0, 0, 9.81}).status != Status::ok);
}

TEST_CASE("A sensor that reads zero while it wakes does not spoil the start") {
  ImuEstimator imu;
  for (int i = 0; i < 300; ++i) REQUIRE(imu.update(0.01, {0, 0, 0}, {0, 0, 0}, Vector3d::Zero()).status == Status::ok);
  CHECK(imu.estimate().inclination_sigma() > 1);
  Sensor sensor = still_sensor();
  feed(imu, sensor, 5);
  CHECK(feed(imu, sensor, 5).total < 1 * degree);
}

TEST_CASE("A heading that has gone wrong widens the uncertainty, and the true field is taken back") {
  for (const double missed : {25 * degree, 90 * degree, 170 * degree}) {
    CAPTURE(missed);
    ImuEstimator imu;
    Sensor sensor{.orientation = carried, .acceleration = walking};
    feed(imu, sensor, 60);
    const Sample s = sensor.next(0.01);
    const Vector3d up = carried(sensor.t).conjugate() * Vector3d::UnitZ();
    REQUIRE(imu.update(s.dt, s.gyro + missed / s.dt * up, s.accelerometer, s.magnetometer).status == Status::ok);
    feed(imu, sensor, 10);
    CHECK(error(quaternion(imu.orientation()), carried(sensor.t)).heading < 3 * imu.estimate().heading_sigma());
    feed(imu, sensor, 40);
    CHECK(feed(imu, sensor, 10).heading < 3 * degree);
    CHECK_FALSE(imu.estimate().field_disturbed);
  }
}

TEST_CASE("A clipped gyro is reported, and the uncertainty covers the turn that it missed") {
  // A flick of 2.5 rad at 20 s, about a tilted axis, peaks at 12.5 rad/s.
  const auto flick = [](double t) {
    const double share = std::clamp((t - 20) / 0.4, 0.0, 1.0);
    const double angle = 2.5 * share - 2.5 * std::sin(2 * std::numbers::pi * share) / (2 * std::numbers::pi);
    return Quaterniond{yaw_pitch_roll(1, 0.7, 0) * Eigen::AngleAxisd{angle, Vector3d::UnitZ()}};
  };
  for (const double range : {4.4, 8.7, 35.0}) {
    CAPTURE(range);
    ImuEstimator imu;
    Sensor sensor{.orientation = flick, .acceleration = nothing, .gyro_range = range};
    const auto estimates = track(imu, sensor, 35);
    CHECK(std::ranges::any_of(estimates, &ukfse::ImuEstimate<>::gyro_clipped) == (range < 12));
    CHECK_FALSE(estimates.back().gyro_clipped);
    CHECK(judge(estimates, flick).outside <= 2);  // It takes two equal samples to show a limit.
    CHECK(feed(imu, sensor, 1).total < 2 * degree);
  }
}

TEST_CASE("A clipped accelerometer is reported, and is not taken for a tilt") {
  // Sharp blows one way and a gentle return, so that clipping leaves a net push.
  const auto blows = [](double t) -> Vector3d {
    const double phase = 4 * std::numbers::pi * t;
    const double shape = std::cos(phase) + std::cos(2 * phase) + std::cos(3 * phase) + std::cos(4 * phase);
    return {t > 20 && t < 25 ? 9 * shape : 0, 0, 0};
  };
  const auto level = [](double) { return Quaterniond::Identity(); };
  ImuEstimator imu;
  Sensor sensor{.orientation = level, .acceleration = blows, .accelerometer_range = 19.6};
  const auto estimates = track(imu, sensor, 35);
  CHECK(std::ranges::any_of(estimates, &ukfse::ImuEstimate<>::accelerometer_clipped));
  CHECK(judge(estimates, level).outside == 0);
}

TEST_CASE("Neither a steady fast turn nor a sample sent twice counts as clipping") {
  ImuEstimator imu;
  bool clipped = false;
  for (int i = 0; i < 400; ++i) {
    const int held = std::min(i, 200) / 2;
    REQUIRE(imu.update(0.01, {0, 0, 0.2 * held}, {0, 0, 9.81}).status == Status::ok);
    clipped = clipped || imu.estimate().gyro_clipped;
  }
  CHECK_FALSE(clipped);
}

TEMPLATE_TEST_CASE("A wrong gyro scale or sample rate is reported with its size, and sigma covers the error", "", float,
                   double) {
  for (const double factor : {0.5, 0.7, 0.9, 1.1, 1.4, 2.0}) {
    for (const bool clock : {false, true}) {
      CAPTURE(factor, clock);
      ImuEstimator<TestType> imu;
      Sensor sensor{.gyro_scale = clock ? 1 : factor};
      int outside = 0;
      for (int i = 0; i < 2000; ++i) {
        const Sample s = sensor.next(0.02);
        if (!imu.update(static_cast<TestType>(clock ? factor * s.dt : s.dt), s.gyro.cast<TestType>(),
                        s.accelerometer.cast<TestType>(), s.magnetometer.cast<TestType>()))
          FAIL("refused");
        const auto estimate = imu.estimate();
        const Error now = error(quaternion(estimate.orientation), tumbling(sensor.t));
        outside +=
            !(now.inclination <= 3 * estimate.inclination_sigma() && now.heading <= 3 * estimate.heading_sigma());
      }
      CHECK(imu.estimate().inconsistent);
      CHECK(std::abs(imu.estimate().gyro_turn_ratio / factor - 1) < 0.03);
      CHECK(outside <= 300);
    }
  }
}

TEST_CASE("A gyro within its stated scale error is never called inconsistent") {
  for (const auto& [scale, stated] : {std::pair{0.98, 0.01}, {1.0, 0.01}, {1.02, 0.01}, {1.1, 0.1}}) {
    CAPTURE(scale);
    for (Sensor sensor : {Sensor{}, Sensor{.orientation = carried, .acceleration = walking}, still_sensor()}) {
      ImuEstimator imu{{.gyro_scale_error = stated}};
      sensor.gyro_scale = scale;
      CHECK(std::ranges::none_of(track(imu, sensor, 40), &ukfse::ImuEstimate<>::inconsistent));
    }
  }
}

TEST_CASE("A fault that begins late shows in the innovations, for as long as it lasts") {
  for (const double scale : {0.0, 2.0}) {
    CAPTURE(scale);
    ImuEstimator imu;
    Sensor sensor;
    feed(imu, sensor, 30);
    sensor.gyro_scale = scale;
    feed(imu, sensor, 40);
    CHECK(imu.estimate().inconsistent);
    CHECK(error(quaternion(imu.orientation()), tumbling(sensor.t)).inclination <
          3 * imu.estimate().inclination_sigma());
    CHECK(error(quaternion(imu.orientation()), tumbling(sensor.t)).heading < 3 * imu.estimate().heading_sigma());
    sensor.gyro_scale = 1;
    feed(imu, sensor, 120);
    CHECK_FALSE(imu.estimate().inconsistent);
  }
}

TEST_CASE("A sensor that freezes is named and left out, and the uncertainty covers that") {
  const int which = GENERATE(0, 1, 2);
  CAPTURE(which);
  ImuEstimator imu;
  Sensor sensor;
  feed(imu, sensor, 20);
  const Sample held = sensor.next(0.01);
  REQUIRE(imu.update(held.dt, held.gyro, held.accelerometer, held.magnetometer));
  for (int i = 0; i < 1000; ++i) {
    const Sample s = sensor.next(0.01);
    REQUIRE(imu.update(s.dt, (which == 0 ? held : s).gyro, (which == 1 ? held : s).accelerometer,
                       (which == 2 ? held : s).magnetometer));
    const auto now = imu.estimate();
    const Error off = error(quaternion(now.orientation), sensor.orientation(sensor.t));
    CHECK((off.inclination < 6 * now.inclination_sigma() && off.heading < 6 * now.heading_sigma()));
  }
  const auto frozen = imu.estimate();
  CHECK(frozen.gyro_frozen == (which == 0));
  CHECK(frozen.accelerometer_frozen == (which == 1));
  CHECK(frozen.magnetometer_frozen == (which == 2));
  feed(imu, sensor, 30);
  CHECK(feed(imu, sensor, 5).total < 3 * degree);
}

TEST_CASE("A magnetometer that comes back after minutes is used as before") {
  ImuEstimator imu;
  Sensor sensor;
  feed(imu, sensor, 10, {.rate = 25});
  feed(imu, sensor, 200, {.rate = 25, .field_every = 0});
  feed(imu, sensor, 10, {.rate = 25});
  CHECK(imu.estimate().restarts == 0);
  CHECK(feed(imu, sensor, 5, {.rate = 25}).heading < 1.5 * degree);
}

TEST_CASE("The uncertainty covers a nod or a push that lies wholly within the second of two gaps") {
  const bool nods = GENERATE(false, true);
  CAPTURE(nods);
  const auto in_gap = [](double t) { return std::clamp((t - 20.15) / 0.2, 0.0, 1.0); };
  const auto turning = [=](double t) { return yaw_pitch_roll(std::sin(t / 2), nods ? 0.15 * in_gap(t) : 0, 0); };
  const auto pushed = [=](double t) { return Vector3d{!nods && in_gap(t) > 0 && in_gap(t) < 1 ? 10.0 : 0, 0, 0}; };
  ImuEstimator imu;
  Sensor sensor{.orientation = turning, .acceleration = pushed};
  feed(imu, sensor, 20, {.field_every = 0});
  for (const double gap : {0.12, 0.3}) {
    sensor.t += gap - 0.01;
    const Sample s = sensor.next(0.01);
    REQUIRE(imu.update(gap, s.gyro, s.accelerometer));
  }
  double worst = 0;
  for (int i = 0; i < 50; ++i) {
    const double off = feed(imu, sensor, 0.1, {.field_every = 0}).inclination;
    worst = std::max(worst, off / imu.estimate().inclination_sigma());
  }
  CHECK(worst < 3);
}

TEST_CASE("A noiseless sensor that holds its value is frozen only if the others show that it should have changed") {
  // After a second of smooth motion the gyro reads `rate`, and the accelerometer reads force(t).
  const auto frozen_in = [](double seconds, const Vector3d& rate, const std::function<Vector3d(double)>& force) {
    ImuEstimator imu;
    std::pair frozen{false, false};
    for (int i = -100; i < 100 * seconds; ++i) {
      const double t = 0.01 * i;
      const Vector3d settling = Vector3d::Constant(t < 0 ? 0.01 * t * t : 0);
      if (!imu.update(0.01, rate + settling, force(std::max(t, 0.0)) + settling)) FAIL("refused");
      frozen = {frozen.first || imu.estimate().gyro_frozen, frozen.second || imu.estimate().accelerometer_frozen};
    }
    return frozen;
  };
  const auto pushed = [](double push) { return [=](double t) { return Vector3d{t > 0 ? push : 0, 0, 9.81}; }; };
  const auto rolling = [](double t) { return Vector3d{0, 9.81 * std::sin(t), 9.81 * std::cos(t)}; };
  const std::pair neither{false, false};
  CHECK(frozen_in(1, {0, 0, 0}, rolling) == std::pair{true, false});
  CHECK(frozen_in(1, {1, 0, 0}, pushed(0)).second);
  CHECK(frozen_in(2, {1, 0, 0}, rolling) == neither);
  CHECK(frozen_in(15, {0.08, 0, 0}, pushed(0)) == neither);  // A bias.
  CHECK(frozen_in(2, {0, 0, 0}, pushed(8)) == neither);      // Too strong for gravity.
  CHECK(frozen_in(0.4, {0, 0, 0}, pushed(6)) == neither);    // Too brief for a turn.
}

TEST_CASE("Sigma covers a scale that is a tenth off before that is proven, and a threefold one is found") {
  ImuEstimator slightly;
  Sensor slow{.gyro_scale = 0.9};
  CHECK(judge(track(slightly, slow, 10)).outside == 0);
  ImuEstimator grossly;
  Sensor fast{.gyro_scale = 3};
  feed(grossly, fast, 40);
  CHECK(std::abs(grossly.estimate().gyro_turn_ratio / 3 - 1) < 0.03);
}
