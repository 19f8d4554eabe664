#include "common/log_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/cells.hpp"

namespace examples {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::size_t max_title_rows = 1000;
constexpr std::size_t max_title_bytes = 4 * max_line_bytes;

/// A header cell such as "Gyr X (deg/s)", taken apart.
struct Heading {
  std::string_view text;
  std::string key;        // "gyrx"
  std::string_view unit;  // "deg/s"

  explicit Heading(std::string_view cell) : text{bare(cell)} {
    std::string_view name = text;
    const std::size_t open = text.ends_with(')') ? text.rfind('(') : text.ends_with(']') ? text.rfind('[') : npos;
    if (open != npos) {
      const std::string_view inside = trim(text.substr(open + 1, text.size() - open - 2));
      const bool is_index = inside.size() == 1 && inside.find_first_of("0123456789wxyzWXYZ") == 0;
      if (!is_index) {
        unit = inside;
        name = trim(text.substr(0, open));
      }
    }
    key = lower_case(name);
    std::erase_if(key, [](char c) { return std::string_view{" _-.()[]"}.find(c) != npos; });
  }
};

/// The cells that a column's name could mean. The exact spelling wins over others.
std::vector<std::size_t> find_cells(const std::vector<Heading>& headings, const LogColumn& column) {
  const Heading wanted{column.heading};
  std::vector<std::size_t> exact, alike;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (headings[i].text == wanted.text) exact.push_back(i);
    if (headings[i].key == wanted.key && !wanted.key.empty() &&
        (wanted.unit.empty() || wanted.unit == headings[i].unit)) {
      alike.push_back(i);
    }
  }
  return exact.empty() ? alike : exact;
}

struct Setting {
  std::string value;
  std::vector<std::pair<LogGroup*, LogColumn*>> columns;
};

/// Reads "NAME=VALUE". The name is a column ("gyr_x"), a group ("gyr") or, failing those, a prefix ("gyr" of "gyr_z").
Setting read_setting(std::vector<LogGroup>& groups, std::string_view flag, std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == npos || trim(text.substr(equals + 1)).empty()) {
    throw Failure{fmt::format("{} {}: expected NAME=VALUE", flag, excerpt(text))};
  }
  const std::string name = lower_case(trim(text.substr(0, equals)));
  Setting setting{std::string{trim(text.substr(equals + 1))}, {}};
  std::vector<std::string> known;
  for (const bool by_prefix : {false, true}) {
    for (LogGroup& group : groups) {
      if (by_prefix) known.push_back(group.name);
      for (LogColumn& column : group.columns) {
        if (by_prefix ? column.name.starts_with(name + "_") : group.name == name || column.name == name) {
          setting.columns.emplace_back(&group, &column);
        }
      }
    }
    if (!setting.columns.empty()) return setting;
  }
  throw Failure{fmt::format("{} {}: no such column is read; the groups are {}", flag, excerpt(text), join(known))};
}

std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options) {
  std::vector<LogGroup> groups;
  for (const LogLayout::Group& group : layout.groups()) {
    groups.push_back({group.name, group.reading, {}});
    for (const std::string& name : group.columns) groups.back().columns.push_back({name, name, 0, false, {}});
  }
  for (const std::string& text : options.columns) {
    const auto [value, columns] = read_setting(groups, "--column", text);
    const std::vector<std::string> headings = columns.size() == 1 ? std::vector{value} : comma_list(value);
    if (headings.size() != columns.size()) {
      throw Failure{
          fmt::format("--column {}: expected {} headings with commas between", excerpt(text), columns.size())};
    }
    for (std::size_t i = 0; i < columns.size(); ++i) {
      columns[i].second->heading = headings[i];
      columns[i].second->mapped = true;
    }
  }
  for (const std::string& text : options.units) {
    const auto [value, columns] = read_setting(groups, "--unit", text);
    for (const auto& [group, column] : columns) {
      column->unit = find_unit(group->reading.quantity, value);
      column->unit_from_user = true;
      if (column->unit) continue;
      throw Failure{fmt::format("--unit {}: the units of {} are {}", excerpt(text), group->name,
                                unit_names(group->reading.quantity))};
    }
  }
  return groups;
}

/// Takes the unit that the file states for a column. The user's word comes first.
void take_unit(const LogGroup& group, LogColumn& column, std::string_view text, const LineReader& lines) {
  const Quantity quantity = group.reading.quantity;
  if (text.empty() || quantity == Quantity::number || column.unit_from_user) return;
  column.unit = find_unit(quantity, text);
  if (column.unit) return;
  throw lines.failure(fmt::format("{} is in the unknown unit {}; give --unit {}=UNIT with one of {}", column.name,
                                  excerpt(text), group.name, unit_names(quantity)));
}

/// A line cut at one delimiter, as it would serve for the header.
struct Candidate {
  std::size_t line = 0;
  char delimiter = ',';
  std::vector<std::string> cells;
  std::size_t found = 0;
  std::vector<std::string> missing;
};

