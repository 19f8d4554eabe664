#pragma once

// A filter that survives bad data. It gates measurements, screens inputs, and recovers when it has diverged.
//
//   ukfse::Guarded guarded{filter};
//   guarded.predict(dt, gyro);           // NaN for a number that is missing.
//   guarded.update(sensor, reading);
//   if (guarded.report().lost) warn();
//
// A doubt starts a second filter, and later measurements decide between the two hypotheses:
//
//   A measurement is rejected   It is an outlier. Or the filter is lost, and a candidate is inflated to accept it.
//   An input jumps              It is a spike, and its last good value holds. Or a copy is right to believe it.
//
// A candidate that takes over can be undone. The filter that it replaced goes on, and comes back if the measurements
// do. And a sample that only repeats is treated by the rule in repeats.hpp.
//
// The gate is 0.9999, unless the filter or the sensor has its own. It holds six copies of the filter, steps only one
// while there is no doubt, and allocates nothing after it is made, unless a copy of the process does.
//
// Each call has the preconditions of the wrapped filter's. Give one `predict` for each sample of the inputs, in order
// of time. Sensors of one type are told apart by their order between two predictions, so keep that order the same.

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>

#include "ukfse/estimation/detail/recovery/candidates.hpp"
#include "ukfse/estimation/detail/recovery/input_doubt.hpp"
#include "ukfse/estimation/detail/recovery/replaced.hpp"
#include "ukfse/filter/health.hpp"

namespace ukfse {

/// Out-of-range settings give `Status::bad_settings`.
struct GuardedSettings {
  /// The filter is lost when this many rejected measurements agree with each other, and none contradicts them. At least
  /// 1. Larger rides out longer faults, gives a slow sensor the time to contradict a fast one, and recovers later.
  int patience = 10;
  /// An input jumps when it changes by this many times its usual change. Above 1; infinity believes every finite input.
  double jump_ratio = detail::signal::usual_jump;
  /// For each coordinate of the state in turn, whether it cannot jump: `{false, true}`. A recovery never inflates such
  /// a state, so it moves only as its process allows. None may be true beyond the state's size.
  std::array<bool, 64> cannot_jump = {};
};

/// A sensor whose measurements keep being rejected, while `times_lost` stands still, is outvoted by the others or
/// disagrees with itself. A `HealthMonitor` for each sensor shows which.
struct GuardedReport : HealthReport {
  std::uint64_t missing_inputs = 0;
  std::uint64_t spikes = 0;   ///< Jumps of an input that were found to be false.
  std::uint64_t repeats = 0;  ///< Readings that were left out as repeats. They count as accepted or as outliers too.
  std::uint64_t times_undone = 0;  ///< Recoveries after which the filter that they replaced came back.
  /// For each input of numbers, in the order of `predict`'s arguments: it is frozen now, and counts as missing.
  std::array<bool, 4> frozen_inputs = {};
  /// For each sensor, in the order of their first readings: it is frozen now, and its readings are outliers.
  std::array<bool, 8> frozen_sensors = {};
};

template <Estimator Filter>
class UKFSE_DETAIL_ABI Guarded {
  using T = detail::ScalarOf<Filter>;
  using Estimate = detail::EstimateOf<Filter>;
  using Source = detail::recovery::Source;
  static_assert(
      detail::traits_of<Filter>.has_core,
      "ukfse: Guarded goes around a Ukf, a smoother or a GaussianSum, or Hypotheses or a ConsiderFilter of those");

 public:
  explicit Guarded(const Filter& filter, const GuardedSettings& settings = {})
      : own_(filter, static_cast<T>(settings.jump_ratio)),
        candidates_(own_.with_held_input, settings.cannot_jump),
        replaced_(own_.with_held_input, settings.patience),
        patience_(is_valid(settings) ? settings.patience : 0) {}

  Result<T> ready() const { return patience_ >= 1 ? own_.with_held_input.ready() : Result<T>{Status::bad_settings}; }

  /// The wrapped filter. While a jump is undecided, it is the one that follows the likelier possibility.
  const Filter& filter() const { return own_.likelier(); }
  const GuardedReport& report() const { return report_; }

