#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include "common/log_layout.hpp"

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
    if (size < range_.least || size > range_.most) ++outside_;
    return sizes_.size() == block ? judge() : std::nullopt;
  }

  /// Judges the last, incomplete block.
  std::optional<Finding> finish() { return first_ || sizes_.size() >= enough ? judge() : std::nullopt; }

 private:
  static constexpr std::size_t block = 100;
  static constexpr std::size_t enough = 10;

  std::optional<Finding> judge() {
    std::optional<Finding> finding;
    if (2 * outside_ > sizes_.size()) {
      std::ranges::sort(sizes_);
      const double median = sizes_[sizes_.size() / 2];
      reported_ = median < range_.least || median > range_.most;
      if (reported_) finding = Finding{median, (first_ || range_.least == 0) && sizes_.size() >= enough};
    }
    sizes_.clear();
    outside_ = 0;
    first_ = false;
    return finding;
  }

  Plausible range_;
  std::vector<double> sizes_;
  std::size_t outside_ = 0;
  bool first_ = true;
  bool reported_ = false;
};

}  // namespace examples
