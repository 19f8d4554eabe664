#pragma once

// Notices a sensor at the end of its range, and judges how much it missed. Nothing here is public.
//
// The range need not be known: a clipped axis repeats the most extreme value that it has ever given, while the others
// move on. The hidden peak is taken for a parabola that leaves the limit as steeply as the readings reached it. So a
// true peak that repeats a value by chance, which is flat, misses next to nothing.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "ukfse/filter/types.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class Clipping {
  using Vector3 = Vector<3, Real>;

 public:
  /// No reading below `least_range` counts as clipped.
  explicit Clipping(double least_range) : least_range_(static_cast<Real>(least_range)) {}

  /// Takes a reading. Gives the variance that clipping adds to its integral over dt.
  Real observe(Real dt, const Vector3& reading) {
    Real variance = 0;
    const bool high = reading.cwiseAbs().maxCoeff() > least_range_;
    if (high || was_high_) {
      clipped_ = false;
      for (int i = 0; i < 3; ++i) variance += observe_axis(i, dt, reading);
    }
    was_high_ = high;
    past_ = {reading, past_[0], past_[1]};
    return variance;
  }

  /// Whether the last reading is likely to fall short of the truth by more than a hundredth.
  bool clipped() const { return clipped_; }

 private:
  struct Axis {
    Real lowest = 0;
    Real highest = 0;
    Real time = 0;    ///< s at the limit.
    Real slope = 0;   ///< Of the readings that led to it.
    Real missed = 0;  ///< The integral of the hidden peak, were it to end now.
  };

  Real observe_axis(int i, Real dt, const Vector3& reading) {
    Axis& axis = axes_[static_cast<std::size_t>(i)];
    const Real value = reading[i];
    const Real limit = std::abs(value);
    axis.lowest = (std::min)(axis.lowest, value);
    axis.highest = (std::max)(axis.highest, value);
    // A limit shifts a little where the sensor's driver takes off a changing bias.
    const bool extreme = limit > least_range_ && value / (value > 0 ? axis.highest : axis.lowest) > Real{0.97F};
    // A whole reading that repeats is a sample sent twice.
    if (!extreme || value != past_[0][i] || (axis.time == 0 && reading == past_[0])) {
      axis.time = axis.missed = 0;
      return 0;
    }
    if (!(dt > 0)) return 0;
    // Two equal samples may lie on either side of a true peak. They widen σ a little, but it takes three to say so.
    const bool third = axis.time > 0;
    if (!third) {
      axis.slope = (std::max)(std::abs(value - past_[1][i]), std::abs(past_[1][i] - past_[2][i])) / dt;
      axis.time = dt;
    }
    axis.time += dt;
    const Real excess = (std::min)(axis.slope * axis.time / 4, limit);
    const Real before = axis.missed;
    axis.missed = 2 * excess * axis.time / 3;
    clipped_ = clipped_ || (third && 100 * excess > limit);
    return axis.missed * axis.missed - before * before;
  }

  Real least_range_;
  std::array<Vector3, 3> past_{Vector3::Zero(), Vector3::Zero(), Vector3::Zero()};  ///< The newest first.
  std::array<Axis, 3> axes_{};
  bool was_high_ = false;
  bool clipped_ = false;
};

}  // namespace ukfse::detail::imu
