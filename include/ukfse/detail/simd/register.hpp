#pragma once

// `Register<T, Width>` is several numbers with arithmetic and comparisons that act on each lane. It is a vector
// register where the compiler has them, and otherwise a plain array. A comparison sets all of a lane's bits, or none.

#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// The integer of the same size as T.
template <class T>
using BitsOf = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;

#ifdef UKFSE_DETAIL_VECTOR

template <class T, int Width>
struct RegisterOf {
  using Type UKFSE_DETAIL_VECTOR(sizeof(T) * Width) = T;
};

#define UKFSE_DETAIL_REINTERPRET(Type, value) UKFSE_DETAIL_VECTOR_CAST(Type, value)
#define UKFSE_DETAIL_BLEND(condition, a, b) ((condition) ? (a) : (b))

#else

template <class T, int Width>
struct PlainRegister {
  using Bits = PlainRegister<BitsOf<T>, Width>;
  std::array<T, std::size_t{Width}> lanes;

  T& operator[](int lane) { return lanes[static_cast<std::size_t>(lane)]; }
  T operator[](int lane) const { return lanes[static_cast<std::size_t>(lane)]; }

#define UKFSE_DETAIL_BY_LANE(Result, operation, value)                               \
  friend Result operator operation(const PlainRegister& a, const PlainRegister& b) { \
    Result result;                                                                   \
    for (int i = 0; i < Width; ++i) result[i] = (value);                             \
    return result;                                                                   \
  }
  UKFSE_DETAIL_BY_LANE(PlainRegister, +, a[i] + b[i])
  UKFSE_DETAIL_BY_LANE(PlainRegister, -, a[i] - b[i])
  UKFSE_DETAIL_BY_LANE(PlainRegister, *, a[i] * b[i])
  UKFSE_DETAIL_BY_LANE(PlainRegister, /, a[i] / b[i])
  UKFSE_DETAIL_BY_LANE(PlainRegister, &, a[i] & b[i])
  UKFSE_DETAIL_BY_LANE(PlainRegister, |, a[i] | b[i])
  UKFSE_DETAIL_BY_LANE(Bits, <, a[i] < b[i] ? -1 : 0)
  UKFSE_DETAIL_BY_LANE(Bits, <=, a[i] <= b[i] ? -1 : 0)
  UKFSE_DETAIL_BY_LANE(Bits, ==, a[i] == b[i] ? -1 : 0)
  UKFSE_DETAIL_BY_LANE(Bits, !=, a[i] != b[i] ? -1 : 0)
#undef UKFSE_DETAIL_BY_LANE

  friend PlainRegister operator-(T a, PlainRegister b) {
    for (T& lane : b.lanes) lane = a - lane;
    return b;
  }
  friend PlainRegister operator-(PlainRegister a) {
    for (T& lane : a.lanes) lane = -lane;
    return a;
  }
  friend PlainRegister operator~(PlainRegister a) {
    for (T& lane : a.lanes) lane = ~lane;
    return a;
  }
  friend PlainRegister blend(const Bits& condition, PlainRegister a, const PlainRegister& b) {
    for (int i = 0; i < Width; ++i) a[i] = condition[i] != 0 ? a[i] : b[i];
    return a;
  }
};

template <class T, int Width>
struct RegisterOf {
  using Type = PlainRegister<T, Width>;
};

#define UKFSE_DETAIL_REINTERPRET(Type, value) std::bit_cast<Type>(value)
#define UKFSE_DETAIL_BLEND(condition, a, b) blend(condition, a, b)

#endif

// The two macros above are no functions, because a function that returns a vector wider than the processor's draws a
// warning about its calling convention.

template <class T, int Width>
using Register = typename RegisterOf<T, Width>::Type;

/// Whether any lane of a comparison's result has this value.
template <bool Value, class T, int Width>
UKFSE_DETAIL_INLINE inline bool any_lane_is(const Register<BitsOf<T>, Width>& bits) {
#ifdef UKFSE_DETAIL_AVX512
  if constexpr (sizeof bits == 64) {
    const auto all = UKFSE_DETAIL_REINTERPRET(__m512i, bits);
    return _mm512_test_epi32_mask(all, all) != (Value ? 0 : 0xffff);
  }
#endif
#ifdef UKFSE_DETAIL_AVX
  if constexpr (sizeof bits == 32)
    return _mm256_movemask_ps(UKFSE_DETAIL_REINTERPRET(__m256, bits)) != (Value ? 0 : 0xff);
#endif
#ifdef UKFSE_DETAIL_SSE2
  if constexpr (sizeof bits == 16) return _mm_movemask_ps(UKFSE_DETAIL_REINTERPRET(__m128, bits)) != (Value ? 0 : 0xf);
#endif
  BitsOf<T> set = 0;
  for (int lane = 0; lane < Width; ++lane) set |= Value ? bits[lane] : ~bits[lane];
  return set != 0;
}

/// Replaces each lane by its square root.
template <std::floating_point T, int Width>
UKFSE_DETAIL_INLINE inline void take_square_roots(Register<T, Width>& lanes) {
  [[maybe_unused]] constexpr bool wide = std::same_as<T, double>;
  constexpr bool by_instruction = sizeof lanes >= 16 && sizeof lanes <= register_bytes;
#ifdef UKFSE_DETAIL_AVX512
  if constexpr (sizeof lanes == 64 && wide) lanes = _mm512_maskz_sqrt_pd(0xff, lanes);
  if constexpr (sizeof lanes == 64 && !wide) lanes = _mm512_maskz_sqrt_ps(0xffff, lanes);
#endif
#ifdef UKFSE_DETAIL_AVX
  if constexpr (sizeof lanes == 32 && wide) lanes = _mm256_sqrt_pd(lanes);
  if constexpr (sizeof lanes == 32 && !wide) lanes = _mm256_sqrt_ps(lanes);
#endif
#ifdef UKFSE_DETAIL_SSE2
  if constexpr (sizeof lanes == 16 && wide) lanes = _mm_sqrt_pd(lanes);
  if constexpr (sizeof lanes == 16 && !wide) lanes = _mm_sqrt_ps(lanes);
#endif
#ifdef UKFSE_DETAIL_NEON
  if constexpr (sizeof lanes == 16 && wide) lanes = vsqrtq_f64(lanes);
  if constexpr (sizeof lanes == 16 && !wide) lanes = vsqrtq_f32(lanes);
#endif
  if constexpr (!by_instruction) {
    for (int lane = 0; lane < Width; ++lane) lanes[lane] = std::sqrt(lanes[lane]);
  }
}

/// Swaps the off-diagonal groups of `Step` lanes between a and b: one stage of a transposition.
template <int Step, class T, int Width, int... Lane>
UKFSE_DETAIL_INLINE inline void exchange_lanes(Register<T, Width>& a, Register<T, Width>& b,
                                               std::integer_sequence<int, Lane...> /*lanes*/) {
  const auto first = a;
  const auto second = b;
#ifdef UKFSE_DETAIL_SHUFFLE
  using Order [[maybe_unused]] = Register<BitsOf<T>, Width>;
  a = UKFSE_DETAIL_SHUFFLE(Order, first, second, ((Lane & Step) != 0 ? Lane - Step + Width : Lane)...);
  b = UKFSE_DETAIL_SHUFFLE(Order, first, second, ((Lane & Step) != 0 ? Lane + Width : Lane + Step)...);
#else
  a = {((Lane & Step) != 0 ? second[Lane - Step] : first[Lane])...};
  b = {((Lane & Step) != 0 ? second[Lane] : first[Lane + Step])...};
#endif
}

}  // namespace ukfse::detail
