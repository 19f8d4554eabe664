#pragma once

// Samples by their own time, in any order.
//
//   ukfse::Timeline timeline{filter, 100};          // It holds the last 100 samples of all kinds.
//   timeline.predict(t, gyro);                      // These inputs hold from t on.
//   timeline.update(t_valid, gnss, fix);            // Late: the samples after it are taken again.
//   timeline.filter().estimate();                   // At timeline.time().
//
// The result is that of the samples in order of time, bit for bit. Those of equal time keep their order of arrival.
// The prior holds at the time of the earliest sample. It allocates once, a copy of the filter for each place.
//
// Times are in seconds on one clock, with any origin. One that is not finite gives `Status::bad_time_step`. A sample is
// copied and may be taken again, so whatever its sensor or function refers to must outlive its place here, unchanged.

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>

#include "ukfse/detail/ring.hpp"
#include "ukfse/estimation/detail/parts.hpp"
#include "ukfse/estimation/detail/stored_call.hpp"

namespace ukfse {

/// `SampleBytes` is the room for a copy of one sample: its sensor, reading and inputs.
template <Estimator Filter, std::size_t SampleBytes = 256>
class UKFSE_DETAIL_ABI Timeline {
  using T = detail::ScalarOf<Filter>;

 public:
  /// A sample that is more than `max_gap` seconds after the latest gives `Status::step_too_long` and changes nothing,
  /// unless it follows another such sample within `max_gap`: the gap was then real. One that is so far before all that
  /// are held gives `Status::too_late`. Without that bound, one wild time stamp moves `time()` for good. Both numbers
  /// must be positive, or every call gives `Status::bad_settings`.
  Timeline(const Filter& filter, std::size_t capacity, double max_gap = std::numeric_limits<double>::infinity())
      : now_{filter}, places_(capacity, Place{now_}), max_gap_(max_gap) {}

  Result<T> ready() const {
    return places_.capacity() == 0 || !(max_gap_ > 0) ? Result<T>{Status::bad_settings} : filter().ready();
  }

  /// The filter after every sample so far.
  const Filter& filter() const { return now_.filter; }
  /// The time that `filter()` stands at, if there has been a sample.
  std::optional<double> time() const { return now_.time; }

  /// Predicts up to t with the inputs before these, which then hold until the next. A process with no inputs needs one
  /// such call, at the start. The result is that of the prediction. If it failed, these inputs bridge its time too.
  template <class... Inputs>
  Result<T> predict(double t, const Inputs&... inputs) {
    const Drive drive{std::in_place, [... held = detail::owned(inputs)](Filter& filter, T dt, bool again) {
                        return again ? detail::Wrapped::predict_further(filter, dt, detail::lent(held)...)
                                     : Result<T>{filter.predict(dt, detail::lent(held)...)};
                      }};
    return add(t, Action{}, drive, nullptr);
  }

  /// Predicts up to t, and fuses the reading there. A sample that is older than all that are held gives
  /// `Status::too_late`, and one that no inputs lead up to gives `Status::bad_input`.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(double t, const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    using Outcome = decltype(now_.filter.update(sensor, reading, inputs...));
    const auto fuse = [sensor, z = copy_of<Sensor, Inputs...>(reading), ... given = detail::owned(inputs)](
                          Filter& filter, void* outcome) {
      const Outcome result = filter.update(sensor, detail::lent(z), detail::lent(given)...);
      if (outcome != nullptr) *static_cast<Outcome*>(outcome) = result;
    };
    Outcome result;
    if (const Result<T> placed = add(t, Action{std::in_place, fuse}, Drive{}, &result); !placed)
      result.status = placed.status;
    return result;
  }

  /// Predicts up to t, and imposes the bounds there.
  template <detail::ModelFunction Function>
  BoundResult<T> constrain(double t, const Function& function, T lower, T upper) {
    const auto impose = [own = std::decay_t<const Function>{function}, lower, upper](Filter& filter, void* outcome) {
      const BoundResult<T> result = filter.constrain(own, lower, upper);
      if (outcome != nullptr) *static_cast<BoundResult<T>*>(outcome) = result;
    };
    BoundResult<T> result;
    if (const Result<T> placed = add(t, Action{std::in_place, impose}, Drive{}, &result); !placed) return {placed};
    return result;
  }

  /// Calls change(filter) at t, and again whenever a late sample comes before it: for `widen`, `reset` or `keep`.
  /// If the filter cannot be predicted up to t, the change is undone unless it was a `reset`.
  template <std::invocable<Filter&> Change>
  Result<T> apply(double t, const Change& change) {
    const auto act = [change](Filter& filter, void* /*outcome*/) { (void)change(filter); };
    return add(t, Action{std::in_place, act}, Drive{}, nullptr, true);
  }

