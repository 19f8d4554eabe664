#pragma once

// The columns that a program wants from one file, with what --column and --unit say about them.

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/headings.hpp"
#include "io/log_layout.hpp"

namespace examples {

struct LogColumn {
  std::string name;   ///< As the program calls it: "gyr_x".
  std::string group;  ///< "gyr"
  Quantity quantity;
  std::string asked = {};  ///< The user's name for it, if any.
  bool insisted = false;   ///< This very file must have `asked`; otherwise one of the logs must.
  bool mapped = false;     ///< It was found as `asked`.
  bool numbered = false;   ///< It was found by its number.
  bool negated = false;
  std::vector<std::size_t> matches = {};  ///< The cells that it could be. A column that is read has one.
  std::optional<Unit> unit = {};          ///< If the user, the file or its layout stated one.
  bool unit_from_user = false;

  [[nodiscard]] bool found() const { return !matches.empty(); }
  [[nodiscard]] std::size_t cell() const { return matches.front(); }
  /// Its cell of a row, or nothing if the file or the row lacks it.
  [[nodiscard]] std::string_view in(const Cells& row) const { return found() ? cell_at(row, cell()) : ""; }
  /// As a message names it.
  [[nodiscard]] std::string shown() const { return asked.empty() ? name : excerpt(asked); }

  /// Looks for it in a line. Without `by_name`, only a column number counts.
  void find(const std::vector<Heading>& headings, bool by_name) {
    std::string_view rest = asked;
    if (by_name && !asked.empty()) matches = find_cells(headings, asked);
    for (const std::string_view sign : {"-", "\u2212", "+"}) {
      if (found() || !asked.starts_with(sign)) continue;
      rest = trim(rest.substr(sign.size()));
      negated = sign != "+";
      if (by_name && !rest.empty()) matches = find_cells(headings, rest);
    }
    const bool is_whole = rest.find_first_not_of("0123456789") == std::string_view::npos;
    const double number = is_whole ? parse_number(rest).value_or(0) : 0;
    numbered = !found() && number >= 1 && number <= static_cast<double>(headings.size());
    if (numbered) matches.assign(1, static_cast<std::size_t>(number) - 1);

    mapped = found();
    negated = negated && mapped;
    if (!mapped && by_name && !insisted) matches = find_cells(headings, name);
  }
};

struct LogGroup {
  std::string name;
  Reading reading;
  std::vector<LogColumn> columns = {};
  int term = 0;  ///< 1 or 2 where the reading is the sum of two files' columns.

  /// A header that has only some of the columns is refused.
  [[nodiscard]] bool present() const { return std::ranges::any_of(columns, &LogColumn::found); }
};

/// The argument of --column or --unit: "NAME=VALUE", or "FILE:NAME=VALUE" for one of the logs at `paths`.
struct ColumnSetting {
  std::string_view flag;
  std::string_view text;
  std::string_view file;
  std::string value;
  std::vector<LogColumn*>
      columns;  ///< NAME is a column ("gyr_x"), a group ("gyr") or else a prefix ("gyr" of "gyr_z").

  ColumnSetting(std::string_view flag_name, std::string_view argument, std::vector<LogGroup>& groups,
                const std::vector<std::string>& paths)
      : flag{flag_name}, text{argument} {
    const std::size_t equals = text.find('=');
    const std::size_t start = text.rfind(':', equals) + 1;
    if (equals != std::string_view::npos) value = trim(text.substr(equals + 1));
    if (value.empty()) throw failure("expected NAME=VALUE");
    if (start > 0) file = trim(text.substr(0, start - 1));
    if (std::ranges::none_of(paths, [&](const std::string& path) { return applies_to(path); })) {
      throw failure(excerpt(file) + " is none of the logs");
    }
    const std::string name = lower_case(trim(text.substr(start, equals - start)));
    std::vector<LogColumn*> by_prefix;
    std::vector<std::string> known;
    for (LogGroup& group : groups) {
      known.push_back(group.name);
      for (LogColumn& column : group.columns) {
        if (group.name == name || column.name == name) columns.push_back(&column);
        if (column.name.starts_with(name + "_")) by_prefix.push_back(&column);
      }
    }
    if (columns.empty()) columns = by_prefix;
    if (columns.empty()) throw failure("no such column is read; the groups are " + join(known));
  }

  [[nodiscard]] Failure failure(std::string_view cause) const {
    return Failure{fmt::format("{} {}: {}", flag, excerpt(text), cause)};
  }

  [[nodiscard]] bool applies_to(const std::string& path) const {
    return file.empty() || path == file || path.ends_with(fmt::format("/{}", file));
  }
};

/// The layout's groups, not yet found in the file at `path`, which is one of `paths`.
inline std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options, const std::string& path,
                                           const std::vector<std::string>& paths) {
  std::vector<LogGroup> groups;
  for (const auto& [name, columns, reading] : layout.groups()) {
    groups.push_back({name, reading});
    for (const std::string& column : columns) groups.back().columns.push_back({column, name, reading.quantity});
  }
  for (const std::string& text : options.columns) {
    const ColumnSetting setting{"--column", text, groups, paths};
    const std::size_t count = setting.columns.size();
    const auto headings = count == 1 ? std::vector{setting.value} : comma_list(setting.value);
    if (headings.size() != count || std::ranges::count(headings, "") > 0) {
      throw setting.failure(fmt::format("expected {} headings with commas between", count));
    }
    for (std::size_t i = 0; i < count && setting.applies_to(path); ++i) {
      setting.columns[i]->asked = headings[i];
      setting.columns[i]->insisted = paths.size() == 1 || !setting.file.empty();
    }
  }
  for (const std::string& text : options.units) {
    const ColumnSetting setting{"--unit", text, groups, paths};
    for (LogColumn* column : setting.columns) {
      const std::optional<Unit> unit = find_unit(column->quantity, setting.value);
      if (!unit)
        throw setting.failure(fmt::format("the units of {} are {}", column->group, unit_names(column->quantity)));
      if (!setting.applies_to(path)) continue;
      column->unit = unit;
      column->unit_from_user = true;
    }
  }
  return groups;
}

}  // namespace examples
