#pragma once

// A model is a function of the state, with a member `noise`:
//
//   process     x_next = f(x, dt, inputs...)     noise is the covariance that the step adds
//   dynamics    dx/dt  = f(x, inputs...)         noise is a density, per second; Euler or Rk4 makes it a process
//   sensor      z      = h(x, inputs...)         noise is the covariance of a reading
//
// `noise` is a value (see noise.hpp), or a function of the same arguments as the model, or of the state alone. A
// process's noise is given the predicted state. Write a struct, or pair a lambda with its noise: `Model{f, 0.01}`.
// `Density{noise}` states a process's noise per second.
//
// A function returns a number or a plain vector, and not an Eigen expression, which could outlive what it refers to.
// It must give the same value whenever it has the same arguments.
//
// A struct may add:
//   static constexpr bool vectorised = true;     It is a template on its scalar and does not branch on the state,
//                                                so sigma points may go through it in vector lanes.
//   static constexpr bool non_additive = true;   It takes its noise after the state: f(x, w, ...).
//   constant_states                              The states that a process leaves alone. See constant_states.hpp.
//   manifold                                     A sensor's readings lie on it, and noise is in its tangent space.
//   double gate                                  A sensor's own `Settings::gate`.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/detail/binding/call_noise.hpp"
#include "ukfse/filter/noise.hpp"
#include "ukfse/filter/status.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {
namespace detail {

/// Vectors compared by subtraction.
struct Flat {
  static constexpr bool vectorised = true;
};

}  // namespace detail

/// Something that can be a model, or a part of one: an object that the filter may copy.
template <class M>
concept ModelPart = std::is_object_v<M> && std::copy_constructible<M>;

namespace detail {

/// What `Model` takes as its function: such an object, or the name of a function.
template <class F>
concept ModelFunction = ModelPart<std::decay_t<F>>;

}  // namespace detail

/// A function with its additive noise, and for a sensor optionally the manifold that its readings lie on.
template <ModelPart Function, ModelPart Covariance, ModelPart Readings = detail::Flat>
struct Model {
  static constexpr bool vectorised = detail::IsVectorised<Function>;
  Function function;
  Covariance noise;
  Readings manifold{};

  template <Scalar T, int N, class... Args>
  auto operator()(const Vector<N, T>& x, const Args&... args) const {
    return detail::call(function, x, args...);
  }
};

template <class Function, class Covariance>
Model(Function, Covariance) -> Model<Function, typename detail::StoredNoise<Covariance>::Type>;
template <class Function, class Covariance, class Readings>
Model(Function, Covariance, Readings) -> Model<Function, typename detail::StoredNoise<Covariance>::Type, Readings>;

/// As `Model`, for a function f(x, w, ...) that takes a noise vector w. The filter augments the state with w.
template <ModelPart Function, ModelPart Covariance, ModelPart Readings = detail::Flat>
struct NonAdditive : Model<Function, Covariance, Readings> {
  static constexpr bool non_additive = true;
  constexpr NonAdditive(Function f, Covariance covariance, Readings readings = {})
      : Model<Function, Covariance, Readings>{std::move(f), std::move(covariance), std::move(readings)} {}
};

template <class Function, class Covariance>
NonAdditive(Function, Covariance) -> NonAdditive<Function, typename detail::StoredNoise<Covariance>::Type>;
template <class Function, class Covariance, class Readings>
NonAdditive(Function, Covariance, Readings)
    -> NonAdditive<Function, typename detail::StoredNoise<Covariance>::Type, Readings>;

/// The noise of a discrete process as a density: a step of dt seconds adds dt times this covariance.
/// `Model{step, Density{0.01}}` is a random walk of 0.1 per √s. It takes a noise value or a noise function.
template <ModelPart Covariance>
struct Density {
  Covariance per_second;

  template <Scalar T, int N, std::floating_point Time, class... Inputs>
  auto operator()(const Vector<N, T>& x, Time dt, const Inputs&... inputs) const {
    const detail::NoiseHolder<Covariance> holder{per_second};
    return detail::scaled(detail::noise_of(holder, x, inputs...), dt);
  }
};

template <class Covariance>
Density(Covariance) -> Density<typename detail::StoredNoise<Covariance>::Type>;

/// Marks a generic lambda as fit for vector lanes: `Model{Vectorised{f}, noise}`.
template <ModelPart Function>
struct Vectorised {
  static constexpr bool vectorised = true;
  Function function;

  template <Scalar T, int N, class... Args>
  auto operator()(const Vector<N, T>& x, const Args&... args) const {
    return detail::call(function, x, args...);
  }
};

template <class Function>
Vectorised(Function) -> Vectorised<Function>;

}  // namespace ukfse
