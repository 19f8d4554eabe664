#pragma once

// A filter behind an `InputScreen`. It takes the last good value for each number that is missing, frozen or has jumped.
// Meanwhile a copy takes the jump as real, until the measurements decide between the two.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/recovery/tuning.hpp"
#include "ukfse/estimation/detail/signal/input_screen.hpp"

namespace ukfse::detail::recovery {

/// What an error of `sigma` in each screened number of the inputs adds over a step.
template <Estimator Filter, class T, class... Inputs>
auto noise_of_inputs(const Filter& filter, T dt, const typename InputScreen<T>::Sample& sample,
                     const typename InputScreen<T>::Sample& sigma, const Inputs&... inputs) {
  constexpr int n = state_size<Filter>;
  constexpr int count = larger(1, screened_count<Inputs...>);
  return [&, dt](const Vector<n, T>& x) {
    const auto step = [&](const auto&... given) {
      return next_state(filter.process(), filter.policy(), x, dt, given...);
    };
    // A small share of each error keeps the difference linear.
    constexpr int closer = 16;
    const auto end = about(filter.policy().chart, InputScreen<T>::with_sample(step, sample, inputs...));
    Root<n, count, T> root;
    for (int j = 0; j < count; ++j) {
      auto changed = sample;
      changed[j] += sigma[j] / closer;
      const auto error = end.minus(InputScreen<T>::with_sample(step, changed, inputs...));
      root.factor.col(j) = closer * apply_leading(end.tangent(), error);
    }
    return root;
  };
}

/// What is known of the inputs, whatever the filter.
template <std::floating_point T>
struct InputHistory {
  using Sample = typename InputScreen<T>::Sample;
  /// Numbers to predict with, and the σ of their errors.
  struct Guess {
    Sample value;
    Sample sigma;
  };

  InputScreen<T> screen;
  FrozenInputs<T> repeats;
  bool guessing = false;                       ///< The latest sample is in doubt, so a guess stands in for it.
  Guess held{Sample::Zero(), Sample::Zero()};  ///< The guess if a jump is false.
  Guess raw = held;                            ///< The guess if it is real.
  T elapsed = 0;                               ///< s since that sample.
  int jumped = 0;  ///< For how many samples in a row the input has been away from the held one.
  int stayed = 0;  ///< How many of those stayed near the one before.
  T log_odds = 0;  ///< That the jump is real.
  /// The log-odds that the next jump starts with. Each short pulse that proves real raises them, and a spike resets
  /// them.
  T prior_odds = least_prior_odds;
  std::uint64_t missing = 0;
  std::uint64_t spikes = 0;
};

template <Estimator Filter>
class InputDoubt {
  using T = ScalarOf<Filter>;
  using Screen = InputScreen<T>;
  using Sample = typename Screen::Sample;

 public:
  Filter with_held_input;
  Spare<Filter> with_raw_input{with_held_input};  ///< While a jump is undecided.
  InputHistory<T> history;
  T jump_ratio;

  // A filter may be a whole bank, so it is not passed by value: each copy would add to the stack.
  InputDoubt(const Filter& filter, T ratio) : with_held_input(filter), jump_ratio(ratio) {}

  const Filter& likelier() const { return with_raw_input && history.log_odds > 0 ? *with_raw_input : with_held_input; }
  const Sample& believed() const {
    if (!history.guessing) return history.screen.held();
    return (with_raw_input && history.log_odds > 0 ? history.raw : history.held).value;
  }
  T chance_of_real_jump() const { return with_raw_input ? 1 / (1 + std::exp(-history.log_odds)) : 0; }

  /// A step that only the filter with the raw input cannot take counts against the jump.
  template <class Step>
  Result<T> step(const Step& step) {
    const Result<T> result = step(with_held_input);
    if (result && with_raw_input && !step(*with_raw_input)) decide(false);
    return result;
  }

  /// Predicts with a new sample. One that is tried again after a failure is no repeat.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    const FrozenInputs<T> before = history.repeats;
    const Result<T> result = screen_and_predict(dt, inputs...);
    if (!result) history.repeats = before;
    return result;
  }

  /// Predicts further with the latest sample.
  template <class... Inputs>
  Result<T> predict_further(T dt, const Inputs&... inputs) {
    history.elapsed += dt;
    const Result<T> result = step([&](Filter& filter) { return follow(filter, dt, inputs...); });
    if (!result) history.elapsed -= dt;
    return result;
  }

  /// Predicts any filter with what stands for the latest sample, up to `history.elapsed` seconds after it.
  /// One that is neither of these two follows the likelier.
  template <class... Inputs>
  UKFSE_DETAIL_APART Result<T> follow(Filter& filter, T dt, const Inputs&... inputs) const {
    if (!history.guessing) return detail::Wrapped::predict_further(filter, dt, inputs...);
    const bool takes_raw =
        with_raw_input && &filter != &with_held_input && (&filter == &*with_raw_input || history.log_odds > 0);
    const auto& guess = takes_raw ? history.raw : history.held;
    const Result<T> result =
        Screen::with_sample([&](const auto&... given) { return filter.predict(dt, given...); }, guess.value, inputs...);
    // The sample's error lasts for all of its time, so its variance grows with the square of that.
    const Sample sigma = times(std::sqrt(2 * history.elapsed / dt - 1), guess.sigma);
    if (result && dt > 0 && !sigma.isZero(0))
      (void)filter.widen(noise_of_inputs(filter, dt, guess.value, sigma, inputs...));
    return result;
  }

