#include "satellite/demo.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <vector>

#include "io/output.hpp"
#include "satellite/compare/runs.hpp"

namespace satellite {
namespace {

void say(const std::string& text) {
  examples::OutputFile out{"-"};
  out.write(text);
  out.commit();
}

void show(const std::string& name, std::uint64_t runs, const std::vector<Entry>& entries, const char* story) {
  ScenarioOptions options;
  options.name = name;
  const Scenario scenario = options.scenario();
  say(fmt::format("{}\n{} runs of {:g} s, scored from {:g} s on.\n\n", story, runs, scenario.time(scenario.steps),
                  scenario.time(scenario.first_scored())));
  print_table(run_comparison(scenario, entries, {.count = runs}, false));
  say("\n");
}

}  // namespace

void demonstrate() {
  using enum Filter;
  show("paper", 100,
       {{{standard, Tuning::paper}, paper_euclidean},
        {{projection, Tuning::paper}, paper_projection},
        {{ukf_se, Tuning::paper}, paper_euclidean},
        {{ukf_se, Tuning::exact}, paper_euclidean},
        {{anchored, Tuning::exact}, paper_anchored}},
       "The paper's satellite, with a magnetometer and a gyro.");
  show("orbit", 32, {{{anchored, Tuning::exact}, orbit_anchored}},
       "A tumbling CubeSat with gyro bias, a magnetometer and a sun sensor, from an unknown attitude.");
  say(fmt::format(
      "MSE is that of the quaternion, and distance is how far its length is from 1. ANEES is 1 for a filter that\n"
      "knows its own error. s.e. is the standard error. A run has converged if it ends within {}°.\n"
      "\n"
      "Next:\n"
      "  satellite simulate --scenario orbit -o orbit.csv\n"
      "  satellite estimate orbit.csv -o attitude.csv --plot attitude.png\n"
      "  satellite compare --plot mse.png\n"
      "  satellite --help\n",
      converged_degrees));
}

}  // namespace satellite
