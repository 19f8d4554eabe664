#pragma once

// One run of the filter over an excerpt, kept so that other noise levels can be tried on the same decisions.

#include <array>
#include <vector>

#include "satellite/estimate/search.hpp"

namespace satellite {

struct Pass {
  struct Entry {
    Readings readings;  ///< Those that passed the gate, and the step that was taken.
    Doubt doubt;
  };
  std::vector<Entry> entries;
  std::array<double, all_sensors.size()> scatter{};  ///< Of each sensor's innovations, from one to the next.
  double slow_mag_error = 0;  ///< µT: the white noise that would move a batch's mean as far as the innovations do.
  GyroFilter::Estimate end;
  double score = 0;
};

/// Where the gate keeps rejecting a sensor, either the filter or the sensor is at fault, and both are tried.
Pass run_pass(const GyroModel& model, const Finding& start, Lookahead& rows);

/// The pass has already decided what to reject and where to widen, so that this is smooth in the noise levels.
double log_likelihood(GyroModel model, const Finding& start, const Pass& pass);

}  // namespace satellite