  /// Weighs the two filters by their results for a measurement, and gives that of the likelier.
  template <class Outcome>
  Outcome compare(const Outcome& of_held, const Outcome& of_raw) {
    if ((of_held || of_raw) && was_judged(of_held) && was_judged(of_raw))
      history.log_odds += of_raw.log_likelihood() - of_held.log_likelihood();
    const bool real = history.log_odds > 0;
    if (!(std::abs(history.log_odds) < decisive_odds)) decide(real);
    return real ? of_raw : of_held;
  }

  UKFSE_DETAIL_APART void decide(bool real) {
    if (real) {
      overwrite(with_held_input, *with_raw_input);
      history.held = history.raw;
    }
    if (real && history.jumped > 0) history.screen.believe(history.raw.value, jump_ratio);
    if (real && history.jumped == 0)
      history.prior_odds = smaller(history.prior_odds + odds_per_real_pulse, T(most_prior_odds));
    if (!real) {
      ++history.spikes;
      history.prior_odds = least_prior_odds;
    }
    history.jumped = 0;
    with_raw_input.release();
  }

 private:
  template <class... Inputs>
  Result<T> screen_and_predict(T dt, const Inputs&... inputs) {
    constexpr int count = screened_count<Inputs...>;
    Sample sample = Screen::sample_of(inputs...);
    if constexpr (count > 0) {
      history.repeats.template screen<Inputs...>(sample);
      if (!is_finite(sum_of(slice<count>(sample))) ||
          history.screen.jumps(history.screen.held(), sample, jump_ratio, count)) [[unlikely]] {
        return predict_in_doubt(dt, sample, inputs...);
      }
    }
    const Result<T> result = step([&](Filter& filter) { return filter.predict(dt, inputs...); });
    if (result && count > 0) {
      history.screen.believe(sample, jump_ratio, count);
      history.guessing = false;
      history.jumped = 0;
    }
    return result;
  }

  template <class... Inputs>
  UKFSE_DETAIL_APART Result<T> predict_in_doubt(T dt, const Sample& sample, const Inputs&... inputs) {
    if (!history.screen.has_sample()) return {Status::bad_input};
    const Sample held = history.screen.held();
    const Sample last = history.jumped > 0 ? history.raw.value : held;
    const bool jumps = history.screen.jumps(held, Screen::filled(sample, held), jump_ratio);
    if (jumps && with_raw_input && history.jumped == 0) {
      if (const Result<T> result = settle_before_step(dt, inputs...); !result) return result;
    }
    const InputHistory<T> before = history;
    const bool is_new = jumps && !with_raw_input;
    if (is_new) {
      with_raw_input.hold(with_held_input);
      history.log_odds = history.prior_odds;
      history.stayed = 0;
    }

    const Sample good = jumps ? Sample{Sample::Constant(not_a_number<T>)} : sample;
    history.held = {Screen::filled(good, held), history.screen.count_missing(good)};
    history.raw = {Screen::filled(sample, last), history.held.sigma};
    for (int i = 0; i < sample.size(); ++i) {
      if (is_finite(sample[i])) history.raw.sigma[i] = 0;
    }
    history.guessing = true;
    history.elapsed = 0;
    if (const Result<T> result = predict_further(dt, inputs...); !result) {
      if (is_new) with_raw_input.release();
      history = before;
      return result;
    }
    history.missing += is_finite(sum_of(sample)) ? 0U : 1U;

    const Sample now = history.raw.value;
    if (jumps && with_raw_input) {
      const T allowed = staying_share * staying_share * squared_norm(subtract(now, held));
      const bool stays = history.jumped > 0 && squared_norm(subtract(now, last)) <= allowed;
      ++history.jumped;
      if (stays && ++history.stayed == 1) history.log_odds += odds_of_staying;
      if (history.stayed >= longest_doubt) decide(true);
    } else if (std::any_of(good.data(), good.data() + screened_count<Inputs...>, [](T x) { return is_finite(x); })) {
      if (!history.screen.jumps(held, now, jump_ratio)) history.jumped = 0;
      history.screen.believe(good, jump_ratio);
    }
    return {};
  }

  /// Ends a doubt that the measurements have not decided: the likelier filter goes on, widened toward the other.
  /// That cannot be undone, so the bare filter first tries the step that is to follow. If it fails, nothing changes.
  template <class... Inputs>
  UKFSE_DETAIL_APART Result<T> settle_before_step(T dt, const Inputs&... inputs) {
    const bool real = history.log_odds > 0;
    const auto local = about(with_held_input.policy().chart, StateOf<Filter>{likelier().mean()});
    const auto apart =
        apply_leading(local.tangent(), local.minus(StateOf<Filter>{(real ? with_held_input : *with_raw_input).mean()}));
    const Root noise{apart * std::sqrt(real ? 1 - chance_of_real_jump() : chance_of_real_jump())};

    auto trial = core_of(likelier());
    (void)trial.widen(noise);
    const Result<T> result = Screen::with_sample([&](const auto&... given) { return trial.predict(dt, given...); },
                                                 history.screen.held(), inputs...);
    if (!result) return result;

    decide(real);
    (void)with_held_input.widen(noise);
    return result;
  }
};

}  // namespace ukfse::detail::recovery
