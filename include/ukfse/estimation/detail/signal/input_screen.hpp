#pragma once

// Notices an input sample that is missing, frozen, or that jumps by far more than samples usually do. It cannot tell a
// spike from a real change; `Guarded` leaves that to the sensors.

#include <array>
#include <cstddef>
#include <tuple>
#include <utility>

#include "ukfse/detail/array_of.hpp"
#include "ukfse/estimation/detail/signal/jumps.hpp"
#include "ukfse/estimation/detail/signal/repeats.hpp"

namespace ukfse::detail {

/// Floating-point numbers and vectors are screened. Any other input passes as it is.
template <class V>
inline constexpr int screened_size = 0;
template <class V>
  requires std::floating_point<V> || (FixedVector<V> && std::floating_point<EntryOf<V>>)
inline constexpr int screened_size<V> = size_of<V>;

template <class... Inputs>
inline constexpr int screened_count = (screened_size<Inputs> + ... + 0);

/// Watches each of the first few screened inputs of a prediction for a value that has frozen.
template <std::floating_point T>
class FrozenInputs {
 public:
  static constexpr std::size_t capacity = 4;

  /// `sample` has the screened numbers of these inputs, end to end. Those of a frozen input become NaN.
  template <class... Inputs, int Capacity>
  void screen(Vector<Capacity, T>& sample) {
    std::size_t input = 0;
    int first = 0;
    for (const int size : {screened_size<Inputs>...}) {
      if (size == 0 || input == capacity) continue;
      const Novelty novelty = detectors_[input++].observe(folded<T>(size, [&](int i) { return sample[first + i]; }));
      for (int i = 0; i < size && novelty == Novelty::frozen; ++i) sample[first + i] = not_a_number<T>;
      first += size;
    }
  }

  std::array<bool, capacity> frozen() const {
    return array_of<capacity>(
        [&](int i) { return detectors_[static_cast<std::size_t>(i)].novelty() == Novelty::frozen; });
  }

 private:
  using Detector = RepeatDetector<watched_numbers, T>;
  std::array<Detector, capacity> detectors_ =
      array_of<capacity>([](int /*input*/) { return Detector{NoiseIn::second_differences}; });
};

template <std::floating_point T, int Capacity = 16>
class InputScreen {
 public:
  using Sample = Vector<Capacity, T>;

  /// The screened numbers of these inputs, end to end.
  template <class... Inputs>
  static Sample sample_of(const Inputs&... inputs) {
    static_assert(screened_count<Inputs...> <= Capacity, "ukfse: too many numbers of input; Guarded screens 16");
    Sample sample = Sample::Zero();
    [[maybe_unused]] T* out = sample.data();
    (
        [&] {
          if constexpr (screened_size<Inputs> > 0) flatten(inputs, std::exchange(out, out + size_of<Inputs>));
        }(),
        ...);
    return sample;
  }

  /// Calls function(inputs...), with the screened numbers taken from `sample`.
  template <class Function, class... Inputs>
  static auto with_sample(const Function& function, const Sample& sample, const Inputs&... inputs) {
    [[maybe_unused]] int next = 0;
    [[maybe_unused]] const auto replaced = [&]<class V>(const V& input) -> decltype(auto) {
      if constexpr (screened_size<V> == 0) {
        return input;
      } else if constexpr (std::floating_point<V>) {
        return static_cast<V>(sample[next++]);
      } else {
        return tabulate<EntryOf<V>, size_of<V>>([&](int) { return static_cast<EntryOf<V>>(sample[next++]); });
      }
    };
    return std::apply(function, std::tuple<decltype(replaced(inputs))...>{replaced(inputs)...});
  }

  bool has_sample() const { return jumps_.samples() > 0; }
  /// The last sample that was believed.
  const Sample& held() const { return held_; }

  /// Whether b is further from a, in any of the first `count` numbers, than `factor` times the usual change from one
  /// sample to the next.
  UKFSE_DETAIL_INLINE bool jumps(const Sample& a, const Sample& b, T factor, int count = Capacity) const {
    bool any = false;
    for (int i = 0; i < count; ++i) any |= jumps_.is_jump(i, (b[i] - a[i]) * (b[i] - a[i]), factor);
    return any;
  }

  /// The sample, with `stand_in` for each number that is missing.
  static Sample filled(const Sample& sample, const Sample& stand_in) {
    return tabulate<T, Capacity>([&](int i) { return is_finite(sample[i]) ? sample[i] : stand_in[i]; });
  }

  /// Takes the numbers of a sample that are not missing.
  UKFSE_DETAIL_INLINE void believe(const Sample& sample, T factor, int count = Capacity) {
    T size = 0;
    for (int i = 0; i < count; ++i) {
      if (is_finite(sample[i])) {
        jumps_.observe(i, (sample[i] - held_[i]) * (sample[i] - held_[i]), factor);
        held_[i] = sample[i];
        misses_[i] = 0;
      }
      size += held_[i] * held_[i];
    }
    mean_square_ += jumps_.share() * (size - mean_square_);
    jumps_.end_sample();
  }

  /// Counts the missing numbers of a sample, which the held ones stood in for. Gives the σ of an error in this step
  /// that has the effect of all such steps. Each number is taken to wander by its usual change at each sample, but not
  /// beyond the size of the input. One that has never changed may do so by that size, once in as many samples as were
  /// seen.
  Sample count_missing(const Sample& sample) {
    Sample sigma = Sample::Zero();
    for (int i = 0; i < Capacity; ++i) {
      if (is_finite(sample[i])) continue;
      const T misses = ++misses_[i];
      const T change = jumps_.usual_square(i) > 0 ? jumps_.usual_square(i) : mean_square_ * jumps_.share();
      sigma[i] = sqrt((2 * misses - 1) * smaller(misses * change, mean_square_));
    }
    return sigma;
  }

 private:
  JumpDetector<T, Capacity> jumps_;
  Sample held_ = Sample::Zero();
  Sample misses_ = Sample::Zero();  ///< For how many samples each number has been missing.
  T mean_square_ = 0;               ///< The recent mean square of the whole input.
};

}  // namespace ukfse::detail
