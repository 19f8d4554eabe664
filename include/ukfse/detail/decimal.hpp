#pragma once

// A decimal number from text, whatever the locale, and with any standard library.

#include <array>
#include <charconv>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string_view>
#include <version>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// As `parse_decimal`, by strtod. The digits reach it without their point, which is all that a locale could misread.
inline std::optional<double> parse_decimal_by_strtod(std::string_view text) {
  constexpr std::size_t most_digits = 780;  // No more can decide how a double rounds, but for whether any is not zero.
  std::array<char, most_digits + 32> plain{};
  std::size_t length = 0;
  std::size_t at = 0;
  const auto is_digit = [&] { return at < text.size() && text[at] >= '0' && text[at] <= '9'; };
  const auto takes = [&](char c) { return at < text.size() && text[at] == c && ++at > 0; };

  if (takes('-')) plain[length++] = '-';
  const std::size_t sign = length;
  long long exponent = 0;
  bool any_digit = false;
  bool dropped = false;
  if (!is_digit() && at < text.size() && text[at] != '.') {
    // "inf", "infinity" or "nan".
    if (text.size() >= plain.size() || ((text[at] | ' ') != 'i' && (text[at] | ' ') != 'n')) return std::nullopt;
    length = text.copy(plain.data(), text.size());
  } else {
    for (const bool fraction : {false, true}) {
      if (fraction && !takes('.')) break;
      for (; is_digit(); ++at) {
        any_digit = true;
        const bool fits = length < most_digits;
        if (fits && (length > sign || text[at] != '0')) plain[length++] = text[at];
        dropped = dropped || (!fits && text[at] != '0');
        exponent += int{!fits} - int{fraction};
      }
    }
    if (takes('e') || takes('E')) {
      const int direction = takes('+') || !takes('-') ? 1 : -1;
      if (!is_digit()) return std::nullopt;
      long long power = 0;
      for (; is_digit(); ++at) power = power < 1'000'000'000 ? 10 * power + (text[at] - '0') : power;
      exponent += direction * power;
    }
    if (!any_digit || at != text.size()) return std::nullopt;
    plain[length++] = dropped ? '1' : '0';
    plain[length++] = 'e';
    length = static_cast<std::size_t>(std::to_chars(&plain[length], &plain.back(), exponent - 1).ptr - plain.data());
  }
  char* end = nullptr;
  const double value = std::strtod(plain.data(), &end);
  return end == &plain[length] ? std::optional{value} : std::nullopt;
}

/// The number that fills `text`, in the form that std::from_chars reads. One out of range is infinite or zero.
inline std::optional<double> parse_decimal(std::string_view text) {
#ifdef __cpp_lib_to_chars  // libc++ has no from_chars for double before version 20.
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size()) return std::nullopt;
  if (error == std::errc{}) return value;
#endif
  return parse_decimal_by_strtod(text);
}

}  // namespace ukfse::detail
