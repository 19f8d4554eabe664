#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

namespace satellite {

/// A random choice from a stream, in constant memory. Every n-th item could beat with the spin.
template <class Item, std::size_t Most = 2000, std::uniform_random_bit_generator Random = std::minstd_rand>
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
inline double trimmed_mean(std::vector<double> values) {
  std::ranges::sort(values);
  values.resize(values.size() - values.size() / 10);
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The σ of numbers about zero, unmoved by a tenth of wild ones.
inline double robust_sigma(std::vector<double> values) {
  constexpr double kept_variance = 0.623;  // A Gaussian's smallest nine tenths have this mean square.
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  for (double& value : values) value *= value;
  return values.empty() ? 0 : std::sqrt(trimmed_mean(std::move(values)) / kept_variance);
}

}  // namespace satellite
