#pragma once

// A filter that survives bad data. It gates readings, screens inputs, and recovers when it has diverged.
//
//   ukfse::Guarded guarded{filter};
//   guarded.predict(dt, gyro);           // NaN for a number that is missing.
//   guarded.update(sensor, reading);
//   if (guarded.report().lost) warn();
//
// Readings  are gated at 0.9999, unless the filter or the sensor has a gate of its own. When one type of sensor keeps
//           being rejected, the filter is lost, and its covariance is widened until it explains the innovation. So a
//           reading that is rejected may still change the covariance.
// Inputs    that are missing are replaced by their last good values, and the covariance grows for it. One that jumps
//           may be a spike or a real manoeuvre, so a second filter follows the other possibility until the sensors
//           decide.
//
// It never allocates. It cannot tell a lost filter from a failed sensor: stop using one that is lost again and again.
// It counts rejections for each type of sensor, up to eight. Give each sensor a type of its own, as in
// `struct Left : VectorSensor<> {}`, or one's good readings will hide that another's are rejected.

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/widening.hpp"
#include "ukfse/filter/health.hpp"

namespace ukfse {

/// Out-of-range settings give `Status::bad_settings`.
struct GuardedSettings {
  /// The filter is lost after this many rejected readings of one type of sensor, less a third for each that is
  /// accepted. At least 1. Larger rides out longer bursts of bad samples, and recovers later.
  int patience = 10;
  /// An input jumps when it changes by this many times its usual change. Above 1; infinity believes every finite input.
  double jump_ratio = detail::usual_jump;
};

struct GuardedReport : HealthReport {
  std::uint64_t missing_inputs = 0;
  std::uint64_t spikes = 0;  ///< Jumps of an input that were found to be false.
};

namespace detail {

template <class Sensor>
struct WithGate : Sensor {
  double gate;
};

/// Its address stands for the type.
template <class Sensor>
inline constexpr char sensor_key = 0;

}  // namespace detail

template <Estimator Filter>
class UKFSE_DETAIL_ABI Guarded {
  using T = detail::ScalarOf<Filter>;
  using Estimate = detail::EstimateOf<Filter>;
  using Screen = detail::InputScreen<T>;
  using Sample = typename Screen::Sample;
  static_assert(
      requires(const Filter& filter) { filter.process(); },
      "ukfse: Guarded goes around a Ukf, a smoother, or Hypotheses or a ConsiderFilter of those");

 public:
  explicit Guarded(Filter filter, const GuardedSettings& settings = {})
      : filter_(std::move(filter)), settings_(settings) {}

  Result<T> ready() const {
    return settings_.patience >= 1 && settings_.jump_ratio > 1 ? filter_.ready() : Result<T>{Status::bad_settings};
  }

  /// The wrapped filter. While a jump is undecided, it is the one that follows the likelier possibility.
  const Filter& filter() const { return with_jump_ && log_odds_ > 0 ? *with_jump_ : filter_; }
  const GuardedReport& report() const { return report_; }

  decltype(auto) mean() const { return filter().mean(); }
  /// While a jump is undecided, the covariance covers both possibilities.
  Estimate estimate() const {
    if (!with_jump_) return filter_.estimate();
    detail::Mixture both{policy(), filter().estimate().mean};
    both.add(belief_in_jump(), with_jump_->estimate());
    both.add(1 - belief_in_jump(), filter_.estimate());
    return both.about_centre();
  }
  auto covariance() const { return estimate().covariance; }
  const auto& process() const { return filter_.process(); }
  const auto& policy() const { return filter_.policy(); }

  /// An input that is not finite gives `Status::bad_input` only if there has been no good one to stand in for it.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    if (const Result<T> started = ready(); !started) return started;
    if (!(dt > 0)) return {dt == 0 ? Status::ok : Status::bad_time_step};
    const Sample sample = Screen::sample_of(inputs...);
    if (!sample.allFinite() && !screen_.has_sample()) return {Status::bad_input};
    if (!sample.allFinite() || screen_.jumps(screen_.held(), sample, jump()))
      return predict_in_doubt(dt, sample, inputs...);
    const Result<T> result = step_both([&](Filter& filter) { return filter.predict(dt, inputs...); });
    if (result) screen_.believe(sample, jump()), jumped_to_.reset();
    return result;
  }

