#pragma once

// One run of the estimator over an excerpt, kept so that other noise levels can be tried on the same decisions.

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "satellite/estimate/estimator.hpp"

namespace satellite {

struct Pass {
  /// Rows through which the estimator held one attitude, with the readings that it accepted.
  struct Stretch {
    Estimate start;  ///< At the row before them.
    std::vector<Readings> rows = {};
  };
  std::vector<Stretch> stretches;
  std::array<double, all_sensors.size()> scatter{};  ///< Of each sensor's innovations, from one to the next.
  double slow_mag_error = 0;  ///< µT: the white noise that would move a batch's mean as far as the innovations do.
  Estimate end;
  double score = 0;
  std::size_t rejected = 0;  ///< Rows with a reading that was.
};

/// `start` is the state at the first row.
Pass run_pass(const GyroModel& model, const Estimate& prior, const Estimate& start, std::span<const Row> rows);

/// The log-likelihood of a pass's stretches. The pass has decided what to reject and where to start again, so this is
/// smooth in the noise levels, and quick.
class Replay {
 public:
  Replay(const GyroModel& model, const Estimate& prior, const Pass& pass);

  /// A run that falls hopelessly behind that of the first model is cut short, and is taken to stay so far behind.
  [[nodiscard]] double log_likelihood(const GyroModel& model) const;

 private:
  /// The sum so far at each row, up to where it is cut short.
  [[nodiscard]] std::vector<double> sums(const GyroModel& model) const;

  const Estimate& prior_;
  const Pass& pass_;
  std::vector<double> first_;
};

}  // namespace satellite
