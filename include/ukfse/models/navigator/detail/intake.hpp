#pragma once

// What becomes of samples and fixes before the search sees them: their stamps go onto one clock, and what is frozen or
// clipped is marked. It also keeps the doubts that the report gives.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <utility>

#include "ukfse/models/navigator/detail/clocks.hpp"
#include "ukfse/models/navigator/detail/fix_screen.hpp"
#include "ukfse/models/navigator/detail/history.hpp"
#include "ukfse/models/navigator/detail/imu_screen.hpp"

namespace ukfse::detail::navigator {

struct Sample {
  double t;
  Vector<3> gyro;
  Vector<3> acc;
  bool is_usable = false;                 ///< Otherwise only the time passes.
  Vector<2> clipped = Vector<2>::Zero();  ///< As in `ImuHistory::Step`.
};

template <class Add>
concept AddsSample = std::invocable<Add, const Sample&>;

class Intake {
 public:
  explicit Intake(const NavigatorSettings& settings)
      : gyro_(settings.gyro_range, signal::least_gyro_range),
        acc_(settings.acc_range, signal::least_force_range),
        delay_(settings.fix_delay) {}

  /// The latest time of the IMU, even if that may yet prove wild.
  double now() const { return held_ ? held_->t : now_; }
  const NavigatorDoubts& doubts() const { return doubts_; }

  /// Calls add(sample) for each sample that is now believed. One that comes after a gap is held until the next stamp
  /// shows that its own was not wild. False if this one is refused.
  template <AddsSample Add>
  bool take_sample(double stamp, const Vector<3>& gyro, const Vector<3>& acc, const ImuHistory& history,
                   const Add& add) {
    if (!std::isfinite(stamp)) return false;
    const bool was_wild = held_ && clocks_.imu_time(stamp) < held_->t - least_clock_step;
    if (was_wild) held_.reset();
    flush(add);

    const bool is_behind = clocks_.imu_time(stamp) < now_;
    const bool is_far_behind = clocks_.imu_time(stamp) < now_ - least_clock_step;
    note_doubt(doubts_.clock, was_wild || is_far_behind, clocks_.imu_stamp(now_));
    if (is_behind && !clocks_.follow_step_back(clocks_.imu_time(stamp), now_)) return false;

    const Sample sample{(std::max)(clocks_.imu_time(stamp), now_), gyro, acc};
    const double dt = sample.t - now_;
    const bool is_after_gap =
        std::isfinite(dt) && dt > least_clock_step && (history.is_gap(dt) || dt > longest_silence);
    if (is_after_gap) {
      held_ = sample;
    } else {
      believe(sample, add);
    }
    return true;
  }

  /// Believes the sample that is held, if there is one.
  template <AddsSample Add>
  void flush(const Add& add) {
    if (!held_) return;
    const Sample sample = *std::exchange(held_, std::nullopt);
    // It may have been no gap, but a step of the IMU's clock.
    if (sample.t - now_ <= longest_silence) note_clock_step(sample.t, sample.t - now_);
    believe(sample, add);
  }

  /// The time of a fix with this stamp. One that lies near a held sample, and far from the rest, bears that out.
  template <AddsSample Add>
  double fix_time(double stamp, const Add& add) {
    const int steps = clocks_.fix_steps();
    const double t = clocks_.fix_time(stamp, now(), delay_);
    if (held_ && held_->t > now_ + longest_silence && std::abs(t - delay_ - held_->t) < std::abs(t - delay_ - now_)) {
      flush(add);
    }
    const double step = clocks_.take_unexplained();
    if (step > 0) note_clock_step(now_, step);
    if (clocks_.fix_steps() > steps || step > largest_delay) note_doubt(doubts_.clock, true, clocks_.imu_stamp(now_));
    return t;
  }

  /// Leaves in a fix what is to be fused.
  TimedFix screen_fix(TimedFix fix, Motion motion) {
    fixes_.take(fix, motion);
    note_receiver();
    return fix;
  }

  /// Takes what the bank made of a fix.
  void note_fix(const TimedFix& fix, bool accepted) {
    if (!accepted && fix.repeats) fixes_.note_rejected_repeat();
    if (!accepted && rejections_ == 0) first_rejected_ = fix.t;
    rejections_ = accepted ? 0 : (std::min)(rejections_ + 1, convincing_fixes);
    note_receiver();
  }

  void note_loss() {
    gyro_.note_loss();
    acc_.note_loss();
  }

  /// The seconds by which the delay may have changed before the IMU's time t. It gives them once.
  double take_clock_step(double t) { return t > clock_step_time_ ? std::exchange(clock_step_, 0.0) : 0; }

 private:
  template <AddsSample Add>
  void believe(Sample sample, const Add& add) {
    clocks_.note_sample(std::isfinite(now_) ? sample.t - now_ : 0);
    now_ = sample.t;
    if (sample.gyro.allFinite() && sample.acc.allFinite()) {
      const double stamp = clocks_.imu_stamp(now_);
      const double dt = (std::min)(now_ - std::exchange(last_finite_, now_), least_clock_step);
      sample.clipped = {gyro_.take(stamp, dt, sample.gyro, doubts_.gyro),
                        acc_.take(stamp, dt, sample.acc, doubts_.accelerometer)};
      sample.is_usable =
          !gyro_.is_frozen() && !acc_.is_frozen() && gyro_.missed() < widest_missed_turn * widest_missed_turn;
    }
    add(sample);
  }

  void note_clock_step(double t, double step) {
    clock_step_ = (std::max)(clock_step_, step);
    clock_step_time_ = t;
  }

  void note_receiver() {
    const double since = fixes_.is_frozen() ? fixes_.changed() : first_rejected_;
    note_doubt(doubts_.receiver, fixes_.is_frozen() || rejections_ == convincing_fixes,
               clocks_.imu_stamp(since - delay_));
  }

  Clocks clocks_;
  InertialScreen gyro_;
  InertialScreen acc_;
  FixScreen fixes_;
  NavigatorDoubts doubts_;
  std::optional<Sample> held_;
  double delay_;                                                   ///< As the settings give it.
  double now_ = -std::numeric_limits<double>::infinity();          ///< The last time that was believed.
  double last_finite_ = -std::numeric_limits<double>::infinity();  ///< That of the last sample with no NaN.
  double clock_step_ = 0;
  double clock_step_time_ = 0;
  double first_rejected_ = 0;  ///< The time of the first of the fixes that were rejected in a row.
  int rejections_ = 0;
};

}  // namespace ukfse::detail::navigator
