#pragma once

#include <concepts>
#include <cstddef>
#include <optional>

namespace examples {

/// The mean of a stream of numbers or vectors.
template <std::copyable Value = double>
struct Mean {
  std::optional<Value> sum;
  std::size_t count = 0;

  void add(const Value& term) { sum = count++ == 0 ? term : Value(*sum + term); }
  /// It needs at least one term.
  [[nodiscard]] Value value() const { return *sum / static_cast<double>(count); }
};

}  // namespace examples
