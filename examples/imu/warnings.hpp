#pragma once

// Warns of what the samples show about the sensors: clipping, a restart, and axes that do not match.

#include <cstddef>
#include <string>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/imu/estimate.hpp>
#include <utility>

#include "samples.hpp"

namespace examples {

class SensorWarnings {
 public:
  explicit SensorWarnings(std::string log_name) : name_(std::move(log_name)) {}

  /// Takes a sample that the estimator accepted at time t, and the causal estimate after it.
  void add(double t, const ImuSample& sample, const ukfse::ImuEstimate<double>& estimate);
  /// Gives the totals, and the mend for a sensor's axes if the motion has shown one.
  void finish() const;

 private:
  void warn_at(double t, const std::string& text) const;

  std::string name_;
  ukfse::ImuAxisCheck axes_;
  std::size_t restarts_ = 0, losses_ = 0;  // Of the restarts, the losses are those that no gap explains.
  bool gyro_clipped_ = false, accelerometer_clipped_ = false;
  bool accelerometer_faulted_ = false, magnetometer_faulted_ = false;
  bool had_field_ = false;
};

}  // namespace examples
