#pragma once

// What `AttitudeEstimator` remembers of one sensor.

#include "ukfse/filter/health.hpp"
#include "ukfse/filter/reading.hpp"
#include "ukfse/models/attitude/detail/tuning.hpp"

namespace ukfse::detail {

template <std::floating_point Real>
class SensorWatch {
 public:
  bool doubted() const { return stuck() || monitor_.report().lost; }

  /// A sensor that has shown noise is stuck once it repeats a value for much longer than it ever has. No gate would
  /// notice that in a slow turn, until the estimate had been dragged far.
  bool stuck() const { return changes_ == memory && 50 * misfit_ > 1 && repeats_ > 2 * longest_ + 1; }

  void read(const Vector<4, Real>& value) {
    if (value == value_) {
      repeats_ = smaller(repeats_ + 1, most_repeats);
      return;
    }
    longest_ = larger(longest_, stuck() ? 2 * longest_ + 1 : repeats_);
    value_ = value;
    repeats_ = 0;
    changes_ = smaller(changes_ + 1, memory);
  }

  template <int Size>
  void observe(const UpdateResult<Size, Real>& update) {
    (void)monitor_.observe(update);
    if (update) misfit_ += (update.nis / Size - misfit_) / memory;
  }

 private:
  static constexpr int memory = 16;
  static constexpr int most_repeats = 1'000'000;

  HealthMonitor monitor_{attitude::outliers_to_doubt};
  Vector<4, Real> value_ = Vector<4, Real>::Zero();
  Real misfit_ = 0;  ///< The recent NIS for each degree of freedom. It is near 0 for a sensor without noise.
  int changes_ = 0;
  int repeats_ = 0;
  int longest_ = 0;
};

}  // namespace ukfse::detail
