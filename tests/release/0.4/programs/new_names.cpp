// The header paths and the names that are new in 0.4, used as its docs use them.

#include <cmath>
#include <ukfse/estimation/gaussian_sum.hpp>
#include <ukfse/estimation/guarded.hpp>
#include <ukfse/estimation/repeats.hpp>
#include <ukfse/estimation/sample_interval.hpp>
#include <ukfse/evaluation/consistency.hpp>
#include <ukfse/filter/concepts.hpp>
#include <ukfse/filter/constant_states.hpp>
#include <ukfse/models/attitude/process.hpp>
#include <ukfse/models/attitude/states.hpp>
#include <ukfse/models/attitude_estimator.hpp>
#include <ukfse/models/imu.hpp>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/sample_history.hpp>
#include <ukfse/models/satellite_sensors.hpp>
#include <ukfse/models/wheeled_body.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;
using Three = uk::Vector<3>;

static_assert(UKFSE_VERSION_MAJOR > 0 || UKFSE_VERSION_MINOR >= 4);

constexpr uk::AttitudeStates states{.thermal_slope = true, .gyro_scale = true, .tracker_alignment = true};
static_assert(states.slope_at() == 10 && states.scale_at() == 13 && states.alignment_at() == 22 && states.size() == 25);
static_assert(uk::attitude_state<states>.size == 25 && uk::AttitudeStates{}.size() == 10);
static_assert(requires(uk::AttitudeEstimator<float, states> estimator) { estimator.set_temperature(1); });

static_assert(uk::ContinuousModel<uk::WheeledBody<>, uk::Vector<7>, Three>);
static_assert(uk::DiscreteModel<uk::AttitudeProcess<double, states>, uk::Vector<25>, Three, uk::GyroConditions<>>);
static_assert(uk::SensorModel<uk::CoarseSunSensor<>, uk::Vector<7>, Three, Three>);
static_assert(uk::SensorModel<uk::HorizonSensor<>, uk::Vector<7>, Three>);
static_assert(uk::SensorModel<uk::MountedTracker<>, uk::Vector<7>, Three>);

const uk::Vector<4> no_turn{1, 0, 0, 0};
const Three zero{0, 0, 0};

bool sums() {
  const uk::Model walk{[](const uk::Vector<1>& x, double /*dt*/) { return x; }, uk::Density{0.01}};
  const uk::Model square{[](const uk::Vector<1>& x) { return x[0] * x[0]; }, 0.01};
  const auto prior = uk::tangent_prior(uk::Reals<1>{}, 0.0, 1.0);
  uk::GaussianSum sum{uk::Ukf{walk, prior}, 8};
  const uk::Consistency found = uk::check_consistency(sum, [](auto& run) { run.predict(1.0); }, {.count = 400});
  bool good = std::abs(found.anees - 1) < 0.3 && sum.ready() && sum.predict(1.0) && sum.update(square, 1.0);
  good = good && sum.size() > 1 && sum.weight(0) >= sum.weight(1) && std::abs(std::abs(sum[0].mean()[0]) - 1) < 0.2;
  good = good && std::abs(sum.mean()[0]) < 0.5 && sum.covariance() == sum.estimate().covariance;
  return good && sum.widen(0.1) && sum.reset(prior) && sum.size() == 1;
}

struct Drifting {
  static constexpr uk::ConstantStates constant_states{.first = 1, .first_unread = 2};
  Three operator()(const Three& x, double dt) const { return {x[0] + dt * x[1], x[1], x[2]}; }
};

bool constants() {
  const auto rates = [](const Three& x) { return Three{x[1], 0, 0}; };
  const uk::Reals<3> space;
  return uk::check_process(space, zero, Drifting{}, 0.1) &&
         uk::check_dynamics(space, zero, uk::with_constant_states<1>(rates)) &&
         uk::check_dynamics(space, zero, uk::with_constant_states<1, 1>(rates)).failed == uk::Axiom::constant_states;
}

