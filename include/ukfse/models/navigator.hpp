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
  Navigator(Navigator&& other) noexcept;
  Navigator& operator=(Navigator&& other) noexcept;
  ~Navigator();

  Result<> ready() const;

  /// Takes the IMU's sample at time t, in rad/s and m/s². With NaN in it, only the time passes. After two seconds with
  /// no sample the navigator starts again. A frozen sensor counts as NaN. A time before the last gives
  /// `Status::bad_time_step`, until three in a row show that the clock has stepped back. A time after a gap is believed
  /// only once the next one bears it out.
  Result<> predict(double t, const Vector<3>& gyro, const Vector<3>& acc);

  /// Takes a fix that was valid at time t, which may be up to 5 s ago. What repeats the last fix is left out, and one
  /// at latitude and longitude 0 gives `Status::bad_reading`. The gate judges it later: `report()` counts the outliers.
  Result<> update(double t, const GnssFix& fix);

  /// Starts from a state that is known at the time of the last `predict`, rather than from the next fix.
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
