#pragma once

// A vector register as a number. It carries the sigma points of one filter, or one value of many filters.

#include <Eigen/Core>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <utility>

#include "ukfse/detail/simd/register.hpp"

namespace ukfse::detail {

template <class T>
concept Arithmetic = std::is_arithmetic_v<T>;

/// The result of comparing two packs: true or false in each lane.
template <std::floating_point T, int Width>
struct UKFSE_DETAIL_ABI Mask {
  using Native = Register<BitsOf<T>, Width>;
  Native bits;

  bool operator[](int lane) const { return bits[lane] != 0; }
  friend Mask operator&&(const Mask& a, const Mask& b) { return {a.bits & b.bits}; }
  friend Mask operator||(const Mask& a, const Mask& b) { return {a.bits | b.bits}; }
  friend Mask operator!(const Mask& a) { return {~a.bits}; }

  friend bool any(const Mask& a) { return any_lane_is<true, T, Width>(a.bits); }
  friend bool all(const Mask& a) { return !any_lane_is<false, T, Width>(a.bits); }

  explicit operator bool() const {
    static_assert(never<T>,
                  "ukfse: a vectorised model cannot branch on the state. Use ukfse::select(condition, a, b), and "
                  "x / x.norm() for x.normalized(), or do not mark the model as vectorised");
    return false;
  }
};

/// `Width` numbers with the arithmetic of one. No lane's result depends on another lane.
template <std::floating_point T, int Width>
struct UKFSE_DETAIL_ABI Pack {
  using Native = Register<T, Width>;
  using Condition = Mask<T, Width>;
  Native lanes;

  Pack() = default;
  template <Arithmetic U>
  UKFSE_DETAIL_INLINE Pack(U value) : lanes(static_cast<T>(value) - Native{}) {}

  UKFSE_DETAIL_INLINE static Pack from(const Native& native) {
    Pack result;
    result.lanes = native;
    return result;
  }

  /// The pack whose lane i is value(i).
  template <std::invocable<int> Value>
  UKFSE_DETAIL_INLINE static Pack generate(const Value& value) {
    return [&]<int... Lane>(std::integer_sequence<int, Lane...>)
               UKFSE_DETAIL_INLINE { return from(Native{value(Lane)...}); }(std::make_integer_sequence<int, Width>{});
  }

  T operator[](int lane) const { return lanes[lane]; }
  void set(int lane, T value) { lanes[lane] = value; }

  UKFSE_DETAIL_INLINE friend Pack operator+(const Pack& a, const Pack& b) { return from(a.lanes + b.lanes); }
  UKFSE_DETAIL_INLINE friend Pack operator-(const Pack& a, const Pack& b) { return from(a.lanes - b.lanes); }
  UKFSE_DETAIL_INLINE friend Pack operator*(const Pack& a, const Pack& b) { return from(a.lanes * b.lanes); }
  UKFSE_DETAIL_INLINE friend Pack operator/(const Pack& a, const Pack& b) { return from(a.lanes / b.lanes); }
  UKFSE_DETAIL_INLINE friend Pack operator-(const Pack& a) { return from(-a.lanes); }
  friend Pack operator+(const Pack& a) { return a; }
  UKFSE_DETAIL_INLINE Pack& operator+=(const Pack& b) { return *this = *this + b; }
  UKFSE_DETAIL_INLINE Pack& operator-=(const Pack& b) { return *this = *this - b; }
  UKFSE_DETAIL_INLINE Pack& operator*=(const Pack& b) { return *this = *this * b; }
  UKFSE_DETAIL_INLINE Pack& operator/=(const Pack& b) { return *this = *this / b; }

  friend Condition operator<(const Pack& a, const Pack& b) { return condition(a.lanes < b.lanes); }
  friend Condition operator<=(const Pack& a, const Pack& b) { return condition(a.lanes <= b.lanes); }
  friend Condition operator>(const Pack& a, const Pack& b) { return b < a; }
  friend Condition operator>=(const Pack& a, const Pack& b) { return b <= a; }
  friend Condition operator==(const Pack& a, const Pack& b) { return condition(a.lanes == b.lanes); }
  friend Condition operator!=(const Pack& a, const Pack& b) { return condition(a.lanes != b.lanes); }

