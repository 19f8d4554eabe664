#pragma once

// What a wrapper may learn about the filter that it wraps.
//
// Each of the library's filters and wrappers declares a private `static constexpr Traits traits`, and befriends
// `Wrapped`. A wrapper also declares inner(), which gives the filter inside it, or the likeliest of several. A class of
// the user's own declares nothing, and so has every trait false.

#include <concepts>

#include "ukfse/filter/status.hpp"

namespace ukfse::detail {

struct Traits {
  bool has_core = false;   ///< There is a `Ukf` at its centre.
  bool is_single = false;  ///< Its estimate is that of this `Ukf` alone.
  bool wraps = false;      ///< It has inner().
  bool smooths = false;    ///< It keeps a record of its steps, for a smoother.
  bool considers = false;  ///< It has consider states.
  bool guards = false;     ///< It screens its inputs, and so must be told when a sample is used again.
  bool splits = false;     ///< It is or holds a `GaussianSum`.
  bool is_bank = false;    ///< It is itself a `Hypotheses`, with remaining() and keep_likeliest().

  /// The traits of a wrapper around a filter that has these. `own` are those that the wrapper adds.
  constexpr Traits inside(const Traits& own) const {
    return {.has_core = has_core,
            .is_single = is_single && own.is_single,
            .wraps = wraps || own.wraps,
            .smooths = smooths || own.smooths,
            .considers = considers || own.considers,
            .guards = guards || own.guards,
            .splits = splits || own.splits,
            .is_bank = own.is_bank};
  }
};

struct Wrapped {
  template <class F>
  static constexpr Traits traits() {
    if constexpr (requires { requires std::same_as<decltype(F::traits), const Traits>; }) {
      return F::traits;
    } else {
      return {};
    }
  }

  /// The `Ukf` at the centre. Of several, it is the likeliest.
  template <class F>
  static auto& core(F& filter) {
    if constexpr (traits<F>().wraps) {
      return core(filter.inner());
    } else {
      return filter;
    }
  }

  /// Whether the filter only considers this coordinate of its state, and does not estimate it.
  template <class F>
  static bool considers([[maybe_unused]] const F& filter, [[maybe_unused]] int coordinate) {
    if constexpr (!traits<F>().considers) {
      return false;
    } else if constexpr (traits<F>().is_single) {  // It is the `ConsiderFilter` itself.
      return filter.considers(coordinate);
    } else {
      return considers(filter.inner(), coordinate);
    }
  }

  /// Predicts further with the inputs of the last prediction, which a guard must not count as a new sample.
  template <class F, std::floating_point T, class... Inputs>
  static Result<T> predict_further(F& filter, T dt, const Inputs&... inputs) {
    if constexpr (traits<F>().guards) {
      return filter.predict_further(dt, inputs...);
    } else {
      return filter.predict(dt, inputs...);
    }
  }

  /// How many filters a bank still steps. Anything else counts as one.
  template <class F>
  static int filters_in([[maybe_unused]] const F& filter) {
    if constexpr (traits<F>().is_bank) {
      return filter.remaining();
    } else {
      return 1;
    }
  }

  /// Leaves a bank with its likeliest filter alone.
  template <class F>
  static void keep_likeliest([[maybe_unused]] F& filter) {
    if constexpr (traits<F>().is_bank) filter.keep_likeliest();
  }

  /// The update of a `Guarded`, for a caller that has screened the reading for repeats itself.
  template <class F, class... Arguments>
  static auto update_screened(F& guarded, const Arguments&... arguments) {
    return guarded.update_screened(arguments...);
  }

  /// The numbers of input that a `Guarded` last predicted with, after it screened them.
  template <class F>
  static const auto& believed_input(const F& guarded) {
    return guarded.believed_input();
  }
};

template <class F>
inline constexpr Traits traits_of = Wrapped::traits<F>();

}  // namespace ukfse::detail
