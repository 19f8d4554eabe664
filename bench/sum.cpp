// The cost of a `GaussianSum` beside the filter that it wraps: over whole runs of problems that need it, and once the
// posterior is narrow.

#include <benchmark/benchmark.h>

#include <cstdint>
#include <string>
#include <vector>

#include "../tests/support/bent_problems.hpp"
#include "ukfse/estimation/gaussian_sum.hpp"
#include "ukfse/evaluation/random.hpp"

namespace {

using namespace ukfse;

/// Ten runs, each from the prior, with a truth and readings that are drawn from the problem itself.
template <class M, int Size, class Filter>
void run_problem(benchmark::State& state, const bent::Problem<M, Size>& problem, const Filter& start) {
  constexpr int runs = 10;
  Random random{1};
  std::vector<Vector<Size>> readings;
  for (int run = 0; run < runs; ++run) {
    Vector<M::size> truth = M{}.plus(problem.start, random.normal(problem.start_sigma));
    for (int k = 0; k < problem.steps; ++k) {
      const Vector<M::dimension> walk = Vector<M::dimension>::Constant(problem.step_sigma);
      truth = M{}.plus(problem.step(truth, 1, k), random.normal(walk));
      readings.emplace_back(problem.read(truth, k) + random.normal(problem.read_sigma));
    }
  }

  const auto sensor = problem.sensor();
  for ([[maybe_unused]] auto pass : state) {
    auto reading = readings.begin();
    for (int run = 0; run < runs; ++run) {
      Filter filter = start;
      for (int k = 0; k < problem.steps; ++k) {
        if (!filter.predict(1.0, k) || !filter.update(sensor, *reading++, k))
          return state.SkipWithError("a step failed");
      }
      benchmark::DoNotOptimize(filter);
    }
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(readings.size()));
}

template <class Problem>
void add(const std::string& name, const Problem& problem) {
  const auto add_filter = [&](const char* kind, const auto& filter) {
    benchmark::RegisterBenchmark(("sum/" + name + "/" + kind).c_str(),
                                 [problem, filter](benchmark::State& state) { run_problem(state, problem, filter); });
  };
  add_filter("textbook", problem.filter({.max_pieces = 1}));
  add_filter("ukf", problem.filter());
  add_filter("sum", GaussianSum{problem.filter(), 32});
}

[[maybe_unused]] const bool registered = [] {
  add("range", bent::repeated_range());
  add("pendulum", bent::pendulum());
  add("motor", bent::motor());
  add("doppler", bent::doppler());

  auto narrow = bent::repeated_range();
  narrow.start_sigma.setConstant(0.1);
  narrow.steps = 1000;
  add("narrow", narrow);
  return true;
}();

}  // namespace
