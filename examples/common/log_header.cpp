#include "common/log_header.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/cells.hpp"
#include "common/log_titles.hpp"

namespace examples {
namespace {

constexpr std::size_t max_title_rows = 1000;
constexpr std::size_t max_title_bytes = 4 * max_line_bytes;

using Cells = std::vector<std::string_view>;

bool single_spaced(std::string_view line) { return trim(line).find("  ") == std::string_view::npos; }

/// A line cut at one delimiter, as it would serve for the header.
struct Candidate {
  LogHeader header;
  std::size_t line = 0;
  std::size_t named = 0, numbered = 0, sensors = 0;  // Columns found by name, by number, and other than the time.
  std::vector<std::string> missing = {};

  [[nodiscard]] const LogColumn& time() const { return header.groups[0].columns[0]; }

  /// Of several lines, the one that an error blames has the most columns that are wanted, and then the most names.
  [[nodiscard]] std::pair<std::size_t, std::ptrdiff_t> likeness() const {
    const auto is_name = [](const std::string& cell) { return !cell.empty() && !is_value(cell, Quantity::number); };
    return {named + numbered, header.delimiter == ' ' ? 0 : std::ranges::count_if(header.cells, is_name)};
  }
};

class HeaderSearch {
 public:
  HeaderSearch(LineReader& lines, const LogLayout& layout, const LogOptions& options, bool one_of_several)
      : lines_{lines},
        options_{options},
        several_{one_of_several},
        wanted_{wanted_groups(layout, options, lines.name(), one_of_several)} {}

  LogHeader run() {
    Cells cells;
    for (std::size_t rows = 0; rows <= max_title_rows && above_.size() <= max_title_bytes;) {
      std::optional<std::string_view> line = lines_.next();
      if (!line) break;
      if (trim(*line).empty()) continue;
      ++rows;
      const bool comment = line->starts_with('#') || line->starts_with('%');  // As numpy and MATLAB write a header.
      if (comment) line->remove_prefix(1);
      const bool single = single_spaced(*line);
      for (const char delimiter : {',', ';', '\t', '|', ' '}) {
        const Split split = split_headings(*line, delimiter, cells);
        if (split == Split::too_many_cells && delimiter != ' ') {
          throw lines_.failure(fmt::format("more than the limit of {} columns", max_columns));
        }
        if (split != Split::done) cells.assign(1, *line);
        if (cells.size() == 1 && delimiter != ',') continue;
        if (delimiter == ' ' && cells.size() < width_above_) split_at_each_blank(*line, width_above_, cells);
        if (options_.exports && !comment && !ros2_headings(cells).empty()) {
          like_ros2_ = true;
          if (options_.layout == "ros2") return ros2_header(cells, delimiter);
        }
        const auto is_number = [](std::string_view cell) { return is_value(cell, Quantity::number); };
        if (rows == 1 && cells.size() > 1 && std::ranges::all_of(cells, is_number)) starts_with_data_ = true;
        if (std::optional<LogHeader> header = try_line(cells, delimiter, comment)) {
          header->single_spaced = single || cells.size() == width_above_;
          return std::move(*header);
        }
      }
      above_.append("\n").append(*line);
      width_above_ = single ? cells.size() : 0;
    }
    if (best_ && options_.layout == "ros2") {
      throw UnusableLog{lines_.name() +
                        ": no row is an Imu or MagneticField message as ros2 topic echo --csv writes it"};
    }
    if (!best_) throw UnusableLog{lines_.name() + ": the file is empty"};
    refuse(*best_);
  }

