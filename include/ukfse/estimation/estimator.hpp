#pragma once

// What the parts in estimation/ ask of the filter that they wrap, which may itself be such a part.

#include <concepts>

#include "ukfse/detail/compiler.hpp"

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

}  // namespace ukfse
