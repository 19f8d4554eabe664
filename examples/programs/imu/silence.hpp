#pragma once

// Notices that a sensor has stopped: it gives nothing, or repeats one value while another sensor shows a turn.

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
  std::optional<ukfse::Vector<3>> pass(double t, const std::optional<ukfse::Vector<3>>& reading);

  /// Takes a sample of the gyro.
  void turn(double dt, const ukfse::Vector<3>& rate);

  /// The whole log pauses until t, which is no fault of this sensor.
  void excuse(double t) { heard_ = t; }

  [[nodiscard]] bool stopped(double t) const { return changes_ > 0 && t - heard_ > limit(); }
  /// True once for each stop.
  bool has_just_stopped(double t) { return stopped(t) && !std::exchange(reported_, true); }

 private:
  static constexpr double clear_rate = 0.3;  ///< rad/s, more than a gyro's bias.
  static constexpr double clear_turn = 0.5;  ///< rad, more than any sensor's resolution.

  [[nodiscard]] double limit() const;

  double patience_;
  double intervals_;
  ukfse::Vector<3> value_ = {0, 0, 0};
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
  bool is_stuck(double t, const ukfse::Vector<3>& rate, const ukfse::Vector<3>& force);

 private:
  ukfse::Vector<3> value_ = {0, 0, 0};
  ukfse::Vector<3> first_force_ = {0, 0, 0};
  double changed_ = 0;
  std::size_t varying_ = 0;  // Readings in a row that each differed from the one before.
  std::size_t repeats_ = 0;  // Equal readings since then.
  bool stuck_ = false;
};

}  // namespace examples
