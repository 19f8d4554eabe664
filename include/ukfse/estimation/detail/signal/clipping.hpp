#pragma once

// Notices a sensor at the end of its range, and judges how much it missed.
//
// The hidden peak is taken for a parabola that leaves the limit as steeply as the readings reached it.
//
// The range need not be known: a clipped axis repeats the most extreme value that it has ever given, while the others
// move on. A true peak that repeats a value by chance is flat, so it misses next to nothing.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>

#include "ukfse/estimation/detail/signal/tuning.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// Whether a setting of a sensor's range is one.
inline bool is_valid_range(const std::optional<double>& range) { return range.value_or(1) > 0; }

/// The size from which an axis counts as clipped.
template <std::floating_point Real>
Real clipping_level(const std::optional<double>& range) {
  return range ? static_cast<Real>(signal::clipping_share * *range) : std::numeric_limits<Real>::infinity();
}

template <std::floating_point Real>
class Clipping {
  using Vector3 = Vector<3, Real>;

 public:
  /// Where no `range` is given, one of `least_range` or more is looked for.
  explicit Clipping(const std::optional<double>& range, double least_range = std::numeric_limits<double>::infinity())
      : level_(clipping_level<Real>(range)), least_range_(range ? level_ : static_cast<Real>(least_range)) {}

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

  /// Whether the last reading is likely to fall short of the truth.
  bool clipped() const { return clipped_; }

 private:
  struct Axis {
    Real lowest = 0;
    Real highest = 0;
    Real time = 0;    ///< Seconds at the limit.
    Real slope = 0;   ///< Of the readings that led to it.
    Real missed = 0;  ///< The integral of the hidden peak, were it to end now.
  };

  /// Whether this axis repeats its most extreme value. A whole reading that repeats is a sample sent twice.
  bool repeats_extreme(int i, const Vector3& reading) const {
    const Axis& axis = axes_[static_cast<std::size_t>(i)];
    const Real value = reading[i];
    const Real extreme = value > 0 ? axis.highest : axis.lowest;
    return std::abs(value) > least_range_ && value / extreme > static_cast<Real>(signal::clipping_share) &&
           value == past_[0][i] && (axis.time > 0 || reading != past_[0]);
  }

  UKFSE_DETAIL_APART Real observe_axis(int i, Real dt, const Vector3& reading) {
    Axis& axis = axes_[static_cast<std::size_t>(i)];
    const Real value = reading[i];
    const Real limit = std::abs(value);
    axis.lowest = (std::min)(axis.lowest, value);
    axis.highest = (std::max)(axis.highest, value);
    const bool is_known = limit > level_;
    if (!is_known && !repeats_extreme(i, reading)) {
      axis.time = 0;
      axis.missed = 0;
      return 0;
    }
    if (!(dt > 0)) return 0;

    const bool begins = axis.time == 0;
    if (begins) {
      // A range that is not known shows only at the second sample at the limit.
      const std::size_t before = is_known ? 0 : 1;
      const Real last = past_[before][i];
      axis.slope = (std::max)(std::abs(value - last), std::abs(last - past_[before + 1][i])) / dt;
      axis.time = is_known ? 0 : dt;
    }
    axis.time += dt;
    const Real least = is_known ? static_cast<Real>(signal::least_excess_share) * limit : 0;
    const Real excess = std::clamp(axis.slope * axis.time / 4, least, limit);
    const Real missed_before = axis.missed;
    axis.missed = 2 * excess * axis.time / 3;
    // Two equal samples may lie on either side of a true peak. They inflate σ a little, but it takes three to say so.
    clipped_ = clipped_ || is_known || (!begins && excess > static_cast<Real>(signal::reported_excess_share) * limit);
    return axis.missed * axis.missed - missed_before * missed_before;
  }

  Real level_;
  Real least_range_;
  std::array<Vector3, 3> past_{Vector3::Zero(), Vector3::Zero(), Vector3::Zero()};  ///< The newest first.
  std::array<Axis, 3> axes_{};
  bool was_high_ = false;
  bool clipped_ = false;
};

}  // namespace ukfse::detail
