#include "io/config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <utility>

#include "io/cells.hpp"

namespace examples {
namespace {

/// Takes one value from the front: in quotes, or up to a comment or one of the `stops`.
std::string take_value(std::string_view& rest, std::string_view stops, const LineReader& lines) {
  rest = trim(rest);
  if (rest.starts_with('"') || rest.starts_with('\'')) {
    const std::size_t close = rest.find(rest.front(), 1);
    if (close == std::string_view::npos) throw lines.failure("a quote is not closed");
    const std::string_view value = rest.substr(1, close - 1);
    rest = trim(rest.substr(close + 1));
    return std::string{value};
  }
  const std::size_t end =
      rest.starts_with('#') ? 0 : std::min({rest.find_first_of(stops), rest.find(" #"), rest.find("\t#"), rest.size()});
  const std::string_view value = trim(rest.substr(0, end));
  if (value.empty()) throw lines.failure("a value is missing");
  rest = trim(rest.substr(end));
  return std::string{value};
}

std::vector<std::string> read_values(std::string_view rest, const LineReader& lines) {
  std::vector<std::string> values;
  if (rest.starts_with('[')) {
    do {
      rest = trim(rest.substr(1));
      if (!rest.starts_with(']') && !rest.empty()) values.push_back(take_value(rest, ",]", lines));
    } while (rest.starts_with(','));
    if (!rest.starts_with(']')) throw lines.failure("a list must end with ']' on the same line");
    rest = trim(rest.substr(1));
  } else {
    values.push_back(take_value(rest, "", lines));
  }
  if (!rest.empty() && !rest.starts_with('#'))
    throw lines.failure(fmt::format("unexpected {} after the value", excerpt(rest)));
  return values;
}

}  // namespace

std::vector<ConfigEntry> read_config(LineReader lines) {
  constexpr std::size_t max_entries = 10000;
  std::vector<ConfigEntry> entries;
  std::string section;
  while (const auto next = lines.next()) {
    const std::string_view line = trim(*next);
    if (line.empty() || line.starts_with('#') || line.starts_with(';')) continue;
    if (line.starts_with('[')) {
      section = lower_case(join(read_values(line, lines)));
      continue;
    }
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos)
      throw lines.failure(fmt::format("expected KEY = VALUE, not {}", excerpt(line)));
    std::string key = lower_case(trim(line.substr(0, equals)));
    std::ranges::replace(key, '_', '-');
    std::vector<std::string> values = read_values(trim(line.substr(equals + 1)), lines);
    if (key != "config-version") {
      if (entries.size() == max_entries)
        throw lines.failure(fmt::format("more than the limit of {} settings", max_entries));
      entries.push_back({lines.where(), section, std::move(key), std::move(values)});
    } else if (join(values) != "1") {
      throw lines.failure(fmt::format("this program reads config-version 1, not {}", excerpt(join(values))));
    }
  }
  return entries;
}

}  // namespace examples
