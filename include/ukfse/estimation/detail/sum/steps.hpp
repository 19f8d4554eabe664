#pragma once

// A prediction and an update, as steps for splitting.hpp. Each loads one component after another into the same `Ukf`.

#include "ukfse/estimation/detail/sum/splitting.hpp"

namespace ukfse::detail::sum {

template <class Filter, class T, int N, int K>
void load(const Component<T, N, K>& part, Filter& filter) {
  FilterAccess::belief(filter) = part.belief;
  FilterAccess::history(filter) = part.history;
}

template <class Part, class Filter>
Part component_in(const Filter& filter) {
  return {1, FilterAccess::belief(filter), FilterAccess::history(filter)};
}

/// The unit vector of a component's white noise along which function(x) bends most.
template <int Size, Policy Method, class T, int N, int K, class Function>
Vector<K, T> most_bent_axis(const Method& policy, const Belief<T, N, K>& belief, const Function& function) {
  if (const auto wraps = wrapping_axis(policy, belief)) return *wraps;
  const auto local = about(policy.chart, belief.mean);
  const auto of_white = [&](const Vector<K, T>& white) { return function(local.plus(belief.root * white)); };
  return column_of(nonlinear::Derivatives<T, K, Size>{of_white, K}.axes(), 0);
}

template <class Filter, class T, class... Inputs>
class Predicting {
  using Factoring = decltype(FilterAccess::form(std::declval<Filter>()));

 public:
  Predicting(Filter& filter, T dt, const Inputs&... inputs) : filter_(filter), dt_(dt), inputs_(inputs...) {}

  /// The error is that of all the predictions since the component was last split or updated.
  template <int N, int K>
  Outcome<T, N, K> take(const Component<T, N, K>& part) {
    load(part, filter_);
    if constexpr (remembers) filter_.process() = process_before_;
    const Result<T> result = inputs_.apply([&](const Inputs&... inputs) {
      return FilterAccess::advance(filter_, nonlinear::Probing<Factoring>{}, discard, dt_, inputs...);
    });
    const T bend = FilterAccess::history(filter_).bend;
    const T error = bend * bend / larger(1 - bend * bend, T{least_linear_share});
    return {.after = component_in<Component<T, N, K>>(filter_), .status = result.status, .error = error};
  }

  template <int N, int K>
  UKFSE_DETAIL_APART Vector<K, T> most_bent(const Component<T, N, K>& part, const Outcome<T, N, K>& outcome) const {
    const auto end = about(filter_.policy().chart, outcome.after.belief.mean);
    const Factor<T, K> predicted = factorise(Factoring{}, no_noise<T, K>(), outcome.after.belief.root);
    return most_bent_axis<K>(filter_.policy(), part.belief, [&](const Vector<N, T>& x) {
      return whiten(predicted, end.minus(inputs_.apply([&](const Inputs&... inputs) {
        return next_state(filter_.process(), filter_.policy(), x, dt_, inputs...);
      })));
    });
  }

 private:
  using Process = std::remove_cvref_t<decltype(std::declval<Filter&>().process())>;
  /// A process that remembers its inputs must see each sample once, however many components there are.
  static constexpr bool remembers = chooses_linearisation<Process, T>;

  Filter& filter_;
  T dt_;
  InputList<Inputs...> inputs_;
  std::conditional_t<remembers, Process, const Process&> process_before_ = filter_.process();
};

template <class Filter, class T, int N, class Sensor, class Z, class... Inputs>
class Updating {
  using Bound = Measurement<T, N, Sensor, Z, Inputs...>;
  static constexpr int size = ReadingShape<Bound>::dimension;

 public:
  Updating(Filter& filter, const Sensor& sensor, const Z& reading, const Inputs&... inputs)
      : filter_(filter), measurement_{sensor, reading, InputList<Inputs...>{inputs...}}, ungated_{sensor, 1} {}

  /// The textbook update. The gate is left to the whole sum.
  template <int K>
  Outcome<T, N, K> take(const Component<T, N, K>& part) {
    return fuse(part, 1).first;
  }

  /// The filter's own update in pieces. Its error is zero if that does not warn.
  template <int K>
  Outcome<T, N, K> take_in_pieces(const Component<T, N, K>& part, int most_pieces) {
    auto [outcome, result] = fuse(part, most_pieces);
    if (!result.too_nonlinear) outcome.error = 0;
    return outcome;
  }

  template <int K>
  UKFSE_DETAIL_APART Vector<K, T> most_bent(const Component<T, N, K>& part, const Outcome<T, N, K>& /*outcome*/) {
    const auto origin = about(measurement_.target(), measurement_.at(part.belief.mean));
    const Factor<T, size> predicted = factorise(CovarianceForm{}, no_noise<T, size>(), UpdateAccess::root(first_));
    return most_bent_axis<size>(filter_.policy(), part.belief, [&](const Vector<N, T>& x) {
      return whiten(predicted, measurement_.residual(origin, measurement_.at(x)));
    });
  }

  /// That of the first component that took the update, with the pieces of all.
  UpdateResult<size, T> result() const {
    UpdateResult<size, T> all = first_;
    all.pieces = pieces_;
    return all;
  }
  Gate<T> gate() const { return measurement_.gate(FilterAccess::setup(filter_).gate_tail, size); }

 private:
  template <int K>
  std::pair<Outcome<T, N, K>, UpdateResult<size, T>> fuse(const Component<T, N, K>& part, int most_pieces) {
    load(part, filter_);
    FilterAccess::history(filter_).bend = 0;  // The sum has answered for that already.
    ungated_.most_pieces = most_pieces;
    T error = 0;
    const auto result = measurement_.inputs.apply([&](const Inputs&... inputs) {
      const auto note_error = [&](const auto& correction) { error = correction.error; };
      return FilterAccess::fuse(filter_, note_error, ungated_, measurement_.reading, inputs...);
    });
    if (pieces_ == 0 || !first_) first_ = result;
    pieces_ += result.pieces;
    // A sensor that has no value at a probe is taken to be as wrong as it is noisy.
    return {{component_in<Component<T, N, K>>(filter_), result.status, result.log_likelihood(), result.nis,
             is_finite(error) ? error : T(1)},
            result};
  }

  Filter& filter_;
  Bound measurement_;
  WithGate<Sensor> ungated_;
  UpdateResult<size, T> first_;
  int pieces_ = 0;
};

template <class Filter, class Covariance>
struct Widening {
  Filter& filter;
  const Covariance& noise;

  template <class T, int N, int K>
  Outcome<T, N, K> take(const Component<T, N, K>& part) {
    load(part, filter);
    const Status status = filter.widen(noise).status;
    return {.after = component_in<Component<T, N, K>>(filter), .status = status};
  }
};

}  // namespace ukfse::detail::sum
