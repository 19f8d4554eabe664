#pragma once

// A weighted bank of filters, for a start that one Gaussian cannot cover or for rival models.
//
//   ukfse::Hypotheses bank{std::array{north, east, south, west}};
//   bank.predict(dt, gyro);
//   bank.update(sensor, reading);
//   bank.estimate();    // The likeliest mean, with a covariance that covers its rivals.
//
// With a transition matrix it is the interacting multiple model (IMM) filter. It never allocates.
//
// The filters stand at one time, and their states have one meaning, in the same units and frame and on one manifold.
// That is not checked. Each call has the preconditions of theirs.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>

#include "ukfse/detail/array_of.hpp"
#include "ukfse/estimation/detail/mixture.hpp"

namespace ukfse {

/// Out-of-range settings give `Status::bad_settings`. An IMM neither prunes nor merges.
struct HypothesesSettings {
  /// A hypothesis is dropped when its probability falls below this, in [0, 1). Larger saves time, and may drop the
  /// truth.
  double prune_below = 1e-12;
  /// A hypothesis joins the likeliest once it is within this many σ, such as 0.1, which saves time. 0 never merges.
  /// Set it only where the filters share one model: rival models may meet, and part again later.
  double merge_within = 0;
};

template <Estimator Filter, std::size_t Count>
  requires(Count > 0)
class UKFSE_DETAIL_ABI Hypotheses {
  using T = detail::ScalarOf<Filter>;
  using Estimate = detail::EstimateOf<Filter>;
  static constexpr int count = static_cast<int>(Count);

 public:
  using Weights = Vector<count>;
  using Transition = Matrix<count>;

  /// The weights need not add up to 1. A filter of weight 0 is never stepped, so a bank may be part full.
  /// A weight that is negative or not finite gives `Status::bad_settings`, and so do weights that are all 0.
  explicit Hypotheses(const std::array<Filter, Count>& filters, const Weights& weights = Weights::Ones(),
                      const HypothesesSettings& settings = {})
      : filters_(filters), weights_(weights / weights.sum()), settings_(settings) {
    valid_ = weights.minCoeff() >= 0 && std::isfinite(weights_.sum()) && settings.prune_below >= 0 &&
             settings.prune_below < 1 && settings.merge_within >= 0;
    if (!valid_) weights_.setConstant(1.0 / count);
  }

  /// An IMM. transition(i, j) is the probability that model i gives way to model j at a prediction, so each row adds
  /// up to 1, and no entry is negative. Any other matrix gives `Status::bad_settings`. So do smoothers: it mixes the
  /// filters by `reset`, which they cannot smooth over.
  template <FixedMatrix Square>
  Hypotheses(const std::array<Filter, Count>& filters, const Weights& weights, const Square& transition)
      : Hypotheses(filters, weights) {
    static_assert(Square::RowsAtCompileTime == count && Square::ColsAtCompileTime == count,
                  "ukfse: the transition matrix needs a row and a column for each filter");
    static_assert(!traits.guards, "ukfse: put Guarded around an IMM, and not inside it");
    static_assert(!traits.splits,
                  "ukfse: an IMM merges each filter into one Gaussian, so it cannot hold a GaussianSum");
    transition_ = transition;
    valid_ = valid_ && !traits.smooths;
    valid_ = valid_ && (transition.array() >= 0).all() && ((transition.rowwise().sum().array() - 1).abs() < 1e-6).all();
  }

  Result<T> ready() const {
    if (!valid_) return {Status::bad_settings};
    for (int i = 0; i < count; ++i) {
      if (weights_[i] > 0 && !at(i).ready()) return at(i).ready();
    }
    return {};
  }

  /// The probability of hypothesis i, in the order given. It is 0 once it has been dropped or merged.
  /// Here and in [], i is from 0 to `Count` − 1, which is not checked.
  double weight(int i) const { return weights_[i]; }
  const Filter& operator[](int i) const { return at(i); }
  /// How many have a probability above 0.
  int remaining() const {
    return static_cast<int>(std::ranges::count_if(weights_, [](double w) { return w > 0; }));
  }
  /// The place of the likeliest.
  int best_index() const { return static_cast<int>(std::ranges::max_element(weights_) - weights_.begin()); }
  const Filter& best() const { return at(best_index()); }

  /// The likeliest mean, with the mean square error about it. For an IMM, the mixture's mean and covariance.
  Estimate estimate() const {
    if (remaining() == 1) return best().estimate();
    const auto all = mixture(weights_);
    return detail::gaussian_of(policy(), transition_ ? all.matched() : all.about_centre());
  }
  detail::StateOf<Filter> mean() const { return transition_ ? estimate().mean : best().mean(); }
  auto covariance() const { return estimate().covariance; }
  const auto& process() const { return best().process(); }
  const auto& policy() const { return best().policy(); }

