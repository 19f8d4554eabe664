#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "ukfse/detail/overwrite.hpp"
#include "ukfse/filter/detail/access.hpp"
#include "ukfse/filter/detail/smoothing/link.hpp"

namespace ukfse::detail {

template <class F>
concept HasConsiderStates = traits_of<F>.considers;

/// A filter that keeps the link from its last mark to its present estimate: what every smoother steps with.
template <ModelPart Process, int Size, std::floating_point T, Policy Method, Form Factoring>
class UKFSE_DETAIL_ABI LinkedFilter {
  using Filter = Ukf<Process, Size, T, Method, Factoring>;
  static constexpr int dimension = dimension_of<ChartOf<Method>, Size>;

 public:
  /// It is not `whole` if it was cut out of a `ConsiderFilter`, whose updates it would not make.
  explicit LinkedFilter(Filter filter, bool whole = true)
      : filter_(std::move(filter)), link_(filter_.mean()), whole_(whole) {}

  // It can be assigned even if its filter cannot, so that a smoother's memory is used again.
  LinkedFilter(const LinkedFilter&) = default;
  LinkedFilter& operator=(const LinkedFilter& other) {
    if (this == &other) return *this;
    overwrite(filter_, other.filter_);
    considered_when_smoothing_ = other.considered_when_smoothing_;
    link_ = other.link_;
    whole_ = other.whole_;
    return *this;
  }
  ~LinkedFilter() = default;

  /// The forward filter, for its estimate so far.
  const Filter& filter() const { return filter_; }

  // These are the forward filter's.
  Result<T> ready() const { return whole_ ? filter_.ready() : Result<T>{Status::bad_settings}; }
  const Vector<Size, T>& mean() const { return filter_.mean(); }
  Matrix<Size, Size, T> covariance() const { return filter_.covariance(); }
  Gaussian<Size, T> estimate() const { return filter_.estimate(); }
  Process& process() { return filter_.process(); }
  const Process& process() const { return filter_.process(); }
  const Method& policy() const { return filter_.policy(); }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    return filter_.preview(sensor, reading, inputs...);
  }

  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    return linked(
        [&](const auto& each) { return FilterAccess::advance(filter_, Smoothing<Factoring>{}, each, dt, inputs...); });
  }

  /// It takes single steps. A burst's error is small beside the filter's σ, but a smoothed σ may be far smaller.
  template <class Samples, class Read = AsItIs>
    requires BurstOf<Samples, Read>
  Result<T> predict_burst(const Samples& samples, const Read& read = {}) {
    return linked([&](const auto& each) {
      return FilterAccess::advance_each(filter_, Smoothing<Factoring>{}, each, samples, read);
    });
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    const auto taken = [&](const auto& step) { link_.add_update(policy(), belief(), step); };
    const auto fuse = [&] { return FilterAccess::fuse(filter_, taken, sensor, reading, inputs...); };
    if (whole_) return fuse();
    decltype(fuse()) refused;
    refused.status = Status::bad_settings;
    return refused;
  }

  template <ModelFunction Function>
  BoundResult<T> constrain(const Function& function, T lower, T upper) {
    if (!whole_) return {ready()};
    const auto taken = [&](const auto& step) { link_.add_update(policy(), belief(), step); };
    return FilterAccess::impose(filter_, taken, function, lower, upper);
  }

  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return linked(
        [&](const auto& each) { return FilterAccess::add_noise(filter_, Smoothing<Factoring>{}, each, noise); });
  }

  /// Readings after a reset say nothing about the estimates before it.
  Result<T> reset(const Gaussian<Size, T>& prior) {
    return linked([&](const auto& each) {
      const Result<T> result = filter_.reset(prior);
      Conditional<T, dimension, dimension> unrelated{};
      unrelated.remainder.root = identity_block<T, dimension>();
      each(Prediction{filter_.mean(), unrelated});
      return result;
    });
  }

 protected:
  using Estimate = Belief<T, Size, dimension>;
  using Steps = Link<Factoring, T, Size, dimension>;

  /// A filtered estimate, and the link to it from the mark before.
  struct Mark {
    Estimate filtered;
    Steps from_previous;
  };

  Mark mark() { return {belief(), std::exchange(link_, Steps{filter_.mean()})}; }

  /// Goes back through `count` marks, which earlier() gives from the newest on, and calls visit(estimate) at each.
  /// estimate() gives the smoothed estimate there.
  template <class Earlier, class Visit>
  void pass_back(std::size_t count, const Earlier& earlier, const Visit& visit) const {
    BackwardPass<Factoring, Method, T, Size, dimension> pass{policy(), belief()};
    const Steps* link = &link_;
    for (std::size_t k = 0; k < count; ++k) {
      const Mark& mark = earlier();
      pass.step_back(*link, mark.filtered);
      visit([&] { return with_considered(pass.estimate(), mark.filtered); });
      link = &mark.from_previous;
    }
  }

  std::array<bool, std::size_t{Size}> considered_when_smoothing_{};  ///< Set by a `ConsiderFilter` around it.

 private:
  friend struct Wrapped;
  static constexpr Traits traits{.has_core = true, .is_single = true, .wraps = true, .smooths = true};
  Filter& inner() { return filter_; }
  const Filter& inner() const { return filter_; }

  /// Consider states are not smoothed either.
  Gaussian<Size, T> with_considered(Gaussian<Size, T> smoothed, const Estimate& filtered) const {
    const auto considers = [&](int i) { return considered_when_smoothing_[static_cast<std::size_t>(i)]; };
    if (considered_when_smoothing_ == decltype(considered_when_smoothing_){}) return smoothed;
    const Matrix<Size, Size, T> covariance = ambient_covariance(policy(), filtered);
    for (int i = 0; i < Size; ++i) {
      if (considers(i)) smoothed.mean[i] = filtered.mean[i];
      for (int j = 0; j < Size; ++j) {
        if (considers(i) && considers(j)) smoothed.covariance(i, j) = covariance(i, j);
      }
    }
    return smoothed;
  }

  const Estimate& belief() const { return FilterAccess::belief(filter_); }

  /// Runs step(each), and keeps the predictions that it reports only if it succeeds.
  template <class Step>
  Result<T> linked(const Step& step) {
    if (!whole_) return ready();
    Steps link = link_;
    link.end_updates(policy(), belief());
    bool stepped = false;
    const Result<T> result = step([&](const auto& next) {
      link.add_prediction(next.covariance.gain, next.covariance.remainder.root, next.mean);
      stepped = true;
    });
    if (result && stepped) link_ = link;
    return result;
  }

  Filter filter_;
  Steps link_;
  bool whole_;
};

}  // namespace ukfse::detail
