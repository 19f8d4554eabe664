#pragma once

// Learns a log's noise levels and gyro bias, as those under which its readings are likeliest.

#include <array>
#include <cstddef>
#include <optional>

#include "satellite/estimate/excerpt.hpp"
#include "satellite/estimate/search.hpp"

namespace satellite {

/// A noise level of the model.
struct Level {
  const char* flag;  ///< Without its dashes.
  const char* unit;
  double* value;
};
inline constexpr std::size_t level_count = 7;

/// Those that a model has. Without a gyro the first two have no value, and the rate's walk stands for the bias's.
std::array<Level, level_count> levels_of(GyroModel& model);

/// What is known before the log is read.
struct GivenSettings {
  GyroModel model;
  GyroFilter::Estimate prior;
  std::array<bool, level_count> given{};  ///< Levels to leave as they are.
  bool bias_given = false, attitude_given = false;
  double least_mag_noise = 0;  ///< µT: what stands for the error of a calibration.
};

struct FittedSettings {
  GyroModel model;
  GyroFilter::Estimate start;  ///< The prior, with the bias that was learned.
  std::array<bool, level_count> learned{};
  std::optional<Finding::Rival> rival = {};  ///< A solution with another bias or attitude that is nearly as likely.
};

/// An excerpt with too few readings teaches nothing, and the premises stand.
FittedSettings learn(const GivenSettings& premises, const Excerpt& excerpt);

}  // namespace satellite
