#pragma once

// One vocabulary for float, double and packs, so that each algorithm is written once.

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <limits>

#include "ukfse/detail/simd/pack.hpp"

namespace ukfse::detail {

using std::abs;
using std::atan2;
using std::cos;
using std::exp;
using std::log;
using std::round;
using std::sin;
using std::sqrt;

template <class T>
struct ScalarTraits {};
template <std::floating_point T>
struct ScalarTraits<T> {
  using Real = T;
  static constexpr int lanes = 1;
};
template <class T, int Width>
struct ScalarTraits<Pack<T, Width>> {
  using Real = T;
  static constexpr int lanes = Width;
};

/// float or double: what T is made of.
template <class T>
using RealOf = typename ScalarTraits<T>::Real;

/// What a comparison of two T gives: bool, or a mask.
template <class T>
using ConditionOf = decltype(std::declval<T>() < std::declval<T>());

template <class T>
inline constexpr int lanes_of = ScalarTraits<T>::lanes;

template <class T>
inline constexpr RealOf<T> epsilon = std::numeric_limits<RealOf<T>>::epsilon();

/// About the square root of `epsilon`.
template <class T>
inline constexpr RealOf<T> root_epsilon = static_cast<RealOf<T>>(sizeof(RealOf<T>) > 4 ? 1.5e-8 : 3.5e-4);

/// The smallest normal number: its reciprocal is finite.
template <class T>
inline constexpr RealOf<T> tiny = (std::numeric_limits<RealOf<T>>::min)();

template <class T>
inline constexpr RealOf<T> not_a_number = std::numeric_limits<RealOf<T>>::quiet_NaN();

/// Lanes of T in a vector register. Past eight, a small filter has no points to fill them with.
template <class T, int Bytes = register_bytes>
inline constexpr int register_lanes =
    std::floating_point<T> ? std::clamp(Bytes / static_cast<int>(sizeof(T)), 1, 8) : 1;

/// `Width` values of T side by side.
template <class T, int Width>
struct WideOf {
  using Type = Pack<T, Width>;
};
template <class T>
struct WideOf<T, 1> {
  using Type = T;
};
template <class T, int Width>
using Wide = typename WideOf<T, Width>::Type;

inline bool any(bool condition) { return condition; }
inline bool all(bool condition) { return condition; }

template <std::floating_point T>
T choose(bool condition, T a, T b) {
  return condition ? a : b;
}

/// std::min and std::max, under names that <windows.h> does not define as macros. Packs and duals have their own.
template <Arithmetic T>
constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}
template <Arithmetic T>
constexpr T larger(T a, T b) {
  return a < b ? b : a;
}

template <class T>
ConditionOf<T> always() {
  return T(0) < T(1);
}

template <Arithmetic T>
T lane(T value, int /*index*/) {
  return value;
}
template <class T, int Width>
T lane(const Pack<T, Width>& value, int index) {
  return value[index];
}
template <class T, int Width>
bool lane(const Mask<T, Width>& value, int index) {
  return value[index];
}

template <std::floating_point T>
void set_lane(T& number, int /*index*/, T value) {
  number = value;
}
template <class T, int Width>
void set_lane(Pack<T, Width>& number, int index, T value) {
  number.set(index, value);
}

/// function(value), lane by lane.
template <class T, std::invocable<RealOf<T>> Function>
T by_lane(const T& value, const Function& function) {
  if constexpr (std::floating_point<T>) {
    return function(value);
  } else {
    return T::generate([&](int i) { return function(value[i]); });
  }
}

/// Reads the exponent's bits, which -ffast-math does not assume away as it does std::isfinite.
template <std::floating_point T>
bool is_finite(T value) {
  constexpr auto exponent = std::bit_cast<BitsOf<T>>(std::numeric_limits<T>::infinity());
  return (std::bit_cast<BitsOf<T>>(value) & exponent) != exponent;
}
template <class T, int Width>
Mask<T, Width> is_finite(const Pack<T, Width>& value) {
  using Bits = typename Mask<T, Width>::Native;
  const Bits exponent = std::bit_cast<BitsOf<T>>(std::numeric_limits<T>::infinity()) - Bits{};
  return {UKFSE_DETAIL_REINTERPRET(Bits, (UKFSE_DETAIL_REINTERPRET(Bits, value.lanes) & exponent) != exponent)};
}

/// The square root of a number that is not negative, without the branch by which std::sqrt would set errno.
template <class T>
UKFSE_DETAIL_INLINE inline T root_of(const T& value) {
  if constexpr (register_lanes<T> > 1) {
    return sqrt(Pack<T, 16 / sizeof(T)>(value))[0];
  } else {
    return sqrt(value);
  }
}

/// The sum of a vector's entries, which is finite only if each of them is.
template <class T, int N>
UKFSE_DETAIL_INLINE inline T sum_of(const Eigen::Matrix<T, N, 1>& entries) {
  T sum = entries.coeff(0);
  loop<(N <= 16)>(1, N, [&](int i) UKFSE_DETAIL_INLINE { sum += entries.coeff(i); });
  return sum;
}

}  // namespace ukfse::detail
