#pragma once

// Steps a gyro-model filter from row to row, and notices when it is lost.

#include <array>
#include <memory>
#include <optional>
#include <ukfse/filter/health.hpp>

#include "satellite/estimate/filter.hpp"

namespace satellite {

/// How much doubt to add to an estimate that its sensors keep contradicting.
enum class Doubt {
  none,    ///< The sensor is at fault.
  timing,  ///< A time stamp slipped, which turns the attitude about the spin axis.
  offset,  ///< The magnetometer's offset jumped, as when a load is switched.
  all,     ///< The attitude, the bias and the offset may all be wrong.
};

class Tracker {
 public:
  Tracker(const GyroModel& model, std::unique_ptr<GyroFilter> filter);

  /// Predicts from one row to the next.
  ukfse::Status advance(const Readings& from, const Readings& to);
  Fusion fuse(Sensor sensor, const Readings& now);
  /// Widens the covariance, and counts as found again.
  void recover(Doubt doubt, const Readings& now);

  /// The sensor whose readings the gate keeps rejecting.
  [[nodiscard]] std::optional<Sensor> contradicted_by() const { return contradicted_by_; }
  /// Whether it has gone so long without a reading that one Gaussian no longer describes the attitude.
  [[nodiscard]] bool adrift() const;

  [[nodiscard]] GyroFilter& filter() const { return *filter_; }

 private:
  ukfse::Status widen(const ukfse::Matrix<3>& attitude, double bias, double offset);
  [[nodiscard]] Drive drive(const ukfse::Vector<3>& rate, double averaged_over) const;
  [[nodiscard]] ukfse::Vector<3> spin(const ukfse::Vector<3>& gyro) const;
  [[nodiscard]] double attitude_variance() const;

  ukfse::GyroSatellite<> satellite_;
  std::unique_ptr<GyroFilter> filter_;
  std::array<ukfse::HealthMonitor, all_sensors.size()> monitors_;
  std::optional<Sensor> contradicted_by_;
  double unaided_ = 0;                     // s since a reading was fused.
  std::optional<double> variance_before_;  // Of the attitude, when that time grew long.
};

/// The constant rate that turns as far as one that goes in a straight line between the two rows'.
ukfse::Vector<3> mean_rate(const Readings& from, const Readings& to);

}  // namespace satellite
