#pragma once

// Notices that a sensor has stopped: it gives nothing, or repeats one value while another sensor shows a turn.

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <ukfse/filter/types.hpp>
#include <utility>

namespace examples {

/// For an accelerometer or a magnetometer, which has also stopped if it reads zero.
class SilenceWatch {
 public:
  /// The sensor has stopped after `patience` seconds without news, or after `intervals` of its usual ones if longer.
  SilenceWatch(double patience, double intervals) : patience_(patience), intervals_(intervals) {}

  /// Takes a row's reading, if it has one. Gives it back unless it is zero or stuck.
  std::optional<ukfse::Vector<3>> pass(double t, const std::optional<ukfse::Vector<3>>& reading) {
    if (!reading || reading->isZero(0)) return std::nullopt;
    if (*reading != value_) {
      if (changes_++ == 0) first_ = t;
      value_ = *reading;
      changed_ = t;
      missed_turn_ = 0;
    } else if (changes_ > 1 && missed_turn_ > clear_turn && t - changed_ > limit()) {
      return std::nullopt;
    }
    heard_ = t;
    reported_ = false;
    return reading;
  }

  /// Takes a sample of the gyro.
  void turn(double dt, const ukfse::Vector<3>& rate) {
    if (const double across = rate.cross(value_.normalized()).norm(); across > clear_rate) missed_turn_ += dt * across;
  }

  /// The whole log pauses until t, which is no fault of this sensor.
  void excuse(double t) { heard_ = t; }

  [[nodiscard]] bool stopped(double t) const { return changes_ > 0 && t - heard_ > limit(); }
  /// True once for each stop.
  bool has_just_stopped(double t) { return stopped(t) && !std::exchange(reported_, true); }

 private:
  static constexpr double clear_rate = 0.3;  ///< rad/s, more than a gyro's bias.
  static constexpr double clear_turn = 0.5;  ///< rad, more than any sensor's resolution.

  [[nodiscard]] double limit() const {
    return std::max(patience_, changes_ > 1 ? intervals_ * (changed_ - first_) / static_cast<double>(changes_ - 1) : 0);
  }

  double patience_;
  double intervals_;
  ukfse::Vector<3> value_ = ukfse::Vector<3>::Zero();
  std::size_t changes_ = 0;
  double first_ = 0;        // s, the time of its first reading.
  double changed_ = 0;      // s, of its last change.
  double heard_ = 0;        // s, of the last reading that was passed on.
  double missed_turn_ = 0;  // rad, since it last changed.
  bool reported_ = false;
};

/// A gyro may well repeat itself, at rest or in a simulation. It is stuck only if it used to vary, and gravity has
/// since turned in a way that its one value does not explain.
class StuckGyroWatch {
 public:
  /// Takes each of the gyro's readings, with the accelerometer's latest.
  bool is_stuck(double t, const ukfse::Vector<3>& rate, const ukfse::Vector<3>& force) {
    if (rate != value_) {
      varying_ = repeats_ == 0 ? varying_ + 1 : 0;
      value_ = rate;
      first_force_ = force;
      changed_ = t;
      repeats_ = 0;
      return stuck_ = false;
    }
    ++repeats_;
    const double held = t - changed_;
    if (stuck_ || varying_ < 10 || held < 0.5 || std::abs(force.norm() - 9.81) > 2) return stuck_;
    const ukfse::Vector<3> expected = Eigen::AngleAxisd{-held * rate.norm(), rate.normalized()} * first_force_;
    // A gyro's bias alone would open an angle in time.
    const double angle = std::atan2(expected.cross(force).norm(), expected.dot(force));
    return stuck_ = angle > 0.5 + held * std::min(rate.norm(), 0.1);
  }

 private:
  ukfse::Vector<3> value_ = ukfse::Vector<3>::Zero();
  ukfse::Vector<3> first_force_ = ukfse::Vector<3>::Zero();
  double changed_ = 0;
  std::size_t varying_ = 0;  // Readings in a row that each differed from the one before.
  std::size_t repeats_ = 0;  // Equal readings since then.
  bool stuck_ = false;
};

}  // namespace examples
