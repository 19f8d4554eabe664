#pragma once

// A Gaussian-sum filter, for a posterior that one Gaussian cannot hold: a ring, a banana, or several solutions.
//
//   ukfse::GaussianSum sum{filter, 32};   // At most 32 components last from one step to the next.
//   sum.predict(dt, inputs...);
//   sum.update(sensor, reading, inputs...);
//   sum.estimate();                       // The moments of the mixture.
//
// It starts as the one filter, and splits a component wherever the process or the sensor bends over it. The parts are
// kept from step to step, and merge again once the posterior is narrow. It allocates when it is made, and never after.
//
// With a capacity of C, a step makes at most C splits, so it takes the filter's own step at most 4 C times. An update
// may also take pieces, which add up to at most 9 more than the filter's `max_pieces`.
//
// Each call has the preconditions of the filter's, and gives its statuses.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "ukfse/estimation/detail/sum/steps.hpp"

namespace ukfse {

/// It goes around a `Ukf`, and may go inside `Guarded`, `Timeline` or a bank of `Hypotheses`.
template <Estimator Filter>
class UKFSE_DETAIL_ABI GaussianSum {
  static constexpr detail::Traits inside = detail::traits_of<Filter>;
  static_assert(!inside.smooths, "ukfse: a smoother's record cannot be split, so it cannot go inside a GaussianSum");
  static_assert(!inside.considers,
                "ukfse: the weights of a GaussianSum would estimate the consider states, so it cannot hold them");
  static_assert(inside.smooths || inside.considers || (inside.has_core && !inside.wraps),
                "ukfse: GaussianSum goes around a Ukf. Put Guarded or Hypotheses around the GaussianSum");

  using T = detail::ScalarOf<Filter>;
  using Estimate = detail::EstimateOf<Filter>;
  using Method = std::remove_cvref_t<decltype(std::declval<const Filter&>().policy())>;
  static constexpr int n = detail::state_size<Filter>;
  static constexpr int k = detail::dimension_of<detail::ChartOf<Method>, n>;
  using Component = detail::sum::Component<T, n, k>;

 public:
  /// A capacity below 1 gives `Status::bad_settings`.
  GaussianSum(Filter filter, int capacity)
      : filter_(std::move(filter)),
        capacity_(capacity),
        parts_(static_cast<std::size_t>(detail::larger(capacity, 1))),
        splitting_(detail::larger(capacity, 1)) {
    // The textbook update makes no probes, so it would not see where to split.
    int& max_pieces = detail::FilterAccess::setup(filter_).max_pieces;
    if (max_pieces == 1) max_pieces = detail::nonlinear::usual_pieces;
    start_from_filter();
  }

  // It can be assigned even if its filter cannot, and then allocates only if the capacities differ.
  GaussianSum(const GaussianSum&) = default;
  GaussianSum& operator=(const GaussianSum& other) {
    if (this == &other) return *this;
    detail::overwrite(filter_, other.filter_);
    if (std::exchange(capacity_, other.capacity_) != other.capacity_) {
      parts_ = other.parts_;
      splitting_ = other.splitting_;
    }
    size_ = other.size_;
    std::copy_n(other.parts_.begin(), size_, parts_.begin());
    ran_out_ = other.ran_out_;
    return *this;
  }
  ~GaussianSum() = default;

  Result<T> ready() const { return capacity_ >= 1 ? filter_.ready() : Result<T>{Status::bad_settings}; }

  /// The number of components.
  int size() const { return size_; }
  /// Here and in [], i is from 0 to `size()` − 1, which is not checked. The weights add up to 1, and the first is the
  /// largest.
  double weight(int i) const { return part(i).weight; }
  /// A filter that holds component i.
  Filter operator[](int i) const {
    Filter one = filter_;
    detail::sum::load(part(i), one);
    return one;
  }

  /// The moments of the mixture. Where it has several modes, the mean may lie between them.
  Estimate estimate() const { return detail::gaussian_of(policy(), moments()); }
  Vector<n, T> mean() const { return moments().mean; }
  Matrix<n, n, T> covariance() const { return estimate().covariance; }
  auto& process() { return filter_.process(); }
  const auto& process() const { return filter_.process(); }
  const Method& policy() const { return filter_.policy(); }

  /// A step fails if it fails in every component, and then changes nothing. Otherwise those where it fails are dropped.
  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    if (!ready()) return ready();
    if (dt == 0) return filter_.predict(dt, inputs...);
    detail::sum::Predicting<Filter, T, Inputs...> step{filter_, dt, inputs...};
    const Result<T> result{splitting_.take(step, parts_.data(), size_)};
    if (result) {
      splitting_.split_until_linear(policy(), step);
      ran_out_ = ran_out_ || splitting_.mean_error() > detail::sum::alarming_error;
    }
    finish(result);
    return result;
  }

  /// The likelihood is the whole sum's, and the gate judges the component that explains the reading best. The
  /// innovation is that of the first component. `too_nonlinear` says that the capacity ran out, in this update or in a
  /// prediction since the last.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    detail::sum::Updating<Filter, T, n, Sensor, Z, Inputs...> step{filter_, sensor, reading, inputs...};
    Status status = capacity_ >= 1 && step.gate().valid() ? Status::ok : Status::bad_settings;
    if (status == Status::ok) status = splitting_.take(step, parts_.data(), size_);
    if (status == Status::ok && splitting_.mean_error() > detail::sum::tolerable_error) resolve(step);

