#include "common/log_titles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <string>

#include "common/cells.hpp"
#include "common/timestamp.hpp"

namespace examples {
namespace {

using TitleCells = std::vector<std::string_view>;

/// The count of cells up to the last that is not empty.
std::size_t filled_width(const TitleCells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

/// Takes the units that a line states at the columns' numbers. True if it is the header: as wide as the data but for
/// empty cells at the end, and with a name for each column.
bool read_title(LogHeader& header, const TitleCells& cells, const TitleCells& data, const LineReader& lines) {
  bool is_header = filled_width(cells) <= data.size() && filled_width(data) <= cells.size();
  bool only_units = true;
  for (LogGroup& group : header.groups) {
    for (LogColumn& column : group.columns) {
      if (!column.found()) continue;
      const Heading heading{column.cell() < cells.size() ? cells[column.cell()] : ""};
      const Quantity quantity = group.reading.quantity;
      if (!column.unit && !is_value(heading.text, quantity)) column.unit = heading.stated_unit(quantity);
      if (heading.text.empty() || is_value(heading.text, quantity)) is_header = false;
      if (!heading.key.empty() && !means_missing(heading.text) && !find_unit(quantity, heading.text))
        only_units = false;
    }
  }
  if (!is_header || only_units) return false;
  header.cells.assign(cells.begin(), cells.end());
  header.cells.resize(std::max(cells.size(), data.size()));
  for (LogGroup& group : header.groups) {
    for (LogColumn& column : group.columns) {
      if (column.found() && !column.unit) take_unit(group, column, Heading{cells[column.cell()]}.unit, lines);
    }
  }
  return true;
}

/// A unit of the quantity, other than the standard one, that the text has in brackets or with a slash.
std::optional<Unit> unit_mentioned(std::string_view text, Quantity quantity) {
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find_first_of("()[],;|\t\n\" ", start), text.size());
    const std::string_view word = text.substr(start, end - start);
    const bool bracketed = start > 0 && (text[start - 1] == '(' || text[start - 1] == '[');
    const auto unit = bracketed || word.find('/') != std::string_view::npos ? find_unit(quantity, word) : std::nullopt;
    if (unit && unit->name != standard_unit(quantity).name) return unit;
  }
  return std::nullopt;
}

}  // namespace

bool is_value(std::string_view cell, Quantity quantity) {
  NumberReader numbers{0};
  return numbers.read(cell, 0) || numbers.read_with_unit(cell, quantity, 0) || parse_timestamp(bare(cell));
}

void take_unit(const LogGroup& group, LogColumn& column, std::string_view text, const LineReader& lines) {
  const Quantity quantity = group.reading.quantity;
  if (text.empty() || quantity == Quantity::number || column.unit_from_user) return;
  column.unit = find_unit(quantity, text);
  if (column.unit) return;
  throw lines.failure(fmt::format("{} is in the unknown unit {}; give --unit {}=UNIT with one of {}", column.name,
                                  excerpt(text), group.name, unit_names(quantity)));
}

void read_titles(LogHeader& header, std::string_view above, const TitleCells& data, const LineReader& lines,
                 const LogOptions& options) {
  // From the nearest line upwards. The header's delimiter need not be the data's.
  bool found = false;
  for (std::string_view rest = above; !found && !rest.empty(); rest = rest.substr(0, rest.rfind('\n'))) {
    const std::string_view line = rest.substr(rest.rfind('\n') + 1);
    TitleCells cells, nearest;
    const auto misfit = [&](const TitleCells& cut) { return std::abs(std::ssize(cut) - std::ssize(data)); };
    for (const char delimiter : {header.delimiter, ',', ';', '\t', '|', ' '}) {
      if (split_headings(line, delimiter, cells) != Split::done) continue;
      if (nearest.empty() || misfit(cells) < misfit(nearest)) nearest = cells;
      if (delimiter == header.delimiter && delimiter != ' ' && cells.size() > 1) break;
    }
    // Between spaces, a heading of several words moves all that follow it.
    const bool by_words = line.find_first_of(",;\t|") == std::string_view::npos;
    if (!by_words || nearest.size() == data.size()) found = read_title(header, nearest, data, lines);
  }
  for (const LogGroup& group : header.groups) {
    const auto lacks_unit = [](const LogColumn& column) { return column.found() && !column.unit; };
    if (!options.warn || std::ranges::none_of(group.columns, lacks_unit)) continue;
    if (const auto unit = unit_mentioned(above, group.reading.quantity)) {
      options.warn(
          fmt::format("{0}: the text above mentions {1}, but not over the columns of {2}, which are taken as {3}; "
                      "give --unit {2}={1} or --unit {2}={3}",
                      lines.where(), unit->name, group.name, standard_unit(group.reading.quantity).name));
    }
  }
}

}  // namespace examples
