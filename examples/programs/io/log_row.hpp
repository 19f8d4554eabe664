#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "io/log_clock.hpp"

namespace examples {

/// One row of one file, in standard units.
struct LogRow {
  struct Sample {
    std::array<double, 4> values = {};
    bool valid = false;
  };

  std::size_t line = 0;
  Moment time;
  std::vector<Sample> samples;  ///< One for each group. That of the time is not used.
};

}  // namespace examples
