#pragma once

// Notices that an accelerometer or a magnetometer has stopped: it gives nothing, or only zeros. One that repeats a
// value is the estimator's to notice.

#include <optional>
#include <ukfse/estimation/sample_interval.hpp>
#include <ukfse/filter/types.hpp>
#include <utility>

namespace examples {

class SilenceWatch {
 public:
  /// The sensor has stopped after `patience` seconds of silence, or after `intervals` of its usual ones if longer.
  SilenceWatch(double patience, double intervals) : patience_(patience), intervals_(intervals) {}

  /// Takes a row's reading, if it has one. Gives it back unless it is zero.
  std::optional<ukfse::Vector<3>> pass(double t, const std::optional<ukfse::Vector<3>>& reading) {
    if (!reading || reading->isZero(0)) return std::nullopt;
    if (heard_) interval_.observe(t - *heard_);
    heard_ = t;
    reported_ = false;
    return reading;
  }

  /// The whole log pauses until t, which is no fault of this sensor.
  void excuse(double t) {
    if (heard_) heard_ = t;
  }

  [[nodiscard]] bool stopped(double t) const {
    return heard_ && t - *heard_ > patience_ && t - *heard_ > intervals_ * interval_.usual();
  }
  /// True once for each stop.
  bool has_just_stopped(double t) { return stopped(t) && !std::exchange(reported_, true); }

 private:
  static constexpr double memory = 16;  ///< Readings, which average out a logger's jitter.

  double patience_;
  double intervals_;
  ukfse::SampleInterval<> interval_{memory};
  std::optional<double> heard_;  ///< The time of the last reading that was passed on.
  bool reported_ = false;
};

}  // namespace examples
