#pragma once

// The one loop of a Gaussian sum, for a prediction and for an update.
//
//   1. Take the step in every component.
//   2. While the linearisation's error is too large, split the component where it weighs most, and take the step again
//      in its parts.
//   3. Merge components until they fit the capacity.
//
// A `Step` has take(component), which gives an `Outcome`, and most_bent(component, outcome), which gives the axis to
// split along. See steps.hpp.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "ukfse/estimation/detail/sum/merging.hpp"

namespace ukfse::detail::sum {

/// What a step makes of one component.
template <std::floating_point T, int N, int K>
struct UKFSE_DETAIL_ABI Outcome {
  Component<T, N, K> after;
  Status status = Status::ok;
  double log_likelihood = 0;
  T nis = 0;
  T error = 0;  ///< The variance of the linearisation's error, over the variance that it adds to.
};

/// The components within a step. It holds nothing from one step to the next, so an assignment copies nothing.
template <std::floating_point T, int N, int K>
class UKFSE_DETAIL_ABI Splitting {
  using Part = Component<T, N, K>;

 public:
  struct Attempt {
    Part before;
    Outcome<T, N, K> outcome;  ///< Its weight is in units of exp(`log_unit_`).
    double log_error = 0;      ///< log(1 + error), so that no component's error can outweigh all the others.
  };

  explicit Splitting(int capacity)
      : capacity_(capacity),
        attempts_(static_cast<std::size_t>(capacity + room_beyond(capacity))),
        merging_(attempts_.size()) {}

  /// Stage 1. The status is that of a failure, if the step failed in every component.
  template <class Step>
  Status take(Step& step, const Part* parts, int count) {
    count_ = 0;
    log_unit_ = -std::numeric_limits<double>::infinity();
    Status status = Status::ok;
    for (int i = 0; i < count; ++i) status = add(parts[i], step.take(parts[i]));
    return count_ > 0 ? Status::ok : status;
  }

  /// Stage 2. It makes at most as many splits as the capacity.
  template <Policy Method, class Step>
  void split_until_linear(const Method& policy, Step& step) {
    for (int splits = 0; splits < capacity_ && mean_error() > tolerable_error; ++splits) {
      drop_negligible();
      if (count_ + 2 > static_cast<int>(attempts_.size())) return;
      // The error counts twice, so that the tails are refined too: a later reading may give them the weight.
      Attempt& worst = *std::ranges::max_element(
          *this, {}, [](const Attempt& each) { return each.outcome.after.weight * each.log_error * each.log_error; });
      const auto thirds = split(policy, worst.before, step.most_bent(worst.before, worst.outcome));
      const Outcome<T, N, K> middle = step.take(thirds[0]);
      if (middle.status != Status::ok) return;
      replace(worst, thirds[0], middle);
      add(thirds[1], step.take(thirds[1]));
      add(thirds[2], step.take(thirds[2]));
    }
  }

  /// Puts another outcome in the place of an attempt's.
  void replace(Attempt& attempt, const Part& before, const Outcome<T, N, K>& outcome) {
    attempt.before = before;
    attempt.outcome = outcome;
    attempt.log_error = outcome.error > 0 ? std::log1p(static_cast<double>(outcome.error)) : 0;
    if (outcome.log_likelihood > log_unit_) {
      const double factor = std::exp(log_unit_ - outcome.log_likelihood);
      for (Attempt& each : *this) each.outcome.after.weight *= factor;
      log_unit_ = outcome.log_likelihood;
    }
    const double log_ratio = outcome.log_likelihood - log_unit_;
    attempt.outcome.after.weight = before.weight * (log_ratio < 0 ? std::exp(log_ratio) : 1);
  }

  /// Stage 3. It writes the components with the heaviest first, and gives their number.
  template <Policy Method>
  int reduce(const Method& policy, Part* parts) {
    if (count_ > 1) {
      drop_negligible();
      merging_.clear();
      for (Attempt& each : *this) merging_.add(each.outcome.after);
      merging_.run(policy, capacity_);
      drop_negligible();
    }
    const double total = total_weight();
    for (int i = 0; i < count_; ++i) {
      parts[i] = at(i).outcome.after;
      parts[i].weight /= total;
    }
    std::swap(parts[0], *std::ranges::max_element(parts, parts + count_, {}, &Part::weight));
    return count_;
  }

  double mean_error() {
    double sum = 0;
    for (const Attempt& each : *this) sum += each.outcome.after.weight * each.log_error;
    return sum / total_weight();
  }
  double total_weight() {
    double sum = 0;
    for (const Attempt& each : *this) sum += each.outcome.after.weight;
    return sum;
  }
  /// Of the step, by the whole sum.
  double log_likelihood() { return log_unit_ + std::log(total_weight()); }

  int size() const { return count_; }
  Attempt* begin() { return attempts_.data(); }
  Attempt* end() { return attempts_.data() + count_; }

 private:
  Attempt& at(int i) { return attempts_[static_cast<std::size_t>(i)]; }
  void remove(Attempt& attempt) { attempt = at(--count_); }

  /// A component in which the step failed is dropped.
  Status add(const Part& before, const Outcome<T, N, K>& outcome) {
    if (outcome.status == Status::ok) replace(at(count_++), before, outcome);
    return outcome.status;
  }

  void drop_negligible() {
    const double least = negligible_weight * total_weight();
    for (int i = count_ - 1; i >= 0; --i) {
      if (at(i).outcome.after.weight < least) remove(at(i));
    }
  }

  int capacity_;
  std::vector<Attempt> attempts_;
  Merging<T, N, K> merging_;
  int count_ = 0;
  double log_unit_ = 0;  ///< The largest log-likelihood so far.
};

}  // namespace ukfse::detail::sum
