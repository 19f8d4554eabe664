#pragma once

// A model is a function of the state, with a member `noise`:
//
//   process     x_next = f(x, dt, inputs...)     noise is the covariance that the step adds
//   dynamics    dx/dt  = f(x, inputs...)         noise is a density, per second; Euler or Rk4 makes it a process
//   sensor      z      = h(x, inputs...)         noise is the covariance of a reading
//
// `noise` is a value (see noise.hpp), or a function of the same arguments as the model, or of the state alone. A
// process's noise is given the predicted state. Write a struct, or pair a lambda with its noise: `Model{f, 0.01}`.
//
// A function returns a number or a plain vector, and not an Eigen expression, which could outlive what it refers to.
//
// A struct may add:
//   static constexpr bool vectorised = true;     It is a template on its scalar and does not branch on the state,
//                                                so sigma points may go through it in vector lanes.
//   static constexpr bool non_additive = true;   It takes its noise after the state: f(x, w, ...).
//   manifold                                     A sensor's readings lie on it, and noise is in its tangent space.
//   double gate                                  A sensor's own `Settings::gate`.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/noise.hpp"
#include "ukfse/filter/status.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {
namespace detail {

template <class M>
concept IsVectorised = M::vectorised;

template <class M>
concept IsNonAdditive = M::non_additive;

/// Vectors compared by subtraction.
struct Flat {
  static constexpr bool vectorised = true;
};

/// Converts to V and to nothing else, where Eigen would also try a vector of another size.
template <class V>
struct Exactly {
  template <std::same_as<V> U>
  operator const U&() const;
};

template <class F>
concept HasOneSignature = std::is_pointer_v<F> || requires { &F::operator(); };

/// Whether F, which may be const, can be called on the state X.
template <class F, class X, class... Args>
concept Callable = std::invocable<F&, std::conditional_t<HasOneSignature<F>, Exactly<X>, const X&>, const Args&...>;

template <class F, class X, class... Args>
concept Accepts = Callable<const F, X, Args...>;

/// Whether a value owns its numbers. An Eigen expression may refer to temporaries of the function that returned it.
template <class V>
concept Evaluated = !requires(const V& value) { value.derived(); } || std::derived_from<V, Eigen::PlainObjectBase<V>> ||
                    std::same_as<V, Eigen::DiagonalMatrix<typename V::Scalar, V::RowsAtCompileTime>>;

template <class F, class X, class... Args>
inline constexpr bool accepts_without_dt = false;
template <class F, class X, std::floating_point Time, class... Inputs>
inline constexpr bool accepts_without_dt<F, X, Time, Inputs...> = HasOneSignature<F> && Accepts<F, X, Inputs...>;

/// Stops the compiler with the likeliest reason why F does not accept these arguments.
template <class F, class T, int N, class... Args>
constexpr bool explain_refusal() {
  if constexpr (Callable<F, Vector<N, T>, Args...>) {
    static_assert(never<F>, "ukfse: the model's operator() must be const, and a lambda may not be mutable");
  } else if constexpr (HasOneSignature<F> && Accepts<F, Vector<N>, Args...>) {
    static_assert(never<F>,
                  "ukfse: the model is written for double alone. For a float prior, for lanes, or to be vectorised, it "
                  "must be a template on its scalar");
  } else if constexpr (accepts_without_dt<F, Vector<N, T>, Args...>) {
    static_assert(never<F>,
                  "ukfse: the model takes one argument fewer than it is given. If it gives dx/dt, wrap it in an "
                  "integrator: ukfse::Rk4{dynamics}");
  } else {
    static_assert(never<F>,
                  "ukfse: the model cannot be called with this state and these inputs. It needs a const operator() "
                  "for a state of the prior's size and scalar: f(x, dt, inputs...) for a process, and f(x, inputs...) "
                  "for a sensor or for dynamics inside Euler or Rk4");
  }
  return true;
}

/// Calls a user's function, and gives its value as a plain vector in the state's scalar.
template <class F, class T, int N, class... Args>
UKFSE_DETAIL_INLINE inline auto call(const F& function, const Vector<N, T>& x, const Args&... args) {
  static_assert(!requires { F::vectorized; }, "ukfse: the member is spelt `vectorised`");
  if constexpr (!Accepts<F, Vector<N, T>, Args...>) {
    static_assert(explain_refusal<F, T, N, Args...>());
    return x;
  } else {
    using Value = std::remove_cvref_t<decltype(function(x, args...))>;
    static_assert(Evaluated<Value>,
                  "ukfse: the model returns an Eigen expression, which may refer to its temporaries. Give it a return "
                  "type, as in -> Vector<3>, or return ukfse::stack(expression)");
    if constexpr (!Numbers<Value>) {
      static_assert(never<F>, "ukfse: a model must return a number or a fixed-size Eigen vector");
      return x;
    } else if constexpr (std::same_as<Value, Vector<size_of<Value>, T>>) {
      return function(x, args...);
    } else {
      return to_vector<T>(function(x, args...));
    }
  }
}

/// As `call`, for a function whose value is a state or its derivative.
template <class F, class T, int N, class... Args>
UKFSE_DETAIL_INLINE inline Vector<N, T> call_for_state(const F& function, const Vector<N, T>& x, const Args&... args) {
  if constexpr (size_of<decltype(call(function, x, args...))> == N) {
    return call(function, x, args...);
  } else {
    static_assert(never<F>, "ukfse: the model must return a vector of the same size as the state");
    return x;
  }
}

/// A noise value as an object that owns its numbers.
template <class V>
auto plain_noise(const V& noise) {
  if constexpr (!Noise<V>) {
    static_assert(never<V>, "ukfse: noise must be a variance, a vector of variances, a square matrix or a Root");
    return 0.0;
  } else if constexpr (FixedMatrix<V>) {
    return typename V::PlainObject(noise);
  } else if constexpr (std::derived_from<V, Eigen::DiagonalBase<V>>) {
    return Eigen::DiagonalMatrix<typename V::Scalar, V::RowsAtCompileTime>(noise);
  } else {
    return noise;
  }
}

/// What a noise function gave.
template <class V>
auto returned_noise(const V& noise) {
  static_assert(Evaluated<V>,
                "ukfse: the noise function returns an Eigen expression, which may refer to its temporaries. Give it a "
                "return type, or return expression.eval()");
  return plain_noise(noise);
}

template <class M>
concept HasNoiseValue = requires { requires Noise<std::remove_cvref_t<decltype(M::noise)>>; };

/// A model's noise at x, however the model states it.
template <class M, class X, class... Args>
UKFSE_DETAIL_INLINE inline decltype(auto) noise_of(const M& model, const X& x, const Args&... args) {
  if constexpr (HasNoiseValue<M>) {
    return (model.noise);
  } else if constexpr (requires { model.noise(x, args...); }) {
    return returned_noise(model.noise(x, args...));
  } else if constexpr (requires { model.noise(x); }) {
    return returned_noise(model.noise(x));
  } else {
    static_assert(never<M>,
                  "ukfse: the model has no usable member `noise`. Give it a covariance, or a const function of the "
                  "model's arguments; pair a lambda with its noise as ukfse::Model{function, noise}");
    return 0.0;
  }
}

/// An integrator checks each time step, and finds its noise from both ends of the step.
struct IntegratorTag {};

template <class P>
concept IsIntegrator = std::same_as<typename P::Tag, IntegratorTag>;

template <class Process, std::floating_point Real>
UKFSE_DETAIL_INLINE inline Status check_step(const Process& process, Real dt) {
  if (!(dt >= 0) || !is_finite(dt)) return Status::bad_time_step;
  if constexpr (IsIntegrator<Process>) {
    return process.check(dt);
  } else if constexpr (requires { requires IsIntegrator<decltype(process.function)>; }) {
    return process.function.check(dt);
  } else {
    return Status::ok;
  }
}

/// The noise of a step from `start` to `end`.
template <class Process, class X, std::floating_point Real, class... Inputs>
UKFSE_DETAIL_INLINE inline decltype(auto) process_noise(const Process& process, const X& start, const X& end, Real dt,
                                                        const Inputs&... inputs) {
  if constexpr (IsIntegrator<Process>) {
    return process.noise_between(start, end, dt, inputs...);
  } else {
    return noise_of(process, end, dt, inputs...);
  }
}

/// What a wrapper stores for a noise argument: a value as a plain object, and a function as it is.
template <class V>
struct StoredNoise {
  using Type = V;
};
template <Noise V>
struct StoredNoise<V> {
  using Type = decltype(plain_noise(std::declval<V>()));
};

}  // namespace detail

/// Something that can be a model, or a part of one: an object that the filter may copy.
template <class M>
concept ModelPart = std::is_object_v<M> && std::copy_constructible<M>;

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
