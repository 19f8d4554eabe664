#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/plot.hpp"
#include "satellite/commands.hpp"
#include "satellite/compare/runs.hpp"

namespace satellite {
namespace {

constexpr std::uint64_t most_runs = 1'000'000'000'000;
constexpr unsigned most_threads = 1024;

struct CompareOptions {
  ScenarioOptions scenario;
  std::vector<std::string> filters = filter_names;
  std::vector<std::string> tunings = tuning_names;
  ukfse::Runs runs;
  bool csv = false;
  std::string plot;
  std::string merge;
};

/// Each filter under each tuning, once, in the order that they were named.
std::vector<Choice> choices_of(const CompareOptions& options) {
  std::vector<Choice> choices;
  for (const std::string& tuning : options.tunings) {
    for (const std::string& filter : options.filters) {
      const Choice choice = choice_named(filter, tuning);
      if (std::ranges::find(choices, choice) == choices.end()) choices.push_back(choice);
    }
  }
  return choices;
}

const Maker& maker_for(const Scenario& scenario, Filter filter) {
  const bool paper = std::holds_alternative<ukfse::PaperSatellite>(scenario.truth);
  switch (filter) {
    case Filter::anchored:
      return paper ? paper_anchored : orbit_anchored;
    case Filter::projection:
    case Filter::projection_opt:
      return paper ? paper_projection : orbit_projection;
    case Filter::lie_algebra:
      return paper ? paper_lie_algebra : orbit_lie_algebra;
    case Filter::lie_identity:
      return paper ? paper_lie_identity : orbit_lie_identity;
    case Filter::tangent_space:
      return paper ? paper_tangent_space : orbit_tangent_space;
    case Filter::ukf_se:
    case Filter::standard:
      break;
  }
  return paper ? paper_euclidean : orbit_euclidean;
}

void print(const Comparison& comparison, bool csv) {
  csv ? print_csv(comparison) : print_table(comparison);
  for (const Standing& standing : comparison.standings) {
    if (standing.mse.failed() == 0) continue;
    examples::warn(fmt::format("{} under the tuning {} failed in {} of {} runs, which its figures leave out",
                               standing.filter, standing.tuning, standing.mse.failed(), standing.runs()));
  }
}

/// MSE against time, with a colour for each filter and a kind of line for each tuning.
void draw(const Comparison& comparison, examples::Plot& plot) {
  examples::Panel& panel =
      plot.panel({.y_label = "MSE of the quaternion", .log_y = true, .legend_title = "filter, tuning"});
  std::map<std::string, int> colours;
  for (const Standing& standing : comparison.standings) {
    const int colour = colours.emplace(standing.filter, static_cast<int>(colours.size())).first->second;
    const std::string label = standing.filter + ", " + standing.tuning;
    const bool first_tuning = standing.tuning == comparison.standings.front().tuning;
    examples::Series& series = first_tuning ? panel.line(label, colour) : panel.dashed(label, colour);
    for (std::size_t k = 0; k < standing.curve.size(); ++k) series.add(comparison.times[k], standing.curve[k]);
  }
  plot.save();
}

void merge(const examples::Command& command, const CompareOptions& options) {
  if (!options.plot.empty()) throw Failure{"--plot cannot go with --merge: a job's CSV holds no curves"};
  for (const char* flag : {"--runs", "--first-run", "--filter", "--tuning"}) {
    if (command.given(flag)) examples::warn(fmt::format("--merge makes no runs, so {} has no effect", flag));
  }
  const Comparison comparison = merge_jobs(options.merge);
  fmt::print(stderr, "Merged {} runs.\n", comparison.standings.front().runs());
  print(comparison, options.csv);
}

void compare(const CompareOptions& options) {
  const Scenario scenario = options.scenario.scenario();
  if (options.scenario.mag_noise == 0.0) throw Failure{"--mag-noise must be positive for a filter to use it"};
  ukfse::Runs runs = options.runs;
  runs.seed = options.scenario.seed;
  const std::string title = fmt::format("Scenario {}, {} run{}", scenario.name, runs.count, runs.count == 1 ? "" : "s");
  std::optional<examples::Plot> plot;
  if (!options.plot.empty()) plot.emplace(options.plot, title);

  std::vector<Entry> entries;
  for (const Choice& choice : choices_of(options)) entries.push_back({choice, maker_for(scenario, choice.filter)});
  Comparison comparison = run_comparison(scenario, entries, runs, plot.has_value());
  comparison.setup = options.scenario.fingerprint();
  if (!options.csv) {
    fmt::print(stderr, "{}, scored from {:g} to {:g} s. A run has converged if it ends within {}°.\n", title,
               scenario.time(scenario.first_scored()), scenario.time(scenario.steps), converged_degrees);
  }
  print(comparison, options.csv);
  if (plot) draw(comparison, *plot);
}

}  // namespace

void add_compare(examples::Command& program) {
  const auto options = std::make_shared<CompareOptions>();
  CompareOptions& o = *options;
  examples::Command command = program.subcommand("compare", "Compare filters on the same simulated runs");
  o.scenario.add_main_flags(command);
  command.integer("--runs", o.runs.count, "How many runs", 1, most_runs);
  command.choices("--filter", o.filters, filter_names, "A filter to include; repeat it for more");
  command.choices("--tuning", o.tunings, tuning_names,
                  "exact: accurate steps and the true noise. paper: Euler steps and the paper's settings");
  command.integer("--threads", o.runs.threads, "0 is one for each core. The results do not depend on it", 0,
                  most_threads);
  command.flag("--csv", o.csv, "Print CSV in place of the table");
  command.output_file("--plot", o.plot, "Draw the MSE against time");
  command.heading("Cluster jobs");
  command.integer("--first-run", o.runs.first, "The index of this job's first run", 0, most_runs);
  command.input_file("--merge", o.merge,
                     "Make no runs, but merge the jobs whose --csv output stands end to end in FILE");
  o.scenario.add_model_flags(command);
  command.action([options](const examples::Command& parsed) {
    options->merge.empty() ? compare(*options) : merge(parsed, *options);
  });
}

}  // namespace satellite
