#pragma once

// Calling a user's function, or finding why it cannot be called.

#include <concepts>
#include <type_traits>

#include "ukfse/filter/detail/binding/misuse.hpp"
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

/// What calling a function shows: a misuse, or else how many numbers it gives.
struct CallCheck {
  Misuse misuse = Misuse::none;
  int size = 0;
};

/// The likeliest reason why F does not accept these arguments.
template <class F, class T, int N, class... Args>
consteval Misuse cause_of_refusal() {
  if constexpr (Callable<F, Vector<N, T>, Args...>) {
    return Misuse::not_const;
  } else if constexpr (HasOneSignature<F> && Accepts<F, Vector<N>, Args...>) {
    return Misuse::double_only;
  } else {
    return accepts_without_dt<F, Vector<N, T>, Args...> ? Misuse::needs_integrator : Misuse::wrong_arguments;
  }
}

template <class F, class T, int N, class... Args>
consteval CallCheck check_call() {
  if constexpr (std::is_function_v<F>) {
    return check_call<F*, T, N, Args...>();
  } else if constexpr (requires { F::vectorized; }) {
    return {Misuse::misspelt};
  } else if constexpr (WantsConvertedInputs<F, Vector<N, T>, Args...>) {
    return check_call<F, T, N, InPrecision<RealOf<T>, Args>...>();
  } else if constexpr (!Accepts<F, Vector<N, T>, Args...>) {
    return {cause_of_refusal<F, T, N, Args...>()};
  } else {
    using Value = std::remove_cvref_t<decltype(std::declval<const F&>()(std::declval<const Vector<N, T>&>(),
                                                                        std::declval<const Args&>()...))>;
    if constexpr (std::is_void_v<Value>) {
      return {Misuse::returns_no_numbers};
    } else if constexpr (!Evaluated<Value>) {
      return {Misuse::returns_expression};
    } else {
      return {Numbers<Value> ? Misuse::none : Misuse::returns_no_numbers, size_of<Value>};
    }
  }
}

/// Calls a user's function, and gives its value as a plain vector in the state's scalar.
template <class F, class T, int N, class... Args>
auto call(const F& function, const Vector<N, T>& x, const Args&... args) {
  constexpr CallCheck check = check_call<F, T, N, Args...>();
  if constexpr (check.misuse != Misuse::none) {
    static_assert(Explained<check.misuse, F>::done);
    return x;
  } else if constexpr (std::is_function_v<F>) {
    return call(&function, x, args...);
  } else if constexpr (WantsConvertedInputs<F, Vector<N, T>, Args...>) {
    return call(function, x, in_precision<RealOf<T>>(args)...);
  } else if constexpr (std::same_as<std::remove_cvref_t<decltype(function(x, args...))>, Vector<check.size, T>>) {
    return function(x, args...);
  } else {
    return to_vector<T>(function(x, args...));
  }
}

/// As `call`, for a function whose value is a state or its derivative.
template <class F, class T, int N, class... Args>
Vector<N, T> call_for_state(const F& function, const Vector<N, T>& x, const Args&... args) {
  if constexpr (size_of<decltype(call(function, x, args...))> == N) {
    return call(function, x, args...);
  } else {
    static_assert(Explained<Misuse::returns_other_size, F>::done);
    return x;
  }
}

}  // namespace ukfse::detail
