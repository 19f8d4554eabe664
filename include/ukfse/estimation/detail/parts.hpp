#pragma once

// What the parts of an estimator work out about the filter that they wrap.

#include <concepts>
#include <memory>
#include <type_traits>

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

/// to = from, even for a filter whose process holds a lambda that cannot be assigned.
template <class F>
void overwrite(F& to, const F& from) {
  if constexpr (std::is_copy_assignable_v<F>) {
    to = from;
  } else {
    std::destroy_at(&to);
    std::construct_at(&to, from);
  }
}

}  // namespace ukfse::detail
