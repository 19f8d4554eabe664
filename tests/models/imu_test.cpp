#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <ukfse/models/imu.hpp>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/imu/smoother.hpp>
#include <vector>

#include "models/imu_motion.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

using namespace imu_motion;
using ukfse::ImuEstimator;
using ukfse::Status;

namespace {

template <class Scalar>
Quaterniond quaternion(const ukfse::Vector<4, Scalar>& q) {
  return Eigen::Quaternion<Scalar>{q[0], q[1], q[2], q[3]}.template cast<double>();
}

Quaterniond lying_still(double /*t*/) { return yaw_pitch_roll(2, 0.3, -0.4); }

Sensor still_sensor() { return {.orientation = lying_still, .acceleration = nothing}; }

struct Sampling {
  double rate = 100;
  double jitter = 0;    ///< A fraction of the period.
  int field_every = 1;  ///< 0 for no magnetometer.
};

/// Feeds the estimator for some seconds, and gives its largest errors.
template <template <class> class Estimator, class Scalar>
Error feed(Estimator<Scalar>& imu, Sensor& sensor, double seconds, Sampling sampling = {}) {
  Error worst;
  int refused = 0;
  const double end = sensor.t + seconds;
  for (int i = 1; sensor.t < end - 1e-9; ++i) {
    const Sample s = sensor.next((1 + sampling.jitter * sensor.uniform()) / sampling.rate);
    std::optional<ukfse::Vector<3, Scalar>> field;
    if (sampling.field_every > 0 && i % sampling.field_every == 0) field = s.magnetometer.cast<Scalar>();
    refused +=
        imu.update(static_cast<Scalar>(s.dt), s.gyro.cast<Scalar>(), s.accelerometer.cast<Scalar>(), field).status !=
        Status::ok;
    const Error now = error(quaternion(imu.orientation()), sensor.orientation(sensor.t));
    refused += !std::isfinite(now.total);
    worst = {std::max(worst.total, now.total), std::max(worst.heading, now.heading),
             std::max(worst.inclination, now.inclination)};
  }
  REQUIRE(refused == 0);
  return worst;
}

/// A magnet of this field that comes at `from` and goes at `to`.
auto between(double from, double to, const Vector3d& field) {
  return [=](double t) -> Vector3d { return t > from && t < to ? field : Vector3d::Zero(); };
}

struct Judgement {
  double worst = 0;  ///< The largest total error.
  int outside = 0;   ///< Estimates with inclination or heading outside 3σ.
};

/// Of estimates at 100 Hz.
Judgement judge(const std::vector<ukfse::ImuEstimate<>>& estimates,
                const std::function<Quaterniond(double)>& truth = tumbling) {
  Judgement result;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const auto& estimate = estimates[i];
    const Error now = error(quaternion(estimate.orientation), truth(0.01 * static_cast<double>(i + 1)));
    result.worst = std::max(result.worst, now.total);
    result.outside +=
        !(now.inclination <= 3 * estimate.inclination_sigma() && now.heading <= 3 * estimate.heading_sigma());
  }
  return result;
}

/// The causal estimates of some seconds at 100 Hz.
std::vector<ukfse::ImuEstimate<>> track(ImuEstimator<>& imu, Sensor& sensor, int seconds) {
  std::vector<ukfse::ImuEstimate<>> estimates;
  for (int i = 0; i < 100 * seconds; ++i) {
    const Sample s = sensor.next(0.01);
    if (!imu.update(s.dt, s.gyro, s.accelerometer, s.magnetometer)) FAIL("refused");
    estimates.push_back(imu.estimate());
  }
  return estimates;
}

}  // namespace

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
    const Judgement forward = judge(estimates), smoothed = judge(smoother.smooth());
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

TEST_CASE("North-east-down has the same orientation with north first and down last") {
  const ukfse::ImuEstimate<> estimate{.orientation = ukfse::Vector<4>{1, 2, 3, 4}.normalized()};
  const Vector3d body{0.3, -0.5, 0.8}, enu = quaternion(estimate.orientation) * body;
  CHECK((quaternion(estimate.orientation_ned()) * body - Vector3d{enu.y(), enu.x(), -enu.z()}).norm() < 1e-14);
}

TEST_CASE("The axis check finds which sensor has its axes wrong, and how") {
  using Eigen::Matrix3d;
  const Matrix3d right = Matrix3d::Identity(), mirrored = Vector3d{1, -1, 1}.asDiagonal();
  const Matrix3d flipped = Vector3d{1, -1, -1}.asDiagonal(), cycled{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}};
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
    const auto gyro = check(wrong, right, right), force = check(right, wrong, right),
               field = check(right, right, wrong);
    CHECK(is(gyro.accelerometer(), wrong.transpose()));
    CHECK(is(gyro.magnetometer(), wrong.transpose()));
    CHECK(is(force.accelerometer(), wrong.determinant() * wrong));
    CHECK_FALSE(force.magnetometer());
    CHECK(is(field.magnetometer(), wrong.determinant() * wrong));
    CHECK_FALSE(field.accelerometer());
  }
}
