#pragma once

// Two-line element sets.
//
//     const auto elements = ukfse::orbit::parse_tle(text_of_the_file, unix_time);
//
// The text may hold name lines, # comments, a byte-order mark, any line ending, and many sets of one satellite, of
// which the one nearest to `unix_time` is returned. Every set in it must be sound, and so must the checksum of each
// line that has one. `for_each_tle` reads a text of several satellites.

#include <cmath>
#include <concepts>
#include <numbers>
#include <optional>
#include <string_view>

#include "ukfse/models/orbit/detail/text.hpp"
#include "ukfse/models/orbit/result.hpp"
#include "ukfse/models/orbit/time.hpp"

namespace ukfse::orbit {

/// Mean elements in TEME, as SGP4 defines them.
struct ElementSet {
  int catalog_number = 0;
  double epoch = 0;                ///< Unix time, s.
  double drag = 0;                 ///< B*, per Earth radius.
  double inclination = 0;          ///< rad.
  double ascending_node = 0;       ///< Right ascension, rad.
  double eccentricity = 0;         ///< In [0, 1).
  double argument_of_perigee = 0;  ///< rad.
  double mean_anomaly = 0;         ///< rad.
  double mean_motion = 0;          ///< rad/s.
};

}  // namespace ukfse::orbit

namespace ukfse::detail::tle {

inline constexpr std::size_t line_length = 69;

/// Columns `first` to `last`, counted from 1 as the format's description does.
inline std::string_view columns(std::string_view line, std::size_t first, std::size_t last) {
  return line.substr(first - 1, last - first + 1);
}

/// Whether the blanks and decimal points are in their columns. A line that has lost a character fails this.
inline bool is_aligned(std::string_view line) {
  const std::string_view pattern = line[0] == '1' ? "1 ______ ________ _____.________ _.________ ________ ________ _ "
                                                  : "2 _____ ___.____ ___.____ _______ ___.____ ___.____ __.";
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '_' && line[i] != pattern[i]) return false;
  }
  return true;
}

/// What is wrong with a line's length or checksum, or null.
inline const char* damage(std::string_view line) {
  if (line.size() == line_length - 1 && is_aligned(line)) return nullptr;  // It has no checksum.
  if (line.size() < line_length) return "the line is shorter than the 69 columns of an element set";
  if (line.size() > line_length && text::blanks.find(line[line_length]) == std::string_view::npos) {
    return "the line is longer than the 69 columns of an element set";
  }
  int sum = 0;
  for (const char c : line.substr(0, line_length - 1)) {
    if (c >= '0' && c <= '9') sum += c - '0';
    if (c == '-') sum += 1;
  }
  return line[line_length - 1] == '0' + sum % 10 ? nullptr : "the checksum does not match";
}

inline std::optional<double> whole_number(std::string_view field) {
  return text::all_digits(text::trim(field)) ? text::number(field) : std::nullopt;
}

/// Five digits, or a letter other than I and O for the first two of six ("Alpha-5").
inline std::optional<int> catalog_number(std::string_view line) {
  const auto letter = std::string_view("ABCDEFGHJKLMNPQRSTUVWXYZ").find(line[2]);
  const bool lettered = letter != std::string_view::npos;
  const auto digits = whole_number(columns(line, lettered ? 4 : 3, 7));
  if (!digits) return std::nullopt;
  return static_cast<int>(*digits) + (lettered ? (static_cast<int>(letter) + 10) * 10000 : 0);
}

/// "-11606-4" is -0.11606e-4.
inline std::optional<double> packed_number(std::string_view field) {
  if (text::trim(field).empty()) return 0.0;
  const auto mantissa = whole_number(field.substr(1, 5));
  const auto exponent = text::number(field.substr(6, 2));
  if (!mantissa || !exponent || std::abs(*exponent) > 9) return std::nullopt;
  if (field[0] != ' ' && field[0] != '+' && field[0] != '-') return std::nullopt;
  return (field[0] == '-' ? -1 : 1) * *mantissa * std::pow(10.0, *exponent - 5);
}