    auto result = step.result();
    result.status = status;
    if (result) judge(step.gate(), result);
    finish(result);
    return result;
  }

  /// Adds to the covariance of each component.
  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    if (!ready()) return ready();
    detail::sum::Widening<Filter, Covariance> step{filter_, noise};
    const Result<T> result{splitting_.take(step, parts_.data(), size_)};
    finish(result);
    return result;
  }

  /// Starts again from one component.
  Result<T> reset(const Estimate& prior) {
    if (capacity_ < 1) return ready();
    const Result<T> result = filter_.reset(prior);
    if (result) start_from_filter();
    return result;
  }

 private:
  friend struct detail::Wrapped;
  static constexpr detail::Traits traits = inside.inside({.wraps = true, .splits = true});
  const Filter& inner() const { return filter_; }

  const Component& part(int i) const { return parts_[static_cast<std::size_t>(i)]; }

  void start_from_filter() {
    parts_[0] = detail::sum::component_in<Component>(filter_);
    size_ = 1;
    ran_out_ = false;
  }

  /// Keeps a step that succeeded. Between steps, the filter holds the first component.
  void finish(const Result<T>& result) {
    if (result) size_ = splitting_.reduce(policy(), parts_.data());
    detail::sum::load(parts_[0], filter_);
  }

  detail::Belief<T, n, k> moments() const {
    const auto about = [&](const Vector<n, T>& centre) {
      detail::Mixture all{policy(), centre};
      for (int i = 0; i < size_; ++i) all.add(static_cast<T>(part(i).weight), part(i).belief);
      return all;
    };
    if (size_ == 1) return part(0).belief;
    const auto matched = about(part(0).belief.mean).matched();
    // On a curved manifold, the errors must be measured from the mean itself.
    return detail::curved_coordinates<detail::ChartOf<Method>> > 0 ? about(matched.mean).about_centre() : matched;
  }

  /// Splitting halves a variance at a time, so it is slow to reach a sharp solution or the edge of a step. The filter's
  /// own update in pieces is quick there. So a lone component iterates first, in case there is just one solution.
  /// That update also finishes the components that splitting leaves, with its pieces shared out by weight.
  template <class Step>
  UKFSE_DETAIL_APART void resolve(Step& step) {
    const int max_pieces = detail::FilterAccess::setup(filter_).max_pieces;
    const auto needs_pieces = [](const auto& attempt) {
      return attempt.outcome.error > detail::nonlinear::tolerable_error;
    };
    if (auto& only = *splitting_.begin(); splitting_.size() == 1 && needs_pieces(only)) {
      const auto solved = step.take_in_pieces(only.before, detail::nonlinear::too_few_to_cut);
      if (solved.status == Status::ok && solved.error == 0) {
        splitting_.replace(only, only.before, solved);
        return;
      }
    }
    splitting_.split_until_linear(policy(), step);
    if (!(splitting_.mean_error() > detail::sum::alarming_error)) return;

    // A weight is taken afresh from its log-likelihood, since `replace` may rescale those that the attempts hold.
    const double log_likelihood = splitting_.log_likelihood();
    const auto claim = [&](const auto& attempt) {
      return needs_pieces(attempt) ? attempt.before.weight * std::exp(attempt.outcome.log_likelihood - log_likelihood)
                                   : 0;
    };
    double claims = 0;
    for (const auto& attempt : splitting_) claims += claim(attempt);
    for (auto& attempt : splitting_) {
      const double share = max_pieces * claim(attempt) / claims;
      if (!(share >= 2)) continue;
      const auto solved = step.take_in_pieces(attempt.before, static_cast<int>(share));
      if (solved.status == Status::ok && solved.error == 0) splitting_.replace(attempt, attempt.before, solved);
    }
  }

  /// Gives an update the figures of the whole sum, and applies the gate. A component's NIS is raised by how unlikely
  /// the component was, so one far out in the tail cannot excuse an outlier.
  template <class Outcome>
  void judge(const detail::Gate<T>& gate, Outcome& result) {
    if (result.pieces > 1) {
      const double heaviest =
          (std::ranges::max)(splitting_, {}, [](const auto& each) { return each.before.weight; }).before.weight;
      result.nis = std::numeric_limits<T>::infinity();
      for (const auto& each : splitting_) {
        const auto unlikely = static_cast<T>(2 * std::log(heaviest / each.before.weight));
        result.nis = detail::smaller(result.nis, each.outcome.nis + unlikely);
      }
      detail::UpdateAccess::add_log_likelihood(result,
                                               static_cast<T>(splitting_.log_likelihood()) - result.log_likelihood());
    }
    if (!gate.accepts(result.nis)) result.status = Status::outlier;
    result.too_nonlinear =
        result && (std::exchange(ran_out_, false) || splitting_.mean_error() > detail::sum::alarming_error);
  }

  Filter filter_;
  int capacity_;
  std::vector<Component> parts_;
  int size_ = 1;
  bool ran_out_ = false;  ///< In a prediction since the last update.
  detail::sum::Splitting<T, n, k> splitting_;
};

}  // namespace ukfse
