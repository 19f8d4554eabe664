#pragma once

// Calling a user's model and its noise, with a readable error for each wrong use.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/detail/binding/read_noise.hpp"

namespace ukfse::detail {

template <class M>
concept IsVectorised = M::vectorised;

template <class M>
concept IsNonAdditive = M::non_additive;

/// Converts to V and to nothing else, where Eigen would also try a vector of another size.
template <class V>
struct Exactly {
  template <std::same_as<V> U>
  operator U() const;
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

/// An input in the filter's precision. Anything but a fixed-size matrix of the other precision stays as it is.
template <class Real, class V>
decltype(auto) in_precision(const V& input) {
  if constexpr (FixedMatrix<V> && std::floating_point<EntryOf<V>> && !std::same_as<EntryOf<V>, Real>) {
    return Matrix<V::RowsAtCompileTime, V::ColsAtCompileTime, Real>(input.template cast<Real>());
  } else {
    return input;
  }
}

template <class Real, class V>
using InPrecision = std::remove_cvref_t<decltype(in_precision<Real>(std::declval<const V&>()))>;

template <class Real, class... Args>
concept OfOtherPrecision = (!std::same_as<InPrecision<Real, Args>, Args> || ...);

template <class Real, class V>
using Probe = std::conditional_t<OfOtherPrecision<Real, V>, Exactly<InPrecision<Real, V>>, const V&>;

/// Whether F takes its inputs in the state's precision and is given them in the other. Eigen seems to convert between
/// the two, and then fails. The braces keep a generic F from being compiled for a probe.
template <class F, class X, class... Args>
concept WantsConvertedInputs =
    OfOtherPrecision<RealOf<EntryOf<X>>, Args...> &&
    ((HasOneSignature<F> && std::invocable<const F&, const X&, Probe<RealOf<EntryOf<X>>, Args>...>) ||
     requires(const F& f, const X& x, Probe<RealOf<EntryOf<X>>, Args>... args) { f(x, {args}...); } ||
     (!Accepts<F, X, Args...> && Accepts<F, X, InPrecision<RealOf<EntryOf<X>>, Args>...>));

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
auto call(const F& function, const Vector<N, T>& x, const Args&... args) {
  static_assert(!requires { F::vectorized; }, "ukfse: the member is spelt `vectorised`");
  if constexpr (std::is_function_v<F>) {
    return call(&function, x, args...);
  } else if constexpr (WantsConvertedInputs<F, Vector<N, T>, Args...>) {
    return call(function, x, in_precision<RealOf<T>>(args)...);
  } else if constexpr (!Accepts<F, Vector<N, T>, Args...>) {
    static_assert(explain_refusal<F, T, N, Args...>());
    return x;
  } else {
    using Value = std::remove_cvref_t<decltype(function(x, args...))>;
    static_assert(Evaluated<Value>,
                  "ukfse: the model returns an Eigen expression, which may refer to its temporaries. Give it a return "
                  "type, as in -> Vector<3>, or return ukfse::stack(expression)");
    if constexpr (!Numbers<Value>) {
      static_assert(never<F>, "ukfse: a model must return a number or a fixed-size Eigen vector, such as Vector<3>");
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
Vector<N, T> call_for_state(const F& function, const Vector<N, T>& x, const Args&... args) {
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
    static_assert(never<V>,
                  "ukfse: noise must be a variance, a vector of variances, a square matrix or a Root, of a fixed size");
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

template <class M, class X, class... Args>
concept NoiseWantsConvertedInputs =
    WantsConvertedInputs<decltype(M::noise), X, Args...> ||
    (OfOtherPrecision<RealOf<EntryOf<X>>, Args...> && WantsConvertedInputs<M, X, Args...> &&
     requires(const M& model, const X& x, InPrecision<RealOf<EntryOf<X>>, Args>... args) { model.noise(x, args...); });

/// A model's noise at x, however the model states it.
template <class M, class X, class... Args>
decltype(auto) noise_of(const M& model, const X& x, const Args&... args) {
  if constexpr (HasNoiseValue<M>) {
    return (model.noise);
  } else if constexpr (requires { requires decltype(M::noise)::SizeAtCompileTime == Eigen::Dynamic; }) {
    static_assert(never<M>, "ukfse: noise must be of a fixed size. Use Vector<N> or Matrix<N>");
    return 0.0;
  } else if constexpr (NoiseWantsConvertedInputs<M, X, Args...>) {
    return noise_of(model, x, in_precision<RealOf<EntryOf<X>>>(args)...);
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

template <class Return, class X, class W, class... Rest>
W second_parameter(Return (*)(X, W, Rest...));
template <class Return, class F, class X, class W, class... Rest>
W second_parameter(Return (F::*)(X, W, Rest...) const);

/// The size of w in f(x, w, ...), where the function states it, and otherwise 1.
template <class F>
constexpr int stated_noise_size() {
  if constexpr (requires { &F::operator(); }) {
    return stated_noise_size<decltype(&F::operator())>();
  } else if constexpr (requires(F f) { second_parameter(f); }) {
    return size_of<std::remove_cvref_t<decltype(second_parameter(std::declval<F>()))>>;
  } else if constexpr (requires(F f) { f.function; }) {
    return stated_noise_size<std::remove_cvref_t<decltype(std::declval<F>().function)>>();
  } else if constexpr (requires(F f) { f.dynamics; }) {
    return stated_noise_size<std::remove_cvref_t<decltype(std::declval<F>().dynamics)>>();
  } else {
    return 1;
  }
}

/// The size of w for a non-additive F, whose noise is of type V. One variance serves any size.
template <class F, class V>
inline constexpr int noise_size = NoiseShape<std::remove_cvref_t<V>>::rows > 0
                                      ? NoiseShape<std::remove_cvref_t<V>>::rows
                                      : stated_noise_size<F>();

/// A noise value or function, as the member of a model.
template <class Covariance>
struct NoiseHolder {
  Covariance noise;
};

template <class Covariance>
NoiseHolder(Covariance) -> NoiseHolder<Covariance>;

/// What a wrapper stores for a noise argument: a value as a plain object, and a function as it is.
template <class V>
struct StoredNoise {
  using Type = V;
};
template <Noise V>
struct StoredNoise<V> {
  using Type = decltype(plain_noise(std::declval<V>()));
};

}  // namespace ukfse::detail
