#pragma once

// The navigator for recorded data: each solution rests on all the fixes.
//
//   ukfse::NavigationSmoother smoother{settings};
//   smoother.predict(t, gyro, acc);                // As for a Navigator.
//   smoother.update(t_valid, fix);
//   std::vector solutions = smoother.smooth();     // One for each predict().
//
// It finds the heading and the delay in a first pass, and smooths the likeliest hypothesis in a second. It allocates,
// about 100 kB for each second.

#include <algorithm>
#include <vector>

#include "ukfse/models/navigator/detail/fix_screen.hpp"

namespace ukfse {

class UKFSE_DETAIL_ABI NavigationSmoother {
 public:
  NavigationSmoother() = default;
  explicit NavigationSmoother(const NavigatorSettings& settings) : settings_(settings) {}

  /// As `Navigator::ready`.
  Result<> ready() const { return {detail::navigator::is_valid(settings_) ? Status::ok : Status::bad_settings}; }

  /// The units and axes are those of `Navigator::predict`. A time that is not finite gives `Status::bad_time_step`. So
  /// does one before the last, unless it shows that the last was a wild stamp after a gap. That sample is then left
  /// out, and its solution is that of the one before it.
  Result<> predict(double t, const Vector<3>& gyro, const Vector<3>& acc) {
    if (!ready()) return ready();
    if (const std::size_t count = times_.size();
        count >= 2 && t >= times_[count - 2] && t < times_.back() - detail::navigator::least_clock_step) {
      times_.back() = times_[count - 2];
      samples_.back().setConstant(GnssFix::missing);
    }
    if (!std::isfinite(t) || (!times_.empty() && t < times_.back())) return {Status::bad_time_step};
    times_.push_back(t);
    samples_.push_back(stack(gyro, acc));
    return {};
  }

  /// Fixes may come at any time, and in any order. A time that is not finite gives `Status::bad_time_step`, and a fix
  /// that `GnssFix` does not allow gives `Status::bad_reading`.
  Result<> update(double t, const GnssFix& fix) {
    if (!ready()) return ready();
    if (!std::isfinite(t)) return {Status::bad_time_step};
    if (!detail::navigator::is_reading(fix)) return {Status::bad_reading};
    fixes_.insert(std::ranges::upper_bound(fixes_, t, {}, &detail::navigator::TimedFix::t), {t, fix});
    return {};
  }

  /// One solution for each `predict` that succeeded. Where the IMU is silent it is the nearest fix.
  std::vector<NavigationSolution> smooth();

  /// As of the last `smooth`.
  const NavigatorReport& report() const { return report_; }

 private:
  NavigatorSettings settings_;
  std::vector<double> times_;
  std::vector<Vector<6>> samples_;
  std::vector<detail::navigator::TimedFix> fixes_;  ///< In order of time.
  NavigatorReport report_;
};

}  // namespace ukfse

#ifndef UKFSE_COMPILED
#include "ukfse/models/navigator/detail/smoothing.hpp"
#endif
