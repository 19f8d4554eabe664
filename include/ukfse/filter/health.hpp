#pragma once

// Tells a bad sample from a lost filter. Keep one monitor for each gated sensor, so that one sensor's good readings
// do not hide another's rejections:
//
//   const auto result = filter.update(sensor, reading);
//   if (monitor.observe(result) == ukfse::Health::lost) filter.widen(noise_as_large_as(result.innovation));
//
// It sees only statuses, so it cannot tell whether rejected readings agree with each other, as `Guarded` does by
// running a second filter. Its patience counts outliers less accepted readings instead: when half of the readings are
// outliers, it says `lost` of a sound filter.
//
// Widen by the size of the miss: a fixed amount can overshoot and be lost again, without end. See docs/guide/faults.md.

#include <cstdint>

#include "ukfse/filter/status.hpp"

namespace ukfse {

enum class Health : std::uint8_t {
  good,        ///< The reading was fused.
  bad_sample,  ///< It was not, and there is no reason yet to blame the filter.
  lost,        ///< The gate keeps rejecting readings: the estimate is wrong, or the sensor has failed.
};

struct HealthReport {
  std::uint64_t accepted = 0;
  std::uint64_t outliers = 0;  ///< Rejected by the gate.
  std::uint64_t refused = 0;   ///< Failed for another cause, such as a NaN. These say nothing about the estimate.
  std::uint64_t times_lost = 0;
  bool lost = false;  ///< Found lost, and no reading has been accepted since.
};

class HealthMonitor {
 public:
  /// `patience` is how far outliers may outnumber accepted readings before the filter counts as lost. Larger rides out
  /// longer bursts of bad samples and recovers later. It must be at least 1, which is not checked.
  explicit HealthMonitor(int patience = 10) : patience_(patience) {}

  /// Gives `lost` once each time that the patience runs out.
  template <std::floating_point T>
  Health observe(const Result<T>& update) {
    if (update) {
      ++report_.accepted;
      report_.lost = false;
      if (excess_ > 0) --excess_;
      return Health::good;
    }
    if (update.status != Status::outlier) {
      ++report_.refused;
      return Health::bad_sample;
    }
    ++report_.outliers;
    if (++excess_ < patience_) return Health::bad_sample;
    excess_ = 0;
    ++report_.times_lost;
    report_.lost = true;
    return Health::lost;
  }

  const HealthReport& report() const { return report_; }

 private:
  int patience_;
  int excess_ = 0;
  HealthReport report_;
};

}  // namespace ukfse
