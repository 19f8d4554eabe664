#pragma once

// Finds the attitude, at the start of a log or after losing it: runs a `ukfse::Hypotheses` bank of the candidates
// over the rows ahead, and takes the likeliest.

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
  std::size_t row = 0;  ///< How many rows ahead it stands.
  bool fits = false;    ///< The first readings after it bear it out.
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

/// Searches from the first row whose readings the next ones bear out, with each of `rests` for all but the attitude.
/// `looked` becomes the number of rows that were looked at for a start.
std::optional<Finding> search_start(const GyroModel& model, const std::vector<GyroFilter::Estimate>& rests,
                                    Lookahead& rows, std::size_t count, std::size_t& looked);

/// A tracker that widens its covariance when it is lost, and does not search.
struct Trial : Tracker {
  Trial(const GyroModel& model, const GyroFilter::Estimate& prior, bool blames_sensors)
      : Tracker(model, make_filter(model, {}, prior, false)), never_widens(blames_sensors) {}

  bool never_widens;
  std::size_t readings = 0, early_outliers = 0;
  std::optional<double> last_lost = {};  ///< The time.

  /// What happened at one row.
  struct Record {
    Step step;
    Doubt doubt = Doubt::none;
    std::array<std::optional<Fusion>, all_sensors.size()> fusions;
    double log_likelihood = 0;  ///< Minus infinity if the step failed.
  };
  /// Fuses the row `index` rows ahead, after a step to it unless it is the `first`.
  Record take(Lookahead& rows, std::size_t index, bool first);

  [[nodiscard]] ukfse::Vector<4> attitude() const { return mean().head<4>().normalized(); }
};

}  // namespace satellite
