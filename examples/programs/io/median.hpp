#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace examples {

/// The median of a stream of positive numbers, to a thousandth and in constant memory. Below 1e-9 it is zero.
class Median {
 public:
  void add(double value) {
    const double bin = value > least ? bins_per_e_fold * std::log(value / least) : 0;
    ++counts_[static_cast<std::size_t>(std::min(bin, static_cast<double>(counts_.size() - 1)))];
    ++total_;
  }

  [[nodiscard]] double value() const {
    std::size_t bin = 0;
    for (std::size_t below = counts_[0]; 2 * below < total_;) below += counts_[++bin];
    return bin == 0 ? 0 : least * std::exp((static_cast<double>(bin) + 0.5) / bins_per_e_fold);
  }

 private:
  static constexpr double least = 1e-9;
  static constexpr double bins_per_e_fold = 1000;
  std::vector<std::size_t> counts_ = std::vector<std::size_t>(40'000);
  std::size_t total_ = 0;
};

}  // namespace examples
