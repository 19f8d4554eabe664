#pragma once

// Learns a log's noise levels and gyro bias, as those under which its readings are likeliest.

#include <array>

#include "satellite/estimate/excerpt.hpp"
#include "satellite/estimate/model.hpp"

namespace satellite {

struct FittedSettings {
  GyroModel model;
  Estimate start;  ///< The prior, with the bias that was learned.
  std::array<bool, level_count> learned{};
  bool ambiguous = false;  ///< A solution with another bias is nearly as likely.
};

/// An excerpt with too few readings teaches nothing, and what was given stands.
FittedSettings learn(const GivenSettings& given, const Excerpt& excerpt);

}  // namespace satellite
