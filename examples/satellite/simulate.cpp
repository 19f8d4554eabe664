#include "satellite/simulate.hpp"

#include <fmt/core.h>

#include <memory>
#include <string>
#include <vector>

#include "common/output.hpp"
#include "satellite/scenario/scenario.hpp"

namespace satellite {
namespace {

struct Options {
  ScenarioOptions scenario;
  std::uint64_t run = 0;
  std::string output;
};

std::vector<std::string> columns(const OrbitSatellite* orbit) {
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
    throw examples::Failure{fmt::format("the simulation overflowed at t = {} s: the noise is too large", sample.t)};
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

void simulate(const Options& options) {
  const Scenario scenario = options.scenario.scenario();
  const auto* orbit = std::get_if<OrbitSatellite>(&scenario.truth);
  examples::CsvWriter csv{options.output, columns(orbit)};
  std::visit(
      [&](const auto& truth) {
        auto run = start_run(truth, ukfse::Random{options.scenario.seed, options.run});
        for (std::uint64_t k = 0; k <= scenario.steps; ++k) write_row(csv, run.next(), orbit);
      },
      scenario.truth);
  csv.commit();
}

}  // namespace

void add_simulate(examples::Command& program) {
  const auto options = std::make_shared<Options>();
  examples::Command command = program.subcommand("simulate", "Write a simulated log, with its truth");
  options->scenario.add_main_flags(command);
  command.integer("--run", options->run, "Which of the runs that compare makes with this seed");
  command.output_file("-o,--output", options->output, "The log; standard output by default");
  options->scenario.add_model_flags(command);
  command.action([options] { simulate(*options); });
}

}  // namespace satellite
