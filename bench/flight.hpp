#pragma once

// The flight on which filters are timed against a hand-written EKF. An item is one gyro sample, and the counter `error`
// is the final error, in degrees or metres.

#include <benchmark/benchmark.h>

#include <cstdint>
#include <random>
#include <vector>

#include "hand_ekf.hpp"
#include "ukfse/filter/types.hpp"

namespace flight {

using ukfse::degree;
using ukfse::stack;
using ukfse::Vector;

inline constexpr double dt = 0.01;
inline constexpr double gyro_noise = 1e-3;
inline constexpr double acc_noise = 1e-2;
inline constexpr double walk = 1e-5;
inline constexpr double mag_sigma = 0.5;
inline constexpr double fix_sigma = 0.5;

struct Sample {
  Vector<3> gyro;
  Vector<3> acc;
  Vector<3> field;
  Vector<3> mag;
  Vector<3> fix;
  Vector<3> position;
  Eigen::Quaterniond attitude;
};

inline std::vector<Sample> simulate() {
  std::mt19937 engine{1};
  std::normal_distribution<double> normal;
  const auto noise = [&](double sigma) {
    return Vector<3>{sigma * normal(engine), sigma * normal(engine), sigma * normal(engine)};
  };
  std::vector<Sample> all;
  Eigen::Quaterniond q = Eigen::Quaterniond::Identity();
  Vector<3> velocity = Vector<3>::Zero();
  Vector<3> position = velocity;
  for (int k = 0; k < 3000; ++k) {
    const double t = k * dt;
    const Vector<3> rate{0.3 * std::sin(t), 0.2, 0.4 * std::cos(t / 2)};
    const Vector<3> push{std::sin(t), std::cos(t / 3), 0};
    const Vector<3> acc = q.conjugate() * (push + Vector<3>{0, 0, 9.81});
    const Vector<3> field{30 * std::cos(t), 30 * std::sin(t), -20};
    position += dt * velocity + dt * dt / 2 * push;
    velocity += dt * push;
    q = (q * hand::turn(rate * dt)).normalized();
    all.push_back({rate + noise(gyro_noise / std::sqrt(dt)), acc + noise(acc_noise / std::sqrt(dt)), field,
                   q.conjugate() * field + noise(mag_sigma), position + noise(fix_sigma), position, q});
  }
  return all;
}

inline const std::vector<Sample> samples = simulate();

inline const Vector<3> one = Vector<3>::Ones();
inline const Vector<6> sigma6 = stack(2 * degree * one, 1e-3 * one);
inline const Vector<6> noise6 = stack(gyro_noise * one, walk* one);
inline const Vector<15> sigma15 = stack(2 * degree * one, 0.1 * one, one, 1e-3 * one, 1e-2 * one);
inline const Vector<15> noise15 = stack(gyro_noise * one, acc_noise* one, 0 * one, walk* one, walk* one);

/// run() filters the flight and gives its final error.
template <std::invocable Run>
void time_flight(benchmark::State& state, const Run& run) {
  double error = 0;
  for ([[maybe_unused]] auto pass : state) benchmark::DoNotOptimize(error = run());
  if (std::isnan(error)) return state.SkipWithError("a step failed");
  state.counters["error"] = error;
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(samples.size()));
}

}  // namespace flight
