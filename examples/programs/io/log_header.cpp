#include "io/log_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/cells.hpp"
#include "io/log_titles.hpp"

namespace examples {
namespace {

constexpr std::size_t max_title_rows = 1000;
constexpr std::size_t max_title_bytes = 4 * max_line_bytes;

/// How well a line would serve for the header.
struct Fit {
  std::size_t named = 0;     // Columns found by name.
  std::size_t numbered = 0;  // Columns found by number.
  std::size_t sensors = 0;   // Columns found other than the time.
  std::vector<std::string> missing;
  bool enough = false;
};

class HeaderSearch {
 public:
  explicit HeaderSearch(LogSource& source) : source_{source} {}

  LogHeader run() {
    Cells cells;
    for (std::size_t rows = 0; rows <= max_title_rows && above_.size() <= max_title_bytes; ++rows) {
      std::optional<std::string_view> line = next_line();
      if (!line) break;
      const bool comment = line->starts_with('#') || line->starts_with('%');  // As numpy and MATLAB write a header.
      if (comment) line->remove_prefix(1);
      single_spaced_ = trim(*line).find("  ") == std::string_view::npos;
      for (const char delimiter : {',', ';', '\t', '|', ' '}) {
        const Split split = split_headings(*line, delimiter, cells);
        if (split == Split::too_many_cells && delimiter != ' ') {
          throw lines_.failure(fmt::format("more than the limit of {} columns", max_columns));
        }
        if (split != Split::done) cells.assign(1, *line);
        if (cells.size() == 1 && delimiter != ',') continue;
        if (delimiter == ' ' && cells.size() < width_above_) split_at_each_blank(*line, width_above_, cells);
        const auto is_number = [](std::string_view cell) { return is_value(cell, Quantity::number); };
        if (rows == 0 && cells.size() > 1 && std::ranges::all_of(cells, is_number)) starts_with_data_ = true;
        if (std::optional<LogHeader> header = try_line(cells, delimiter, comment)) return std::move(*header);
      }
      above_.append("\n").append(*line);
      width_above_ = single_spaced_ ? cells.size() : 0;
    }
    if (!best_) throw UnusableLog{lines_.name() + ": the file is empty"};
    if (options_.layout != "ros2") refuse(*best_);
    throw UnusableLog{lines_.name() + ": no row is an Imu or MagneticField message as ros2 topic echo --csv writes it"};
  }

 private:
  /// The next that is not blank.
  std::optional<std::string_view> next_line() {
    std::optional<std::string_view> line = lines_.next();
    while (line && trim(*line).empty()) line = lines_.next();
    return line;
  }

  std::optional<LogHeader> try_line(const Cells& cells, char delimiter, bool comment) {
    const Cells ros2 = options_.exports && !comment ? ros2_headings(cells) : Cells{};
    like_ros2_ = like_ros2_ || !ros2.empty();
    if (!ros2.empty() && options_.layout == "ros2") {
      lines_.put_back();  // It is the first message.
      const auto exported = recognise_export({ros2.begin(), ros2.end()}, lines_.name(), "", "ros2");
      return as_export(place(ros2, delimiter, true), exported.value(), false);
    }
    LogHeader line = place(cells, delimiter, true);
    const Fit fit = fit_of(line);
    if (fit.numbered > 0 && !comment && holds_values(place(cells, delimiter, false))) {
      LogHeader header = finish(place(Cells(cells.size(), "?"), delimiter, false));
      read_titles(header, above_, cells, source_);
      lines_.put_back();
      return header;
    }
    const bool complete = fit.enough && fit.named > 0;
    if (options_.exports && cells.size() > 1 && !(complete && line.time().found() && !line.time().mapped)) {
      const auto exported = recognise_export({cells.begin(), cells.end()}, lines_.name(), above_, options_.layout);
      const bool told = complete && line.time().mapped;  // The flags alone say where the columns are.
      if (exported && !(told && !exported->alternatives.empty())) return as_export(std::move(line), *exported, told);
    }
    if (complete) return finish(std::move(line));

    // Of several lines, the one that an error blames has the most columns that are wanted, and then the most names.
    const auto is_name = [](std::string_view cell) { return !cell.empty() && !is_value(cell, Quantity::number); };
    const std::pair likeness{fit.named + fit.numbered, delimiter == ' ' ? 0 : std::ranges::count_if(cells, is_name)};
    if (!best_ || likeness > best_likeness_) best_ = std::move(line);
    best_likeness_ = std::max(best_likeness_, likeness);
    return std::nullopt;
  }

