#pragma once

// Warns of what the samples show about the sensors: clipping, a freeze, a restart, a wrong scale, and axes that do not
// match.

#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <ukfse/models/imu/estimate.hpp>

#include "imu/samples.hpp"

namespace examples {

class SensorWarnings {
 public:
  explicit SensorWarnings(std::string log_name);
  ~SensorWarnings();

  /// Takes a sample that the estimator accepted at time t, and the causal estimate after it.
  void add(double t, const ImuSample& sample, const ukfse::ImuEstimate<double>& estimate);

  /// Gives what needs the whole log: the likely cause of an inconsistency, and the totals.
  void finish() const;

 private:
  void warn_at(double t, const std::string& text) const;

  void warn_of_clipping(double t, std::string_view sensor);

  void warn_of_freeze(double t, std::string_view sensor, std::string_view effect);

  void warn_of_axes(double t, std::string_view sensor);

  void name_cause() const;

  void suggest_axes() const;

  /// The library's check of the axes, whose header is slow to compile.
  struct AxisCheck;

  std::string name_;
  std::unique_ptr<AxisCheck> axes_;
  std::size_t restarts_ = 0;
  std::size_t losses_ = 0;                 // The restarts that no gap explains.
  double first_loss_ = 0;                  // s
  std::set<std::string_view> clipped_;     // The sensors that have had the warning of clipping.
  std::set<std::string_view> frozen_;      // Those that have had the warning of a freeze.
  std::set<std::string_view> mismatched_;  // Those that have had the warning about axes.
  bool had_field_ = false;
  std::optional<double> inconsistent_from_;  // s
  std::optional<double> turn_ratio_;         // The latest share of the true turn that the gyro read.
  double widest_tilt_sigma_ = 0;             // rad, while inconsistent.
};

}  // namespace examples
