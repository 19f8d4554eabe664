#include "io/size_check.hpp"

#include <algorithm>
#include <utility>

namespace examples {

std::optional<SizeCheck::Finding> SizeCheck::add(double size) {
  if (size == 0 || reported_) return std::nullopt;
  sizes_.push_back(size);
  return sizes_.size() == block ? judge() : std::nullopt;
}

std::optional<SizeCheck::Finding> SizeCheck::judge() {
  const auto outside = [&](double size) { return size < range_.least || size > range_.most; };
  std::vector<double> sizes = std::exchange(sizes_, {});
  const bool first = std::exchange(first_, false);
  if (2 * std::ranges::count_if(sizes, outside) <= std::ssize(sizes)) return std::nullopt;
  std::ranges::sort(sizes);
  const double median = sizes[sizes.size() / 2];
  if (!outside(median)) return std::nullopt;
  reported_ = true;
  return Finding{median, (first || range_.least == 0) && sizes.size() >= enough};
}

}  // namespace examples