  friend Pack choose(const Condition& condition, const Pack& a, const Pack& b) {
    return from(UKFSE_DETAIL_BLEND(condition.bits, a.lanes, b.lanes));
  }
  friend Pack smaller(const Pack& a, const Pack& b) {
    return from(UKFSE_DETAIL_BLEND(b.lanes < a.lanes, b.lanes, a.lanes));
  }
  friend Pack larger(const Pack& a, const Pack& b) {
    return from(UKFSE_DETAIL_BLEND(a.lanes < b.lanes, b.lanes, a.lanes));
  }
  friend Pack(min)(const Pack& a, const Pack& b) { return smaller(a, b); }
  friend Pack(max)(const Pack& a, const Pack& b) { return larger(a, b); }
  friend Pack abs(const Pack& a) {
    using Bits = typename Condition::Native;
    const Bits all_but_sign = (std::numeric_limits<BitsOf<T>>::max)() - Bits{};
    return from(UKFSE_DETAIL_REINTERPRET(Native, UKFSE_DETAIL_REINTERPRET(Bits, a.lanes) & all_but_sign));
  }

  friend Pack sqrt(const Pack& a) {
    Pack root = a;
    take_square_roots<T, Width>(root.lanes);
    return root;
  }

  // These go lane by lane through the C library, so they equal the scalar functions bit for bit.
#define UKFSE_DETAIL_BY_LANE(name)                           \
  friend Pack name(const Pack& a) {                          \
    return generate([&](int i) { return std::name(a[i]); }); \
  }
  UKFSE_DETAIL_BY_LANE(sin)
  UKFSE_DETAIL_BY_LANE(cos)
  UKFSE_DETAIL_BY_LANE(tan)
  UKFSE_DETAIL_BY_LANE(asin)
  UKFSE_DETAIL_BY_LANE(acos)
  UKFSE_DETAIL_BY_LANE(atan)
  UKFSE_DETAIL_BY_LANE(sinh)
  UKFSE_DETAIL_BY_LANE(cosh)
  UKFSE_DETAIL_BY_LANE(tanh)
  UKFSE_DETAIL_BY_LANE(exp)
  UKFSE_DETAIL_BY_LANE(log)
  UKFSE_DETAIL_BY_LANE(floor)
  UKFSE_DETAIL_BY_LANE(round)
#undef UKFSE_DETAIL_BY_LANE
  friend Pack atan2(const Pack& a, const Pack& b) {
    return generate([&](int i) { return std::atan2(a[i], b[i]); });
  }
  friend Pack pow(const Pack& a, const Pack& b) {
    return generate([&](int i) { return std::pow(a[i], b[i]); });
  }
  friend Pack hypot(const Pack& a, const Pack& b) {
    return generate([&](int i) { return std::hypot(a[i], b[i]); });
  }

 private:
  template <class Bits>
  static Condition condition(const Bits& bits) {
    return {UKFSE_DETAIL_REINTERPRET(typename Condition::Native, bits)};
  }
};

/// What Eigen must know of a number type built on `Base`.
template <class Number, std::floating_point Base>
struct NumberTraits : Eigen::NumTraits<Base> {
  using Real = Number;
  using NonInteger = Number;
  using Nested = Number;
  using Literal = Number;
};

}  // namespace ukfse::detail

template <class T, int Width>
struct Eigen::NumTraits<ukfse::detail::Pack<T, Width>> : ukfse::detail::NumberTraits<ukfse::detail::Pack<T, Width>, T> {
};

// A model may mix its state with plain constants and inputs.
template <class T, int Width, std::floating_point U, class Operation>
struct Eigen::ScalarBinaryOpTraits<ukfse::detail::Pack<T, Width>, U, Operation> {
  using ReturnType = ukfse::detail::Pack<T, Width>;
};
template <class T, int Width, std::floating_point U, class Operation>
struct Eigen::ScalarBinaryOpTraits<U, ukfse::detail::Pack<T, Width>, Operation> {
  using ReturnType = ukfse::detail::Pack<T, Width>;
};
