// One prediction of a robot's pose beside 15 landmarks, with and without saying that the landmarks are constant.

#include <benchmark/benchmark.h>

#include <cmath>

#include "ukfse/ukfse.hpp"

namespace {

using namespace ukfse;

constexpr int pose = 3;
constexpr int size = pose + 2 * 15;
constexpr Product map{named<"heading">(Angle{}), named<"points">(Reals<size - 1>{})};
constexpr double dt = 0.1;
constexpr double speed = 1;
constexpr double rate = 0.1;

const Vector<size> variances = stack(1e-6, 1e-5, 1e-5, Vector<size - pose>::Zero());
const Gaussian<size> prior{Vector<size>::LinSpaced(0, 10),
                           Matrix<size>::Constant(1e-4) + 1e-3 * Matrix<size>::Identity()};

Vector<size> drive(const Vector<size>& x, double step) {
  Vector<size> next = x;
  next.head<pose>() += step * Vector<pose>{rate, speed * std::cos(x[0]), speed * std::sin(x[0])};
  return next;
}

/// An EKF changes only the pose's rows and columns of the covariance.
bool predict_by_hand(Gaussian<size>& estimate) {
  const Vector<size> next = drive(estimate.mean, dt);
  const Vector<2> by_heading{estimate.mean[2] - next[2], next[1] - estimate.mean[1]};
  Matrix<size>& p = estimate.covariance;
  for (int i = 0; i < 2; ++i) p.col(1 + i) += by_heading[i] * p.col(0);
  for (int i = 0; i < 2; ++i) p.row(1 + i) += by_heading[i] * p.row(0);
  p.diagonal().head<pose>() += variances.head<pose>();
  estimate.mean = next;
  return true;
}

/// An item is one prediction. Each pass starts again, before the covariance has grown.
void time_predictions(benchmark::State& state, const auto& start, const auto& predict) {
  constexpr int steps = 50;
  for ([[maybe_unused]] auto pass : state) {
    auto filter = start;
    for (int k = 0; k < steps; ++k) {
      if (!predict(filter)) return state.SkipWithError("a step failed");
      benchmark::DoNotOptimize(&filter);
    }
  }
  state.SetItemsProcessed(state.iterations() * steps);
}

void time_filter(benchmark::State& state, const auto& function) {
  time_predictions(state, Ukf{Model{function, variances}, prior, Anchored{map}},
                   [](auto& filter) { return static_cast<bool>(filter.predict(dt)); });
}

void ekf(benchmark::State& state) { time_predictions(state, prior, predict_by_hand); }
void undeclared(benchmark::State& state) { time_filter(state, &drive); }
void declared(benchmark::State& state) { time_filter(state, with_constant_states<pose, pose>(drive)); }

BENCHMARK(ekf)->Name("landmarks/ekf");
BENCHMARK(undeclared)->Name("landmarks/undeclared");
BENCHMARK(declared)->Name("landmarks/declared");

}  // namespace
