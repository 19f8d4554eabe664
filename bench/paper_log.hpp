#pragma once

// The samples that every benchmark of the paper's model steps through, and the loop that does so.

#include <benchmark/benchmark.h>

#include <cstdint>
#include <random>
#include <vector>

#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/models/paper_satellite.hpp"

struct PaperSample {
  ukfse::Vector<3> field;
  ukfse::Vector<6> reading;
};

/// A minute of the paper's satellite at the paper's noise.
inline const std::vector<PaperSample>& paper_log() {
  static const std::vector<PaperSample> log = [] {
    const ukfse::PaperSatellite satellite;
    const ukfse::Rk4 process{ukfse::PaperDynamics{satellite}};
    const ukfse::PaperSensors sensors{satellite};
    std::mt19937_64 engine{1};
    std::normal_distribution normal;
    ukfse::Vector<7> x = satellite.exact_prior().mean;
    std::vector<PaperSample> samples;
    for (int k = 1; k <= 600; ++k) {
      x = process(x, satellite.step);
      for (int i = 4; i < 7; ++i) x[i] += satellite.rate_noise * std::sqrt(satellite.step) * normal(engine);
      PaperSample sample{satellite.field(k * satellite.step), {}};
      sample.reading = sensors(x, sample.field);
      for (int i = 0; i < 6; ++i) sample.reading[i] += std::sqrt(sensors.noise[i]) * normal(engine);
      samples.push_back(sample);
    }
    return samples;
  }();
  return log;
}

/// Times step(filter, sample) over the log, from a copy of `start` each time. An item is one predict and one update
/// of one filter.
template <class Filter, class Samples, class Step>
void time_steps(benchmark::State& state, const Filter& start, const Samples& samples, const Step& step, int lanes = 1) {
  for ([[maybe_unused]] auto pass : state) {
    Filter filter = start;
    bool succeeded = true;
    for (const auto& sample : samples) succeeded &= step(filter, sample);
    benchmark::DoNotOptimize(&filter);
    benchmark::ClobberMemory();
    if (!succeeded) return state.SkipWithError("a step failed");
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(samples.size()) * lanes);
}
