#include <fmt/format.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "io/output.hpp"
#include "io/progress.hpp"
#include "satellite/commands.hpp"
#include "satellite/scenario/flaws.hpp"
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
  Flaws flaws;
};

std::vector<std::string> log_columns(const OrbitSatellite* orbit, const Flaws& flaws) {
  std::vector<std::string> names{"t"};
  const auto vector = [&](const std::string& name) {
    for (const char* axis : {"_x", "_y", "_z"}) names.push_back(name + axis);
  };
  const auto quaternion = [&](const std::string& name) {
    for (const char* part : {"_qw", "_qx", "_qy", "_qz"}) names.push_back(name + part);
  };
  vector(flaws.torque_noise ? "wheel" : "gyr");
  vector("mag");
  // The paper's field is left out: its model computes it, and a physical model would misread it.
  if (orbit != nullptr) {
    for (const char* name : {"field", "sun", "sun_model"}) vector(name);
    if (orbit->star_tracker) quaternion("star");
  }
  if (flaws.align_sigma) quaternion("star2");
  if (flaws.nadir_noise) vector("nadir");
  if (flaws.nadir_noise || flaws.albedo) vector("nadir_model");
  if (flaws.thermal_sigma) names.emplace_back("temp");
  if (flaws.torquer_field) names.emplace_back("mtq");
  quaternion("ref");
  return names;
}

void write_row(examples::CsvWriter& csv, const Sample<double>& sample, const OrbitSatellite* orbit, const Flaws& flaws,
               const FurtherReadings& more) {
  if (!ukfse::stack(sample.gyr, sample.mag, sample.truth, sample.sun.value_or(sample.sun_model),
                    sample.star.value_or(sample.truth), more.star2.value_or(sample.truth), more.nadir, more.wheels)
           .allFinite()) {
    throw Failure{fmt::format("the simulation overflowed at t = {} s: the noise is too large", sample.t)};
  }
  csv.add(sample.t);
  csv.add(flaws.torque_noise ? more.wheels : sample.gyr);
  csv.add(sample.mag);
  if (orbit != nullptr) {
    csv.add(sample.field);
    csv.add(sample.sun);
    csv.add(sample.sun_model);
    if (orbit->star_tracker) csv.add(sample.star);
  }
  if (flaws.align_sigma) csv.add(more.star2);
  if (flaws.nadir_noise) csv.add(more.nadir);
  if (flaws.nadir_noise || flaws.albedo) csv.add(more.nadir_model);
  if (flaws.thermal_sigma) csv.add(more.temperature);
  if (flaws.torquer_field) csv.add(more.torquers ? 1.0 : 0.0);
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
  options.flaws.refuse_unsuited(command, options.scenario.name == "orbit", steered, options.scenario.star_tracker);
}

void simulate(const SimulateOptions& options) {
  const Scenario scenario = options.scenario.scenario();
  const auto* orbit = std::get_if<OrbitSatellite>(&scenario.truth);
  examples::CsvWriter csv{options.output, log_columns(orbit, options.flaws)};
  const ukfse::Random random{options.scenario.seed, options.run};
  const auto write = [&](auto run, const auto& spoil) {
    examples::Progress progress{"simulating", scenario.steps};
    for (std::uint64_t k = 0; k <= scenario.steps; ++k) {
      Sample<double> sample = run.next();
      const FurtherReadings more = spoil(sample, run);
      write_row(csv, sample, orbit, options.flaws, more);
      progress.reach(k);
    }
  };
  if (orbit == nullptr) {
    write(start_run(std::get<ukfse::PaperSatellite>(scenario.truth), random),
          [](const Sample<double>& /*sample*/, const auto& /*run*/) { return FurtherReadings{}; });
  } else {
    const OrbitRun<double> start = start_run(*orbit, random);
    FlawedSensors sensors{options.flaws, *orbit, start.phase(), ukfse::Random{options.scenario.seed, ~options.run}};
    const auto spoil = [&](Sample<double>& sample, const auto& run) {
      return sensors.spoil(sample, run.state().template tail<3>());
    };
    const ukfse::Random axes{~options.scenario.seed, options.run};
    options.pointing == "tumble" ? write(start, spoil)
                                 : write(SteeredRun{start, options.pointing == "nadir", options.slews, axes}, spoil);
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
  options->flaws.add_flags(command);
  command.action([options](const examples::Command& parsed) {
    refuse_unsuited(parsed, *options);
    simulate(*options);
  });
}

}  // namespace satellite
