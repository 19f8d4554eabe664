#pragma once

// A model of any size for the cost-against-size benchmarks: a ring of coupled states, half of which are read.

#include <random>
#include <vector>

#include "ukfse/filter/types.hpp"

template <int N>
struct Ring {
  static constexpr bool vectorised = true;
  static constexpr double step = 0.1;
  double noise = 1e-3;

  template <class T>
  ukfse::Vector<N, T> operator()(const ukfse::Vector<N, T>& x, double dt) const {
    ukfse::Vector<N, T> next;
    for (int i = 0; i < N; ++i) {
      const T& before = x[i == 0 ? N - 1 : i - 1];
      const T& after = x[i == N - 1 ? 0 : i + 1];
      next[i] = x[i] + dt * ((after - before) * (1 + x[i] / 4) - x[i]);
    }
    return next;
  }
};

template <int N>
struct RingSensor {
  static constexpr bool vectorised = true;
  static constexpr int size = N / 2;
  double noise = 1e-2;

  template <class T>
  ukfse::Vector<size, T> operator()(const ukfse::Vector<N, T>& x) const {
    ukfse::Vector<size, T> z;
    for (int i = 0; i < size; ++i) z[i] = x[2 * i] * (1 + x[2 * i + 1] / 4);
    return z;
  }
};

template <int N>
std::vector<ukfse::Vector<N / 2>> ring_readings() {
  std::mt19937_64 engine{3};
  std::normal_distribution normal{0.0, 0.1};
  std::vector<ukfse::Vector<N / 2>> readings(50);
  for (auto& reading : readings) {
    for (double& value : reading) value = normal(engine);
  }
  return readings;
}
