#pragma once

// Changing the state: a filter's estimate through a function, as the prior of a filter of any size.
//
//   const auto twice = [](const ukfse::Vector<3>& x) { return ukfse::stack(x, x); };     // Clones a pose.
//   ukfse::Ukf cloned{process, ukfse::map_estimate(filter, twice).image};
//
// The same call drops states or changes frames. With `NonAdditive{place, noise}` the function is place(x, w), and takes
// the noise w of a measurement, as when it adds a landmark. It never allocates.
//
// The filter must be ready, or the result has its status. The function must be finite within a few σ of the mean, or
// the result is `Status::non_finite_model`.

#include "ukfse/estimation/detail/parts.hpp"

namespace ukfse {
namespace detail {

/// A function of the state, bound as a `Measurement` is.
template <class T, class F, class Chart>
struct Mapping {
  using Function = F;
  static constexpr bool vectorised = IsVectorised<Function>;
  static constexpr bool non_additive = IsNonAdditive<Function>;
  static constexpr bool gives_state = false;
  static constexpr int mean_iterations = 1;
  const Function& function;
  const Chart& chart;

  template <class X, class... W>
  auto operator()(const X& x, const W&... w) const {
    return call(function, x, w...);
  }
  auto on_groups() const {
    return detail::on_groups<vectorised, T>([this](const auto& x) { return call(function, x); });
  }
  template <int N>
  decltype(auto) argument_noise(const Vector<N, T>& x) const {
    return noise_of(function, x);
  }
  /// The value with no noise.
  template <int N>
  auto at(const Vector<N, T>& x) const {
    if constexpr (non_additive) {
      return call(function, x, zeros<T, ArgumentNoise<Mapping, Vector<N, T>>::rows>());
    } else {
      return call(function, x);
    }
  }
  const Chart& target() const { return chart; }
  template <int Size>
  Vector<Size, T> origin(const Vector<Size, T>& centre) const {
    return on_chart(chart, centre);
  }
};

}  // namespace detail

/// The mean and covariance of function(x), by the filter's own sigma points. Where the new state lies on a manifold,
/// pass the policy of the filter that will hold it. If the result is false, its image is one that any filter refuses.
template <Estimator Filter, detail::ModelFunction Function, Policy Method = Euclidean>
auto map_estimate(const Filter& filter, const Function& function, const Method& policy = {}) {
  using T = detail::ScalarOf<Filter>;
  const detail::Mapping<T, Function, detail::ChartOf<Method>> mapping{function, policy.chart};
  constexpr int size = detail::size_of<decltype(mapping.at(filter.estimate().mean))>;
  static_assert(detail::PolicyOfSize<Method, size>,
                "ukfse: the policy's manifold and the function's value differ in size");
  const auto& core = detail::core_of(filter);
  auto from = detail::FilterAccess::belief(core);
  TransformResult<size, T> result{filter.ready()};
  detail::Verdict<T> verdict{result};
  // The estimate of a bank covers more than its likeliest filter.
  if constexpr (!detail::traits_of<Filter>.is_single) {
    verdict.require(detail::read_prior(filter.policy(), CovarianceForm{}, filter.estimate(), from), Status::bad_prior);
  }
  if (result) {
    const auto image = detail::unscented_image(detail::FilterAccess::setup(core), from.mean, from.root, mapping);
    const Vector<size, T> mean = image.about_origin.plus(image.mean);
    auto root = [&] {
      if constexpr (detail::IsNonAdditive<Function>) {
        verdict.require(image.noise.valid, Status::bad_sensor_noise);
        return side_by_side(image.slopes, image.curvature, image.noise.columns);
      } else {
        return side_by_side(image.slopes, image.curvature);
      }
    }();
    detail::multiply_leading(policy.carry(image.about_origin.origin, mean), root);
    result.image = {mean, detail::square(detail::apply_leading(detail::about(policy.chart, mean).tangent(), root))};
    verdict.require(detail::all_finite<T>(result.image.mean, result.image.covariance), Status::non_finite_model);
  }
  if (!result) result.image.mean.setConstant(detail::not_a_number<T>);
  return result;
}

}  // namespace ukfse
