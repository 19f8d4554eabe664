#pragma once

// Everything that the library asks of a compiler beyond standard C++20. Each extension has a plain fallback, which a
// compiler other than GCC or Clang gets. Define UKFSE_DETAIL_PLAIN to give those two the fallbacks as well.

#if __cplusplus < 202002L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 202002L)
#error "ukfse needs C++20: compile with -std=c++20, or link the CMake target ukfse::ukfse"
#endif

#include <cstddef>

#if !defined(__GNUC__) && !defined(UKFSE_DETAIL_PLAIN)
#define UKFSE_DETAIL_PLAIN 1
#endif

#ifdef UKFSE_DETAIL_PLAIN
#define UKFSE_DETAIL_ATTRIBUTE(...)
#define UKFSE_DETAIL_PRAGMA(text)
#define UKFSE_DETAIL_RESTRICT
#else
#define UKFSE_DETAIL_ATTRIBUTE(...) __attribute__((__VA_ARGS__))
#define UKFSE_DETAIL_PRAGMA(text) _Pragma(#text)
#define UKFSE_DETAIL_RESTRICT __restrict
#endif

/// Asks for the next loop to be unrolled up to this many times. 1 keeps it rolled.
#define UKFSE_DETAIL_UNROLL(times) UKFSE_DETAIL_PRAGMA(GCC unroll times)

// Vector registers. UKFSE_NO_SIMD turns them off, and with them the intrinsics that the macros below stand for.

#if !defined(UKFSE_DETAIL_PLAIN) && !defined(UKFSE_NO_SIMD)
#define UKFSE_DETAIL_VECTOR(bytes) [[gnu::vector_size(bytes)]]
#define UKFSE_DETAIL_VECTOR_CAST(Type, value) __builtin_bit_cast(Type, value)
#ifdef __clang__
#define UKFSE_DETAIL_SHUFFLE(Order, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define UKFSE_DETAIL_SHUFFLE(Order, a, b, ...) __builtin_shuffle(a, b, Order{__VA_ARGS__})
#endif
#ifdef __AVX512F__
#define UKFSE_DETAIL_AVX512 1
#endif
#ifdef __AVX__
#define UKFSE_DETAIL_AVX 1
#include <immintrin.h>
#endif
#ifdef __SSE2__
#define UKFSE_DETAIL_SSE2 1
#include <emmintrin.h>
#endif
#ifdef __aarch64__
#define UKFSE_DETAIL_NEON 1
#include <arm_neon.h>
#endif
#endif

// Marks a type whose code depends on the width of the vector registers. Files that are built for different widths then
// keep their own copies of that code, and a function that passes such a type between them does not link.
#if defined(UKFSE_DETAIL_PLAIN)
#define UKFSE_DETAIL_ABI
#elif defined(UKFSE_NO_SIMD)
#define UKFSE_DETAIL_ABI [[gnu::abi_tag("no_simd")]]
#elif defined(UKFSE_DETAIL_AVX512)
#define UKFSE_DETAIL_ABI [[gnu::abi_tag("avx512")]]
#elif defined(UKFSE_DETAIL_AVX)
#define UKFSE_DETAIL_ABI [[gnu::abi_tag("avx")]]
#else
#define UKFSE_DETAIL_ABI
#endif

// Inlining. A compact build is one that wants small code or does not optimise. It forces no inlining or unrolling.

#if defined(__SANITIZE_ADDRESS__) || defined(__OPTIMIZE_SIZE__) || defined(__NO_INLINE__)
#define UKFSE_DETAIL_COMPACT 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UKFSE_DETAIL_COMPACT 1
#endif
#endif

