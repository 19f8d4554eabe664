#pragma once

// A fault of one sensor, drawn at random, and a flight of each ready-made estimator through it.

#include <deque>
#include <optional>
#include <random>
#include <string>

#include "models/attitude_mission.hpp"
#include "models/imu_trials.hpp"
#include "support/drive.hpp"
#include "ukfse/models/navigator.hpp"

namespace sensor_faults {

using ukfse::degree;
using V = ukfse::Vector<3>;

enum class Kind { frozen, clipped, stepped, missing, late };
inline constexpr std::array kind_names{"frozen", "clipped", "stepped", "missing", "late"};
inline const V nothing = V::Constant(std::numeric_limits<double>::quiet_NaN());

/// The sizes of one sensor's faults.
struct Sizes {
  double range;  ///< A clipped axis reads this.
  double step;   ///< A step is one to three times this.
  double delay;  ///< Late samples are one to three times this many seconds late.
};

class Fault {
 public:
  /// It starts between `earliest` and twice that, and lasts for a tenth of `longest` to all of it.
  Fault(unsigned seed, double earliest, double longest)
      : draws_{seed},
        sensor(static_cast<int>(seed % 3)),
        kind(static_cast<Kind>(seed / 3 % 5)),
        start(earliest * (1 + uniform())),
        end(start + longest * std::pow(10, -uniform())) {}

  /// Takes every reading of every sensor, and gives what the estimator gets. NaN is none.
  V spoil(int which, double t, const V& reading, const Sizes& sizes) {
    if (which != sensor) return reading;
    past_.emplace_back(t, reading);
    while (past_.front().first < t - size_ * sizes.delay) past_.pop_front();
    if (t < start) last_good_ = reading;
    if (t < start || t >= end) return reading;
    switch (kind) {
      case Kind::frozen:
        return last_good_;
      case Kind::clipped:
        return {sizes.range, reading.y(), reading.z()};
      case Kind::stepped:
        return reading + size_ * sizes.step * direction_;
      case Kind::late:
        return past_.front().second;
      default:
        return nothing;
    }
  }

  std::string name() const {
    return "sensor " + std::to_string(sensor) + " " + kind_names[static_cast<std::size_t>(kind)] + " for " +
           std::to_string(end - start) + " s";
  }

 private:
  double uniform() { return static_cast<double>(draws_.engine() % 1000) / 1000; }
  Draws draws_;

 public:
  int sensor;
  Kind kind;
  double start;
  double end;

 private:
  double size_ = 1 + 2 * uniform();
  V direction_ = draws_.next<3>().normalized();
  V last_good_ = V::Zero();
  std::deque<std::pair<double, V>> past_;
};

struct Verdict {
  std::string fault;
  double silent_seconds = 0;  ///< Beyond 6 σ, with no doubt or warning.
  bool is_right_again = false;

