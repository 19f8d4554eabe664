#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "io/log_layout.hpp"

namespace examples {

/// Watches the sizes of one sensor's samples, a block at a time, for a median outside the plausible range.
class SizeCheck {
 public:
  struct Finding {
    double median;
    /// It has enough samples to be more than a few outliers, and no earlier block vouched for the unit. Where the
    /// range reaches zero none can, since a sensor at rest fits in any unit.
    bool decisive;
  };

  explicit SizeCheck(Plausible range) : range_{range} {}

  /// Zero is what a sensor reads when it is off, in any unit, so it is not counted.
  std::optional<Finding> add(double size);

  /// Judges the last, incomplete block.
  std::optional<Finding> finish() { return first_ || sizes_.size() >= enough ? judge() : std::nullopt; }

 private:
  static constexpr std::size_t block = 100;  // Samples that are judged together.
  static constexpr std::size_t enough = 10;  // With fewer, a few outliers could set the median.

  std::optional<Finding> judge();

  Plausible range_;
  std::vector<double> sizes_;
  bool first_ = true;
  bool reported_ = false;
};

}  // namespace examples
