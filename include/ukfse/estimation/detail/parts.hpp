#pragma once

// What the parts of an estimator work out about the filter that they wrap.

#include <concepts>
#include <optional>
#include <type_traits>

#include "ukfse/detail/overwrite.hpp"
#include "ukfse/estimation/estimator.hpp"
#include "ukfse/filter/detail/access.hpp"

namespace ukfse::detail {

template <Estimator F>
using StateOf = decltype(std::declval<const F&>().estimate().mean);
template <Estimator F>
using ScalarOf = typename StateOf<F>::Scalar;
template <Estimator F>
inline constexpr int state_size = StateOf<F>::RowsAtCompileTime;
template <Estimator F>
using EstimateOf = Gaussian<state_size<F>, ScalarOf<F>>;

/// The `Ukf` at the heart of an estimator. Of several hypotheses, it is the likeliest.
template <class F>
const auto& core_of(const F& filter) {
  if constexpr (requires { filter.best(); }) {
    return core_of(filter.best());
  } else if constexpr (requires { filter.filter(); }) {
    return core_of(filter.filter());
  } else {
    return filter;
  }
}

/// Whether the estimator only considers this coordinate of its state, and does not estimate it.
template <class F>
bool is_considered([[maybe_unused]] const F& filter, [[maybe_unused]] int coordinate) {
  if constexpr (requires { filter.considers(PartsTag{}, coordinate); }) {
    return filter.considers(PartsTag{}, coordinate);
  } else if constexpr (requires { filter.best(); }) {
    return is_considered(filter.best(), coordinate);
  } else if constexpr (requires { filter.filter(); }) {
    return is_considered(filter.filter(), coordinate);
  } else {
    return false;
  }
}

/// Predicts further with the sample of the last prediction, which a part that screens its inputs must not count twice.
template <class F, class T, class... Inputs>
Result<T> predict_further(F& filter, T dt, const Inputs&... inputs) {
  if constexpr (requires { filter.predict_further(PartsTag{}, dt, inputs...); }) {
    return filter.predict_further(PartsTag{}, dt, inputs...);
  } else {
    return filter.predict(dt, inputs...);
  }
}

/// Room for a copy of a filter. What the copy needs from the heap is taken at the start, and kept.
template <class F>
class Spare {
 public:
  explicit Spare([[maybe_unused]] const F& like) {
    if constexpr (!std::is_trivially_destructible_v<F>) filter_.emplace(like);
  }
  Spare(const Spare& other) : in_use_(other.in_use_) {
    if (other.filter_ && (in_use_ || !std::is_trivially_destructible_v<F>)) filter_.emplace(*other);
  }
  Spare& operator=(const Spare& other) {
    if (other && this != &other) hold(*other);
    in_use_ = other.in_use_;
    return *this;
  }
  ~Spare() = default;

  UKFSE_DETAIL_APART void hold(const F& filter) {
    filter_ ? overwrite(*filter_, filter) : (void)filter_.emplace(filter);
    in_use_ = true;
  }
  void release() { in_use_ = false; }
  explicit operator bool() const { return in_use_; }
  F& operator*() { return *filter_; }              // NOLINT(bugprone-unchecked-optional-access)
  const F& operator*() const { return *filter_; }  // NOLINT(bugprone-unchecked-optional-access)

 private:
  bool in_use_ = false;
  std::optional<F> filter_;
};

}  // namespace ukfse::detail
