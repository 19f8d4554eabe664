#pragma once

#include <cstddef>
#include <vector>

namespace examples {

/// The median of a stream of positive numbers, to a thousandth and in constant memory. Below 1e-9 it is zero.
class Median {
 public:
  void add(double value);

  [[nodiscard]] double value() const;

 private:
  // A histogram of logarithms, whose 40 factors of e reach from 1e-9 to 2e8.
  static constexpr double least = 1e-9;
  static constexpr double bins_per_e_fold = 1000;
  std::vector<std::size_t> counts_ = std::vector<std::size_t>(40'000);
  std::size_t total_ = 0;
};

}  // namespace examples
