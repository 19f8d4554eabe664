#pragma once

// Getting a model's noise, however the model states it.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/detail/binding/call.hpp"

namespace ukfse::detail {

/// A noise value as an object that owns its numbers.
template <class V>
auto plain_noise(const V& noise) {
  if constexpr (!Noise<V>) {
    static_assert(Explained<Misuse::noise_is_no_covariance, V>::done);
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
  static_assert(Explained < Evaluated<V> ? Misuse::none : Misuse::noise_is_expression, V > ::done);
  return plain_noise(noise);
}

template <class M>
concept HasDensity = requires(const M& model) { model.noise.per_second; };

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
    static_assert(Explained<Misuse::noise_of_dynamic_size, M>::done);
    return 0.0;
  } else if constexpr (NoiseWantsConvertedInputs<M, X, Args...>) {
    return noise_of(model, x, in_precision<RealOf<EntryOf<X>>>(args)...);
  } else if constexpr (requires { model.noise(x, args...); }) {
    return returned_noise(model.noise(x, args...));
  } else if constexpr (requires { model.noise(x); }) {
    return returned_noise(model.noise(x));
  } else {
    static_assert(Explained<Misuse::no_noise, M>::done);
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
