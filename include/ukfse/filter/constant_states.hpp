#pragma once

// Biases, calibrations and landmarks are most of a real state, and a process leaves them as they are. Put them last in
// the state and say so, and a prediction spends little on them. The estimate stays the same, to rounding.
//
//   static constexpr ukfse::ConstantStates constant_states{.first = 4};   // In a struct. x[4] and all after it.
//   ukfse::Model{ukfse::with_constant_states<3, 3>(drive), noise}         // For a lambda, with `first_unread` too.
//
// The filter takes the declaration on trust, so test it with `check_dynamics` or `check_process`. Additive noise may
// still reach any state, so a bias with a random walk is constant in this sense. The noise argument of a non-additive
// model must not change a constant state. The declaration is ignored up to the end of the state's last curved part.

#include <limits>

#include "ukfse/filter/concepts.hpp"

namespace ukfse {

/// Both are indices into the state vector. It needs 1 ≤ first ≤ first_unread.
struct ConstantStates {
  /// The process leaves this number and all after it as they are. In dynamics, their derivative is zero.
  int first = (std::numeric_limits<int>::max)();
  /// Nor does it read this number or any after it, so they need no sigma points.
  int first_unread = (std::numeric_limits<int>::max)();
};

namespace detail {

template <ModelPart Function, int First, int FirstUnread>
struct WithConstantStates {
  static constexpr bool vectorised = IsVectorised<Function>;
  static constexpr ConstantStates constant_states{First, FirstUnread};
  Function function;

  template <Scalar T, int N, class... Args>
  auto operator()(const Vector<N, T>& x, const Args&... args) const {
    return call(function, x, args...);
  }
};

template <class F, int First, int FirstUnread>
struct Forwarding<WithConstantStates<F, First, FirstUnread>> {
  using Function = F;
  using NoiseFrom = void;
};

template <class M>
constexpr ConstantStates declared_constant_states();

/// The library's own models specialise this, so that a model that derives from one does not inherit its declaration.
template <class M>
inline constexpr ConstantStates constant_states_of = declared_constant_states<M>();

/// It looks through `Model`, the integrators and the like.
template <class M>
constexpr ConstantStates declared_constant_states() {
  if constexpr (requires { requires std::same_as<decltype(M::constant_states), const ConstantStates>; }) {
    constexpr ConstantStates declared = M::constant_states;
    static_assert(1 <= declared.first && declared.first <= declared.first_unread,
                  "ukfse: constant states need 1 <= first <= first_unread");
    return declared;
  } else if constexpr (IsIntegrator<M>) {
    return constant_states_of<decltype(M::dynamics)>;
  } else if constexpr (!std::is_void_v<typename Forwarding<M>::Function>) {
    return constant_states_of<typename Forwarding<M>::Function>;
  } else {
    return {};
  }
}

/// The declaration, but for the leading `count` numbers.
constexpr ConstantStates beyond(int count, const ConstantStates& declared) {
  return {larger(declared.first, count), larger(declared.first_unread, count)};
}

}  // namespace detail

/// The function of a process or of dynamics, with `ConstantStates{First, FirstUnread}`. It goes inside `Model`.
template <int First, int FirstUnread = ConstantStates{}.first_unread, detail::ModelFunction Function>
constexpr detail::WithConstantStates<Function, First, FirstUnread> with_constant_states(Function function) {
  return {std::move(function)};
}

}  // namespace ukfse
