#pragma once

#include <atomic>

/// Heap allocations so far, on all threads.
extern std::atomic<long> allocation_count;

/// The number of allocations that work() makes.
template <class Work>
long allocations_in(const Work& work) {
  const long before = allocation_count;
  work();
  return allocation_count - before;
}
