// The IMU smoother.

#include <algorithm>
#include <cmath>
#include <ukfse/models/imu/smoother.hpp>
#include <vector>

#include "models/imu_trials.hpp"
#include "support/catch.hpp"

using namespace imu_motion;

TEST_CASE("Smoothing mends the start, even one beside a magnet or before the first magnetometer sample") {
  for (const int start : {0, 1, 2}) {
    CAPTURE(start);
    ukfse::ImuSmoother imu;
    Sensor sensor;
    if (start == 1) sensor.room_magnet = between(-1, 3, {30, -30, 0});
    const Error causal = feed(imu, sensor, 5, {.field_every = start == 2 ? 0 : 1});
    feed(imu, sensor, 55);
    const auto smoothed = imu.smooth();
    REQUIRE(smoothed.size() == 6000);
    const auto [worst, outside] = judge(smoothed);
    CHECK(causal.total > 10 * degree);
    CHECK(worst < 3 * degree);
    CHECK(outside == 0);
  }
}

TEST_CASE("After a start in violent motion the uncertainty is honest, and smoothing mends the start") {
  // Shaken at 2 g, so that the first reading of gravity points anywhere from up to down.
  for (int phase = 0; phase < 12; ++phase) {
    CAPTURE(phase);
    Sensor sensor{.acceleration = [=](double t) -> Vector3d {
      return 20 * std::sin(9 * t + 1.5) * Vector3d{std::sin(phase * 15 * degree), 0, std::cos(phase * 15 * degree)};
    }};
    ImuEstimator causal;
    ukfse::ImuSmoother smoother;
    std::vector<ukfse::ImuEstimate<>> estimates;
    for (int i = 0; i < 3000; ++i) {
      const Sample s = sensor.next(0.01);
      if (!causal.update(s.dt, s.gyro, s.accelerometer, s.magnetometer) ||
          !smoother.update(s.dt, s.gyro, s.accelerometer, s.magnetometer))
        FAIL("refused");
      estimates.push_back(causal.estimate());
    }
    const Judgement forward = judge(estimates);
    const Judgement smoothed = judge(smoother.smooth());
    if (phase > 3) CHECK(forward.worst > 40 * degree);
    CHECK(forward.outside <= 30);  // A first reading of 1 g passes for gravity until the first step.
    CHECK(smoothed.worst < 6 * degree);
    CHECK(smoothed.outside == 0);
  }
}

TEST_CASE("Smoothing does not carry a turn that the gyro missed back over the samples before it") {
  ukfse::ImuSmoother imu;
  Sensor sensor;
  feed(imu, sensor, 30);
  const Sample s = sensor.next(0.01);
  const Vector3d east = sensor.orientation(sensor.t).conjugate() * Vector3d::UnitX();
  REQUIRE(imu.update(s.dt, s.gyro + 180 * degree / s.dt * east, s.accelerometer, s.magnetometer).status == Status::ok);
  feed(imu, sensor, 30);
  auto smoothed = imu.smooth();
  smoothed.resize(2000);
  CHECK(judge(smoothed).worst < 3 * degree);
}

TEST_CASE("The smoother gives one estimate for each accepted sample, however few and across gaps") {
  ukfse::ImuSmoother imu;
  CHECK(imu.smooth().empty());
  Sensor sensor = still_sensor();
  feed(imu, sensor, 0.03);
  CHECK(imu.update(-1, {0, 0, 0}, {0, 0, 9.81}).status != Status::ok);
  CHECK(imu.smooth().size() == 3);
  feed(imu, sensor, 5);
  feed(imu, sensor, 20, {.rate = 0.1});
  feed(imu, sensor, 5);
  const auto smoothed = imu.smooth();
  REQUIRE(smoothed.size() == 1005);
  CHECK(smoothed[502].restarts == 0);
  CHECK(smoothed[503].restarts == 1);
  CHECK(smoothed.back().restarts == 2);
  double worst = 0;
  for (const auto& estimate : smoothed) {
    worst = std::max(worst, error(quaternion(estimate.orientation), lying_still(0)).total);
  }
  CHECK(worst < 5 * degree);
}

TEST_CASE("The smoother marks a wrong gyro scale from the first sample, and its sigma covers the error") {
  ukfse::ImuSmoother imu;
  Sensor sensor{.gyro_scale = 0.85};
  feed(imu, sensor, 30);
  const auto smoothed = imu.smooth();
  CHECK(std::ranges::all_of(smoothed, &ukfse::ImuEstimate<>::inconsistent));
  CHECK(std::abs(smoothed.front().gyro_turn_ratio - 0.85) < 0.02);
  CHECK(judge(smoothed).outside == 0);
}
