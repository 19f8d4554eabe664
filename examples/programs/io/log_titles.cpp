#include "io/log_titles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "io/numbers.hpp"
#include "io/timestamp.hpp"

namespace examples {
namespace {

/// Takes the units that a line states at the columns' numbers. True if it is the header: as wide as the data but for
/// empty cells at the end, and with a name for each column.
bool read_title(LogHeader& header, const Cells& cells, const Cells& data, const LineReader& lines) {
  bool is_header = is_blank_from(cells, data.size()) && is_blank_from(data, cells.size());
  bool only_units = true;
  for (LogColumn* column : header.found()) {
    const Heading heading{column->in(cells)};
    const bool is_name = !heading.text.empty() && !is_value(heading.text, column->quantity);
    if (!column->unit && is_name) column->unit = heading.stated_unit(column->quantity);
    is_header &= is_name;
    only_units &= heading.key.empty() || means_missing(heading.text) || find_unit(column->quantity, heading.text);
  }
  if (!is_header || only_units) return false;
  header.cells.assign(cells.begin(), cells.end());
  header.cells.resize(std::max(cells.size(), data.size()));
  for (LogColumn* column : header.found()) {
    if (!column->unit) take_unit(*column, Heading{column->in(cells)}.unit, lines);
  }
  return true;
}

/// A unit of the quantity, other than the standard one, that the text has in brackets or with a slash.
std::optional<Unit> unit_mentioned(std::string_view text, Quantity quantity) {
  std::size_t end = 0;
  for (std::size_t start = 0; start < text.size(); start = end + 1) {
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
  return NumberReader{0}.read(cell, quantity, 0) || parse_timestamp(bare(cell));
}

void take_unit(LogColumn& column, std::string_view text, const LineReader& lines) {
  if (text.empty() || column.quantity == Quantity::number || column.unit_from_user) return;
  column.unit = find_unit(column.quantity, text);
  if (column.unit) return;
  throw lines.failure(fmt::format("{} is in the unknown unit {}; give --unit {}=UNIT with one of {}", column.name,
                                  excerpt(text), column.group, unit_names(column.quantity)));
}

bool read_unit_row(LogHeader& header, const Cells& cells, const LineReader& lines) {
  const auto unit_of = [&](const LogColumn* column) {
    const Heading heading{bare(column->in(cells))};
    return heading.key.empty() ? heading.unit : heading.text;  // "(s)" and "s" give "s", and "-" gives nothing.
  };
  const std::vector<LogColumn*> columns = header.found();
  if (columns.empty() || columns[0]->quantity == Quantity::number) return false;
  if (bare(header.time().in(cells)) != "-" && !find_unit(columns[0]->quantity, unit_of(columns[0]))) return false;
  for (LogColumn* column : columns) take_unit(*column, unit_of(column), lines);
  return true;
}

void read_titles(LogHeader& header, std::string_view above, const Cells& data, const LogSource& source) {
  // From the nearest line upwards. The header's delimiter need not be the data's.
  for (std::string_view rest = above; !rest.empty(); rest = rest.substr(0, rest.rfind('\n'))) {
    const std::string_view line = rest.substr(rest.rfind('\n') + 1);
    Cells cells;
    Cells nearest;
    const auto misfit = [&](const Cells& cut) { return std::abs(std::ssize(cut) - std::ssize(data)); };
    for (const char delimiter : {header.delimiter, ',', ';', '\t', '|', ' '}) {
      if (split_headings(line, delimiter, cells) != Split::done) continue;
      if (nearest.empty() || misfit(cells) < misfit(nearest)) nearest = cells;
      if (delimiter == header.delimiter && delimiter != ' ' && cells.size() > 1) break;
    }
    // Between spaces, a heading of several words moves all that follow it.
    const bool by_words = line.find_first_of(",;\t|") == std::string_view::npos;
    if ((!by_words || nearest.size() == data.size()) && read_title(header, nearest, data, source.lines)) break;
  }
  for (const LogGroup& group : header.groups) {
    const auto lacks_unit = [](const LogColumn& column) { return column.found() && !column.unit; };
    const auto unit = unit_mentioned(above, group.reading.quantity);
    if (!unit || std::ranges::none_of(group.columns, lacks_unit)) continue;
    source.warn(
        fmt::format("the text above mentions {0}, but not over the columns of {1}, which are taken as {2}; "
                    "give --unit {1}={0} or --unit {1}={2}",
                    unit->name, group.name, standard_unit(group.reading.quantity).name));
  }
}

}  // namespace examples
