#pragma once

// The attitudes that one row of readings allows, as starts for a filter.

#include <optional>
#include <span>
#include <ukfse/models/unknown_start.hpp>
#include <vector>

namespace satellite {

inline constexpr int rolls = 12;

/// The star tracker's attitude, or QUEST's from two directions, or else several rolls about the first direction. It is
/// empty where the readings are too wild to give any.
inline std::vector<ukfse::AttitudeGuess> guess_attitudes(const std::optional<ukfse::Vector<4>>& star, double star_sigma,
                                                         std::span<const ukfse::SeenDirection> seen) {
  std::vector<ukfse::AttitudeGuess> guesses;
  const auto add = [&](const std::optional<ukfse::AttitudeGuess>& guess) {
    if (guess && guess->attitude.allFinite() && guess->covariance.allFinite()) guesses.push_back(*guess);
  };
  if (star) {
    add(ukfse::AttitudeGuess{star->normalized(), star_sigma * star_sigma * ukfse::Matrix<3>::Identity()});
    return guesses;
  }
  if (seen.size() > 1) add(ukfse::quest(seen));
  if (seen.empty() || !guesses.empty()) return guesses;
  for (int i = 0; i < rolls; ++i) add(ukfse::roll_hypothesis(seen.front(), i, rolls));
  return guesses;
}

}  // namespace satellite
