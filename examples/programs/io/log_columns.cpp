#include "io/log_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace examples {
namespace {

/// A setting that has been checked against the layout's groups and the paths of the logs.
struct ColumnSetting : SettingParts {
  std::string_view flag;
  std::string_view text;
  /// NAME is a column ("gyr_x"), a group ("gyr") or else a prefix ("gyr" of "gyr_z").
  std::vector<LogColumn*> columns;

  ColumnSetting(std::string_view flag_name, std::string_view argument, std::vector<LogGroup>& groups,
                const std::vector<std::string>& paths)
      : SettingParts{argument}, flag{flag_name}, text{argument} {
    if (value.empty()) throw failure("expected NAME=VALUE");
    if (std::ranges::none_of(paths, [&](const std::string& path) { return applies_to(path); })) {
      throw failure(excerpt(file) + " is none of the logs");
    }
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
};

}  // namespace

std::string LogColumn::shown() const { return asked.empty() ? name : excerpt(asked); }

void LogColumn::find(const std::vector<Heading>& headings, bool by_name) {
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

bool LogGroup::present() const { return std::ranges::any_of(columns, &LogColumn::found); }

SettingParts::SettingParts(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) return;
  const std::size_t start = text.rfind(':', equals) + 1;
  if (start > 0) file = trim(text.substr(0, start - 1));
  name = lower_case(trim(text.substr(start, equals - start)));
  value = trim(text.substr(equals + 1));
}

bool SettingParts::applies_to(const std::string& path) const {
  return file.empty() || path == file || path.ends_with(std::string{"/"}.append(file));
}

std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options, const std::string& path,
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