  /// Screens each sample, so it is a `predict` for each. It stops at the first that fails.
  template <class Samples, class Read = detail::AsItIs>
    requires detail::BurstOf<Samples, Read>
  Result<T> predict_burst(const Samples& samples, const Read& read = {}) {
    Guarded next = *this;
    Result<T> result;
    detail::each_sample<T>(samples, read, [&](T dt, const auto&... inputs) {
      if (result) result = next.predict(dt, inputs...);
    });
    if (result) detail::overwrite(*this, next);
    return result;
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    const auto gated = with_gate(sensor, gate_of(sensor));
    const auto fuse = [&](Filter& filter) { return filter.update(gated, reading, inputs...); };
    decltype(fuse(filter_)) result;
    result.status = ready().status;
    if (!result) return result;
    result = fuse(filter_);
    if (with_jump_) result = compare(result, fuse(*with_jump_));

    Watch& watch = watch_of(&detail::sensor_key<Sensor>);
    const T earlier_miss = watch.last_miss;
    if (is_lost(watch, result)) {
      settle();
      const detail::Measurement<T, detail::state_size<Filter>, Sensor, Z, Inputs...> measurement{
          sensor, reading, detail::InputList<Inputs...>{inputs...}};
      const auto& belief = detail::FilterAccess::belief(detail::core_of(filter_));
      const auto variances = detail::explaining_variances(policy(), belief, measurement, result, watch.lost_lately);
      (void)filter_.widen(detail::along_tangent(policy(), variances));
      // No σ covers an error of a half turn. If widening was not enough before, and this reading is no wilder than the
      // last, it is fused past the gate.
      if (std::exchange(watch.lost_lately, true) && watch.last_miss < 2 * earlier_miss) {
        if (const auto forced = filter_.update(with_gate(sensor, 1), reading, inputs...)) result = forced;
      }
    }
    return result;
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    return filter().preview(with_gate(sensor, gate_of(sensor)), reading, inputs...);
  }

  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return step_both([&](Filter& filter) { return filter.widen(noise); });
  }

  Result<T> reset(const Estimate& prior) {
    const Result<T> result = filter_.reset(prior);
    if (result) with_jump_.reset(), watches_ = {}, report_.lost = false;
    return result;
  }

  /// For a smoother. `filter().smooth()` then gives the estimates.
  void keep()
    requires requires(Filter& filter) { filter.keep(); }
  {
    filter_.keep();
    if (with_jump_) with_jump_->keep();
  }

 private:
  static constexpr double odds_of_jump = -2;    ///< The log-odds that a new jump is real.
  static constexpr double odds_of_staying = 4;  ///< What they gain if the next sample stays with the jump.
  static constexpr double decisive_odds = 12;   ///< Log-odds either way that end the doubt.
  /// A jump that lasts this many samples is believed without the sensors.
  static constexpr int longest_doubt = 64;

  struct Watch {
    const char* sensor = nullptr;
    int thirds = 0;  ///< Three for each rejected reading, less one for each that was accepted.
    int accepted_in_a_row = 0;
    bool lost_lately = false;
    T last_miss = 0;  ///< The length of the last innovation that was rejected.
  };

  T jump() const { return static_cast<T>(settings_.jump_ratio); }
  T belief_in_jump() const { return static_cast<T>(1 / (1 + std::exp(-log_odds_))); }

  template <class Sensor>
  double gate_of([[maybe_unused]] const Sensor& sensor) const {
    if constexpr (requires { sensor.gate; }) {
      return sensor.gate;
    } else {
      const double tail = detail::FilterAccess::setup(detail::core_of(filter_)).gate_tail;
      return 1 - (tail > 0 ? tail : 1e-4);
    }
  }

  template <class Sensor>
  static detail::WithGate<Sensor> with_gate(const Sensor& sensor, double gate) {
    static_assert(!std::is_final_v<Sensor>, "ukfse: Guarded cannot gate a sensor that is marked final");
    return {sensor, gate};
  }

  /// A step that only the filter with the jump cannot take counts against the jump.
  template <class Step>
  Result<T> step_both(const Step& step) {
    const Result<T> result = step(filter_);
    if (result && with_jump_ && !step(*with_jump_)) decide(false);
    return result;
  }

  /// For a sample that jumped, or has numbers missing. `filter_` takes the last good value for each number in doubt,
  /// and `with_jump_` takes the jump as real.
  template <class... Inputs>
  UKFSE_DETAIL_APART Result<T> predict_in_doubt(T dt, const Sample& sample, const Inputs&... inputs) {
    const auto step = [&](Filter& filter, const Sample& with) {
      return Screen::with_sample([&](const auto&... given) { return filter.predict(dt, given...); }, with, inputs...);
    };
    const bool jumped = screen_.jumps(screen_.held(), Screen::filled(sample, screen_.held()), jump());
    if (jumped && with_jump_ && !jumped_to_) settle();
    const bool is_new = jumped && !with_jump_;
    if (is_new) with_jump_.emplace(filter_), log_odds_ = odds_of_jump, stayed_ = 0;

    const Sample held = screen_.held(), trusted = jumped ? Sample{Sample::Constant(detail::not_a_number<T>)} : sample;
    const Sample used = Screen::filled(trusted, held), believed = Screen::filled(sample, jumped_to_.value_or(held));
    if (const Result<T> result = step(filter_, used); !result) {
      if (is_new) with_jump_.reset();
      return result;
    }
    const Sample sigma = screen_.miss(trusted);
    (void)filter_.widen(detail::from_inputs(filter_, dt, used, sigma, inputs...));
    if (with_jump_ && !step(*with_jump_, believed)) decide(false);
    if (!sample.allFinite()) {
      ++report_.missing_inputs;
      const Sample unknown = sample.array().isFinite().select(T(0), sigma);
      if (with_jump_) (void)with_jump_->widen(detail::from_inputs(*with_jump_, dt, believed, unknown, inputs...));
    }

    if (jumped && with_jump_) {
      // It stays if it has moved on by much less than it jumped.
      const bool stays = jumped_to_ && 4 * (believed - *jumped_to_).norm() <= 3 * (believed - held).norm();
      if (stays && ++stayed_ == 1) log_odds_ += odds_of_staying;
      jumped_to_ = believed;
      if (stayed_ >= longest_doubt) decide(true);
    } else if (!jumped && trusted.template head<(detail::screened_size<Inputs> + ... + 0)>().array().isFinite().any()) {
      if (!screen_.jumps(held, believed, jump())) jumped_to_.reset();
      screen_.believe(trusted, jump());
    }
    return {};
  }

  /// Weighs the two possibilities by a reading, and gives the result of the likelier.
  template <class Outcome>
  Outcome compare(const Outcome& doubting, const Outcome& believing) {
    if ((doubting || believing) && detail::was_judged(doubting) && detail::was_judged(believing)) {
      log_odds_ += static_cast<double>(believing.log_likelihood() - doubting.log_likelihood());
    }
    const bool believes = log_odds_ > 0;
    if (!(std::abs(log_odds_) < decisive_odds)) decide(believes);
    return believes ? believing : doubting;
  }

  void decide(bool real) {
    if (real) {
      detail::overwrite(filter_, *with_jump_);
      if (jumped_to_) screen_.believe(*jumped_to_, jump());
    } else {
      ++report_.spikes;
    }
    with_jump_.reset();
    jumped_to_.reset();
  }

  /// Ends a doubt that the sensors have not decided: the likelier filter goes on, widened toward the other.
  void settle() {
    if (!with_jump_) return;
    const bool real = log_odds_ > 0;
    const auto local = detail::about(policy().chart, detail::StateOf<Filter>{mean()});
    const auto apart = detail::apply_leading(
        local.tangent(), local.minus(detail::StateOf<Filter>{(real ? filter_ : *with_jump_).mean()}));
    const Root noise{apart * std::sqrt(real ? 1 - belief_in_jump() : belief_in_jump())};
    decide(real);
    (void)filter_.widen(noise);
  }

  /// Types of sensor past the last place share it.
  Watch& watch_of(const char* sensor) {
    for (Watch& watch : watches_) {
      if (watch.sensor == nullptr) watch.sensor = sensor;
      if (watch.sensor == sensor) return watch;
    }
    return watches_.back();
  }

  template <int Size>
  bool is_lost(Watch& watch, const UpdateResult<Size, T>& update) {
    if (update) {
      ++report_.accepted;
      if (watch.lost_lately) report_.lost = false;
      watch.thirds = detail::larger(watch.thirds - 1, 0);
      watch.accepted_in_a_row = detail::smaller(watch.accepted_in_a_row + 1, 3 * settings_.patience);
      watch.lost_lately = watch.lost_lately && watch.accepted_in_a_row < 3 * settings_.patience;
      return false;
    }
    ++(update.status == Status::outlier ? report_.outliers : report_.refused);
    if (update.status != Status::outlier) return false;
    watch.accepted_in_a_row = 0;
    watch.last_miss = update.innovation.norm();
    watch.thirds += 3;
    if (watch.thirds / 3 < settings_.patience) return false;
    watch.thirds = 0;
    ++report_.times_lost;
    return report_.lost = true;
  }

  Filter filter_;
  std::optional<Filter> with_jump_;  ///< While a jump is undecided.
  double log_odds_ = 0;              ///< That the jump is real.
  std::optional<Sample> jumped_to_;  ///< While the input stays away from the held one.
  int stayed_ = 0;
  Screen screen_;
  std::array<Watch, 8> watches_{};
  GuardedSettings settings_;
  GuardedReport report_;
};

}  // namespace ukfse
