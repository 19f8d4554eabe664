// The IMU estimator's mean cost for one sample of all three sensors, with the orientation read after each.

#include "ukfse/models/imu.hpp"

#include <benchmark/benchmark.h>

#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

namespace {

using namespace ukfse;

struct Sample {
  Vector<3> gyro;
  Vector<3> accelerometer;
  Vector<3> magnetometer;
};

/// A minute of a sensor that is turned and waved by hand.
std::vector<Sample> recording(double dt) {
  std::mt19937_64 engine{1};
  std::normal_distribution normal;
  const auto noisy = [&](Vector<3> value, double sigma) {
    for (double& component : value) component += sigma * normal(engine);
    return value;
  };
  std::vector<Sample> samples;
  Vector<4> q{1, 0, 0, 0};
  for (int k = 0; k * dt < 60; ++k) {
    const double t = k * dt;
    const Vector<3> rate{2 * std::sin(t), 2 * std::sin(1.7 * t), std::cos(0.6 * t)};
    const Vector<3> force{3 * std::cos(4 * t), 3 * std::cos(5 * t), 9.81};
    q = UnitQuaternion{}.plus(q, Vector<3>{dt * rate});
    samples.push_back(
        {noisy(rate, 0.002), noisy(to_body(q, force), 0.05), noisy(to_body(q, Vector<3>{0, 20, -42}), 0.6)});
  }
  return samples;
}

void imu(benchmark::State& state, double dt) {
  const std::vector<Sample> samples = recording(dt);
  for ([[maybe_unused]] auto pass : state) {
    ImuEstimator estimator;
    bool succeeded = true;
    for (const Sample& sample : samples) {
      succeeded &= static_cast<bool>(estimator.update(dt, sample.gyro, sample.accelerometer, sample.magnetometer));
      Vector<4> orientation = estimator.orientation();
      benchmark::DoNotOptimize(orientation);
    }
    if (!succeeded || estimator.estimate().inclination_sigma() > degree)
      return state.SkipWithError("it did not settle");
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(samples.size()));
}
BENCHMARK_CAPTURE(imu, broad, 0.0035)->Name("sample/imu");  // The BROAD benchmark's 286 Hz.
BENCHMARK_CAPTURE(imu, slow, 0.01)->Name("sample/imu-100hz");

}  // namespace
