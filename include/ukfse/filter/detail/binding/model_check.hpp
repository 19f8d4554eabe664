#pragma once

// Finds what is wrong with a model, if anything, without calling it. The public concepts say whether there is a fault,
// and the filter says which.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/detail/transform/tangent.hpp"

namespace ukfse::detail {

/// An integrator checks each time step and divides it into substeps. One that `transports_noise` has an
/// `integrate_noise`, in dynamics/detail/process_noise.hpp.
struct IntegratorTag {};

template <class P>
concept IsIntegrator = std::same_as<typename P::Tag, IntegratorTag>;

/// What a wrapper of the library's hands its arguments to. A check looks through it, since calling the wrapper wrongly
/// would be an error, and not just false.
template <class M>
struct Forwarding {
  using Function = void;   ///< Of its call.
  using NoiseFrom = void;  ///< The model whose noise is its noise.
};
template <class F, class Covariance, class Readings>
struct Forwarding<Model<F, Covariance, Readings>> {
  using Function = F;
  using NoiseFrom = void;
};
template <class F, class Covariance, class Readings>
struct Forwarding<NonAdditive<F, Covariance, Readings>> : Forwarding<Model<F, Covariance, Readings>> {};
template <class F>
struct Forwarding<Vectorised<F>> {
  using Function = F;
  using NoiseFrom = void;
};

template <class M, class X, class... Args>
consteval CallCheck check_function();

/// An integrator hands on all of its arguments but dt.
template <class Integrator, class X, class First, class... Rest>
consteval CallCheck check_integrated() {
  using Dynamics = decltype(Integrator::dynamics);
  if constexpr (Arithmetic<First>) {
    return check_function<Dynamics, X, Rest...>();
  } else if constexpr (sizeof...(Rest) > 0) {
    return []<class Time, class... Inputs>(Time*, Inputs*...) {
      return check_function<Dynamics, X, First, Inputs...>();
    }(static_cast<Rest*>(nullptr)...);
  } else {
    return {Misuse::wrong_arguments};
  }
}

/// The check of model(x, args...).
template <class M, class X, class... Args>
consteval CallCheck check_function() {
  if constexpr (IsIntegrator<M> && sizeof...(Args) > 0) {
    return check_integrated<M, X, Args...>();
  } else if constexpr (!std::is_void_v<typename Forwarding<M>::Function>) {
    return check_function<typename Forwarding<M>::Function, X, Args...>();
  } else {
    return check_call<M, typename X::Scalar, X::RowsAtCompileTime, Args...>();
  }
}

/// The check of a noise value. Its size is its number of rows, or 0 if it serves any.
template <class V>
consteval CallCheck check_noise_value() {
  if constexpr (Noise<V>) {
    return {Evaluated<V> ? Misuse::none : Misuse::noise_is_expression, NoiseShape<V>::rows};
  } else {
    return {Misuse::noise_is_no_covariance};
  }
}

template <class M, class X, class... Args>
consteval CallCheck check_noise();

template <class M, class X, class Time, class... Inputs>
consteval CallCheck check_noise_without_dt() {
  return check_noise<M, X, Inputs...>();
}

/// The check of a model's noise. It goes through the cases of `noise_of`.
template <class M, class X, class... Args>
consteval CallCheck check_noise() {
  if constexpr (HasNoiseValue<M>) {
    return {Misuse::none, NoiseShape<std::remove_cvref_t<decltype(M::noise)>>::rows};
  } else if constexpr (IsIntegrator<M> && sizeof...(Args) > 0) {
    using Dynamics = decltype(M::dynamics);
    return HasDensity<Dynamics> ? CallCheck{Misuse::density_in_dynamics}
                                : check_noise_without_dt<Dynamics, X, Args...>();
  } else if constexpr (!std::is_void_v<typename Forwarding<M>::NoiseFrom>) {
    return check_noise<typename Forwarding<M>::NoiseFrom, X, Args...>();
  } else if constexpr (HasDensity<M> && sizeof...(Args) > 0) {
    return check_noise_without_dt<NoiseHolder<decltype(decltype(M::noise)::per_second)>, X, Args...>();
  } else if constexpr (requires { decltype(M::noise)::SameCoordinates::size; }) {
    return {Misuse::none, decltype(M::noise)::SameCoordinates::size};
  } else if constexpr (requires { requires decltype(M::noise)::SizeAtCompileTime == Eigen::Dynamic; }) {
    return {Misuse::noise_of_dynamic_size};
  } else if constexpr (NoiseWantsConvertedInputs<M, X, Args...>) {
    return check_noise<M, X, InPrecision<RealOf<EntryOf<X>>, Args>...>();
  } else if constexpr (requires(const M& model, const X& x, const Args&... args) { model.noise(x, args...); }) {
    return check_noise_value<std::remove_cvref_t<decltype(std::declval<const M&>().noise(
        std::declval<const X&>(), std::declval<const Args&>()...))>>();
  } else if constexpr (requires(const M& model, const X& x) { model.noise(x); }) {
    return check_noise_value<std::remove_cvref_t<decltype(std::declval<const M&>().noise(std::declval<const X&>()))>>();
  } else {
    return {Misuse::no_noise};
  }
}

/// The check of a whole model: its function, with a noise vector if it takes one, and its noise. The size is that of
/// its value. `noise_size` is that of its additive noise, or 0 if any serves.
struct ModelCheck : CallCheck {
  int noise_size = 0;
};

template <class M, class X, class... Args>
consteval ModelCheck check_whole() {
  if constexpr (IsNonAdditive<M>) {
    constexpr CallCheck noise = check_noise<M, X, Args...>();
    if constexpr (noise.misuse != Misuse::none) {
      return {noise};
    } else {
      using W = Vector<(noise.size > 0 ? noise.size : stated_noise_size<M>()), typename X::Scalar>;
      return {check_function<M, X, W, Args...>()};
    }
  } else if constexpr (constexpr CallCheck function = check_function<M, X, Args...>();
                       function.misuse != Misuse::none) {
    return {function};
  } else {
    constexpr CallCheck noise = check_noise<M, X, Args...>();
    return {{noise.misuse, function.size}, noise.size};
  }
}

/// Of a model whose value is a state or its derivative.
template <class M, class X, class... Args>
consteval Misuse misuse_for_state() {
  constexpr ModelCheck check = check_whole<M, X, Args...>();
  if (check.misuse != Misuse::none) return check.misuse;
  if (check.size != X::RowsAtCompileTime) return Misuse::returns_other_size;
  return check.noise_size == 0 || check.noise_size == check.size ? Misuse::none : Misuse::process_noise_of_other_size;
}

template <class M, class X, class... Inputs>
consteval Misuse misuse_of_process() {
  return misuse_for_state<M, X, RealOf<typename X::Scalar>, Inputs...>();
}

template <class M, class X, class... Inputs>
consteval Misuse misuse_of_dynamics() {
  return HasDensity<M> ? Misuse::density_in_dynamics : misuse_for_state<M, X, Inputs...>();
}

template <class M, class X, class... Inputs>
consteval Misuse misuse_of_sensor() {
  if constexpr (HasDensity<M>) {
    return Misuse::density_in_sensor;
  } else {
    constexpr ModelCheck check = check_whole<M, X, Inputs...>();
    if (check.misuse != Misuse::none) return check.misuse;
    int dimension = check.size;
    if constexpr (requires(const M& sensor) { sensor.manifold; }) {
      using Readings = std::remove_cvref_t<decltype(std::declval<const M&>().manifold)>;
      if constexpr (Chart<Readings>) {
        if (Readings::size != check.size) return Misuse::readings_of_other_size;
        dimension = Readings::dimension;
      } else if constexpr (!IsFlat<Readings>) {
        return Misuse::readings_without_maps;
      }
    }
    return check.noise_size == 0 || check.noise_size == dimension ? Misuse::none : Misuse::sensor_noise_of_other_size;
  }
}

}  // namespace ukfse::detail
