#include <fmt/format.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "io/output.hpp"
#include "io/progress.hpp"
#include "satellite/commands.hpp"
#include "satellite/scenario/scenario.hpp"
#include "satellite/scenario/steering.hpp"

namespace satellite {
namespace {

struct SimulateOptions {
  ScenarioOptions scenario;
  std::uint64_t run = 0;
  std::string output;
  std::string pointing = "tumble";
  Slews slews;
};

std::vector<std::string> log_columns(const OrbitSatellite* orbit) {
  std::vector<std::string> names{"t"};
  const auto vector = [&](const std::string& name) {
    for (const char* axis : {"_x", "_y", "_z"}) names.push_back(name + axis);
  };
  const auto quaternion = [&](const std::string& name) {
    for (const char* part : {"_qw", "_qx", "_qy", "_qz"}) names.push_back(name + part);
  };
  vector("gyr");
  vector("mag");
  // The paper's field is left out: its model computes it, and a physical model would misread it.
  if (orbit != nullptr) {
    for (const char* name : {"field", "sun", "sun_model"}) vector(name);
    if (orbit->star_tracker) quaternion("star");
  }
  quaternion("ref");
  return names;
}

void write_row(examples::CsvWriter& csv, const Sample<double>& sample, const OrbitSatellite* orbit) {
  if (!ukfse::stack(sample.gyr, sample.mag, sample.truth, sample.sun.value_or(sample.sun_model),
                    sample.star.value_or(sample.truth))
           .allFinite()) {
    throw Failure{fmt::format("the simulation overflowed at t = {} s: the noise is too large", sample.t)};
  }
  csv.add(sample.t);
  csv.add(sample.gyr);
  csv.add(sample.mag);
  if (orbit != nullptr) {
    csv.add(sample.field);
    csv.add(sample.sun);
    csv.add(sample.sun_model);
    if (orbit->star_tracker) csv.add(sample.star);
  }
  csv.row(sample.truth);
}

void refuse_unsuited(const examples::Command& command, const SimulateOptions& options) {
  const bool steered = options.pointing != "tumble";
  const auto refuse = [&](bool unsuited, const char* flag, const char* cause) {
    if (unsuited && command.given(flag)) throw Failure{fmt::format("{} {}", flag, cause)};
  };
  refuse(options.scenario.name != "orbit", "--pointing", "needs --scenario orbit");
  refuse(!steered, "--slew-every", "needs --pointing nadir or inertial");
  refuse(options.pointing == "nadir", "--attitude", "has no meaning with --pointing nadir");
  for (const char* flag : {"--rate", "--rate-sigma"}) refuse(steered, flag, "is for --pointing tumble");
  for (const char* flag : {"--slew-duration", "--slew-rate"})
    refuse(options.slews.every == 0, flag, "needs --slew-every");
  if (options.slews.every > 0 && options.slews.every <= options.slews.duration) {
    throw Failure{"--slew-every must be longer than --slew-duration"};
  }
  if (options.slews.rate > 1) throw Failure{"--slew-rate may be at most 1 rad/s: is it in degrees?"};
}

void simulate(const SimulateOptions& options) {
  const Scenario scenario = options.scenario.scenario();
  const auto* orbit = std::get_if<OrbitSatellite>(&scenario.truth);
  examples::CsvWriter csv{options.output, log_columns(orbit)};
  const ukfse::Random random{options.scenario.seed, options.run};
  const auto write = [&](auto run) {
    examples::Progress progress{"simulating", scenario.steps};
    for (std::uint64_t k = 0; k <= scenario.steps; ++k) {
      write_row(csv, run.next(), orbit);
      progress.reach(k);
    }
  };
  if (options.pointing == "tumble") {
    std::visit([&](const auto& truth) { write(start_run(truth, random)); }, scenario.truth);
  } else {
    const ukfse::Random axes{~options.scenario.seed, options.run};
    write(SteeredRun{start_run(*orbit, random), options.pointing == "nadir", options.slews, axes});
  }
  csv.commit();
}

}  // namespace

void add_simulate(examples::Command& program) {
  const auto options = std::make_shared<SimulateOptions>();
  examples::Command command = program.subcommand("simulate", "Write a simulated log, with its truth");
  options->scenario.add_main_flags(command);
  command.integer("--run", options->run, "Which of the runs that compare makes with this seed");
  command.output_file("-o,--output", options->output, "The log; standard output by default");
  options->scenario.add_model_flags(command);
  command.heading("Pointing, in orbit");
  command.choice("--pointing", options->pointing, {"tumble", "nadir", "inertial"},
                 "tumble: freely. nadir: z to the Earth and x along the track. inertial: the starting attitude");
  command.integer("--slew-every", options->slews.every,
                  "Seconds from one slew to the next, or 0 for none. Each second slew turns back");
  command.integer("--slew-duration", options->slews.duration, "Seconds that a slew lasts", 1);
  command.number("--slew-rate", options->slews.rate, "rad/s", "The rate of a slew", examples::Allowed::positive);
  command.action([options](const examples::Command& parsed) {
    refuse_unsuited(parsed, *options);
    simulate(*options);
  });
}

}  // namespace satellite