bool signals() {
  uk::RepeatDetector<3> repeats{uk::NoiseIn::first_differences};
  const uk::RepeatDetector<3, float> of_input{uk::NoiseIn::second_differences};
  bool good = repeats.observe(Three{1, 2, 3}) == uk::Novelty::fresh && of_input.novelty() != uk::Novelty::copy;
  for (int k = 0; k < 100; ++k) repeats.observe(Three{1, 2, 3});
  good = good && repeats.novelty() == uk::Novelty::steady && !repeats.has_changed() && !repeats.has_noise();
  repeats.contradict();
  good = good && repeats.novelty() == uk::Novelty::frozen;

  uk::SampleInterval interval{8.0, 2.0, 1.0};
  interval.observe(1);
  good = good && interval.usual() == 1 && interval.is_gap(2, 1.5);

  uk::SampleHistory history;
  good = good && history.is_empty();
  history.add(0.5, Three{1, 2, 3});
  return good && history.mean_over(0.4) == Three{1, 2, 3} && history.sigma_over(0.4) == 0;
}

bool models() {
  const uk::WheeledBody<> body{.inertia = {2, 2, 1}, .torque_noise = 1e-6};
  bool good = body.rate(uk::stack(no_turn, zero), Three{1, 0, 0}) == Three{-0.5, 0, 0};

  const uk::AttitudeProcess<double, states> process{
      {.bias_sigma = 0.5, .thermal_sigma = 1e-4, .gyro_scale_sigma = 0.01, .alignment_sigma = 1e-3}};
  uk::Gaussian<25> state = process.prior(no_turn, 0.1);
  state.mean[states.slope_at()] = 0.25;
  state.mean[states.scale_at() + 3] = 0.5;
  good = good && process.has_gyro() && process.parts(state.mean, 1, zero) == 1;
  good = good && process.bias(state.mean, 2) == Three{0.5, 0, 0} && process.bias_sigma(state, 0)[0] == 0.5;
  good = good && process.rate(state.mean, Three{1.5, 0, 0}, 2) == Three{1, -0.5, 0};
  const uk::GyroConditions<> conditions{.temperature = 2, .gyro_noise = 1e-3, .spin_noise = 0};
  return good && process(state.mean, 1, Three{0.5, 0, 0}, conditions).isApprox(state.mean);
}

bool attitude() {
  uk::AttitudeEstimator estimator{
      {.inertia = Three{0.04, 0.04, 0.01}, .gyro_range = 4, .magnetometer_range = 800, .torque_noise = 1e-6}};
  const uk::CoarseSunSensor<> diodes{.sigma = 0.1, .albedo = 0.3, .height = 500'000};
  const uk::MountedTracker<> tracker{.sigma = {1e-4, 1e-4, 7e-4}, .mount = no_turn, .delay = 0.4, .misaligned = false};
  const Three sun{0.6, 0, 0.8}, nadir{0, 0, -1}, field{0, 30, 0};
  estimator.set_temperature(5);
  bool good = bool{estimator.ready()};
  for (int k = 0; k < 5; ++k) {
    good = good && estimator.predict_with_wheels(1.0, zero) && estimator.update(tracker, no_turn) &&
           estimator.update(diodes, diodes.apparent_sun(sun, nadir), sun, nadir) &&
           estimator.update(uk::HorizonSensor{0.02}, nadir, nadir);
  }
  estimator.set_torquers(true);
  good = good && estimator.update(uk::VectorSensor{1.5}, field, field).status == uk::Status::bad_reading;
  const uk::AttitudeReport report = estimator.report();
  const uk::GuardedReport& guard = report;
  return good && estimator.estimate().found && !report.gyro_doubted && guard.repeats <= 15 && guard.times_undone == 0 &&
         !guard.frozen_inputs[3] && !guard.frozen_sensors[7];
}

bool imu_and_navigation() {
  const uk::ImuEstimate<> now = uk::ImuEstimator{{.gyro_range = 35, .accelerometer_range = 160}}.estimate();
  bool good = !now.gyro_frozen && !now.accelerometer_frozen && !now.magnetometer_frozen;

  uk::Navigator navigator{{.gyro_range = 35, .acc_range = 160}};
  navigator.reset();
  const uk::NavigatorDoubts doubts = navigator.report().doubts;
  for (const uk::SensorDoubt& doubt : {doubts.gyro, doubts.accelerometer, doubts.receiver, doubts.clock}) {
    good = good && !doubt.now && doubt.times == 0 && std::isnan(doubt.first) && std::isnan(doubt.latest);
  }
  return good;
}

int main() {
  return !sums() ? 1 : !signals() ? 2 : !models() ? 3 : !attitude() ? 4 : !imu_and_navigation() ? 5 : !constants() ? 6 : 0;
}
