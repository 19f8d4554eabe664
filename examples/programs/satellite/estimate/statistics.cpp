#include "satellite/estimate/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace satellite {

double trimmed_mean(std::vector<double> values) {
  std::ranges::sort(values);
  values.resize(values.size() - values.size() / 10);
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double robust_sigma(std::vector<double> values) {
  constexpr double kept_variance = 0.623;  // A Gaussian's smallest nine tenths have this mean square.
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  for (double& value : values) value *= value;
  return values.empty() ? 0 : std::sqrt(trimmed_mean(std::move(values)) / kept_variance);
}

}  // namespace satellite
