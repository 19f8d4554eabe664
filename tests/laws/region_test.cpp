// Where the filter is honest. An attitude with gyro bias turns at a random rate, and two directions are read after
// each of five steps. docs/guide/honesty.gnuplot plots what the hidden case prints.

#include <Eigen/Dense>
#include <cstdio>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double arcsecond = degree / 3600;

struct Mission {
  double prior;
  double sensor;  ///< Radians on each axis.
  double unit;
  double dt;
  double drift;  ///< The σ of the turn that the bias makes in a step. The process errs by about its square.
};

struct Outcome {
  double anees = 0;     ///< Of the attitude, at each step of the runs that reported nothing.
  double reported = 0;  ///< The share of runs with a status or `too_nonlinear`.
};

Outcome fly(const Mission& mission, int runs, Draws& draws) {
  // Over a step, the gyro's noise adds the sensor's σ.
  const GyroSatellite<> satellite{.gyro_noise = mission.sensor / std::sqrt(mission.dt),
                                  .spin_noise = 0,
                                  .bias_walk = 0,
                                  .bias_sigma = mission.drift / mission.dt};
  const Vector<4> guess = draws.next<4>().normalized();
  const Ukf start{GyroProcess{satellite}, satellite.prior(guess, mission.prior), Anchored{gyro_state}};
  double sum = 0;
  double count = 0;
  for (int run = 0; run < runs; ++run) {
    auto filter = start;
    Vector<4> truth = UnitQuaternion{}.plus(guess, Vector<3>{mission.prior * draws.next<3>()});
    const Vector<3> bias = satellite.bias_sigma * draws.next<3>();
    const Vector<3> rate = 0.2 * draws.next<3>() / mission.dt;
    double nees = 0;
    bool silent = true;
    for (int step = 0; step < 5; ++step) {
      truth = UnitQuaternion{}.plus(truth, Vector<3>{rate * mission.dt});
      truth = UnitQuaternion{}.plus(truth, Vector<3>{mission.sensor * draws.next<3>()});
      silent = silent && filter.predict(mission.dt, Vector<3>{rate + bias});
      for (const int axis : {0, 1}) {
        const Vector<3> reference = mission.unit * Vector<3>::Unit(axis);
        const Vector<3> reading = to_body(truth, reference) + mission.unit * mission.sensor * draws.next<3>();
        const auto result = filter.update(VectorSensor{mission.unit * mission.sensor}, reading, reference);
        silent = silent && result && !result.too_nonlinear;
      }
      const Vector<3> error = UnitQuaternion{}.minus(truth, gyro_state.part<"attitude">(filter.mean()));
      nees += error.dot(tangent_covariance(gyro_state, filter.estimate()).topLeftCorner<3, 3>().inverse() * error) / 15;
    }
    if (silent) {
      sum += nees;
      ++count;
    }
  }
  return {sum / count, 1 - count / runs};
}

double log_uniform(double least, double most, Draws& draws) {
  return least * std::pow(most / least, std::uniform_real_distribution<>{}(draws.engine));
}

/// Any unit and step. The bias drifts by the prior's σ in a step, but at most 5°, and if `gently` at most √(the
/// sensor's σ).
Mission drawn(double prior, double sensor, bool gently, Draws& draws) {
  const double drift = std::min({prior, 5 * degree, gently ? std::sqrt(sensor) : prior});
  return {prior, sensor, log_uniform(1e-6, 1e6, draws), log_uniform(1e-4, 100, draws), drift};
}

}  // namespace

TEST_CASE("From priors of 0.001° to 60°, sensors of 1″ to 10°, any unit and any step, it is honest or says so") {
  Draws draws{12};
  for (int trial = 0; trial < 60; ++trial) {
    const double prior = trial < 10 ? 60 * degree : log_uniform(1e-3 * degree, 60 * degree, draws);
    const Mission mission = drawn(prior, log_uniform(arcsecond, 10 * degree, draws), true, draws);
    const Outcome outcome = fly(mission, 60, draws);
    CAPTURE(prior / degree, mission.sensor / degree, mission.unit, mission.dt, outcome.anees, outcome.reported);
    CHECK((outcome.anees > 0.7 && outcome.anees < 1.5));
    CHECK(outcome.reported < (prior < 30 * degree ? 0.02 : 0.25));
  }
}

TEST_CASE("The region on a grid", "[.][region]") {
  // The manual's ANEES is 0.98 to 1.04. The margin is for its two digits, and for 1% in σ.
  constexpr double margin = 0.02;
  Draws draws{13};
  for (const bool gently : {true, false}) {
    for (const double prior : {0.001, 0.1, 1.0, 10.0, 30.0, 60.0}) {
      for (const double sensor : {1.0, 10.0, 60.0, 600.0, 3600.0, 36000.0}) {
        const Outcome outcome = fly(drawn(prior * degree, sensor * arcsecond, gently, draws), 1000, draws);
        std::printf("cell %d %g %g %.2f %.3f\n", int{gently}, prior, sensor, outcome.anees, outcome.reported);
        CHECK(outcome.reported < (gently ? 0.25 : 1));
        if (gently) CHECK((outcome.anees > 0.98 - margin && outcome.anees < 1.04 + margin));
      }
    }
  }
}