  [[nodiscard]] LogHeader place(const Cells& cells, char delimiter, bool by_name) const {
    const bool single_spaced = single_spaced_ || cells.size() == width_above_;
    LogHeader line{delimiter, {cells.begin(), cells.end()}, source_.wanted, lines_.number(), single_spaced};
    const std::vector<Heading> headings(cells.begin(), cells.end());
    for (LogGroup& group : line.groups) {
      for (LogColumn& column : group.columns) column.find(headings, by_name);
    }
    return line;
  }

  [[nodiscard]] Fit fit_of(const LogHeader& line) const {
    Fit fit;
    for (const LogGroup& group : line.groups) {
      const bool is_time = &group == line.groups.data();
      const bool required = is_time ? !options_.rate && !line.rate : group.reading.required && !several_;
      for (const LogColumn& column : group.columns) {
        if (column.found()) {
          ++(column.numbered ? fit.numbered : fit.named);
          if (!is_time) ++fit.sensors;
        } else if (required || column.insisted) {
          fit.missing.push_back(column.shown());
        }
      }
    }
    fit.enough = fit.missing.empty() && (fit.sensors > 0 || !several_);
    return fit;
  }

  /// Whether the numbered columns are all there and mostly hold values. A damaged first row is then still data.
  [[nodiscard]] bool holds_values(LogHeader line) const {
    int lead_of_values = 0;
    for (const LogColumn* column : line.found()) {
      const std::string& cell = line.cells[column->cell()];
      if (!cell.empty() && !means_missing(cell)) lead_of_values += is_value(cell, column->quantity) ? 1 : -1;
    }
    return lead_of_values > 0 && fit_of(line).enough;
  }

  /// Takes from a known layout the columns that are still to be found, and the units of its cells.
  LogHeader as_export(LogHeader line, const Recognised& exported, bool told) {
    if (!exported.alternatives.empty()) {
      const std::string flags = join(exported.alternatives, " or --layout ");
      throw UnusableLog{fmt::format("{}: the layout is ambiguous: give --layout {}; {}", lines_.where(), flags,
                                    exported.layout->family.difference),
                        true};
    }
    for (const ExportedGroup& source : exported.groups) {
      const auto group = std::ranges::find(line.groups, source.name, &LogGroup::name);
      if (group == line.groups.end() || group->columns.size() != source.cells.size()) continue;
      const auto unit = source.unit.empty() ? std::nullopt : find_unit(group->reading.quantity, source.unit);
      for (std::size_t i = 0; i < source.cells.size(); ++i) {
        LogColumn& column = group->columns[i];
        if (!column.found() && !column.insisted && (!told || several_)) column.matches = source.cells[i];
        const auto has_it = [&](const auto& cells) { return std::ranges::count(cells, column.cell()) > 0; };
        if (!column.found() || std::ranges::none_of(source.cells, has_it)) continue;
        column.negated = column.negated != source.negated;
        group->term = source.term;
        if (!column.unit_from_user) column.unit = unit;
        if (i == 0 && unit && unit->name != column.unit->name && unit->name != "a.u.") {
          source_.warn(fmt::format("--unit gives {} in {}, but {} writes it in {}", group->name, column.unit->name,
                                   exported.layout->title, unit->name));
        }
      }
    }
    line.exported = exported;
    line.time_wraps_at = exported.layout->family.time_wraps_at;
    count_time(line);
    if (!fit_of(line).enough) refuse(line);
    return finish(std::move(line));
  }

