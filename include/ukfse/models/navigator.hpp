#pragma once

// Position, velocity and attitude from an IMU and a GNSS receiver. docs/estimators/navigation.md is its manual.
//
//   ukfse::Navigator navigator{{.lever_arm = {0, 0, -1}}};
//   navigator.predict(t, gyro, acc);
//   navigator.update(t_valid, {.position = {latitude, longitude, height}});
//   const ukfse::NavigationSolution now = navigator.solution();
//
// It needs no starting heading, and finds the delay between the two. It allocates when it is made and never after, and
// never throws. navigator/smoother.hpp has the version for recorded data.

#include <memory>

#include "ukfse/models/navigator/settings.hpp"

namespace ukfse {

namespace detail::navigator {
class UKFSE_DETAIL_ABI Causal;
}

/// The solution is worked out when it is asked for, so threads must not share a navigator even to read it.
class UKFSE_DETAIL_ABI Navigator {
 public:
  Navigator() : Navigator(NavigatorSettings{}) {}
  explicit Navigator(const NavigatorSettings& settings);
  /// One that has been moved from may only be assigned to or destroyed.
  Navigator(Navigator&& other) noexcept;
  Navigator& operator=(Navigator&& other) noexcept;
  ~Navigator();

  /// `Status::bad_settings` if a setting is out of its range. `predict`, `update` and `start` then give that too.
  Result<> ready() const;

  /// Takes the IMU's sample at time t, in seconds from any origin. The gyro is in rad/s and the specific force in m/s²,
  /// on the same right-handed axes: at rest, an axis that points down reads −9.8. If either is not finite, or is
  /// frozen, only the time passes. After two seconds with no sample the navigator starts again.
  ///
  /// A time that is not finite gives `Status::bad_time_step`. So does one before the last, until three in a row show
  /// that the clock has stepped back. A time after a gap is believed only once the next one bears it out.
  Result<> predict(double t, const Vector<3>& gyro, const Vector<3>& acc);

  /// Takes a fix that was valid at time t, which may be up to 5 s ago. The receiver's clock must be the IMU's, but for
  /// the delay that the settings allow. What repeats the last fix is left out. The gate judges the rest later:
  /// `report()` counts the outliers.
  ///
  /// A time that is not finite, or over 5 s ahead, gives `Status::bad_time_step`. One that the filter has passed gives
  /// `Status::too_late`, and from then on fixes wait that long for earlier ones. A fix that `GnssFix` does not allow
  /// gives `Status::bad_reading`.
  Result<> update(double t, const GnssFix& fix);

  /// Starts from a state that is known at the time of the last `predict`, rather than from the next fix. With no
  /// sample yet it gives `Status::bad_input`. The state and its σ must be finite, or it is refused and nothing starts.
  Result<> start(const NavigationSolution& known);

  /// Forgets everything but the settings. It does not allocate.
  void reset();

  /// Of the IMU, at the time of the last `predict`. Before the first fix, the position is NaN and its σ is infinite.
  NavigationSolution solution() const;

  NavigatorReport report() const;

 private:
  std::unique_ptr<detail::navigator::Causal> state_;
};

}  // namespace ukfse

#ifndef UKFSE_COMPILED
#include "ukfse/models/navigator/detail/causal.hpp"
#endif
