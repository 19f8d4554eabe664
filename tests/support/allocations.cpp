// Replaces the allocator with one that counts.

#include "support/allocations.hpp"

#include <cstddef>
#include <cstdlib>

std::atomic<long> allocation_count{0};

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UKFSE_TEST_SANITIZED
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(UKFSE_TEST_SANITIZED)
extern "C" void __sanitizer_malloc_hook(const volatile void* /*block*/, std::size_t /*size*/) { ++allocation_count; }
#else
// Eigen calls malloc itself, so counting operator new would not be enough.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);
void* malloc(std::size_t size) noexcept {
  ++allocation_count;
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) noexcept {
  ++allocation_count;
  return __libc_calloc(count, size);
}
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++allocation_count;
  return __libc_memalign(alignment, size);
}
}
#endif
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
