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

/// The `Ukf` at the centre of an estimator. Of several, it is the likeliest.
template <class F>
const auto& core_of(const F& filter) {
  return Wrapped::core(filter);
}

/// An estimator's mean, and the root of its covariance in its policy's coordinates.
template <Estimator F>
auto belief_of(const F& filter) {
  if constexpr (traits_of<F>.is_single) {
    return FilterAccess::belief(core_of(filter));
  } else {
    using Chart = ChartOf<std::remove_cvref_t<decltype(filter.policy())>>;
    Belief<ScalarOf<F>, state_size<F>, dimension_of<Chart, state_size<F>>> belief;
    read_prior(filter.policy(), CovarianceForm{}, filter.estimate(), belief);
    return belief;
  }
}

template <Policy Method, class T, int N, int K>
Gaussian<N, T> gaussian_of(const Method& policy, const Belief<T, N, K>& belief) {
  return {belief.mean, ambient_covariance(policy, belief)};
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
