#pragma once

// What the kernels ask of the compiler: inlining and unrolling where speed is wanted, and neither where size is.

#include <cstddef>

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
#define UKFSE_DETAIL_KERNEL __attribute__((noinline))
#else
// GCC's flatten reaches all the way down, but not past a function that is always inlined. Clang's reaches one level.
#ifdef __clang__
#define UKFSE_DETAIL_INLINE __attribute__((always_inline))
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
#define UKFSE_DETAIL_STEP __attribute__((UKFSE_DETAIL_FLATTEN))
// A stage of a step that a rare path takes too, and that is compiled once for both.
#define UKFSE_DETAIL_STAGE __attribute__((noinline, UKFSE_DETAIL_FLATTEN))
// A kernel is compiled once for its sizes, as one piece, and shared by every model and policy.
#define UKFSE_DETAIL_KERNEL __attribute__((noinline, UKFSE_DETAIL_FLATTEN))
#endif

// A small function that stays in one piece even on a rare path, so that the bounds of its loops are known.
#define UKFSE_DETAIL_WHOLE UKFSE_DETAIL_INLINE UKFSE_DETAIL_STEP

// A path that an ordinary step does not take.
#define UKFSE_DETAIL_RARE __attribute__((noinline, cold))

// A large function that is compiled once, however many steps call it.
#define UKFSE_DETAIL_APART __attribute__((noinline))

// Marks a type whose code depends on the width of the vector registers. Files that are built for different widths then
// keep their own copies of that code, and a function that passes such a type between them does not link.
#if defined(__AVX512F__)
#define UKFSE_DETAIL_ABI [[gnu::abi_tag("avx512")]]
#elif defined(__AVX__)
#define UKFSE_DETAIL_ABI [[gnu::abi_tag("avx")]]
#else
#define UKFSE_DETAIL_ABI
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
#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX__)
inline constexpr int register_bytes = 32;
#elif defined(__SSE2__) || defined(__aarch64__)
inline constexpr int register_bytes = 16;
#else
inline constexpr int register_bytes = 0;
#endif

/// Bytes in the widest vector register that any build for this processor family may use.
#if defined(__x86_64__) || defined(__i386__)
inline constexpr int family_register_bytes = 64;
#else
inline constexpr int family_register_bytes = register_bytes;
#endif

/// Running sums that a kernel may keep in vector registers, with room left for its operands.
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int accumulators = compact ? 1 : 24;
#else
inline constexpr int accumulators = compact ? 1 : 12;
#endif

/// Calls body(i) for i in [begin, end). With `Unroll`, the bounds must be known once it is inlined.
template <bool Unroll = true, class Body>
#if defined(__OPTIMIZE_SIZE__)
__attribute__((always_inline))  // A call, with its captures, is larger than the loop.
#endif
UKFSE_DETAIL_INLINE inline void
loop(int begin, int end, const Body& body) {
  if constexpr (Unroll && !compact) {
#pragma GCC unroll 64
    for (int i = begin; i < end; ++i) body(i);
  } else {
#pragma GCC unroll 1
    for (std::ptrdiff_t i = begin; i < end; ++i) body(static_cast<int>(i));
  }
}

/// False, but only once the template that names it is instantiated.
template <class...>
inline constexpr bool never = false;

}  // namespace ukfse::detail