  decltype(auto) mean() const { return filter().mean(); }
  /// The covariance covers a jump that is undecided, a candidate that is halfway to taking over, and a filter that may
  /// yet come back.
  Estimate estimate() const {
    const bool contested =
        candidates_.any() && candidates_.is_convincing(candidates_.best(), detail::larger(2, (patience_ + 1) / 2));
    if (!own_.with_raw_input && !contested && replaced_.odds() == 0) return own_.with_held_input.estimate();
    detail::Mixture all{policy(), detail::StateOf<Filter>{mean()}};
    all.add(1 - own_.chance_of_real_jump(), detail::belief_of(own_.with_held_input));
    if (own_.with_raw_input) all.add(own_.chance_of_real_jump(), detail::belief_of(*own_.with_raw_input));
    if (contested) all.add(1, detail::belief_of(*candidates_.best().filter));
    if (replaced_.odds() > 0) all.add(replaced_.odds(), detail::belief_of(replaced_.filter()));
    return detail::gaussian_of(policy(), all.about_centre());
  }
  auto covariance() const { return estimate().covariance; }
  const auto& process() const { return own_.with_held_input.process(); }
  const auto& policy() const { return own_.with_held_input.policy(); }

  /// An input that is not finite gives `Status::bad_input` only if there has been no good one to stand in for it. A dt,
  /// in seconds, that is negative or not finite gives `Status::bad_time_step`. A step that fails changes no estimate.
  /// The inputs are of the same types in every call, and hold at most 16 floating-point numbers.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    if (patience_ < 1 || !(dt > 0 && detail::is_finite(dt))) return refuse(dt);
    gates_.after_prediction();
    return others_follow(own_.predict(dt, inputs...), dt, inputs...);
  }

  /// Screens each sample, so it is a `predict` for each. If one fails, nothing changes.
  template <class Samples, class Read = detail::AsItIs>
    requires detail::BurstOf<Samples, Read>
  Result<T> predict_burst(const Samples& samples, const Read& read = {}) {
    if constexpr (std::is_trivially_destructible_v<Filter>) {
      const Guarded before = *this;
      const Result<T> result = detail::predict_each<T>(*this, samples, read);
      if (!result) detail::overwrite(*this, before);
      return result;
    } else {
      // A copy could allocate, so the burst is tried on the bare filter first.
      detail::recovery::InputDoubt trial{detail::core_of(own_.with_held_input), own_.jump_ratio};
      trial.history = own_.history;
      const Result<T> tried = detail::predict_each<T>(trial, samples, read);
      return tried ? detail::predict_each<T>(*this, samples, read) : tried;
    }
  }

