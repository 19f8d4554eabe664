#include "navigate/median.hpp"

#include <algorithm>
#include <cstddef>

namespace navigate {

double median(std::vector<double> values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::ranges::nth_element(values, middle);
  return *middle;
}

ukfse::Vector<3> median(const std::vector<ukfse::Vector<3>>& values) {
  ukfse::Vector<3> middle;
  std::vector<double> axis(values.size());
  for (int i = 0; i < 3; ++i) {
    std::ranges::transform(values, axis.begin(), [i](const ukfse::Vector<3>& value) { return value[i]; });
    middle[i] = median(axis);
  }
  return middle;
}

}  // namespace navigate
