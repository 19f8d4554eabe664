#pragma once

// A decimal number from text, whatever the locale.

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <optional>
#include <string_view>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// The number that fills `text`, such as -12.5e-3, with up to 100 digits. One out of range is infinite or zero.
///
/// It is strtod's, since libc++ has no from_chars for double before version 20. The point is all that a locale could
/// misread, so it is moved into the exponent first: -125e-4.
inline std::optional<double> parse_decimal(std::string_view text) {
  constexpr std::size_t most_digits = 100;
  const std::string_view mantissa = text.substr(0, text.find_first_of("eE"));
  const std::size_t point = (std::min)(mantissa.find('.'), mantissa.size());
  const std::string_view whole = mantissa.substr(0, point);
  const std::string_view fraction = mantissa.substr((std::min)(point + 1, mantissa.size()));
  if (mantissa.size() > most_digits || whole.find_first_not_of("0123456789", whole.starts_with('-')) != text.npos ||
      fraction.find_first_not_of("0123456789") != text.npos) {
    return std::nullopt;
  }

  int exponent = 0;
  if (mantissa.size() < text.size()) {
    std::string_view power = text.substr(mantissa.size() + 1);
    if (power.starts_with('+') && !power.starts_with("+-")) power.remove_prefix(1);
    const auto [end, error] = std::from_chars(power.data(), power.data() + power.size(), exponent);
    if (error != std::errc{} || end != power.data() + power.size()) return std::nullopt;
  }

  std::array<char, most_digits + 32> plain{};
  char* next = std::ranges::copy(fraction, std::ranges::copy(whole, plain.data()).out).out;
  *next++ = 'e';
  next = std::to_chars(next, &plain.back(), exponent - static_cast<long long>(fraction.size())).ptr;
  char* end = nullptr;
  const double value = std::strtod(plain.data(), &end);
  return end == next ? std::optional{value} : std::nullopt;
}

}  // namespace ukfse::detail
