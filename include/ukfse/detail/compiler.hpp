#pragma once

// What the kernels ask of the compiler: inlining and unrolling where speed is wanted, and neither where size is.

#if defined(__SANITIZE_ADDRESS__) || defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define UKFSE_DETAIL_COMPACT 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UKFSE_DETAIL_COMPACT 1
#endif
#endif

#ifdef UKFSE_DETAIL_COMPACT
#define UKFSE_DETAIL_INLINE
#define UKFSE_DETAIL_KERNEL __attribute__((noinline))
#else
#define UKFSE_DETAIL_INLINE __attribute__((always_inline))
// A kernel is compiled once for its sizes, as one piece, and shared by every model and policy.
#define UKFSE_DETAIL_KERNEL __attribute__((noinline, flatten))
#endif

namespace ukfse::detail {

#ifdef UKFSE_DETAIL_COMPACT
inline constexpr bool compact = true;
#else
inline constexpr bool compact = false;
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

/// Running sums that a kernel may keep in vector registers, with room left for its operands.
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int accumulators = compact ? 1 : 24;
#else
inline constexpr int accumulators = compact ? 1 : 12;
#endif

/// Calls body(i) for i in [begin, end). With `Unroll`, the bounds must be known once it is inlined.
template <bool Unroll = true, class Body>
UKFSE_DETAIL_INLINE inline void loop(int begin, int end, const Body& body) {
  if constexpr (Unroll && !compact) {
#pragma GCC unroll 64
    for (int i = begin; i < end; ++i) body(i);
  } else {
#pragma GCC unroll 1
    for (int i = begin; i < end; ++i) body(i);
  }
}

/// False, but only once the template that names it is instantiated.
template <class...>
inline constexpr bool never = false;

}  // namespace ukfse::detail