 private:
  using Drive = detail::StoredCall<SampleBytes, Result<T>, Filter&, T, bool>;
  using Action = detail::StoredCall<SampleBytes, void, Filter&, void*>;

  struct State {
    Filter filter;
    std::optional<double> time = {};
    Drive drive = {};
    bool driven = false;  ///< These inputs have been used already.

    void take(const State& other) {
      detail::overwrite(filter, other.filter);
      time = other.time;
      drive = other.drive;
      driven = other.driven;
    }
  };

  struct Sample {
    double time = 0;
    Action action;
    Drive drive;
    bool may_reset = false;
  };

  struct Place {
    State before;
    Sample sample = {};
  };

  /// A sequence, which may be a view or live on the heap, becomes a vector of the sensor's size.
  template <class Sensor, class... Inputs, Reading Z>
  static auto copy_of(const Z& reading) {
    if constexpr (detail::IsSequence<Z> && detail::traits_of<Filter>.has_core) {
      using Shape = detail::ReadingShape<detail::Measurement<T, detail::state_size<Filter>, Sensor, Z, Inputs...>>;
      return detail::values_of<T, Shape::size>(reading);
    } else {
      return detail::owned(reading);
    }
  }

  Result<T> add(double t, const Action& action, const Drive& drive, void* outcome, bool may_reset = false) {
    if (const Result<T> started = ready(); !started && !(may_reset && started.status == Status::bad_prior))
      return started;
    if (const Status status = check_time(t); status != Status::ok) return {status};

    // The sample goes behind all that are no later, and those after it are taken again.
    places_.grow();
    std::size_t own = places_.size() - 1;
    for (; own > 0 && places_[own - 1].sample.time > t; --own) places_[own].sample = places_[own - 1].sample;
    places_[own].sample = {t, action, drive, may_reset};
    if (own + 1 < places_.size()) now_.take(places_[own].before);
    const Result<T> result = take(places_[own], outcome);
    for (std::size_t later = own + 1; later < places_.size(); ++later) (void)take(places_[later], nullptr);
    return result;
  }

  Status check_time(double t) {
    if (!std::isfinite(t)) return Status::bad_time_step;
    const std::optional<double> refused = std::exchange(refused_, std::nullopt);
    if (places_.empty()) return Status::ok;
    const bool confirms_gap = refused && t > *refused && t - *refused <= max_gap_;
    if (t - places_.back().sample.time > max_gap_ && !confirms_gap) {
      refused_ = t;
      return Status::step_too_long;
    }
    const double oldest = places_.front().sample.time;
    return oldest - t > max_gap_ || (places_.full() && t < oldest) ? Status::too_late : Status::ok;
  }

  /// New inputs are taken even if those before them failed, and then bridge the gap.
  Result<T> take(Place& next, void* outcome) {
    next.before.take(now_);
    const Sample& sample = next.sample;
    Result<T> result = sample.may_reset ? Result<T>{now_.filter.ready()} : Result<T>{};
    if (result && now_.time && sample.time > *now_.time) {
      const auto dt = static_cast<T>(sample.time - *now_.time);
      result = now_.drive ? now_.drive(now_.filter, dt, now_.driven) : Result<T>{Status::bad_input};
      now_.driven = now_.driven || result;
    }
    if (sample.action && (result || sample.may_reset)) {
      sample.action(now_.filter, outcome);
      // A reset needs no prediction before it.
      if (!result && was_reset(next.before.filter, now_.filter)) result = {};
      if (!result) now_.take(next.before);
    }
    if (result) now_.time = sample.time;
    if (sample.drive) {
      now_.drive = sample.drive;
      now_.driven = false;
    }
    return result;
  }

  /// A class of the user's own does not count its resets, so there it is a change that moves the mean.
  static bool was_reset(const Filter& before, const Filter& after) {
    if constexpr (detail::traits_of<Filter>.has_core) {
      return detail::FilterAccess::resets(detail::core_of(after)) !=
             detail::FilterAccess::resets(detail::core_of(before));
    } else {
      return after.ready() && (!before.ready() || after.mean() != before.mean());
    }
  }

  State now_;
  detail::Ring<Place> places_;  ///< In order of time.
  double max_gap_;
  std::optional<double> refused_;  ///< The time of the last sample, if it was too far ahead.
};

}  // namespace ukfse