  /// Where a rate stands in for the export's time, the time comes from its counter, which shows lost samples, or else
  /// from the count of rows.
  void count_time(LogHeader& header) {
    const std::optional<double> rate = options_.rate ? options_.rate : header.exported->rate;
    LogColumn& time = header.groups[0].columns[0];
    if (!rate || (time.mapped && !rate_overrides_time_)) return;
    const std::optional<std::string_view> next = next_line();
    if (!next) return;
    lines_.put_back();
    Cells row;
    header.split(*next, row);
    const std::string_view stamp = bare(time.in(row));
    const bool has_time = !stamp.empty() && !means_missing(stamp) && !std::isnan(parse_number(stamp).value_or(0));
    if (has_time && !rate_overrides_time_) return;
    header.rate = rate;
    time.matches.clear();
    const std::optional<std::size_t> counter = header.exported->counter;
    if (const auto first = counter ? parse_number(bare(cell_at(row, *counter))) : std::nullopt) {
      time.matches = {*counter};
      time.negated = false;
      time.unit = Unit{"samples", 1, *rate, *first};
      header.time_wraps_at = 65536;  // The counter has 16 bits.
    }
  }

  /// Checks that each group is whole or absent.
  [[nodiscard]] LogHeader finish(LogHeader header) const {
    if (rate_overrides_time_ && !header.rate) header.groups[0].columns[0].matches.clear();
    const std::vector<Heading> headings(header.cells.begin(), header.cells.end());
    std::vector<std::string> owners(headings.size());
    for (LogGroup& group : header.groups) {
      std::vector<std::string> found;
      std::vector<std::string> missing;
      for (LogColumn& column : group.columns) {
        (column.found() ? found : missing).push_back(column.shown());
        if (column.found()) settle(column, headings, std::exchange(owners[column.cell()], group.name));
      }
      if (!found.empty() && !missing.empty()) {
        throw lines_.failure(fmt::format("missing column {}, which goes with {}", join(missing), join(found)));
      }
    }
    return header;
  }

  /// Checks that a column is one cell, and takes its unit. `owner` is any group that has that cell already.
  void settle(LogColumn& column, const std::vector<Heading>& headings, const std::string& owner) const {
    const Heading& heading = headings[column.cell()];
    if (const auto& cells = column.matches; cells.size() > 1) {
      throw lines_.failure(fmt::format(
          "{0} is ambiguous: it could be column {1} ({2}) or column {3} ({4}); choose, as in --column {0}={1}",
          column.name, cells[0] + 1, excerpt(heading.text), cells[1] + 1, excerpt(headings[cells[1]].text)));
    }
    if (owner == column.group) {
      throw lines_.failure(fmt::format("--column uses {} for two components of {}", column.shown(), owner));
    }
    if (!owner.empty() && (several_ || column.numbered)) {
      throw lines_.failure(fmt::format("column {} would be read as both {} and {}{}", column.cell() + 1, owner,
                                       column.group, several_ ? "; --column FILE:NAME=HEADING is for one log" : ""));
    }
    take_unit(column, heading.unit, lines_);
    if (!column.unit && column.mapped) column.unit = heading.stated_unit(column.quantity);
  }

