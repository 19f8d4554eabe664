#pragma once

// Learns a log's noise levels, the flaws of its sensors and the gyro's bias, as those under which its readings are
// likeliest.

#include <span>
#include <vector>

#include "satellite/estimate/estimator.hpp"

namespace satellite {

/// A log of any length and sample rate, cut down to the few thousand rows that its noise is learned from.
struct Excerpt {
  /// The longest unbroken stretch of the log's first hours. Readings are thinned, and the steps between them joined.
  std::vector<Row> rows;
  bool from_start = false;           ///< Its first row is the log's.
  double span = 0;                   ///< s from the log's first row to its last.
  std::optional<double> gyro_noise;  ///< rad/√s: the white noise, from the gyro's samples alone.
};

/// Reads ahead, and leaves a source that gives every row from the start.
Excerpt take_excerpt(RowSource& rows);

/// One run of the estimator over an excerpt, kept so that other noise levels can be tried on the same decisions.
struct Pass {
  /// Rows through which the estimator held one attitude, with the readings that it accepted.
  struct Stretch {
    Estimate start;  ///< At the row before them.
    std::vector<Readings> rows = {};
  };
  std::vector<Stretch> stretches;
  /// For the place of each sensor's noise: the scatter of its innovations from one to the next.
  std::array<double, level::count> scatter{};
  /// For each sensor: the white noise that would move a batch's mean as far as its innovations do.
  std::array<double, all_sensors.size()> slow_error{};
  Estimate end;
  double score = 0;
  bool gave_up = false;
  std::size_t rejected = 0;  ///< Rows with a reading that was.
};

/// `start` is the state at the first row. With `most_rejected` it gives up after more such rows, or once it is lost.
Pass run_pass(const GyroModel& model, const Estimate& prior, const Estimate& start, std::span<const Row> rows,
              std::optional<std::size_t> most_rejected = {});

/// The log-likelihood of a pass's stretches, summed up to each row. The pass has decided what to reject and where to
/// start again, so this is smooth in the noise levels, and quick. It stops if it falls hopelessly behind `first`.
std::vector<double> replay(const GyroModel& model, const Estimate& prior, const Pass& pass,
                           std::span<const double> first = {});

/// An excerpt with too few readings teaches nothing, and what was given stands.
FittedSettings learn(const GivenSettings& given, const Excerpt& excerpt);

}  // namespace satellite