  void add(double dt, double error_in_sigmas, bool warns) {
    if (!(error_in_sigmas < 6) && !warns) silent_seconds += dt;
  }
};

/// A satellite that turns at 0.5°/s, with a gyro, a magnetometer and a sun sensor at 1 Hz.
inline Verdict fly_satellite(unsigned seed) {
  Fault fault{seed, 300, 300};
  mission::Flight flight{mission::Kind::eclipse, seed};
  flight.shadowed = false;
  flight.settings.gyro_range = 0.1;
  flight.settings.magnetometer_range = 80;
  ukfse::AttitudeEstimator estimator{flight.settings};
  Verdict verdict{fault.name()};
  while (flight.t < fault.end + 300) {
    flight.rate += 1e-4 * flight.draws.next<3>();
    mission::Sample sample = flight.next();
    sample.gyro = fault.spoil(0, flight.t, sample.gyro, {0.1, 0.005, 5});
    sample.mag = fault.spoil(1, flight.t, *sample.mag, {80, 5, 5});
    sample.sun = fault.spoil(2, flight.t, *sample.sun, {2, 0.15, 5});
    flight.give(estimator, sample);
    const auto now = estimator.estimate();
    const double ratio = flight.error(now.attitude) / now.sigma.norm();
    const bool warns =
        !now.found || estimator.report().gyro_doubted || now.doubted[0] || now.doubted[1] || estimator.report().lost;
    verdict.add(1, ratio, warns);
    verdict.is_right_again = !warns && ratio < 4 && flight.error(now.attitude) < 2 * degree;
  }
  return verdict;
}

/// An IMU that tumbles in the hand, at 100 Hz.
inline Verdict wave_imu(unsigned seed) {
  Fault fault{seed, 20, 20};
  imu_motion::Sensor sensor;
  sensor.random.seed(seed);
  ukfse::ImuEstimator imu{{.gyro_range = 8.7, .accelerometer_range = 39}};
  Verdict verdict{fault.name()};
  double dt = 0;
  while (sensor.t < fault.end + 60) {
    const imu_motion::Sample sample = sensor.next(0.01);
    const V gyro = fault.spoil(0, sensor.t, sample.gyro, {8.7, 0.05, 0.05});
    const V force = fault.spoil(1, sensor.t, sample.accelerometer, {39, 1, 0.05});
    const V field = fault.spoil(2, sensor.t, sample.magnetometer, {100, 10, 0.05});
    dt += sample.dt;
    if (!imu.update(dt, gyro, force, field.allFinite() ? std::optional{field} : std::nullopt)) continue;  // It says so.
    dt = 0;
    const auto now = imu.estimate();
    const auto error = imu_motion::error(imu_motion::quaternion(now.orientation), sensor.orientation(sensor.t));
    const double ratio = std::max(error.inclination / now.inclination_sigma(), error.heading / now.heading_sigma());
    const bool warns = now.inconsistent || now.gyro_frozen || now.accelerometer_frozen || now.magnetometer_frozen ||
                       now.gyro_clipped || now.accelerometer_clipped || now.field_disturbed;
    verdict.add(sample.dt, ratio, warns);
    verdict.is_right_again = ratio < 4 && error.total < 5 * degree;
  }
  return verdict;
}

/// A car on a winding road, with an IMU at 20 Hz and fixes at 1 Hz.
inline Verdict drive_car(unsigned seed) {
  constexpr double dt = 0.05;
  Fault fault{seed, 30, 30};
  const Drive drive{.course = 37.0 * seed};
  Draws draws{seed};
  const V gyro_bias = 2e-3 * draws.next<3>();
  const V acc_bias = 0.1 * draws.next<3>();
  ukfse::Navigator navigator{{.gyro_noise = V::Constant(1e-3),
                              .acc_noise = 0.01,
                              .fix_sigma = V::Ones(),
                              .fix_delay_sigma = 0,
                              .gyro_range = 4.4,
                              .acc_range = 39}};
  Verdict verdict{fault.name()};
  double limit = 0;
  for (int k = 0; k * dt < fault.end + 90; ++k) {
    const double t = k * dt;
    const V gyro = drive.gyro(t - 0.005, 0.01) + gyro_bias + 1e-3 / std::sqrt(dt) * draws.next<3>();
    const V acc = drive.acc(t - 0.005, 0.01) + acc_bias + 0.01 / std::sqrt(dt) * draws.next<3>();
    (void)navigator.predict(t, fault.spoil(0, t, gyro, {4.4, 0.05, 0.3}), fault.spoil(1, t, acc, {39, 1, 0.3}));
    if (k % 20 != 0) continue;
    // A clipped receiver goes no further down the road.
    const V along = drive.road.transpose() * (drive.position(t) - drive.origin) + draws.next<3>();
    if (t < fault.start) limit = along.x();
    const V place = fault.spoil(2, t, along, {limit, 20, 1});
    if (place.allFinite()) (void)navigator.update(t, {ukfse::wgs84::to_geodetic(V{drive.origin + drive.road * place})});

    const ukfse::NavigationSolution now = navigator.solution();
    const V truth = drive.position(t);
    const double miss =
        (Drive::ned_at(truth).transpose() * (ukfse::wgs84::to_ecef(now.position) - truth)).head<2>().norm();
    const double turn = std::abs(std::remainder(now.heading() - drive.heading(t), 360 * degree));
    const double ratio = std::max(miss / now.position_sigma.head<2>().norm(), turn / now.heading_sigma());
    const ukfse::NavigatorDoubts doubts = navigator.report().doubts;
    const bool warns = doubts.gyro.now || doubts.accelerometer.now || doubts.receiver.now || doubts.clock.now;
    verdict.add(1, ratio, warns);
    verdict.is_right_again = !warns && ratio < 4 && miss < 5 && turn < 5 * degree;
  }
  return verdict;
}

}  // namespace sensor_faults
