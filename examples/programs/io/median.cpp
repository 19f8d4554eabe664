#include "io/median.hpp"

#include <algorithm>
#include <cmath>

namespace examples {

void Median::add(double value) {
  const double bin = value > least ? bins_per_e_fold * std::log(value / least) : 0;
  ++counts_[static_cast<std::size_t>(std::min(bin, static_cast<double>(counts_.size() - 1)))];
  ++total_;
}

double Median::value() const {
  std::size_t bin = 0;
  for (std::size_t below = counts_[0]; 2 * below < total_;) below += counts_[++bin];
  return bin == 0 ? 0 : least * std::exp((static_cast<double>(bin) + 0.5) / bins_per_e_fold);
}

}  // namespace examples