  [[noreturn]] void refuse(const LogHeader& line) const {
    const Fit fit = fit_of(line);
    const auto insists = [](const LogGroup& group) { return std::ranges::any_of(group.columns, &LogColumn::insisted); };
    const bool has_user_column = std::ranges::any_of(line.groups, insists);
    const bool no_sensor = several_ && fit.sensors == 0 && !has_user_column;
    std::string problem = fmt::format("missing column{} {}", fit.missing.size() > 1 ? "s" : "", join(fit.missing));
    if (fit.missing.empty()) problem = "no numbers in the numbered columns";
    if (no_sensor) problem = "no sensor that is read";

    std::string advice = column_advice(line, fit.missing);
    if (!line.exported && like_ros2_) {
      advice = "if ros2 topic echo --csv wrote it, give --layout ros2";
    } else if (!line.exported && starts_with_data_ && fit.named == 0) {
      advice = "with no header, give column numbers and units, as in --column gyr=4,5,6 --unit gyr=deg/s";
    }
    const bool untimed = !options_.rate && !line.rate && !line.time().found();
    if (options_.exports && untimed && !no_sensor) advice += "; --rate HZ stands in for t";

    constexpr std::size_t most_shown = 16;
    std::vector<std::string> cells;
    std::vector<std::string> absent;
    for (const LogGroup& group : line.groups) {
      if (!group.present()) absent.push_back(group.columns[0].name);
    }
    for (const std::string& cell : line.cells) {
      if (cells.size() <= most_shown) cells.push_back(cells.size() < most_shown ? excerpt(cell) : "...");
    }
    const std::string cause = fmt::format("{}:{}: {}{}; the line has {} ({})", lines_.name(), line.line,
                                          lacking_sensors(line, absent), problem, join(cells), advice);
    if (no_sensor) throw UnusableLog{cause};
    if (several_ && untimed && !has_user_column) throw UntimedLog{cause, lines_.name(), line.cells};
    throw Failure{cause};
  }

  LogSource& source_;
  LineReader& lines_ = source_.lines;
  const LogOptions& options_ = source_.options;
  bool several_ = source_.one_of_several;
  bool rate_overrides_time_ = options_.rate && !several_;
  std::optional<LogHeader> best_;
  std::pair<std::size_t, std::ptrdiff_t> best_likeness_;
  std::string above_;            // The lines passed over, each after a line break.
  std::size_t width_above_ = 0;  // The words of the last of them, if single spaces part them.
  bool single_spaced_ = false;
  bool starts_with_data_ = false;
  bool like_ros2_ = false;
};

}  // namespace

LogHeader read_header(LogSource& source) { return HeaderSearch{source}.run(); }

std::string lacking_sensors(const LogHeader& header, const std::vector<std::string>& absent) {
  std::vector<std::string> lacks;
  if (std::ranges::count(absent, "gyr_x") > 0) lacks.emplace_back("no gyro");
  if (std::ranges::count(absent, "acc_x") > 0) lacks.emplace_back("no accelerometer");
  if (lacks.empty() || !header.exported) return "";
  return fmt::format("the {} export has {}: ", header.exported->layout->title, join(lacks, " and "));
}

std::string column_advice(const LogHeader& header, const std::vector<std::string>& missing) {
  const auto lacks = [&](const char* column) { return std::ranges::count(missing, column) > 0; };
  const bool lacks_only_fixes = lacks("lat") && !lacks("gyr_x") && !lacks("acc_x");
  if (lacks_only_fixes) return "give the receiver's log too; --column NAME=HEADING maps other names";
  if (!header.exported || header.exported->layout->family.advice.empty())
    return "--column NAME=HEADING maps other names";
  return fmt::format("for {}, {}", header.exported->layout->title, header.exported->layout->family.advice);
}

void LogSource::say(const std::string& text) const {
  if (options.warn) options.warn(text);
}

std::vector<LogColumn*> LogHeader::found() {
  std::vector<LogColumn*> columns;
  for (LogGroup& group : groups) {
    for (LogColumn& column : group.columns) {
      if (column.found()) columns.push_back(&column);
    }
  }
  return columns;
}

Split LogHeader::split(std::string_view record, Cells& row) const {
  const Split result = split_cells(record, delimiter, row);
  if (delimiter == ' ' && single_spaced && row.size() < cells.size()) split_at_each_blank(record, cells.size(), row);
  return result;
}

UnusableLog::UnusableLog(const std::string& cause, bool explains) : Failure{cause}, explains_missing{explains} {}

UntimedLog::UntimedLog(const std::string& cause, std::string name, std::vector<std::string> cells)
    : Failure{cause}, file{std::move(name)}, headings{std::move(cells)} {}

}  // namespace examples