 private:
  std::optional<LogHeader> try_line(const Cells& cells, char delimiter, bool comment) {
    Candidate line = place(cells, delimiter, true);
    if (line.numbered > 0 && !comment && holds_values(place(cells, delimiter, false))) {
      LogHeader header = finish(place(Cells(cells.size(), "?"), delimiter, false));
      read_titles(header, above_, cells, lines_, options_);
      lines_.put_back();
      return header;
    }
    const bool complete = fits(line) && line.named > 0;
    if (options_.exports && cells.size() > 1 && !(complete && line.time().found() && !line.time().mapped)) {
      const std::vector<Heading> headings(cells.begin(), cells.end());
      auto exported = recognise_export(headings, lines_.name(), above_, options_.layout);
      const bool told = complete && line.time().mapped;  // The flags alone say where the columns are.
      if (exported && !(told && !exported->rivals.empty())) return as_export(std::move(line), *exported, told);
    }
    if (complete) return finish(std::move(line));
    if (!best_ || line.likeness() > best_->likeness()) best_ = std::move(line);
    return std::nullopt;
  }

  [[nodiscard]] Candidate place(const Cells& cells, char delimiter, bool by_name) const {
    Candidate line{{delimiter, {cells.begin(), cells.end()}, wanted_}, lines_.number()};
    const std::vector<Heading> headings(cells.begin(), cells.end());
    for (LogGroup& group : line.header.groups) {
      for (LogColumn& column : group.columns) column.find(headings, by_name);
    }
    count(line);
    return line;
  }

  void count(Candidate& line) const {
    line.named = line.numbered = line.sensors = 0;
    line.missing.clear();
    for (const LogGroup& group : line.header.groups) {
      const bool is_time = &group == line.header.groups.data();
      const bool required = is_time ? !options_.rate && !line.header.rate : group.reading.required && !several_;
      for (const LogColumn& column : group.columns) {
        if (column.found()) {
          ++(column.numbered ? line.numbered : line.named);
          if (!is_time) ++line.sensors;
        } else if (required || column.insisted) {
          line.missing.push_back(column.shown());
        }
      }
    }
  }

  [[nodiscard]] bool fits(const Candidate& line) const {
    return line.missing.empty() && (line.sensors > 0 || !several_);
  }

  /// Whether the numbered columns are all there and mostly hold values. A damaged first row is then still data.
  [[nodiscard]] bool holds_values(const Candidate& line) const {
    int lead_of_values = 0;
    for (const LogGroup& group : line.header.groups) {
      for (const LogColumn& column : group.columns) {
        const std::string_view cell = column.found() ? std::string_view{line.header.cells[column.cell()]} : "";
        if (cell.empty() || means_missing(cell)) continue;
        lead_of_values += is_value(cell, group.reading.quantity) ? 1 : -1;
      }
    }
    return lead_of_values > 0 && fits(line);
  }

  /// The line just read is the first message.
  LogHeader ros2_header(const Cells& data, char delimiter) {
    const Cells names = ros2_headings(data);
    const auto exported = recognise_export({names.begin(), names.end()}, lines_.name(), "", "ros2");
    lines_.put_back();
    return as_export(place(names, delimiter, true), exported.value(), false);
  }

  /// Takes from a known layout the columns that are still to be found, and the units of its cells.
  LogHeader as_export(Candidate line, const Recognised& exported, bool told) {
    if (!exported.rivals.empty()) {
      throw UnusableLog{fmt::format("{}: the layout is ambiguous: give --layout {}; {}", lines_.where(),
                                    join(exported.rivals, " or --layout "), exported.difference),
                        true};
    }
    for (const ExportedGroup& source : exported.groups) {
      const auto group = std::ranges::find(line.header.groups, source.name, &LogGroup::name);
      if (group == line.header.groups.end() || group->columns.size() != source.cells.size()) continue;
      const std::optional<Unit> unit = source.unit.empty() ? std::nullopt  //
                                                           : find_unit(group->reading.quantity, source.unit);
      for (std::size_t i = 0; i < source.cells.size(); ++i) {
        LogColumn& column = group->columns[i];
        if (!column.found() && !column.insisted && (!told || several_)) column.matches = source.cells[i];
        const auto has_it = [&](const auto& cells) { return std::ranges::count(cells, column.cell()) > 0; };
        if (!column.found() || std::ranges::none_of(source.cells, has_it)) continue;
        column.negated = column.negated != source.negated;
        group->term = source.term;
        if (!column.unit_from_user) column.unit = unit;
        if (i == 0 && unit && unit->name != column.unit->name && unit->name != "a.u." && options_.warn) {
          options_.warn(fmt::format("{}: --unit gives {} in {}, but {} writes it in {}", lines_.where(), group->name,
                                    column.unit->name, exported.title, unit->name));
        }
      }
    }
    line.header.exported = exported;
    if (exported.rate && !options_.rate && !line.time().mapped) count_time(line.header, *exported.rate);
    count(line);
    if (!fits(line)) refuse(line);
    return finish(std::move(line));
  }