  /// A reading that is left out as a repeat has no degrees of freedom. One that has never changed is always fused,
  /// since it may be a pseudo-measurement, such as a speed of zero.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    const int number = gates_.template number_of<Sensor>();
    if (number == gates_.capacity || patience_ < 1) return update_screened({number}, sensor, reading, inputs...);
    auto& gate = gates_[number];
    const auto measurement = measurement_of(sensor, reading, inputs...);
    const Novelty novelty = gate.observe(measurement);
    const bool is_screened = gate.detector().has_changed();
    decltype(update_screened({}, sensor, reading, inputs...)) result;
    const auto unused =
        novelty != Novelty::fresh && is_screened ? gate.instead_of_update(filter(), measurement) : std::nullopt;
    if (unused) [[unlikely]] {
      result = *unused;
      ++report_.repeats;
      detail::recovery::count(report_, result.status);
    } else {
      result = update_screened({number, novelty != Novelty::fresh}, sensor, reading, inputs...);
      if (is_screened) gate.record(result, novelty);
    }
    report_.frozen_sensors[static_cast<std::size_t>(number)] = gate.detector().novelty() == Novelty::frozen;
    return result;
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    return filter().preview(with_gate(sensor), reading, inputs...);
  }

  /// For `Hypotheses`. While there is a doubt, `step` is called for the filters of each candidate too.
  template <class Step>
    requires requires(Filter& filter, const Step& step) { filter.weigh(step); }
  Result<T> weigh(const Step& step) {
    return step_all([&](Filter& filter) { return filter.weigh(step); });
  }

  template <detail::ModelFunction Function>
  BoundResult<T> constrain(const Function& function, T lower, T upper) {
    BoundResult<T> result{ready()};
    if (!result) return result;
    const Filter* believed = &filter();
    result.status = step_all([&](Filter& each) {
                      const BoundResult<T> own = each.constrain(function, lower, upper);
                      if (&each == believed) result = own;
                      return Result<T>{own};
                    }).status;
    return result;
  }

  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return step_all([&](Filter& filter) { return filter.widen(noise); });
  }

  Result<T> reset(const Estimate& prior) {
    const Result<T> result = own_.with_held_input.reset(prior);
    if (result) {
      own_.with_raw_input.release();
      candidates_.clear();
      replaced_.release();
      gates_.forget();
      accepted_count_ = 0;
      report_.lost = false;
    }
    return result;
  }

  /// For a smoother. `filter().smooth()` then gives the estimates.
  void keep()
    requires requires(Filter& filter) { filter.keep(); }
  {
    (void)step_all([](Filter& filter) {
      filter.keep();
      return Result<T>{};
    });
  }

 private:
  friend struct detail::Wrapped;
  static constexpr detail::Traits traits = detail::traits_of<Filter>.inside({.wraps = true, .guards = true});
  const Filter& inner() const { return filter(); }
  const auto& believed_input() const { return own_.believed(); }

  static bool is_valid(const GuardedSettings& settings) {
    const auto& fixed = settings.cannot_jump;
    const auto beyond = fixed.begin() + detail::smaller(detail::state_size<Filter>, static_cast<int>(fixed.size()));
    return settings.jump_ratio > 1 && std::find(beyond, fixed.end(), true) == fixed.end();
  }

  template <class Sensor, class Z, class... Inputs>
  static auto measurement_of(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    return detail::Measurement<T, detail::state_size<Filter>, Sensor, Z, Inputs...>{
        sensor, reading, detail::InputList<Inputs...>{inputs...}};
  }

  template <class Sensor, class Z, class... Inputs>
  auto update_screened(const Source& source, const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    auto gated = with_gate(sensor);
    std::optional<int> budget = source.budget;
    const auto fuse = [&](Filter& filter) {
      const bool spends = budget > 1 && needs_budget(filter);
      if (budget) gated.most_pieces = spends ? *budget : 1;
      auto result = filter.update(gated, reading, inputs...);
      if (spends) *budget -= result.pieces;
      return result;
    };
    if (patience_ < 1) return refusal<decltype(fuse(own_.with_held_input))>();
    auto result = fuse(own_.with_held_input);
    if (!result || own_.with_raw_input || candidates_.any() || replaced_) [[unlikely]] {
      const double gate = gated.gate;
      const auto fuse_other = [&](Filter& filter, bool with_gate) {
        gated.gate = with_gate ? gate : 1;
        gated.most_pieces = detail::iterate_only;
        return fuse(filter);
      };
      if (own_.with_raw_input) weigh_jump(result, fuse);
      if (result) report_.lost = false;
      if (detail::was_judged(result))
        weigh_others(result, measurement_of(sensor, reading, inputs...), source, fuse_other);
    } else {
      report_.lost = false;
    }
    detail::recovery::count(report_, result.status);
    if (result) ++accepted_count_;
    return result;
  }

  /// A candidate is wide, and must iterate to find its solution. While there is one, the filter in use would only spend
  /// the budget on readings that it rejects.
  bool needs_budget(const Filter& filter) const {
    if (candidates_.any()) return candidates_.holds(filter);
    return detail::Wrapped::filters_in(filter) == 1 && !(replaced_ && &filter == &replaced_.filter());
  }

  template <class... Inputs>
  Result<T> predict_further(T dt, const Inputs&... inputs) {
    if (patience_ < 1 || !(dt > 0 && detail::is_finite(dt))) return refuse(dt);
    gates_.after_prediction();
    return others_follow(own_.predict_further(dt, inputs...), dt, inputs...);
  }

  Result<T> refuse(T dt) const { return !ready() || dt == 0 ? ready() : Result<T>{Status::bad_time_step}; }

  template <class Outcome>
  static Outcome refusal() {
    Outcome result;
    result.status = Status::bad_settings;
    return result;
  }

  template <class Sensor>
  detail::WithGate<Sensor> with_gate(const Sensor& sensor) const {
    static_assert(!std::is_final_v<Sensor>, "ukfse: Guarded cannot gate a sensor that is marked final");
    if constexpr (requires { sensor.gate; }) {
      return {sensor, sensor.gate};
    } else {
      const double tail = detail::FilterAccess::setup(detail::core_of(own_.with_held_input)).gate_tail;
      return {sensor, 1 - (tail > 0 ? tail : detail::recovery::usual_gate_tail)};
    }
  }

  template <class Step>
  Result<T> step_all(const Step& step) {
    const Result<T> result = own_.step(step);
    if (result) step_others(step);
    count_inputs();
    return result;
  }

  template <class... Inputs>
  Result<T> others_follow(const Result<T>& result, T dt, const Inputs&... inputs) {
    if (result && (candidates_.any() || replaced_)) {
      step_others([&](Filter& filter) { return own_.follow(filter, dt, inputs...); });
    }
    count_inputs();
    return result;
  }

  template <class Step>
  void step_others(const Step& step) {
    candidates_.step(step);
    replaced_.step(step);
  }

  void count_inputs() {
    report_.frozen_inputs = own_.history.repeats.frozen();
    report_.missing_inputs = own_.history.missing;
    report_.spikes = own_.history.spikes;
  }

  /// `result` comes in as that of the filter with the held input, and goes out as that of the likelier.
  template <class Outcome, class Fuse>
  UKFSE_DETAIL_APART void weigh_jump(Outcome& result, const Fuse& fuse) {
    const bool others_took_jump = own_.history.log_odds > 0;
    result = own_.compare(result, fuse(*own_.with_raw_input));
    if (others_took_jump && !(own_.history.log_odds > 0)) candidates_.clear();
    count_inputs();
  }

  /// `result` comes in as that of the filter in use, and goes out as that of the one that is in use afterwards.
  template <class Outcome, class Sensor, class Fuse>
  UKFSE_DETAIL_APART void weigh_others(Outcome& result, const Sensor& measurement, const Source& source,
                                       const Fuse& fuse) {
    if (const auto of_replaced = replaced_ ? replaced_.weigh(filter(), result, source, fuse) : std::nullopt) {
      take_over(replaced_.filter(), replaced_.accepted_count());
      replaced_.release();
      result = *of_replaced;
      ++report_.times_undone;
      report_.lost = false;
    } else if (result) {
      candidates_.weigh_accepted(filter(), result, source, fuse);
    } else if (const auto best = candidates_.weigh_rejected(filter(), measurement, result, source, fuse);
               best.candidate != nullptr && source.may_replace &&
               candidates_.is_convincing(*best.candidate, patience_)) {
      replaced_.keep(filter(), accepted_count_, source);
      take_over(*best.candidate->filter, 0);
      result = best.result;
      ++report_.times_lost;
      report_.lost = true;
    }
  }

  void take_over(const Filter& successor, std::uint64_t accepted_count) {
    if (own_.with_raw_input) own_.decide(own_.history.log_odds > 0);
    detail::overwrite(own_.with_held_input, successor);
    candidates_.clear();
    accepted_count_ = accepted_count;
    count_inputs();
  }

  detail::recovery::InputDoubt<Filter> own_;
  detail::recovery::Candidates<Filter> candidates_;
  detail::recovery::Replaced<Filter> replaced_;
  detail::recovery::RepeatGates<T> gates_;
  std::uint64_t accepted_count_ = 0;  ///< The measurements that the filter in use has accepted.
  int patience_;                      ///< Below 1 if a setting is out of range.
  GuardedReport report_;
};

}  // namespace ukfse
