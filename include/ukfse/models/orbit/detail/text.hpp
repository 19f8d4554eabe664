#pragma once

// Lines, words and numbers for the element-set and coefficient readers. Not public.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string_view>

#include "ukfse/detail/decimal.hpp"

namespace ukfse::detail::text {

inline constexpr std::string_view blanks = " \t";

inline std::string_view trim(std::string_view text) {
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

/// Removes the first blank-separated word from `text` and returns it; empty when there is none.
inline std::string_view take_word(std::string_view& text) {
  text.remove_prefix((std::min)(text.find_first_not_of(blanks), text.size()));
  const auto word = text.substr(0, text.find_first_of(blanks));
  text.remove_prefix(word.size());
  return word;
}

/// The finite number that fills `text`, blanks aside. Independent of the locale.
inline std::optional<double> number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.empty()) return std::nullopt;
  const std::optional<double> value = parse_decimal(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

inline bool all_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// The trimmed lines of a text, without empty ones and # comments. Lines end in LF, CRLF or CR.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  std::optional<std::string_view> next() {
    while (!rest_.empty()) {
      auto line = rest_.substr(0, rest_.find_first_of("\r\n"));
      rest_.remove_prefix(line.size());
      rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : rest_.empty() ? 0 : 1);
      if (number_ < (std::numeric_limits<int>::max)()) ++number_;
      // Files joined end to end carry a byte-order mark on any line.
      if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
      line = trim(line);
      if (!line.empty() && line.front() != '#') return line;
    }
    return std::nullopt;
  }

  /// The number of the line last returned, from 1.
  int number() const { return number_; }

 private:
  std::string_view rest_;
  int number_ = 0;
};

}  // namespace ukfse::detail::text
