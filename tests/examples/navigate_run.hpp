#pragma once

// Reads what `navigate` writes.

#include <cmath>
#include <iterator>
#include <numbers>
#include <sstream>

#include "support/drive.hpp"
#include "support/program.hpp"

namespace navigate_run {

using ukfse::degree;
using V = ukfse::Vector<3>;
using Flags = std::vector<std::string>;

inline Flags with(Flags flags, const Flags& more) {
  for (const std::string& flag : more) flags.push_back(flag);
  return flags;
}

inline V position_in(const Table& table, std::size_t row, const std::string& prefix = "") {
  return Drive::ecef_of(
      {table.number(row, prefix + "lat"), table.number(row, prefix + "lon"), table.number(row, prefix + "height")});
}
inline double turn_between(double a, double b) { return std::abs(std::remainder(a - b, 2 * std::numbers::pi)); }

/// The flags on the summary's line of noise levels.
inline Flags noise_in(const Run& run) {
  const std::size_t first = run.err.find("--gyro-noise");
  std::istringstream words{run.err.substr(first, run.err.find('\n', first) - first)};
  return {std::istream_iterator<std::string>{words}, {}};
}

}  // namespace navigate_run
