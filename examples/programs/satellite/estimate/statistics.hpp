#pragma once

#include <concepts>
#include <cstddef>
#include <random>
#include <vector>

namespace satellite {

/// A random choice from a stream, in constant memory. Every n-th item could beat with the spin.
template <std::copyable Item, std::size_t Most = 2000, std::uniform_random_bit_generator Random = std::minstd_rand>
struct Reservoir {
  std::vector<Item> items;
  std::size_t seen = 0;
  Random random;

  void add(const Item& item) {
    if (++seen <= Most) {
      items.push_back(item);
    } else if (const std::size_t slot = random() % seen; slot < Most) {
      items[slot] = item;
    }
  }
};

/// The mean without the largest tenth.
double trimmed_mean(std::vector<double> values);

/// The σ of numbers about zero, unmoved by a tenth of outliers.
double robust_sigma(std::vector<double> values);

}  // namespace satellite
