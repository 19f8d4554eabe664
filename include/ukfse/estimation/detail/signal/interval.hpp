#pragma once

// `SampleInterval`. Its public header is estimation/sample_interval.hpp.

#include <concepts>
#include <limits>

#include "ukfse/detail/compiler.hpp"

namespace ukfse {

/// The usual time between a sensor's samples, as a running mean. Its caller decides how many usual intervals make a
/// gap.
template <std::floating_point Real = double>
class SampleInterval {
 public:
  /// The mean is over about `memory` samples, at least 1. An interval counts as no more than `longest_ratio` times the
  /// usual one, so that a gap does not pass for a change of rate. With no `first` guess, the first interval sets it.
  /// `longest_ratio` is above 1, and `first` is finite and not negative. None of this is checked.
  constexpr explicit SampleInterval(Real memory, Real longest_ratio = std::numeric_limits<Real>::infinity(),
                                    Real first = 0)
      : memory_(memory), longest_ratio_(longest_ratio), usual_(first) {}

  /// Takes the seconds between two samples, which must not be infinite. A time that is NaN or not positive says
  /// nothing.
  constexpr void observe(Real interval) {
    if (!(interval > 0)) return;
    const Real longest = usual_ > 0 ? longest_ratio_ * usual_ : interval;
    usual_ = usual_ > 0 ? usual_ + ((interval < longest ? interval : longest) - usual_) / memory_ : interval;
  }

  /// Seconds, or 0 while nothing is known.
  constexpr Real usual() const { return usual_; }

  /// Whether a silence is over `ratio` usual intervals. It never is while nothing is known.
  constexpr bool is_gap(Real silence, Real ratio) const { return usual_ > 0 && silence > ratio * usual_; }

 private:
  Real memory_;
  Real longest_ratio_;
  Real usual_;
};

}  // namespace ukfse
