#pragma once

// What a model is. `State` is the filter's vector, such as Vector<4>, and `Inputs` are the types of what each step is
// given after dt or after the reading.
//
//   static_assert(ukfse::ContinuousModel<Pendulum, ukfse::Vector<2>, double>);
//   static_assert(ukfse::DiscreteModel<ukfse::Rk4<Pendulum>, ukfse::Vector<2>, double>);
//
// `Ukf::predict` takes exactly the models that are a `DiscreteModel`, and `Ukf::update` those that are a `SensorModel`.
// Where one is not, they say why. A model that is `non_additive` takes its noise vector after the state.

#include "ukfse/filter/detail/binding/model_check.hpp"

namespace ukfse {

/// model(x, dt, inputs...) gives the next state. Its `noise` is the covariance that the step adds, or a `Density`.
template <class M, class State, class... Inputs>
concept DiscreteModel = ModelPart<M> && FixedVector<State> &&
                        (detail::misuse_of_process<std::remove_cv_t<M>, State, Inputs...>() == detail::Misuse::none);

/// model(x, inputs...) gives dx/dt. Its `noise` is a density, per second. `Euler` or `Rk4` makes it a `DiscreteModel`.
template <class M, class State, class... Inputs>
concept ContinuousModel = ModelPart<M> && FixedVector<State> &&
                          (detail::misuse_of_dynamics<std::remove_cv_t<M>, State, Inputs...>() == detail::Misuse::none);

/// model(x, inputs...) gives what the sensor would read. Its `noise` is the covariance of one reading. If it has a
/// `manifold`, its readings lie on that, and its noise is in the tangent space.
template <class M, class State, class... Inputs>
concept SensorModel = ModelPart<M> && FixedVector<State> &&
                      (detail::misuse_of_sensor<std::remove_cv_t<M>, State, Inputs...>() == detail::Misuse::none);

}  // namespace ukfse
