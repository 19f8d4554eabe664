#pragma once

// Runs a model over the excerpt that is learned from, so that models can be compared.

#include <cstddef>
#include <vector>

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/start.hpp"

namespace satellite {

/// Rows with readings. Fewer say too little about any noise level.
inline constexpr std::size_t fewest_rows_to_learn = 25;
/// Log-likelihood. A smaller gain is the same solution, fitted anew.
inline constexpr double notable_gain = 10;

/// A model, and where its filter starts.
struct Solution {
  GyroModel model;
  Start start;
  Pass pass;
};

/// It refers to its arguments. The excerpt must have at least `fewest_rows_to_learn`.
class Solver {
 public:
  Solver(const GivenSettings& given, const Excerpt& excerpt);

  /// Finds the start, and runs from it.
  Solution solve(const GyroModel& model);
  [[nodiscard]] Pass run(const GyroModel& model, const Start& start) const;
  /// Runs a solution's pass. False if it is lost, or leaves many readings unexplained.
  bool explains_readings(Solution& solution) const;

 private:
  [[nodiscard]] std::vector<Estimate> biases() const;

  const GivenSettings& given_;
  const Excerpt& excerpt_;
  Lookahead rows_;
};

}  // namespace satellite
