#pragma once

// A log of any length and sample rate, cut down to the few thousand rows that its noise is learned from.

#include <optional>
#include <vector>

#include "satellite/estimate/rows.hpp"

namespace satellite {

struct Excerpt {
  /// The longest unbroken stretch of the log's first hours. Readings are thinned, and the steps between them joined.
  std::vector<Row> rows;
  bool from_start = false;           ///< Its first row is the log's.
  double span = 0;                   ///< s from the log's first row to its last.
  std::optional<double> gyro_noise;  ///< rad/√s: the white noise, from the gyro's samples alone.
};

/// Reads ahead, and leaves a source that gives every row from the start.
Excerpt take_excerpt(RowSource& rows);

/// The σ of numbers about zero, unmoved by a tenth of wild ones.
double robust_sigma(std::vector<double> values);

}  // namespace satellite
