#pragma once

#include <cstddef>
#include <utility>

#include "ukfse/filter/detail/access.hpp"
#include "ukfse/filter/detail/link.hpp"

namespace ukfse::detail {

/// A filter that keeps the link from its last mark to its present estimate: what every smoother steps with.
template <ModelPart Process, int Size, std::floating_point T, Policy Method, Form Factoring>
class UKFSE_DETAIL_ABI LinkedFilter {
  using Filter = Ukf<Process, Size, T, Method, Factoring>;
  static constexpr int dimension = dimension_of<ChartOf<Method>, Size>;

 public:
  explicit LinkedFilter(Filter filter) : filter_(std::move(filter)), link_(filter_.mean()) {}

  /// The forward filter, for its estimate so far.
  const Filter& filter() const { return filter_; }

  // These are the forward filter's.
  Result<T> ready() const { return filter_.ready(); }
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

  template <class Samples, class Read = AsItIs>
    requires BurstOf<Samples, Read>
  Result<T> predict_burst(const Samples& samples, const Read& read = {}) {
    return linked([&](const auto& each) {
      return FilterAccess::advance_burst(filter_, Smoothing<Factoring>{}, each, samples, read);
    });
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    const auto taken = [&](const auto& step) { link_.add_update(policy(), belief(), step); };
    return FilterAccess::fuse(filter_, taken, sensor, reading, inputs...);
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

  /// Goes back through `count` marks, which earlier() gives from the newest on, and calls visit(pass) at each.
  template <class Earlier, class Visit>
  void pass_back(std::size_t count, const Earlier& earlier, const Visit& visit) const {
    BackwardPass<Factoring, Method, T, Size, dimension> pass{policy(), belief()};
    const Steps* link = &link_;
    for (std::size_t k = 0; k < count; ++k) {
      const Mark& mark = earlier();
      pass.step_back(*link, mark.filtered);
      visit(pass);
      link = &mark.from_previous;
    }
  }

 private:
  friend struct FilterAccess;

  const Estimate& belief() const { return FilterAccess::belief(filter_); }

  /// Runs step(each), and keeps the predictions that it reports only if it succeeds.
  template <class Step>
  Result<T> linked(const Step& step) {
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
};

}  // namespace ukfse::detail
