#pragma once

// A filter behind an `InputScreen`. It takes the last good value for each number that is missing or has jumped, while a
// rival takes the jump as real, until the measurements decide.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/recovery/inflation.hpp"

namespace ukfse::detail {

/// What is known of the inputs, whatever the filter.
template <std::floating_point T>
struct InputHistory {
  using Sample = typename InputScreen<T>::Sample;
  /// Numbers to predict with, and the σ of their errors.
  struct Guess {
    Sample value;
    Sample sigma;
  };

  static constexpr T least_prior_odds = -2;
  static constexpr T most_prior_odds = 6;

  InputScreen<T> screen;
  bool guessing = false;  ///< The latest sample is in doubt, and these stand for it:
  Guess wary{Sample::Zero(), Sample::Zero()};
  Guess trusting = wary;
  T elapsed = 0;   ///< s since that sample.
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
class Screened {
  using T = ScalarOf<Filter>;
  using Screen = InputScreen<T>;
  using Sample = typename Screen::Sample;

 public:
  Filter wary;
  Spare<Filter> trusting{wary};  ///< While a jump is undecided.
  InputHistory<T> history;
  T jump_ratio;

  Screened(Filter filter, T ratio) : wary(std::move(filter)), jump_ratio(ratio) {}

  const Filter& likelier() const { return trusting && history.log_odds > 0 ? *trusting : wary; }
  const Sample& believed() const {
    if (!history.guessing) return history.screen.held();
    return (trusting && history.log_odds > 0 ? history.trusting : history.wary).value;
  }
  T belief_in_jump() const { return trusting ? 1 / (1 + std::exp(-history.log_odds)) : 0; }

  /// A step that only the trusting filter cannot take counts against the jump.
  template <class Step>
  Result<T> step(const Step& step) {
    const Result<T> result = step(wary);
    if (result && trusting && !step(*trusting)) decide(false);
    return result;
  }

  /// Predicts with a new sample.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    constexpr int count = screened_count<Inputs...>;
    const Sample sample = Screen::sample_of(inputs...);
    if constexpr (count > 0) {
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
    const bool trusts = trusting && &filter != &wary && (&filter == &*trusting || history.log_odds > 0);
    const auto& guess = trusts ? history.trusting : history.wary;
    const Result<T> result =
        Screen::with_sample([&](const auto&... given) { return filter.predict(dt, given...); }, guess.value, inputs...);
    // The sample's error lasts for all of its time, so its variance grows with the square of that.
    const Sample sigma = times(std::sqrt(2 * history.elapsed / dt - 1), guess.sigma);
    if (result && dt > 0 && !sigma.isZero(0))
      (void)filter.widen(from_inputs(filter, dt, guess.value, sigma, inputs...));
    return result;
  }

  /// Weighs the two filters by their results for a measurement, and gives that of the likelier.
  template <class Outcome>
  Outcome compare(const Outcome& of_wary, const Outcome& of_trusting) {
    if ((of_wary || of_trusting) && was_judged(of_wary) && was_judged(of_trusting))
      history.log_odds += of_trusting.log_likelihood() - of_wary.log_likelihood();
    const bool real = history.log_odds > 0;
    if (!(std::abs(history.log_odds) < decisive_odds)) decide(real);
    return real ? of_trusting : of_wary;
  }

  UKFSE_DETAIL_APART void decide(bool real) {
    if (real) {
      overwrite(wary, *trusting);
      history.wary = history.trusting;
    }
    if (real && history.jumped > 0) history.screen.believe(history.trusting.value, jump_ratio);
    if (real && history.jumped == 0) history.prior_odds = smaller(history.prior_odds + 2, history.most_prior_odds);
    if (!real) {
      ++history.spikes;
      history.prior_odds = history.least_prior_odds;
    }
    history.jumped = 0;
    trusting.release();
  }

 private:
  static constexpr T odds_of_staying = 4;   ///< What they gain if the next sample stays with the jump.
  static constexpr T decisive_odds = 12;    ///< Log-odds either way that end the doubt.
  static constexpr int longest_doubt = 64;  ///< A jump that stays for this many samples needs no measurement.

  template <class... Inputs>
  UKFSE_DETAIL_APART Result<T> predict_in_doubt(T dt, const Sample& sample, const Inputs&... inputs) {
    if (!history.screen.has_sample()) return {Status::bad_input};
    const Sample held = history.screen.held();
    const Sample last = history.jumped > 0 ? history.trusting.value : held;
    const bool jumps = history.screen.jumps(held, Screen::filled(sample, held), jump_ratio);
    if (jumps && trusting && history.jumped == 0) settle();
    const InputHistory<T> before = history;
    const bool is_new = jumps && !trusting;
    if (is_new) {
      trusting.hold(wary);
      history.log_odds = history.prior_odds;
      history.stayed = 0;
    }

    const Sample trusted = jumps ? Sample{Sample::Constant(not_a_number<T>)} : sample;
    history.wary = {Screen::filled(trusted, held), history.screen.miss(trusted)};
    history.trusting = {Screen::filled(sample, last), history.wary.sigma};
    for (int i = 0; i < sample.size(); ++i) {
      if (is_finite(sample[i])) history.trusting.sigma[i] = 0;
    }
    history.guessing = true;
    history.elapsed = 0;
    if (const Result<T> result = predict_further(dt, inputs...); !result) {
      if (is_new) trusting.release();
      history = before;
      return result;
    }
    history.missing += is_finite(sum_of(sample)) ? 0U : 1U;

    const Sample now = history.trusting.value;
    if (jumps && trusting) {
      // It stays if it has moved on by much less than it jumped.
      const bool stays =
          history.jumped++ > 0 && 16 * squared_norm(subtract(now, last)) <= 9 * squared_norm(subtract(now, held));
      if (stays && ++history.stayed == 1) history.log_odds += odds_of_staying;
      if (history.stayed >= longest_doubt) decide(true);
    } else if (std::any_of(trusted.data(), trusted.data() + screened_count<Inputs...>,
                           [](T x) { return is_finite(x); })) {
      if (!history.screen.jumps(held, now, jump_ratio)) history.jumped = 0;
      history.screen.believe(trusted, jump_ratio);
    }
    return {};
  }

  /// Ends a doubt that the measurements have not decided: the likelier filter goes on, widened toward the other.
  UKFSE_DETAIL_APART void settle() {
    const bool real = history.log_odds > 0;
    const auto local = about(wary.policy().chart, StateOf<Filter>{likelier().mean()});
    const auto apart = apply_leading(local.tangent(), local.minus(StateOf<Filter>{(real ? wary : *trusting).mean()}));
    const Root noise{apart * std::sqrt(real ? 1 - belief_in_jump() : belief_in_jump())};
    decide(real);
    (void)wary.widen(noise);
  }
};

}  // namespace ukfse::detail
