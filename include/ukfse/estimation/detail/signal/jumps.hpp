#pragma once

// Tells a jump of a signal from its usual changes. It cannot tell a spike from a real step: only other sensors can.

#include "ukfse/estimation/detail/signal/tuning.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// Watches N signals. It is given the square of each one's change from one sample to the next.
template <std::floating_point T, int N>
class JumpDetector {
 public:
  /// Whether the change is over `ratio` times the usual one, and its square over `least_square`.
  UKFSE_DETAIL_INLINE bool is_jump(int i, T square, T ratio, T least_square = 0) const {
    return square > larger(ratio * ratio * usual_[i], least_square) && samples_ > signal::samples_to_settle;
  }

  /// A change counts for no more than the least that would be a jump, so one real step does not blunt the detector.
  UKFSE_DETAIL_INLINE void observe(int i, T square, T ratio, T least_square = 0) {
    const T most = larger(ratio * ratio * usual_[i], least_square);
    if (samples_ > signal::samples_to_settle && most > 0) square = smaller(square, most);
    if (samples_ > 0) usual_[i] += share_ * (square - usual_[i]);
  }

  /// Call it after each sample's changes, and after the first sample, which has none.
  UKFSE_DETAIL_INLINE void end_sample() {
    if (samples_ == signal::change_memory) return;
    ++samples_;
    share_ = 1 / static_cast<T>(samples_);
  }

  /// The recent mean square of a signal's change.
  T usual_square(int i) const { return usual_[i]; }
  /// How many samples that rests on.
  int samples() const { return samples_; }
  /// The weight of the next sample in such a mean.
  T share() const { return share_; }

 private:
  Vector<N, T> usual_ = Vector<N, T>::Zero();
  T share_ = 1;
  int samples_ = 0;
};

}  // namespace ukfse::detail
