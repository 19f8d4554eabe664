// The CSV of a comparison, and the merging of several jobs' CSV.

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells.hpp"
#include "io/lines.hpp"
#include "io/output.hpp"
#include "satellite/compare/comparison.hpp"

namespace satellite {
namespace {

using examples::excerpt;
using examples::Failure;

const std::vector<std::string> columns{"filter", "tuning",   "mse",  "md",     "anees",     "ns_per_step", "mse_se",
                                       "md_se",  "anees_se", "runs", "failed", "converged", "first_run",   "setup"};

std::optional<double> if_finite(double value) { return std::isfinite(value) ? std::optional{value} : std::nullopt; }

/// One row of a job's CSV. text(column) gives a cell.
Standing standing_in(const std::function<std::string_view(const std::string&)>& text,
                     const examples::LineReader& lines) {
  const auto number = [&](const std::string& column) {
    const std::optional<double> value = examples::parse_number(text(column));
    if (value && std::isfinite(*value)) return *value;
    throw lines.failure(fmt::format("{} is {}, which is not a finite number", column, excerpt(text(column))));
  };
  const auto count = [&](const std::string& column) {
    const std::string_view cell = text(column);
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
    if (error == std::errc{} && end == cell.data() + cell.size() && value >= 0)
      return static_cast<std::uint64_t>(value);
    throw lines.failure(fmt::format("{} is {}, which is not a count", column, excerpt(cell)));
  };
  const std::uint64_t runs = count("runs");
  const std::uint64_t failed = count("failed");
  const std::uint64_t good = runs - failed;
  if (failed > runs || count("converged") > good) throw lines.failure("more runs failed or converged than were made");
  const auto average = [&](const std::string& column) {
    return ukfse::Average{good, failed, good > 0 ? number(column) : 0, good > 1 ? number(column + "_se") : 0};
  };
  return {examples::printable(text("filter")),
          examples::printable(text("tuning")),
          average("mse"),
          average("md"),
          average("anees"),
          count("converged"),
          number("ns_per_step"),
          count("first_run")};
}

/// One filter's jobs, by their first run.
using Jobs = std::multimap<std::uint64_t, Standing>;

Standing merged(const Jobs& jobs, const std::string& file) {
  Standing all = jobs.begin()->second;
  std::uint64_t end = all.first_run + all.runs();
  for (auto next = std::next(jobs.begin()); next != jobs.end(); ++next) {
    const Standing& job = next->second;
    const std::string name = fmt::format("{} under the tuning {}", all.filter, all.tuning);
    if (job.first_run < end) {
      throw Failure{fmt::format("{}: run {} of {} is in two jobs", file, job.first_run, name)};
    }
    if (job.first_run > end)
      examples::warn(fmt::format("no job has runs {} to {} of {}", end, job.first_run - 1, name));
    end = job.first_run + job.runs();
    all.mse += job.mse;
    all.distance += job.distance;
    all.anees += job.anees;
    all.converged += job.converged;
    all.ns_per_step = std::min(all.ns_per_step, job.ns_per_step);
  }
  return all;
}

}  // namespace

void print_csv(const Comparison& comparison) {
  examples::CsvWriter csv{"-", columns};
  for (const Standing& s : comparison.standings) {
    csv.row(s.filter, s.tuning, if_finite(s.mse.mean()), if_finite(s.distance.mean()), if_finite(s.anees.mean()),
            s.ns_per_step, if_finite(s.mse.standard_error()), if_finite(s.distance.standard_error()),
            if_finite(s.anees.standard_error()), s.runs(), s.mse.failed(), s.converged, s.first_run, comparison.setup);
  }
  csv.commit();
}

Comparison merge_jobs(const std::string& path) {
  examples::LineReader lines{path};
  Comparison all;
  std::vector<Jobs> filters;
  std::vector<std::string> header;
  std::vector<std::string_view> cells;
  while (const auto line = lines.next()) {
    if (examples::trim(*line).empty()) continue;
    const bool split = examples::split_cells(*line, ',', cells) == examples::Split::done;
    if (split && cells.front() == columns.front()) {
      header.assign(cells.begin(), cells.end());
      continue;
    }
    if (!split || header.empty()) throw lines.failure("this is not the output of compare --csv");

    if (cells.size() != header.size() || lines.unterminated()) {
      throw lines.failure("the row does not have the header's cells and a line end: was the job cut short?");
    }
    const auto text = [&](const std::string& column) {
      const auto found = std::ranges::find(header, column);
      if (found == header.end()) throw lines.failure("the header above this row has no column " + column);
      return cells[static_cast<std::size_t>(found - header.begin())];
    };
    if (filters.empty()) all.setup = text("setup");
    if (text("setup") != all.setup) throw lines.failure("this job had another scenario, seed or setting");
    const Standing job = standing_in(text, lines);
    auto jobs = std::ranges::find_if(filters, [&](const Jobs& others) {
      const Standing& other = others.begin()->second;
      return other.filter == job.filter && other.tuning == job.tuning;
    });
    if (jobs == filters.end()) jobs = filters.emplace(filters.end());
    jobs->emplace(job.first_run, job);
  }
  if (filters.empty()) throw Failure{lines.name() + " has no results to merge"};
  for (const Jobs& jobs : filters) all.standings.push_back(merged(jobs, lines.name()));
  return all;
}

}  // namespace satellite
