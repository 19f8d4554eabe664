#pragma once

// `RepeatDetector`. Its public header is estimation/repeats.hpp.

#include <cmath>
#include <concepts>
#include <cstdint>

#include "ukfse/estimation/detail/signal/interval.hpp"
#include "ukfse/estimation/detail/signal/tuning.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {

enum class Novelty : std::uint8_t {
  fresh,   ///< A new measurement.
  copy,    ///< The last one again, for no longer than is usual. A logger that is faster than its sensor gives these.
  steady,  ///< The same for longer. The sensor may be coarse or noiseless, and what it measures may stand still.
  frozen,  ///< It should have changed. This lasts until it does.
};

/// Where a detector looks for a sensor's noise.
enum class NoiseIn : std::uint8_t {
  /// For a measurement. A filter can tell for itself that one has frozen in a fast motion.
  first_differences,
  /// For an input, such as a gyro. These show noise that motion hides, but take a coarse sensor's steps for noise too.
  second_differences,
};

/// Give it every sample of one sensor in order of time, as the sensor gave it: a repeat is equal in every number.
/// It never allocates. No freeze, however often it comes, makes it slower to notice the next.
template <int Size, std::floating_point Real = double>
class RepeatDetector {
 public:
  using Sample = Vector<Size, Real>;

  RepeatDetector() = default;
  explicit RepeatDetector(NoiseIn where) : where_(where) {}

  /// Takes the next sample. One that is not finite is `fresh`, and changes nothing.
  Novelty observe(const Sample& sample) {
    if (!detail::is_finite(detail::sum_of(sample))) return Novelty::fresh;
    bool repeats = held_ > 0;
    for (int i = 0; i < Size; ++i) repeats = repeats && sample[i] == value_[i];
    if (repeats) {
      ++held_;
      if (novelty_ != Novelty::frozen) novelty_ = judge_repeat();
    } else {
      take_new(sample);
    }
    return novelty_;
  }

  /// Says that the value should have changed by now. A `steady` one is then `frozen`.
  void contradict() {
    if (novelty_ == Novelty::steady) novelty_ = Novelty::frozen;
  }

  /// Of the last finite sample.
  Novelty novelty() const { return novelty_; }
  /// Whether the sensor has ever given a second value.
  bool has_changed() const { return changes_ > 0; }
  /// Whether its recent changes show noise that is larger than its quantisation step.
  bool has_noise() const { return reverses() && !is_coarse(); }

 private:
  static constexpr Real tuned(double value) { return static_cast<Real>(value); }

  bool reverses() const {
    return changes_ >= detail::signal::changes_to_judge && reversal_share_ > tuned(detail::signal::noisy_reversals);
  }
  /// Only a sensor with few values to choose from comes back exactly to the one before last.
  bool is_coarse() const { return return_share_ > tuned(detail::signal::coarse_returns) * reversal_share_; }

  /// In samples. It is zero while nothing is known.
  Real longest_usual_hold() const {
    return tuned(detail::signal::overdue_holds) * usual_hold_.usual() +
           tuned(detail::signal::overdue_deviations) * hold_deviation_;
  }

  UKFSE_DETAIL_APART Novelty judge_repeat() const {
    namespace signal = detail::signal;
    if (static_cast<Real>(held_) <= longest_usual_hold()) {
      // A coarse sensor that flickers between its values repeats by chance, and such a repeat is a measurement too.
      const bool flickers = reverses() && is_coarse() && brief_share_ > tuned(signal::flickering_holds);
      return flickers ? Novelty::fresh : Novelty::copy;
    }
    // A sensor with a dead band, or a command that is off, reads exactly zero after any noise.
    if (!has_noise() || detail::squared_norm(value_) == 0) return Novelty::steady;
    // White noise repeats a value as often as it comes back to the one before last.
    const Real overdue = static_cast<Real>(held_) - longest_usual_hold();
    const Real repeats = overdue / detail::larger(usual_hold_.usual(), Real(1));
    const Real chance_of_repeat = return_share_ + 1 / static_cast<Real>(changes_);
    return -repeats * std::log(chance_of_repeat) > tuned(signal::frozen_surprise) ? Novelty::frozen : Novelty::copy;
  }

  void take_new(const Sample& sample) {
    if (held_ > 0) learn_from(sample);
    before_ = value_;
    value_ = sample;
    held_ = 1;
    novelty_ = Novelty::fresh;
  }

  void learn_from(const Sample& sample) {
    namespace signal = detail::signal;
    const Sample change = detail::subtract(sample, value_);
    const bool of_second = where_ == NoiseIn::second_differences;
    const Sample difference = of_second ? detail::subtract(change, detail::subtract(value_, before_)) : change;
    const Real product = detail::dot(difference, last_difference_);
    const Real least = tuned(signal::reversal_cosine * signal::reversal_cosine) * detail::squared_norm(difference) *
                       detail::squared_norm(last_difference_);
    // A coarse sensor in a slow motion steps at uneven times, and its second differences are no noise.
    const auto hold = static_cast<Real>(held_);
    const bool is_even = !of_second || std::abs(hold - usual_hold_.usual()) < 1 + usual_hold_.usual() / 4;
    const bool reversed = product < 0 && product * product > least && is_even;
    const bool returned = changes_ > 0 && detail::squared_norm(detail::subtract(sample, before_)) == 0;

    const Real deviation = std::abs(detail::smaller(hold, longest_usual_hold()) - usual_hold_.usual());
    if (changes_ > 0) usual_hold_.observe(hold);  // The first value may have begun before the first sample.
    if (changes_ < signal::repeat_memory) ++changes_;
    const auto average = [&](Real& share, bool happened) {
      share += ((happened ? Real(1) : Real(0)) - share) / static_cast<Real>(changes_);
    };
    average(reversal_share_, reversed);
    average(return_share_, returned);
    average(brief_share_, held_ == 1);
    hold_deviation_ += (deviation - hold_deviation_) / static_cast<Real>(changes_);
    last_difference_ = difference;
  }

  Sample value_ = Sample::Zero();
  Sample before_ = Sample::Zero();  ///< The last value that differed from it.
  Sample last_difference_ = Sample::Zero();
  std::uint64_t held_ = 0;  ///< The samples that have had this value.
  SampleInterval<Real> usual_hold_{tuned(detail::signal::hold_memory), tuned(detail::signal::longest_hold_ratio)};
  Real hold_deviation_ = 0;  ///< The recent mean distance of a hold from the usual one.

  // Of the recent changes of value: how many there are, and the shares that did each thing.
  int changes_ = 0;
  Real reversal_share_ = 0;  ///< They turned back on the change before.
  Real return_share_ = 0;    ///< They led back to the value before last.
  Real brief_share_ = 0;     ///< They ended a value that had only one sample.

  NoiseIn where_ = NoiseIn::first_differences;
  Novelty novelty_ = Novelty::fresh;
};

namespace detail {

/// One type of detector serves every sensor of a `Guarded`. It watches this many numbers.
inline constexpr int watched_numbers = 4;

/// number(i) for i under `count`, added up in turn into the watched numbers.
template <std::floating_point T, std::invocable<int> Number>
Vector<watched_numbers, T> folded(int count, const Number& number) {
  Vector<watched_numbers, T> sums = Vector<watched_numbers, T>::Zero();
  for (int i = 0; i < count; ++i) sums[i % watched_numbers] += number(i);
  return sums;
}

}  // namespace detail
}  // namespace ukfse
