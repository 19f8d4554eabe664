#pragma once

// What the parts of an estimator ask of the filter that they wrap, which may itself be such a part.

#include <concepts>
#include <memory>
#include <type_traits>

#include "ukfse/filter/detail/access.hpp"

namespace ukfse {

/// A `Ukf` in float or double, a smoother, or any part of estimation/ around one. `Hypotheses` and `Timeline` also take
/// a class of your own with these members and the calls that you use.
template <class F>
concept Estimator = std::copy_constructible<F> && requires(const F& filter) {
  filter.ready();
  filter.policy();
  filter.mean();
  requires std::floating_point<typename decltype(filter.estimate().mean)::Scalar>;
};

namespace detail {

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

}  // namespace detail
}  // namespace ukfse