  /// Where the export has no time but states its rate, the time comes from its counter, which shows lost samples, or
  /// else from the count of rows.
  void count_time(LogHeader& header, double rate) {
    std::optional<std::string_view> next = lines_.next();
    while (next && trim(*next).empty()) next = lines_.next();
    if (!next) return;
    lines_.put_back();
    Cells row;
    split_cells(*next, header.delimiter, row);
    if (header.delimiter == ' ' && row.size() < header.cells.size())
      split_at_each_blank(*next, header.cells.size(), row);
    const auto number_in = [&](std::size_t cell) {
      return cell < row.size() ? parse_number(bare(row[cell])) : std::nullopt;
    };

    LogColumn& time = header.groups[0].columns[0];
    if (time.found() && time.cell() < row.size() && !row[time.cell()].empty()) return;
    header.rate = rate;
    time.matches.clear();
    const std::optional<std::size_t> counter = header.exported->counter;
    if (const auto first = counter ? number_in(*counter) : std::nullopt) {
      time.matches = {*counter};
      time.unit = Unit{"samples", 1, rate, *first};
      header.exported->time_wraps_at = 65536;
    }
  }

  [[nodiscard]] LogHeader finish(Candidate line) const {
    LogHeader& header = line.header;
    const std::vector<Heading> headings(header.cells.begin(), header.cells.end());
    if (options_.rate && !several_) header.groups[0].columns[0].matches.clear();
    std::vector<const LogGroup*> owners(headings.size());
    for (LogGroup& group : header.groups) settle(group, headings, owners);
    return std::move(header);
  }

  /// Checks that a group is whole or absent and that each of its columns is one cell, and takes their units.
  void settle(LogGroup& group, const std::vector<Heading>& headings, std::vector<const LogGroup*>& owners) const {
    std::vector<std::string> found, missing;
    for (LogColumn& column : group.columns) {
      (column.found() ? found : missing).push_back(column.shown());
      if (!column.found()) continue;
      if (const auto& cells = column.matches; cells.size() > 1) {
        throw lines_.failure(
            fmt::format("{0} is ambiguous: it could be column {1} ({2}) or column {3} ({4}); choose, as in --column "
                        "{0}={1}",
                        column.name, cells[0] + 1, excerpt(headings[cells[0]].text), cells[1] + 1,
                        excerpt(headings[cells[1]].text)));
      }
      const LogGroup* const owner = std::exchange(owners[column.cell()], &group);
      if (owner == &group) {
        throw lines_.failure(fmt::format("--column uses {} for two components of {}", column.shown(), group.name));
      }
      if (owner != nullptr && (several_ || column.numbered)) {
        throw lines_.failure(fmt::format("column {} would be read as both {} and {}{}", column.cell() + 1, owner->name,
                                         group.name, several_ ? "; --column FILE:NAME=HEADING is for one log" : ""));
      }
      const Heading& heading = headings[column.cell()];
      take_unit(group, column, heading.unit, lines_);
      if (!column.unit && column.mapped) column.unit = heading.stated_unit(group.reading.quantity);
    }
    group.present = missing.empty();
    if (!found.empty() && !missing.empty()) {
      throw lines_.failure(fmt::format("missing column {}, which goes with {}", join(missing), join(found)));
    }
  }

