#pragma once

// `array_of`. Its public header is estimation/hypotheses.hpp.

#include <array>
#include <concepts>
#include <cstddef>
#include <utility>

#include "ukfse/detail/compiler.hpp"

namespace ukfse {

/// The array {make(0), make(1), ...}: `Hypotheses bank{array_of<12>([&](int i) { return filter_from(start(i)); })}`.
template <std::size_t Count, std::invocable<int> Make>
auto array_of(const Make& make) {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    return std::array<decltype(make(0)), Count>{make(static_cast<int>(I))...};
  }(std::make_index_sequence<Count>{});
}

}  // namespace ukfse
