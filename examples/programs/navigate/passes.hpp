#pragma once

// The library's navigator and smoother over the rows of a log.

#include <functional>
#include <span>

#include "navigate/trip.hpp"

namespace navigate {

using EachRow = std::function<void(const Row&, const NavigationSolution&)>;

/// Gives each row in turn, and then null. A row stays valid until the next call.
using NextRow = std::function<const Row*()>;

/// Shows `each` the solution for every row, which rests on the rows up to it. The report is as of the IMU's last
/// sample.
NavigatorReport filter_stream(const NextRow& next, const NavigatorSettings& settings, const EachRow& each);
NavigatorReport filter(std::span<const Row> rows, const NavigatorSettings& settings, const EachRow& each);

/// The same, but each solution rests on all the rows.
NavigatorReport smooth(std::span<const Row> rows, const NavigatorSettings& settings, const EachRow& each);

/// What the navigator knew at one row.
struct Snapshot {
  std::size_t row;
  NavigationSolution solution;
  NavigatorReport report;
};

/// A snapshot in each second that has a sample.
std::vector<Snapshot> survey(std::span<const Row> rows, const NavigatorSettings& settings);

/// Of the fixes, from a known state at the first row. NaN if the filter fails.
double log_likelihood(std::span<const Row> rows, const NavigationSolution& start, const NavigatorSettings& settings);

}  // namespace navigate
