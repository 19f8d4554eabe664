#pragma once

// The start carried backwards: the estimator finds the attitude in the rows ahead, and runs back to the present one.
//
// The search among attitudes is `ukfse::AttitudeEstimator`'s own. This runs one for each guess of the bias or the rate,
// and `ukfse::rank_hypotheses` judges between them.

#include <cstddef>
#include <vector>

#include "satellite/estimate/estimator.hpp"

namespace satellite {

/// The most rows that a search reads ahead.
inline constexpr std::size_t longest_search = 20'000;

struct Start {
  Estimate state;          ///< At the present row. Its covariance is inflated, so the same rows can be fused again.
  bool measured = false;   ///< The rows had a measurement to start from.
  bool found = false;      ///< The estimator settled on one attitude.
  bool ambiguous = false;  ///< From another guess, it found another that is nearly as likely.
};

/// Tries each guess of the bias or the rate on at most `length` rows, and takes the likeliest.
Start find_start(const GyroModel& model, const std::vector<Estimate>& guesses, Lookahead& rows, std::size_t length);

/// Goes on from an estimator that has just fused the present row.
Start find_start(const GyroModel& model, const RowEstimator& estimator, const Estimate& prior, Lookahead& rows,
                 std::size_t length);

/// The prior and, without a gyro, guesses of the rate from how the next measurements move. One direction leaves the
/// rate about itself open, so there are several.
std::vector<Estimate> guesses_of_rate(const GyroModel& model, const Estimate& prior, Lookahead& rows);

}  // namespace satellite
