#pragma once

// Steps a gyro-model filter from row to row, and notices when it is lost.

#include <array>
#include <cstddef>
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

/// What the other sensors make of wild gyro samples.
enum class Wild { spike, slew, undecided };

/// It is a `ukfse::Estimator`, so that rival trackers can be the filters of a `ukfse::Hypotheses`.
class Tracker {
 public:
  Tracker(const GyroModel& model, std::unique_ptr<GyroFilter> filter);

  static ukfse::Result<> ready() { return {}; }
  static const auto& policy() { return default_policy; }
  [[nodiscard]] const ukfse::Vector<10>& mean() const { return filter_->mean(); }
  [[nodiscard]] GyroFilter::Estimate estimate() const { return filter_->estimate(); }

  /// The step to the row `index` rows ahead. Where the gyro is wild, the readings after it decide what it did.
  Step step_to(Lookahead& rows, std::size_t index);
  ukfse::Status advance(const Step& step);
  Fusion fuse(Sensor sensor, const Readings& now);
  /// Fuses every reading of the row, and gives their log-likelihood.
  double fuse_all(const Readings& now);
  /// Widens the covariance, and counts as found again.
  void recover(Doubt doubt, const Readings& now);

  /// The sensor whose readings the gate keeps rejecting.
  [[nodiscard]] std::optional<Sensor> contradicted_by() const { return contradicted_by_; }
  /// Whether it has gone so long without a reading that one Gaussian no longer describes the attitude.
  [[nodiscard]] bool adrift() const;
  /// Whether the wild gyro samples of the last step were left out.
  [[nodiscard]] bool dropped_spike() const { return wild_ == Wild::spike; }

  [[nodiscard]] GyroFilter& filter() const { return *filter_; }

 private:
  static constexpr ukfse::Anchored default_policy{ukfse::gyro_offset_state};

  [[nodiscard]] Wild judge(Lookahead& rows, std::size_t index) const;
  ukfse::Status widen(const ukfse::Matrix<3>& attitude, double bias, double offset);
  [[nodiscard]] Drive drive(const Step& step) const;
  [[nodiscard]] ukfse::Vector<3> spin(const ukfse::Vector<3>& gyro) const { return model_.rate(filter_->mean(), gyro); }
  [[nodiscard]] double attitude_variance() const;

  GyroModel model_;
  /// A pointer whose copy is a copy of the filter.
  struct Owned : std::unique_ptr<GyroFilter> {
    explicit Owned(std::unique_ptr<GyroFilter> filter) : unique_ptr(std::move(filter)) {}
    Owned(const Owned& other) : unique_ptr(other->clone()) {}
  } filter_;
  std::array<ukfse::HealthMonitor, all_sensors.size()> monitors_;
  std::optional<Sensor> contradicted_by_;
  std::optional<Wild> wild_;               // While the steps are wild.
  double slews_ = 0, spikes_ = 0;          // So far. They give the odds of the next.
  double unaided_ = 0;                     // s since a reading was fused.
  std::optional<double> variance_before_;  // Of the attitude, when that time grew long.
};

}  // namespace satellite
