#pragma once

// Warns of what the samples show about the sensors: clipping, a restart, a wrong scale, and axes that do not match.

#include <cstddef>
#include <optional>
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
  /// Gives what needs the whole log: the likely cause of an inconsistency, and the totals.
  void finish() const;

 private:
  void name_cause() const;
  void suggest_axes() const;
  void warn_at(double t, const std::string& text) const;

  std::string name_;
  ukfse::ImuAxisCheck axes_;
  std::size_t restarts_ = 0, losses_ = 0;  // Of the restarts, the losses are those that no gap explains.
  double first_loss_ = 0;                  // s
  bool gyro_clipped_ = false, accelerometer_clipped_ = false;
  bool accelerometer_faulted_ = false, magnetometer_faulted_ = false;
  bool had_field_ = false;
  std::optional<double> inconsistent_from_, turn_ratio_;  // s, and the latest ratio.
  double widest_tilt_sigma_ = 0;                          // rad, while inconsistent.
};

}  // namespace examples