std::string shown(const LogColumn& column) { return column.mapped ? excerpt(column.heading) : column.heading; }

void match(Candidate& candidate, const std::vector<LogGroup>& groups) {
  const std::vector<Heading> headings(candidate.cells.begin(), candidate.cells.end());
  for (const LogGroup& group : groups) {
    for (const LogColumn& column : group.columns) {
      if (!find_cells(headings, column).empty()) {
        ++candidate.found;
      } else if (group.reading.required || column.mapped) {
        candidate.missing.push_back(shown(column));
      }
    }
  }
}

Failure missing_columns(const LineReader& lines, Candidate best) {
  constexpr std::size_t most_shown = 16;
  const bool more = best.cells.size() > most_shown;
  best.cells.resize(std::min(best.cells.size(), most_shown));
  for (std::string& cell : best.cells) cell = excerpt(cell);
  return Failure{fmt::format("{}:{}: missing column{} {}; the line has {}{} (--column NAME=HEADING maps other names)",
                             lines.name(), best.line, best.missing.size() > 1 ? "s" : "", join(best.missing),
                             join(best.cells), more ? ", ..." : "")};
}

Candidate find_header(LineReader& lines, const std::vector<LogGroup>& groups) {
  std::optional<Candidate> best;
  std::vector<std::string_view> cells;
  for (std::size_t rows = 0, bytes = 0; rows <= max_title_rows && bytes <= max_title_bytes;) {
    std::optional<std::string_view> line = lines.next();
    if (!line) break;
    if (trim(*line).empty()) continue;
    ++rows;
    bytes += line->size();
    if (line->starts_with('#') || line->starts_with('%')) line->remove_prefix(1);  // As numpy and MATLAB write it.
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      const Split split = split_cells(*line, delimiter, cells);
      if (split == Split::too_many_cells && delimiter != ' ') {
        throw lines.failure(fmt::format("more than the limit of {} columns", max_columns));
      }
      if (split != Split::done) cells.assign(1, *line);
      Candidate candidate{lines.number(), delimiter, {cells.begin(), cells.end()}, 0, {}};
      match(candidate, groups);
      if (candidate.missing.empty()) return candidate;
      if (!best || candidate.found > best->found) best = std::move(candidate);
    }
  }
  if (!best) throw Failure{lines.name() + ": the file is empty"};
  throw missing_columns(lines, *best);
}

void locate(LogGroup& group, const std::vector<Heading>& headings, const LineReader& lines) {
  std::vector<std::string> found, missing;
  std::vector<std::size_t> taken;
  for (LogColumn& column : group.columns) {
    const std::vector<std::size_t> cells = find_cells(headings, column);
    (cells.empty() ? missing : found).push_back(shown(column));
    if (cells.empty()) continue;
    if (cells.size() > 1) {
      throw lines.failure(fmt::format("{} is ambiguous: it could be column {} ({}) or column {} ({}); rename one",
                                      column.name, cells[0] + 1, excerpt(headings[cells[0]].text), cells[1] + 1,
                                      excerpt(headings[cells[1]].text)));
    }
    column.cell = cells[0];
    if (std::ranges::count(taken, column.cell) > 0) {
      throw lines.failure(fmt::format("--column uses {} for two components of {}", shown(column), group.name));
    }
    taken.push_back(column.cell);
    take_unit(group, column, headings[column.cell].unit, lines);
  }
  group.present = missing.empty();
  if (!found.empty() && !missing.empty()) {
    throw lines.failure(fmt::format("missing column {}, which goes with {}", join(missing), join(found)));
  }
}

}  // namespace

LogHeader read_header(LineReader& lines, const LogLayout& layout, const LogOptions& options) {
  std::vector<LogGroup> groups = wanted_groups(layout, options);
  Candidate line = find_header(lines, groups);
  const std::vector<Heading> headings(line.cells.begin(), line.cells.end());
  for (LogGroup& group : groups) locate(group, headings, lines);
  return {line.delimiter, std::move(line.cells), std::move(groups)};
}

bool read_unit_row(LogHeader& header, const std::vector<std::string_view>& cells, const LineReader& lines) {
  const auto text_of = [&](const LogColumn& column) {
    return column.cell < cells.size() ? bare(cells[column.cell]) : "";
  };
  const auto unit_of = [&](const LogColumn& column) {
    const Heading heading{text_of(column)};
    return heading.key.empty() ? heading.unit : heading.text;  // "(s)" and "s" give "s", and "-" gives nothing.
  };
  const LogColumn& time = header.groups[0].columns[0];
  if (text_of(time) != "-" && !find_unit(Quantity::time, unit_of(time))) return false;
  for (LogGroup& group : header.groups) {
    if (!group.present) continue;
    for (LogColumn& column : group.columns) take_unit(group, column, unit_of(column), lines);
  }
  return true;
}

}  // namespace examples