inline const char* read_first_line(std::string_view line, orbit::ElementSet& elements) {
  if (const char* cause = damage(line)) return cause;
  const auto satellite = catalog_number(line);
  if (!satellite) return "the catalog number is not a number";
  const auto year = whole_number(columns(line, 19, 20));
  const auto day = text::number(columns(line, 21, 32));
  if (!year || !day || *day < 0 || *day >= 367) return "the epoch is not a year and a day of it";
  const auto drag = packed_number(columns(line, 54, 61));
  if (!drag) return "the drag term is not a number";
  if (line[62] == '4') return "this is an SGP4-XP element set, which SGP4 cannot propagate";
  elements.catalog_number = *satellite;
  elements.epoch = start_of_year(*year + (*year < 57 ? 2000 : 1900)) + (*day - 1) * seconds_per_day;
  elements.drag = *drag;
  return nullptr;
}

inline const char* read_second_line(std::string_view line, orbit::ElementSet& elements) {
  if (const char* cause = damage(line)) return cause;
  if (catalog_number(line) != elements.catalog_number) return "the two lines have different catalog numbers";
  const auto read_angle = [line](std::size_t first, double limit, double& angle) {
    const auto degrees = text::number(columns(line, first, first + 7));
    angle = degrees.value_or(0) * radians_per_degree;
    return degrees && *degrees >= 0 && *degrees <= limit;
  };
  if (!read_angle(9, 180, elements.inclination)) return "the inclination is not an angle from 0 to 180";
  if (!read_angle(18, 360, elements.ascending_node)) return "the ascending node is not an angle from 0 to 360";
  if (!read_angle(35, 360, elements.argument_of_perigee))
    return "the argument of perigee is not an angle from 0 to 360";
  if (!read_angle(44, 360, elements.mean_anomaly)) return "the mean anomaly is not an angle from 0 to 360";
  const auto eccentricity = whole_number(columns(line, 27, 33));
  if (!eccentricity) return "the eccentricity is not seven digits";
  const auto revolutions = text::number(columns(line, 53, 63));
  if (!revolutions || *revolutions <= 0 || *revolutions >= 100) {
    return "the mean motion is not between 0 and 100 revolutions a day";
  }
  elements.eccentricity = *eccentricity * 1e-7;
  elements.mean_motion = *revolutions * 2 * std::numbers::pi / seconds_per_day;
  return nullptr;
}

}  // namespace ukfse::detail::tle

namespace ukfse::orbit {

/// Calls visit(elements, name, line) for each set in `text`, up to the first fault, which it returns. `name` is the
/// line before the set, and may be empty; `line` is the number of the set's first line.
template <std::invocable<const ElementSet&, std::string_view, int> Visit>
std::optional<Error> for_each_tle(std::string_view text, const Visit& visit) {
  // A name may begin like a numbered line ("1 KUNS-PF"), but has at most 24 characters.
  const auto numbered = [](std::string_view line, std::string_view start) {
    return line.starts_with(start) && line.size() > 24;
  };
  std::string_view name;
  bool any = false;
  detail::text::Lines lines(text);
  while (const auto first = lines.next()) {
    const int first_number = lines.number();
    if (numbered(*first, "2 ")) return Error{"line 2 of an element set has no line 1 before it", first_number};
    if (!numbered(*first, "1 ")) {
      name = first->substr(first->starts_with("0 ") ? 2 : 0);
      continue;
    }

    ElementSet elements;
    if (const char* cause = detail::tle::read_first_line(*first, elements)) return Error{cause, first_number};
    const auto second = lines.next();
    if (!second || !second->starts_with("2 ")) {
      return Error{"line 1 of an element set has no line 2 after it", first_number};
    }
    if (const char* cause = detail::tle::read_second_line(*second, elements)) return Error{cause, lines.number()};
    visit(elements, name, first_number);
    name = {};
    any = true;
  }
  if (!any) return Error{"there is no two-line element set"};
  return std::nullopt;
}

/// The element set in `text` whose epoch is nearest to `unix_time`; of two as near, the later in the text.
inline Result<ElementSet> parse_tle(std::string_view text, double unix_time) {
  std::optional<ElementSet> nearest;
  std::optional<Error> mixed;
  const auto fault = for_each_tle(text, [&](const ElementSet& elements, std::string_view /*name*/, int line) {
    if (nearest && nearest->catalog_number != elements.catalog_number && !mixed) {
      mixed = Error{"element sets of more than one satellite are ambiguous; keep only those of yours", line};
    }
    if (!nearest || std::abs(elements.epoch - unix_time) <= std::abs(nearest->epoch - unix_time)) nearest = elements;
  });
  if (mixed) return *mixed;
  if (fault) return *fault;
  return *nearest;
}

}  // namespace ukfse::orbit
