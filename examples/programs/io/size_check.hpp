#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "io/log_layout.hpp"

namespace examples {

/// Watches the sizes of one sensor's samples, a block at a time, for a median outside the plausible range.
class SizeCheck {
 public:
  struct Finding {
    double median;
    /// It has enough samples to be more than a few wild ones, and no earlier block vouched for the unit. Where the
    /// range reaches zero none can, since a sensor at rest fits in any unit.
    bool decisive;
  };

  explicit SizeCheck(Plausible range) : range_{range} {}

  /// Zero is what a sensor reads when it is off, in any unit, so it is not counted.
  std::optional<Finding> add(double size) {
    if (size == 0 || reported_) return std::nullopt;
    sizes_.push_back(size);
    return sizes_.size() == block ? judge() : std::nullopt;
  }

  /// Judges the last, incomplete block.
  std::optional<Finding> finish() { return first_ || sizes_.size() >= enough ? judge() : std::nullopt; }

 private:
  static constexpr std::size_t block = 100;
  static constexpr std::size_t enough = 10;

  std::optional<Finding> judge() {
    const auto outside = [&](double size) { return size < range_.least || size > range_.most; };
    std::vector<double> sizes = std::exchange(sizes_, {});
    const bool first = std::exchange(first_, false);
    if (2 * std::ranges::count_if(sizes, outside) <= std::ssize(sizes)) return std::nullopt;
    std::ranges::sort(sizes);
    const double median = sizes[sizes.size() / 2];
    if (!outside(median)) return std::nullopt;
    reported_ = true;
    return Finding{median, (first || range_.least == 0) && sizes.size() >= enough};
  }

  Plausible range_;
  std::vector<double> sizes_;
  bool first_ = true;
  bool reported_ = false;
};

}  // namespace examples
