#pragma once

// The recent samples of a gyro or of the wheels, for a sensor that reports late.
//
//   history.add(dt, gyro);
//   filter.update(tracker, reading, ukfse::Vector<3>{history.mean_over(tracker.delay) - bias});

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "ukfse/filter/types.hpp"

namespace ukfse {

/// It reaches back for at least two seconds at any sample rate, and never allocates.
template <std::floating_point Real = double>
class SampleHistory {
  using Vector3 = Vector<3, Real>;

 public:
  /// `sample` is the mean over the dt seconds since the one before, so they come in order of time. Both must be finite,
  /// which is not checked. A dt that is not positive changes nothing.
  void add(Real dt, const Vector3& sample) {
    if (!(dt > 0)) return;
    if (spans_.front().time >= shortest_span) {
      std::shift_right(spans_.begin(), spans_.end(), 1);
      spans_.front() = {};
    }
    Span& latest = spans_.front();
    latest.time += dt;
    latest.mean += (sample - latest.mean) * (dt / latest.time);
  }

  bool is_empty() const { return spans_.front().time == 0; }

  /// The mean over the last `time` seconds. The oldest sample stands for any before it, and the latest for a time that
  /// is not positive. With no sample it is zero.
  Vector3 mean_over(Real time) const {
    Vector3 mean = spans_.front().mean;
    if (!(time > 0)) return mean;
    Real left = time - spans_.front().time;
    for (std::size_t i = 1; i < spans_.size() && left > 0 && spans_[i].time > 0; ++i) {
      mean += (spans_[i].mean - spans_[i - 1].mean) * (left / time);
      left -= spans_[i].time;
    }
    return mean;
  }

  /// The σ of that mean, in the samples' unit. A time that ends within a sample takes part of it, and the true value
  /// was changing meanwhile.
  Real sigma_over(Real time) const {
    Real left = time;
    std::size_t i = 0;
    while (i + 2 < spans_.size() && spans_[i + 2].time > 0 && left > spans_[i].time) left -= spans_[i++].time;
    if (!(left > 0 && spans_[i + 1].time > 0)) return 0;
    const Real change = (spans_[i].mean - spans_[i + 1].mean).norm();
    return change * std::abs(1 - left / spans_[i].time) * left / time;
  }

 private:
  struct Span {
    Real time = 0;
    Vector3 mean = Vector3::Zero();
  };

  /// Seconds. Faster samples are averaged over this, which errs by under 10⁻⁵ rad at 0.3 °/s².
  static constexpr Real shortest_span = 0.125;

  std::array<Span, 17> spans_;  ///< The latest first. It may not be full yet.
};

}  // namespace ukfse
