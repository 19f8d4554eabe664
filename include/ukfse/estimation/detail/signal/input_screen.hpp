#pragma once

// Notices an input sample that is missing, or that jumps by far more than samples usually do. It cannot tell a spike
// from a real change; `Guarded` leaves that to the sensors.

#include <cstddef>
#include <tuple>
#include <utility>

#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// Floating-point numbers and vectors are screened. Any other input passes as it is.
template <class V>
inline constexpr int screened_size = 0;
template <class V>
  requires std::floating_point<V> || (FixedVector<V> && std::floating_point<EntryOf<V>>)
inline constexpr int screened_size<V> = size_of<V>;

template <class... Inputs>
inline constexpr int screened_count = (screened_size<Inputs> + ... + 0);

/// An input jumps when it changes by this many times its usual change, unless a setting says otherwise.
inline constexpr double usual_jump = 8;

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

  bool has_sample() const { return count_ > 0; }
  /// The last sample that was believed.
  const Sample& held() const { return held_; }

  /// Whether b is further from a, in any of the first `count` numbers, than `factor` times the usual change from one
  /// sample to the next.
  UKFSE_DETAIL_INLINE bool jumps(const Sample& a, const Sample& b, T factor, int count = Capacity) const {
    bool any = false;
    for (int i = 0; i < count; ++i) any |= (b[i] - a[i]) * (b[i] - a[i]) > factor * factor * change_[i];
    return any && count_ > settling;
  }

  /// The sample, with `stand_in` for each number that is missing.
  static Sample filled(const Sample& sample, const Sample& stand_in) {
    return tabulate<T, Capacity>([&](int i) { return is_finite(sample[i]) ? sample[i] : stand_in[i]; });
  }

  /// Takes the numbers of a sample that are not missing. A change counts toward the usual one for no more than a jump,
  /// so that one real step does not blunt the screen.
  UKFSE_DETAIL_INLINE void believe(const Sample& sample, T factor, int count = Capacity) {
    const T share = count_ == memory ? T(1) / memory : 1 / static_cast<T>(larger(count_, 1));
    T size = 0;
    for (int i = 0; i < count; ++i) {
      if (is_finite(sample[i])) {
        T square = (sample[i] - held_[i]) * (sample[i] - held_[i]);
        if (count_ > settling && change_[i] > 0) square = smaller(square, factor * factor * change_[i]);
        if (count_ > 0) change_[i] += share * (square - change_[i]);
        held_[i] = sample[i];
        misses_[i] = 0;
      }
      size += held_[i] * held_[i];
    }
    size_ += share * (size - size_);
    count_ = smaller(count_ + 1, memory);
  }

  /// Counts the missing numbers of a sample, which the held ones stood in for. Gives the σ of an error in this step
  /// that has the effect of all such steps. Each number is taken to wander by its usual change at each sample, but not
  /// beyond the size of the input. One that has never changed may do so by that size, once in as many samples as were
  /// seen.
  Sample miss(const Sample& sample) {
    Sample sigma = Sample::Zero();
    for (int i = 0; i < Capacity; ++i) {
      if (is_finite(sample[i])) continue;
      const T misses = ++misses_[i];
      const T change = change_[i] > 0 ? change_[i] : size_ / static_cast<T>(count_);
      sigma[i] = sqrt((2 * misses - 1) * smaller(misses * change, size_));
    }
    return sigma;
  }

 private:
  static constexpr int settling = 8;
  static constexpr int memory = 64;  // Samples.

  Sample held_ = Sample::Zero();
  Sample change_ = Sample::Zero();  ///< The recent mean square of each number's change,
  T size_ = 0;                      ///< and of the whole input.
  Sample misses_ = Sample::Zero();  ///< For how many samples each number has been missing.
  int count_ = 0;
};

}  // namespace ukfse::detail