  /// A step fails if it fails for all. Otherwise those for which it fails are dropped.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    return predict_all(dt != 0, [&](Filter& filter) { return filter.predict(dt, inputs...); });
  }

  /// An IMM mixes at each sample, so for that it is a `predict` for each.
  template <class Samples, class... Read>
  Result<T> predict_burst(const Samples& samples, const Read&... read) {
    if (!transition_) return step_all([&](Filter& filter) { return filter.predict_burst(samples, read...); });
    Hypotheses next = *this;
    const Result<T> result = detail::predict_each<T>(next, samples, read...);
    if (result) detail::overwrite(*this, next);
    return result;
  }

  /// Gives the result of the likeliest filter that accepts the reading, with the log-likelihood of the whole bank.
  /// A reading that none accepts changes nothing.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    auto result = weigh_updates(weights_, [&](int i) { return at(i).update(sensor, reading, inputs...); });
    if (result && !transition_ && remaining() > 1) prune_and_merge();
    return result;
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    Weights unused = weights_;
    return weigh_updates(unused, [&](int i) { return at(i).preview(sensor, reading, inputs...); });
  }

  /// An update of your own, such as one that associates the data afresh for each filter. step(filter) takes it, and
  /// gives its log-likelihood. A filter for which that is not finite is dropped, unless that is so for all: the result
  /// is then `Status::bad_reading`, and the weights stay. What `step` did to the filters is not undone.
  template <std::invocable<Filter&> Step>
  Result<T> weigh(const Step& step) {
    if (const Result<T> started = ready(); !started) return started;
    Weights fit = Weights::Constant(impossible);
    for (int i = 0; i < count; ++i) {
      if (weights_[i] == 0) continue;
      if (const double found = step(at(i)); std::isfinite(found)) fit[i] = found;
    }
    if (fit.maxCoeff() == impossible) return {Status::bad_reading};
    apply_bayes(fit, weights_);
    if (!transition_ && remaining() > 1) prune_and_merge();
    return {};
  }

  /// Each filter is weighed by the probability that it gave to the bounds, and one that cannot meet them is dropped.
  template <detail::ModelFunction Function>
  BoundResult<T> constrain(const Function& function, T lower, T upper) {
    BoundResult<T> result{ready()};
    if (!result) return result;
    Weights fit = Weights::Constant(impossible);
    for (int i = 0; i < count; ++i) {
      if (weights_[i] == 0) continue;
      result = at(i).constrain(function, lower, upper);
      if (result) fit[i] = result.log_probability;
    }
    if (fit.maxCoeff() == impossible) return result;
    result = {{}, static_cast<T>(apply_bayes(fit, weights_))};
    if (!transition_ && remaining() > 1) prune_and_merge();
    return result;
  }

  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return step_all([&](Filter& filter) { return filter.widen(noise); });
  }

  /// Starts every filter that remains from this prior. All but an IMM are then left with one.
  Result<T> reset(const Estimate& prior) {
    if (!valid_) return {Status::bad_settings};
    Result<T> result;
    for (int i = 0; i < count && result; ++i) {
      if (weights_[i] > 0) result = at(i).reset(prior);
    }
    if (result && !transition_) keep_likeliest();
    return result;
  }

  /// For a bank of smoothers. `best().smooth()` then gives the estimates.
  void keep()
    requires requires(Filter& filter) { filter.keep(); }
  {
    for (int i = 0; i < count; ++i) {
      if (weights_[i] > 0) at(i).keep();
    }
  }

 private:
  friend struct detail::Wrapped;
  static constexpr detail::Traits traits = detail::traits_of<Filter>.inside({.wraps = true, .is_bank = true});
  const Filter& inner() const { return best(); }
  void keep_likeliest() { weights_ = Weights::Unit(best_index()); }

  template <class... Inputs>
  Result<T> predict_further(T dt, const Inputs&... inputs) {
    return predict_all(dt != 0,
                       [&](Filter& filter) { return detail::Wrapped::predict_further(filter, dt, inputs...); });
  }

  /// A reading that one filter rejects and another accepts may be an outlier, so it counts for this much at most.
  static constexpr double most_log_odds_of_outlier = 10;
  static constexpr double impossible = -std::numeric_limits<double>::infinity();

  Filter& at(int i) { return filters_[static_cast<std::size_t>(i)]; }
  const Filter& at(int i) const { return filters_[static_cast<std::size_t>(i)]; }

  auto mixture(const Weights& weights) const {
    const auto centre = static_cast<int>(std::ranges::max_element(weights) - weights.begin());
    detail::Mixture all{policy(), detail::StateOf<Filter>{at(centre).mean()}};
    for (int i = 0; i < count; ++i) {
      if (weights[i] > 0) all.add(static_cast<T>(weights[i]), detail::belief_of(at(i)));
    }
    return all;
  }

  template <class Step>
  Result<T> step_all(const Step& step) {
    if (const Result<T> started = ready(); !started) return started;
    Weights kept = weights_;
    Result<T> failure;
    for (int i = 0; i < count; ++i) {
      if (weights_[i] == 0) continue;
      if (const Result<T> result = step(at(i)); !result) {
        failure = result;
        kept[i] = 0;
      }
    }
    if (kept.sum() == 0) return failure;
    if (!failure) weights_ = kept / kept.sum();
    return {};
  }

  template <class Step>
  Result<T> predict_all(bool time_passes, const Step& step) {
    if (!transition_ || !time_passes || !ready()) return step_all(step);
    return predict_mixed(step);
  }

  /// Each model starts from the mixture of those that may have given way to it.
  template <class Step>
  UKFSE_DETAIL_APART Result<T> predict_mixed(const Step& step) {
    Hypotheses next = *this;
    next.weights_ = detail::product<true>(*transition_, weights_);
    for (int j = 0; j < count; ++j) {
      if (next.weights_[j] == 0) continue;
      const auto from = mixture(transition_->col(j).cwiseProduct(weights_));
      if (const Result<T> mixed = next.at(j).reset(detail::gaussian_of(policy(), from.matched())); !mixed) return mixed;
      if constexpr (detail::traits_of<Filter>.is_single)
        detail::FilterAccess::keep_memory(detail::core_of(at(j)), detail::Wrapped::core(next.at(j)));
    }
    const Result<T> result = next.step_all(step);
    if (result) {
      for (int i = 0; i < count; ++i) detail::overwrite(at(i), next.at(i));
      weights_ = next.weights_;
    }
    return result;
  }

  /// Bayes' rule, from each hypothesis's log-likelihood. Gives that of the whole bank.
  static double apply_bayes(const Weights& fit, Weights& weights) {
    const double likeliest = fit.maxCoeff();
    for (int i = 0; i < count; ++i) weights[i] *= std::exp(fit[i] - likeliest);
    const double sum = weights.sum();
    weights /= sum;
    return likeliest + std::log(sum);
  }

  /// Weighs by result_of(i), the result of an update, for each hypothesis.
  template <class ResultOf>
  auto weigh_updates(Weights& weights, const ResultOf& result_of) const {
    decltype(result_of(0)) chosen;
    chosen.status = ready().status;
    if (!chosen) return chosen;
    if (remaining() == 1) return result_of(best_index());

    Weights fit = Weights::Constant(impossible);
    detail::Array<bool, count> rejected{};
    std::optional<std::pair<bool, double>> best_rank;
    for (int i = 0; i < count; ++i) {
      if (weights[i] == 0) continue;
      const auto result = result_of(i);
      if (detail::was_judged(result) && std::isfinite(result.log_likelihood())) fit[i] = result.log_likelihood();
      rejected[i] = result.status == Status::outlier;
      if (const std::pair rank{bool{result}, std::log(weights[i]) + fit[i]}; !best_rank || rank > *best_rank) {
        best_rank = rank;
        chosen = result;
      }
    }
    if (!chosen || best_rank->second == impossible) return chosen;

    const double own = chosen.log_likelihood();
    for (int i = 0; i < count; ++i) {
      if (rejected[i]) fit[i] = detail::larger(fit[i], own - most_log_odds_of_outlier);
    }
    detail::UpdateAccess::add_log_likelihood(chosen, static_cast<T>(apply_bayes(fit, weights) - own));
    return chosen;
  }

  /// Gives the likeliest the weight of each hypothesis that has nearly its mean and its variances.
  UKFSE_DETAIL_APART void merge() {
    const int best = best_index();
    const auto within = static_cast<T>(settings_.merge_within);
    const auto root = detail::belief_of(at(best)).root;
    const auto variances = detail::row_squares(root);
    const detail::Mixture about{policy(), detail::StateOf<Filter>{at(best).mean()}};
    for (int i = 0; i < count; ++i) {
      if (i == best || weights_[i] == 0 || !(about.squared_distance(root, at(i).mean()) < within * within)) continue;
      const auto alike = [&](T own, T of_best) { return std::abs(own - of_best) <= 2 * within * of_best; };
      if (std::ranges::equal(detail::row_squares(detail::belief_of(at(i)).root), variances, alike))
        weights_[best] += std::exchange(weights_[i], 0.0);
    }
  }

  void prune_and_merge() {
    if (settings_.merge_within > 0) merge();
    const double least = detail::smaller(settings_.prune_below, weights_.maxCoeff());
    for (double& weight : weights_) weight = weight < least ? 0 : weight;
    weights_ /= weights_.sum();
  }

  std::array<Filter, Count> filters_;
  Weights weights_;
  HypothesesSettings settings_;
  std::optional<Transition> transition_;
  bool valid_;
};

}  // namespace ukfse
