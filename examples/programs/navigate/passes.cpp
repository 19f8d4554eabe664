#include "navigate/passes.hpp"

#include <fmt/format.h>

#include <concepts>
#include <cstddef>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/navigator/smoother.hpp>
#include <utility>
#include <vector>

#include "io/progress.hpp"

namespace navigate {
namespace {

/// A fix that is refused is one that the estimate does without.
template <class Estimator>
  requires std::same_as<Estimator, ukfse::Navigator> || std::same_as<Estimator, ukfse::NavigationSmoother>
void take(Estimator& estimator, const Row& row) {
  if (const auto done = estimator.predict(row.t, row.gyro, row.acc); !done)
    throw Failure{fmt::format("cannot predict up to t = {}: {}", row.t, describe(done.status))};
  if (row.fix) (void)estimator.update(row.fix->t, *row.fix);
}

}  // namespace

NavigatorReport filter_stream(const NextRow& next, const NavigatorSettings& settings, const EachRow& each) {
  ukfse::Navigator navigator{settings};
  NavigatorReport report;
  bool after_sample = false;
  while (const Row* row = next()) {
    if (std::exchange(after_sample, row->has_imu()) && !row->has_imu()) report = navigator.report();
    take(navigator, *row);
    each(*row, navigator.solution());
  }
  return after_sample ? navigator.report() : report;
}

NavigatorReport filter(std::span<const Row> rows, const NavigatorSettings& settings, const EachRow& each) {
  examples::Progress progress{"filtering", rows.size()};
  std::size_t given = 0;
  const auto next = [&]() -> const Row* {
    progress.reach(given);
    return given < rows.size() ? &rows[given++] : nullptr;
  };
  return filter_stream(next, settings, each);
}

NavigatorReport smooth(std::span<const Row> rows, const NavigatorSettings& settings, const EachRow& each) {
  const examples::Progress progress{"smoothing"};
  ukfse::NavigationSmoother smoother{settings};
  for (const Row& row : rows) take(smoother, row);
  const std::vector solutions = smoother.smooth();
  for (std::size_t i = 0; i < rows.size(); ++i) each(rows[i], solutions[i]);
  return smoother.report();
}

std::vector<Snapshot> survey(std::span<const Row> rows, const NavigatorSettings& settings) {
  ukfse::Navigator navigator{settings};
  examples::Progress progress{"learning, in one of a few passes", rows.size()};
  std::vector<Snapshot> snapshots;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    progress.reach(i);
    take(navigator, rows[i]);
    if (rows[i].has_imu() && (snapshots.empty() || rows[i].t >= rows[snapshots.back().row].t + 1))
      snapshots.push_back({i, navigator.solution(), navigator.report()});
  }
  return snapshots;
}

double log_likelihood(std::span<const Row> rows, const NavigationSolution& start, const NavigatorSettings& settings) {
  ukfse::Navigator navigator{settings};
  if (!navigator.predict(rows[0].t, rows[0].gyro, rows[0].acc) || !navigator.start(start)) return Fix::missing;
  for (const Row& row : rows.subspan(1)) take(navigator, row);
  return navigator.report().log_likelihood;
}

}  // namespace navigate
