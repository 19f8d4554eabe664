#pragma once

// Finds the attitude, at the start of a log or after losing it: tries a filter from each candidate on the rows ahead,
// and takes the likeliest.

#include <cstddef>
#include <optional>
#include <vector>

#include "satellite/estimate/tracker.hpp"

namespace satellite {

/// The most rows that a search reads ahead.
inline constexpr std::size_t longest_search = 20'000;

struct Candidate {
  GyroFilter::Estimate prior;
  std::optional<Doubt> doubt = {};  ///< Set where it goes on from the filter's own estimate.
};

struct Finding {
  Candidate best;
  bool fits = false;  ///< The first readings after it bear it out.
  struct Rival {
    double angle;  ///< rad from the best, at the end of the search.
    double odds;   ///< Of the best against it.
  };
  std::optional<Rival> rival = {};  ///< Another solution that is nearly as likely.
};

/// The attitudes that one row allows: the star tracker's, or QUEST's from two directions, or else several rolls about
/// the one direction. All but the attitude is as in `rest`.
std::vector<Candidate> fresh_candidates(const GyroModel& model, const Readings& now, const GyroFilter::Estimate& rest);

/// Judges candidates for the row `first` rows ahead, on at most `count` rows. Nothing if every one fails.
std::optional<Finding> search(const GyroModel& model, const std::vector<Candidate>& candidates, Lookahead& rows,
                              std::size_t first, std::size_t count);

}  // namespace satellite
