#pragma once

// Keeps the navigator's time running on when the clock of the IMU or of the receiver steps or rolls over. Each clock
// has a shift that is added to its stamps.
//
// A step of the IMU's clock shows in its own stamps. One of the receiver's shows in the lead of its fixes: how far each
// is stamped ahead of the last sample when it arrives.

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "ukfse/models/navigator/detail/tuning.hpp"

namespace ukfse::detail::navigator {

class Clocks {
 public:
  double imu_time(double stamp) const { return stamp + imu_shift_; }
  double imu_stamp(double time) const { return time - imu_shift_; }

  /// Takes the time of a sample that lies before `now`. True if the clock has stepped back, and `imu_time` now allows
  /// for that.
  bool follow_step_back(double time, double now) {
    if (const double days = whole_days(now - time);
        days > 0 && time + days >= now && time + days < now + longest_silence) {
      imu_shift_ += days;
      return true;
    }
    const bool goes_on = behind_.count > 0 && time > behind_.last && time < behind_.last + longest_silence;
    behind_ = {goes_on ? behind_.first : time, time, goes_on ? behind_.count + 1 : 1};
    if (behind_.count < stamps_to_confirm || now - behind_.first < least_clock_step) return false;
    const double interval = (time - behind_.first) / (behind_.count - 1);
    last_step_ = now + interval - behind_.first;
    imu_shift_ += last_step_;
    return true;
  }

  /// Takes a sample that came in order, so many seconds after the last.
  void note_sample(double interval) {
    behind_ = {};
    if (interval > longest_silence) last_step_ = interval;  // It may have been no gap, but a step forward.
  }

  /// The time of a fix that arrives at `now`. Its lead would be `delay`, if it took no time to come.
  double fix_time(double stamp, double now, double delay) {
    if (!std::isfinite(now)) return stamp + fix_shift_;
    const bool is_new = stamp != std::exchange(last_fix_stamp_, stamp);
    // A fix may take a while to come, but none can come early.
    const auto is_plausible = [&](double time) {
      return time - now - delay >= -(oldest_fix + largest_delay) && time - now - delay <= largest_delay + lead_jitter;
    };
    // If the IMU's clock stepped before any fix, the receiver may be on either side of that step.
    const auto miss = [&](double shift) { return std::abs(stamp + shift - now - delay); };
    if (!usual_lead_ && miss(imu_shift_) < miss(fix_shift_)) {
      fix_shift_ = imu_shift_;
      last_step_ = 0;
    }
    double time = stamp + fix_shift_;
    if (const double days = whole_days(now + delay - time); is_plausible(time + days)) time += days;
    if (!usual_lead_ && is_plausible(time)) usual_lead_ = time - now;
    if (!usual_lead_ || !is_new) return time;

    const std::optional<double> fall = lasting_fall(time - now, now);
    if (!fall) return time;
    const bool follows_imu = std::abs(*fall - last_step_) < lead_jitter;
    if (!follows_imu && is_plausible(time)) {
      // The receiver's clock has stepped a little, or its fixes take another time to come. Only motion can tell.
      unexplained_ = std::abs(*fall);
      usual_lead_ = time - now;
      return time;
    }
    const double step = follows_imu ? std::exchange(last_step_, 0.0) : *fall;
    if (!follows_imu) unexplained_ = lead_jitter;
    fix_shift_ += step;
    ++fix_steps_;
    return time + step;
  }

  /// How often the receiver's clock has been shifted.
  int fix_steps() const { return fix_steps_; }
  /// The seconds by which the delay may have changed since the last call.
  double take_unexplained() { return std::exchange(unexplained_, 0.0); }

 private:
  /// Samples in a row that lie before the present.
  struct Behind {
    double first = 0;  ///< Their times.
    double last = 0;
    int count = 0;
  };

  /// Fixes in a row that have one unusual lead.
  struct OtherLead {
    double since = 0;  ///< When the first came.
    double lead = 0;
    int count = 0;
  };

  /// A time of day or of week rolls over by these.
  static double whole_days(double seconds) {
    constexpr double day = 86400;
    return day * std::round(seconds / day);
  }

  /// By how much the lead has fallen, once several fixes that came at different times agree on that. A backlog that
  /// comes all at once does not.
  std::optional<double> lasting_fall(double lead, double now) {
    const double fall = *usual_lead_ - lead;
    if (std::abs(fall) < least_clock_step) {
      other_lead_ = {};
      return std::nullopt;
    }
    const bool agrees = other_lead_.count > 0 && std::abs(lead - other_lead_.lead) < lead_jitter;
    other_lead_ =
        agrees ? OtherLead{other_lead_.since, other_lead_.lead, other_lead_.count + 1} : OtherLead{now, lead, 1};
    if (other_lead_.count < stamps_to_confirm || now - other_lead_.since < time_to_confirm) return std::nullopt;
    other_lead_ = {};
    return fall;
  }

  double imu_shift_ = 0;
  double fix_shift_ = 0;
  double last_step_ = 0;  ///< How far the IMU's last step would put its time ahead of the receiver's.
  double last_fix_stamp_ = std::numeric_limits<double>::quiet_NaN();
  double unexplained_ = 0;
  std::optional<double> usual_lead_;
  Behind behind_;
  OtherLead other_lead_;
  int fix_steps_ = 0;
};

}  // namespace ukfse::detail::navigator
