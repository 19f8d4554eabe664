#pragma once

// What in the IMU's samples is no measurement: a frozen value, and what lies beyond a range.

#include <optional>

#include "ukfse/estimation/detail/signal/clipping.hpp"
#include "ukfse/estimation/detail/signal/repeats.hpp"
#include "ukfse/models/navigator/settings.hpp"

namespace ukfse::detail::navigator {

/// Notes whether a sensor is doubted now. If a doubt is new, it began at time `since`.
inline void note_doubt(SensorDoubt& doubt, bool is_doubted, double since) {
  if (is_doubted && !doubt.now) {
    if (doubt.times++ == 0) doubt.first = since;
    doubt.latest = since;
  }
  doubt.now = is_doubted;
}

/// For the gyro or the accelerometer.
class InertialScreen {
 public:
  InertialScreen(const std::optional<double>& range, double least_range) : clipping_(range, least_range) {}

  /// Takes a finite sample, dt seconds after the last. Gives the variance that clipping adds to its integral.
  double take(double stamp, double dt, const Vector<3>& sample, SensorDoubt& doubt) {
    if (repeats_.observe(sample) == Novelty::fresh) changed_ = stamp;
    const double variance = clipping_.observe(dt, sample);
    missed_ = variance > 0 ? missed_ + variance : 0;
    note_doubt(doubt, is_frozen() || clipping_.clipped(), changed_);
    return variance;
  }

  /// The navigator has been lost. A sensor that used to be noisy, and now stands still, is then to blame.
  void note_loss() {
    if (repeats_.has_noise()) repeats_.contradict();
  }

  /// The variance that clipping has added since it began.
  double missed() const { return missed_; }
  bool is_frozen() const { return repeats_.novelty() == Novelty::frozen; }

 private:
  RepeatDetector<3> repeats_{NoiseIn::second_differences};
  Clipping<double> clipping_;
  double missed_ = 0;
  double changed_ = 0;  ///< The stamp of its last new value.
};

}  // namespace ukfse::detail::navigator
