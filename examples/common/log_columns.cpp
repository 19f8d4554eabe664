#include "common/log_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/cells.hpp"

namespace examples {
namespace {

/// "NAME=VALUE", or "FILE:NAME=VALUE" for one of several logs.
struct Setting {
  std::string_view flag, text, file;
  std::string name, value;

  Setting(std::string_view flag_name, std::string_view argument) : flag{flag_name}, text{argument} {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos || trim(text.substr(equals + 1)).empty()) throw failure("expected NAME=VALUE");
    const std::size_t colon = text.rfind(':', equals);
    const std::size_t start = colon == std::string_view::npos ? 0 : colon + 1;
    if (colon != std::string_view::npos) file = trim(text.substr(0, colon));
    name = lower_case(trim(text.substr(start, equals - start)));
    value = trim(text.substr(equals + 1));
  }

  [[nodiscard]] Failure failure(std::string_view cause) const {
    return Failure{fmt::format("{} {}: {}", flag, excerpt(text), cause)};
  }

  [[nodiscard]] bool applies_to(const std::string& path) const {
    return file.empty() || path == file || path.ends_with(std::string{"/"}.append(file));
  }

  /// The name is a column ("gyr_x"), a group ("gyr") or, failing those, a prefix ("gyr" of "gyr_z").
  std::vector<std::pair<LogGroup*, LogColumn*>> columns_in(std::vector<LogGroup>& groups) const {
    std::vector<std::pair<LogGroup*, LogColumn*>> columns;
    std::vector<std::string> known;
    for (const bool by_prefix : {false, true}) {
      for (LogGroup& group : groups) {
        if (by_prefix) known.push_back(group.name);
        for (LogColumn& column : group.columns) {
          if (by_prefix ? column.name.starts_with(name + "_") : group.name == name || column.name == name) {
            columns.emplace_back(&group, &column);
          }
        }
      }
      if (!columns.empty()) return columns;
    }
    throw failure("no such column is read; the groups are " + join(known));
  }
};

}  // namespace

void LogColumn::find(const std::vector<Heading>& headings, bool by_name) {
  std::string_view rest = asked;
  if (by_name && !asked.empty()) matches = find_cells(headings, asked);
  for (const std::string_view sign : {"-", "\u2212", "+"}) {
    if (found() || !std::string_view{asked}.starts_with(sign)) continue;
    rest = trim(rest.substr(sign.size()));
    negated = sign != "+";
    if (by_name && !rest.empty()) matches = find_cells(headings, rest);
  }
  const bool is_whole = rest.find_first_not_of("0123456789") == std::string_view::npos;
  const double number = is_whole ? parse_number(rest).value_or(0) : 0;
  numbered = !found() && number >= 1 && number <= static_cast<double>(headings.size());
  if (numbered) matches.assign(1, static_cast<std::size_t>(number) - 1);

  mapped = found();
  if (mapped) return;
  negated = false;
  if (by_name && !insisted) matches = find_cells(headings, name);
}

std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options, const std::string& path,
                                    bool one_of_several) {
  std::vector<LogGroup> groups;
  for (const LogLayout::Group& group : layout.groups()) {
    groups.push_back({group.name, group.reading, {}});
    for (const std::string& name : group.columns) groups.back().columns.push_back({name});
  }
  for (const std::string& text : options.columns) {
    const Setting setting{"--column", text};
    const auto columns = setting.columns_in(groups);
    const auto headings = columns.size() == 1 ? std::vector{setting.value} : comma_list(setting.value);
    if (headings.size() != columns.size() || std::ranges::count(headings, "") > 0) {
      throw setting.failure(fmt::format("expected {} headings with commas between", columns.size()));
    }
    if (!setting.applies_to(path)) continue;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      columns[i].second->asked = headings[i];
      columns[i].second->insisted = !one_of_several || !setting.file.empty();
    }
  }
  for (const std::string& text : options.units) {
    const Setting setting{"--unit", text};
    for (const auto& [group, column] : setting.columns_in(groups)) {
      const Quantity quantity = group->reading.quantity;
      const std::optional<Unit> unit = find_unit(quantity, setting.value);
      if (!unit) throw setting.failure(fmt::format("the units of {} are {}", group->name, unit_names(quantity)));
      if (!setting.applies_to(path)) continue;
      column->unit = unit;
      column->unit_from_user = true;
    }
  }
  return groups;
}

void check_named_files(const LogOptions& options, const std::vector<std::string>& paths) {
  const auto check = [&](const Setting& setting) {
    if (std::ranges::any_of(paths, [&](const std::string& path) { return setting.applies_to(path); })) return;
    throw setting.failure(fmt::format("{} is none of the logs", excerpt(setting.file)));
  };
  for (const std::string& text : options.columns) check({"--column", text});
  for (const std::string& text : options.units) check({"--unit", text});
}

}  // namespace examples