#ifdef UKFSE_DETAIL_COMPACT
#define UKFSE_DETAIL_INLINE
#define UKFSE_DETAIL_STEP
#define UKFSE_DETAIL_STAGE
#define UKFSE_DETAIL_KERNEL UKFSE_DETAIL_ATTRIBUTE(noinline)
#else
// GCC's flatten reaches all the way down, but not past a function that is always inlined. Clang's reaches one level.
#ifdef __clang__
#define UKFSE_DETAIL_INLINE UKFSE_DETAIL_ATTRIBUTE(always_inline)
#else
#define UKFSE_DETAIL_INLINE
#endif
// Where one function is inlined several times, g++ 12 can give two live variables one stack slot, once its optimisation
// of induction variables has hoisted their addresses. The result is wrong numbers, so that pass is left out.
#if !defined(__clang__) && __GNUC__ >= 12 && __GNUC__ < 15
#define UKFSE_DETAIL_FLATTEN flatten, optimize("no-ivopts")
#else
#define UKFSE_DETAIL_FLATTEN flatten
#endif
// The entry of a predict or an update. All that it calls is inlined, but for the kernels and the rare paths.
#define UKFSE_DETAIL_STEP UKFSE_DETAIL_ATTRIBUTE(UKFSE_DETAIL_FLATTEN)
// A stage of a step that a rare path takes too, and that is compiled once for both.
#define UKFSE_DETAIL_STAGE UKFSE_DETAIL_ATTRIBUTE(noinline, UKFSE_DETAIL_FLATTEN)
// A kernel is compiled once for its sizes, as one piece, and shared by every model and policy.
#define UKFSE_DETAIL_KERNEL UKFSE_DETAIL_ATTRIBUTE(noinline, UKFSE_DETAIL_FLATTEN)
#endif

// A small function that stays in one piece even on a rare path, so that the bounds of its loops are known.
#define UKFSE_DETAIL_WHOLE UKFSE_DETAIL_INLINE UKFSE_DETAIL_STEP

// A path that an ordinary step does not take.
#define UKFSE_DETAIL_RARE UKFSE_DETAIL_ATTRIBUTE(noinline, cold)

// A large function that is compiled once, however many steps call it.
#define UKFSE_DETAIL_APART UKFSE_DETAIL_ATTRIBUTE(noinline)

// A function that is smaller than a call to it, and so is inlined even in a build for size.
#ifdef __OPTIMIZE_SIZE__
#define UKFSE_DETAIL_TINY UKFSE_DETAIL_ATTRIBUTE(always_inline)
#else
#define UKFSE_DETAIL_TINY UKFSE_DETAIL_INLINE
#endif

namespace ukfse::detail {

#ifdef UKFSE_DETAIL_COMPACT
inline constexpr bool compact = true;
#else
inline constexpr bool compact = false;
#endif

/// Whether the build asks for the least code, so that a path that only saves time is left out.
#ifdef __OPTIMIZE_SIZE__
inline constexpr bool least_code = true;
#else
inline constexpr bool least_code = false;
#endif

/// Bytes in the widest vector register, or 0 where there is none.
#if defined(UKFSE_DETAIL_AVX512)
inline constexpr int register_bytes = 64;
#elif defined(UKFSE_DETAIL_AVX)
inline constexpr int register_bytes = 32;
#elif defined(UKFSE_DETAIL_SSE2) || defined(UKFSE_DETAIL_NEON)
inline constexpr int register_bytes = 16;
#else
inline constexpr int register_bytes = 0;
#endif

/// Bytes in the widest vector register that any build for this processor family may use.
#if defined(__x86_64__) || defined(__i386__)
inline constexpr int family_register_bytes = 64;
#elif defined(__aarch64__)
inline constexpr int family_register_bytes = 16;
#else
inline constexpr int family_register_bytes = register_bytes;
#endif

/// Running sums that a kernel may keep in vector registers, with room left for its operands.
#if defined(UKFSE_DETAIL_AVX512) || defined(UKFSE_DETAIL_NEON)
inline constexpr int accumulators = compact ? 1 : 24;
#else
inline constexpr int accumulators = compact ? 1 : 12;
#endif

/// Calls body(i) for i in [begin, end). With `Unroll`, the bounds must be known once it is inlined.
template <bool Unroll = true, class Body>
UKFSE_DETAIL_TINY inline void loop(int begin, int end, const Body& body) {
  if constexpr (Unroll && !compact) {
    UKFSE_DETAIL_UNROLL(64)
    for (int i = begin; i < end; ++i) body(i);
  } else {
    UKFSE_DETAIL_UNROLL(1)
    for (std::ptrdiff_t i = begin; i < end; ++i) body(static_cast<int>(i));
  }
}

/// False, but only once the template that names it is instantiated.
template <class...>
inline constexpr bool never = false;

}  // namespace ukfse::detail