  [[noreturn]] void refuse(const Candidate& line) const {
    constexpr std::size_t most_shown = 16;
    std::vector<std::string> cells;
    for (const std::string& cell : line.header.cells) {
      if (cells.size() <= most_shown) cells.push_back(cells.size() < most_shown ? excerpt(cell) : "...");
    }
    std::string advice = "--column NAME=HEADING maps other names";
    if (const auto& exported = line.header.exported; exported && !exported->advice.empty()) {
      advice = fmt::format("for {}, {}", exported->title, exported->advice);
    } else if (like_ros2_) {
      advice = "if ros2 topic echo --csv wrote it, give --layout ros2";
    } else if (starts_with_data_ && line.named == 0) {
      advice = "with no header, give column numbers and units, as in --column gyr=4,5,6 --unit gyr=deg/s";
    }
    const auto insists = [](const LogGroup& group) { return std::ranges::any_of(group.columns, &LogColumn::insisted); };
    const bool no_sensor = several_ && line.sensors == 0 && std::ranges::none_of(wanted_, insists);
    std::string problem = fmt::format("missing column{} {}", line.missing.size() > 1 ? "s" : "", join(line.missing));
    if (line.missing.empty()) problem = "no numbers in the numbered columns";
    if (no_sensor) problem = "no sensor that is read";
    if (const auto& exported = line.header.exported) {
      std::vector<std::string> absent;
      for (const LogGroup& group : line.header.groups) {
        if (group.reading.required && std::ranges::none_of(group.columns, &LogColumn::found))
          absent.push_back(group.name);
      }
      problem = lacking_sensors(*exported, absent) + problem;
    }
    if (options_.exports && !options_.rate && !line.header.rate && !line.time().found() && !no_sensor)
      advice += "; --rate HZ stands in for t";
    const std::string cause =
        fmt::format("{}:{}: {}; the line has {} ({})", lines_.name(), line.line, problem, join(cells), advice);
    if (no_sensor) throw UnusableLog{cause};
    throw Failure{cause};
  }

  LineReader& lines_;
  const LogOptions& options_;
  bool several_;
  std::vector<LogGroup> wanted_;
  std::optional<Candidate> best_;
  std::string above_;            // The lines passed over, each after a line break.
  std::size_t width_above_ = 0;  // The words of the last of them, if single spaces part them.
  bool starts_with_data_ = false, like_ros2_ = false;
};

}  // namespace

LogHeader read_header(LineReader& lines, const LogLayout& layout, const LogOptions& options, bool one_of_several) {
  return HeaderSearch{lines, layout, options, one_of_several}.run();
}

bool read_unit_row(LogHeader& header, const Cells& cells, const LineReader& lines) {
  const auto text_of = [&](const LogColumn& column) {
    return column.cell() < cells.size() ? bare(cells[column.cell()]) : "";
  };
  const auto unit_of = [&](const LogColumn& column) {
    const Heading heading{text_of(column)};
    return heading.key.empty() ? heading.unit : heading.text;  // "(s)" and "s" give "s", and "-" gives nothing.
  };
  const auto first = std::ranges::find_if(header.groups, &LogGroup::present);
  if (first == header.groups.end() || first->reading.quantity == Quantity::number) return false;
  const bool no_unit_of_time = first == header.groups.begin() && text_of(first->columns[0]) == "-";
  if (!no_unit_of_time && !find_unit(first->reading.quantity, unit_of(first->columns[0]))) return false;
  for (LogGroup& group : header.groups) {
    if (!group.present) continue;
    for (LogColumn& column : group.columns) take_unit(group, column, unit_of(column), lines);
  }
  return true;
}

}  // namespace examples
