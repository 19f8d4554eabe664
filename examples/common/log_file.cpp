#include "common/log_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace examples {
namespace {

constexpr std::size_t max_warnings = 10;
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// A spreadsheet's "#N/A" or "#####" in the first column is a damaged row, not a comment.
bool is_comment(std::string_view line) {
  if (!line.starts_with('#')) return false;
  const std::string_view word = line.substr(0, line.find_first_of(",;\t| "));
  const bool overflowed = word.starts_with("###") && word.size() < line.size() && line[word.size()] != ' ';
  const bool upper_case = word.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
  return !(overflowed || word == "#N/A" || (upper_case && (word.ends_with('!') || word.ends_with('?'))));
}

char decimal_mark(const std::string& name) { return name == "point" ? '.' : name == "comma" ? ',' : '\0'; }

}  // namespace

LogFile::LogFile(LineReader lines, const LogLayout& layout, const LogOptions& options, bool one_of_several,
                 RowOrder order)
    : lines_{std::move(lines)},
      header_{read_header(lines_, layout, options, one_of_several)},
      warn_{options.warn},
      rate_advice_{options.exports ? "; --rate HZ stands in for t" : ""},
      numbers_{decimal_mark(options.decimal)},
      clock_{header_, options, order},
      row_{lines_.number(), {}, std::vector<LogRow::Sample>(header_.groups.size())} {
  for (const LogGroup& group : header_.groups) sizes_.push_back({SizeCheck{group.reading.plausible}, false});
  for (std::size_t i = 0; options.exports && i < header_.cells.size(); ++i) {
    if (names_device(Heading{header_.cells[i]})) devices_.push_back({i, std::vector<std::string>(sizes_.size())});
  }
}

bool LogFile::next() {
  bool has_row = false;
  if (clock_.order() != RowOrder::newest_first) {
    has_row = read_row();
  } else {
    while (read_row()) stack_.push(row_);
    has_row = stack_.pop(row_);
  }
  if (!has_row && warnings_ > max_warnings) {
    say(fmt::format("{}: {} more warnings are not shown", name(), std::exchange(warnings_, 0) - max_warnings));
  }
  return has_row;
}

std::string LogFile::where() const { return fmt::format("{}:{}", name(), row_.line); }

void LogFile::warn(std::string_view text) {
  if (++warnings_ <= max_warnings) say(fmt::format("{}: {}", where(), text));
}

void LogFile::say(const std::string& text) const {
  if (warn_) warn_(text);
}

bool LogFile::read_row() {
  while (!finished_ && read_record()) {
    row_.line = lines_.number();
    if (!is_data() || !check_width()) continue;
    check_devices();
    if (!read_time()) continue;
    for (std::size_t i = 1; i < row_.samples.size(); ++i) read_group(i);
    if (const auto* doubt = numbers_.contradicted()) throw Failure{ambiguity(*doubt, "; the file has both marks")};
    ++rows_;
    return true;
  }
  if (!std::exchange(finished_, true)) finish();
  return false;
}

std::string_view LogFile::cell(const LogColumn& column) const {
  return column.cell() < cells_.size() ? cells_[column.cell()] : "";
}

/// Cuts the next record into `cells_`. A quoted cell may run over several lines.
bool LogFile::read_record() {
  std::optional<std::string_view> line = lines_.next();
  while (line && is_comment(*line)) line = lines_.next();
  if (!line) return false;
  Split split = split_cells(*line, header_.delimiter, cells_);
  if (header_.delimiter == ' ' && header_.single_spaced && cells_.size() < header_.cells.size()) {
    split_at_each_blank(*line, header_.cells.size(), cells_);
  }
  const std::size_t first_line = lines_.number();
  if (split == Split::open_quote) record_ = *line;
  while (split == Split::open_quote && record_.size() <= max_line_bytes && (line = lines_.next())) {
    record_.append("\n").append(*line);
    if (line->find('"') != std::string_view::npos) split = split_cells(record_, header_.delimiter, cells_);
  }
  if (split == Split::done) return true;
  if (split == Split::too_many_cells)
    throw lines_.failure(fmt::format("more than the limit of {} columns", max_columns));
  throw Failure{fmt::format("{}:{}: a quoted cell is not closed where it should end", lines_.name(), first_line)};
}

/// False for an empty row, a row of units, or the header again.
bool LogFile::is_data() {
  const auto [cell, heading] = std::ranges::mismatch(cells_, header_.cells);
  const bool is_header =
      cell == cells_.end() && std::all_of(heading, header_.cells.end(), std::mem_fn(&std::string::empty));
  if (is_header || std::ranges::all_of(cells_, &std::string_view::empty)) return false;
  return width_ != 0 || !read_unit_row(header_, cells_, lines_);
}

/// A row of another width may have its values under the wrong headings. False if it is to be skipped.
bool LogFile::check_width() {
  const std::size_t columns = header_.cells.size();
  if (width_ == 0) width_ = std::max(columns, cells_.size());  // Some writers end every row with a delimiter.
  if (cells_.size() == columns) return true;
  const auto counts = [&] { return fmt::format("the row has {} cells and the header {}", cells_.size(), columns); };
  const auto blank_from = [](const auto& cells, std::size_t first) {
    return std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(first), cells.end(),
                       [](std::string_view text) { return text.empty(); });
  };
  if (cells_.size() > columns) {
    if (cells_.size() <= width_ && blank_from(cells_, columns)) return true;
    throw lines_.failure(counts() + (header_.delimiter == ',' ? "; a decimal comma needs quotes or semicolons" : ""));
  }
  if (blank_from(header_.cells, cells_.size())) return true;
  if (lines_.unterminated() && rows_ > 0) {
    say(fmt::format("{}: {}; the file seems cut off, and this row is skipped", lines_.where(), counts()));
    return false;
  }
  if (header_.delimiter == ' ') {
    throw lines_.failure(counts() + "; spaces do not show which cells are empty, so save the log with commas or tabs");
  }
  if (header_.exported) throw lines_.failure(counts() + "; an export has whole rows, so its cells may have moved");
  for (const LogGroup& group : header_.groups) {
    if (!group.present || !group.reading.required) continue;
    for (const LogColumn& column : group.columns) {
      if (column.cell() >= cells_.size()) throw lines_.failure(fmt::format("{}; {} is missing", counts(), column.name));
    }
  }
  warn(counts() + "; the last ones are taken as empty");
  return true;
}

/// Refuses a sensor whose rows name two devices.
void LogFile::check_devices() {
  for (DeviceColumn& column : devices_) {
    const std::string_view device = column.cell < cells_.size() ? cells_[column.cell] : "";
    for (std::size_t i = 1; i < header_.groups.size() && !device.empty(); ++i) {
      const LogGroup& group = header_.groups[i];
      std::string& first = column.first[i];
      if (!group.present || first == device || cell(group.columns[0]).empty() || means_missing(device)) continue;
      if (!first.empty()) {
        throw lines_.failure(fmt::format("{} comes from two devices: {} is {} here and {} above; keep the rows of one",
                                         group.name, excerpt(header_.cells[column.cell]), excerpt(device),
                                         excerpt(first)));
      }
      first = device;
    }
  }
}

/// False if the row is to be skipped.
bool LogFile::read_time() {
  const LogGroup& group = header_.groups[0];
  const std::string_view text = group.present ? cell(group.columns[0]) : "";
  const std::optional<Timestamp> stamp = text.size() >= 14 ? parse_timestamp(bare(text)) : std::nullopt;
  if (!group.present) {
    row_.time = clock_.tick(lines_);
  } else if (text.empty()) {
    if (has_readings()) throw lines_.failure(fmt::format("the row has readings, but t is empty{}", rate_advice_));
    return false;
  } else if (stamp) {
    row_.time = clock_.read(*stamp, text, lines_);
  } else {
    auto [value, unit] = read_number(0, group.columns[0], text);
    if (const auto fraction = header_.exported ? header_.exported->nanoseconds : std::nullopt;
        fraction && !group.columns[0].mapped) {
      const LogColumn column{.name = "nanosec", .matches = {*fraction}};
      value += read_number(0, column, cell(column)).value / 1e9;
    }
    if (!std::isfinite(unit ? unit->convert(value) : value)) {
      warn(fmt::format("t is {}; the row is skipped", excerpt(text)));
      return false;
    }
    row_.time = clock_.read(value, unit, text, lines_);
  }
  const double step = clock_.advance(row_.time, lines_);
  if (!stamp) report(0, sizes_[0].check.add(step));
  return true;
}

bool LogFile::has_readings() const {
  return std::ranges::any_of(header_.groups, [&](const LogGroup& group) {
    return group.present && std::ranges::any_of(group.columns, [&](const auto& c) { return !cell(c).empty(); });
  });
}

/// The cell's own unit comes before the column's. A missing value is NaN.
LogFile::Number LogFile::read_number(std::size_t group, const LogColumn& column, std::string_view text) {
  const Quantity quantity = header_.groups[group].reading.quantity;
  const double sign = column.negated ? -1 : 1;
  if (const std::optional<double> value = numbers_.read(text, lines_.number())) return {sign * *value, column.unit};
  if (const auto stated = numbers_.read_with_unit(text, quantity, lines_.number())) {
    sizes_[group].unit_in_cells = true;
    return {sign * stated->value, stated->unit};
  }
  if (means_missing(text)) return {not_a_number, {}};

  const auto reads_with = [&](char mark) {
    return NumberReader{mark}.read(text, 0) || NumberReader{mark}.read_with_unit(text, quantity, 0);
  };
  std::string detail = quantity == Quantity::number ? "" : ", alone or with one of " + unit_names(quantity);
  if (quantity == Quantity::time) detail = ", nor an ISO 8601 time such as 2023-11-13T15:48:47Z";
  if (reads_with('.') || reads_with(',')) detail = " unless --decimal point or --decimal comma says how to read it";
  throw lines_.failure(fmt::format("{} is {}, which is not a number{}", column.name, excerpt(text), detail));
}

void LogFile::read_group(std::size_t index) {
  const LogGroup& group = header_.groups[index];
  LogRow::Sample& sample = row_.samples[index];
  sample.valid = false;
  if (!group.present) return;
  const LogColumn* empty = nullptr;
  const LogColumn* not_finite = nullptr;
  double squares = 0;
  bool any = false;
  for (std::size_t i = 0; i < group.columns.size(); ++i) {
    const LogColumn& column = group.columns[i];
    const std::string_view text = cell(column);
    const auto [number, unit] = text.empty() ? Number{not_a_number, {}} : read_number(index, column, text);
    const double value = unit ? unit->convert(number) : number;
    const bool finite = std::isfinite(value);
    sample.values.at(i) = finite ? value : not_a_number;
    squares += value * value;
    any = any || finite;
    if (!finite) (text.empty() ? empty : not_finite) = &column;
  }
  if (not_finite != nullptr) {
    warn(fmt::format("{} is {}; the sample is skipped", not_finite->name, excerpt(cell(*not_finite))));
  } else if (empty == nullptr) {
    sample.valid = true;
    if (group.term == 0) report(index, sizes_[index].check.add(std::sqrt(squares)));
  } else if (any && group.reading.partial) {
    sample.valid = true;
  } else if (any) {
    warn(fmt::format("{} is empty, but not all of {}; the sample is skipped", empty->name, group.name));
  }
}

/// Stops a log whose unit was not stated and is shown to be another. Otherwise warns.
void LogFile::report(std::size_t index, const std::optional<SizeCheck::Finding>& finding) const {
  if (!finding) return;
  const LogGroup& group = header_.groups[index];
  const auto [least, most] = group.reading.plausible;
  const Quantity quantity = group.reading.quantity;
  const std::string_view standard = standard_unit(quantity).name;
  const std::string unit = quantity == Quantity::number ? "" : fmt::format(" {}", standard);
  std::string text =
      fmt::format("{}: the {} of {} is about {:.3g}{}, outside the plausible {:g} to {:g}{}", lines_.where(),
                  quantity == Quantity::time ? "step" : "size", group.name, finding->median, unit, least, most, unit);
  const std::optional<Unit> likely = unit_that_fits(quantity, finding->median, least, most);
  if (likely && group.present && !group.columns[0].unit && !sizes_[index].unit_in_cells) {
    text += fmt::format("; give its unit, as in --unit {0}={1}, or --unit {0}={2} if that is right", group.name,
                        likely->name, standard);
    if (finding->decisive) throw Failure{text};
  } else if (quantity != Quantity::number) {
    text += "; check its unit";
  }
  say(text);
}

std::string LogFile::ambiguity(const NumberReader::Doubt& doubt, std::string_view detail) const {
  return fmt::format(
      "{}:{}: {} is ambiguous, as its mark may group thousands{}; give --decimal point or --decimal comma",
      lines_.name(), doubt.line, excerpt(doubt.cell), detail);
}

void LogFile::finish() {
  if (rows_ == 0) {
    throw lines_.failure(fmt::format("the log has no rows of data below its header{}", width_ > 0 ? rate_advice_ : ""));
  }
  clock_.refuse_days_as_seconds(lines_);
  for (std::size_t i = 0; i < sizes_.size(); ++i) report(i, sizes_[i].check.finish());
  if (const auto* doubt = numbers_.unconfirmed_comma(); doubt != nullptr && header_.delimiter != ';') {
    throw Failure{ambiguity(*doubt, "")};
  }
}

RowOrder LogFile::preview(LineReader lines, const LogLayout& layout, LogOptions options, bool one_of_several) {
  options.warn = nullptr;
  LogFile file{std::move(lines), layout, options, one_of_several, RowOrder::unknown};
  try {
    while (file.rows_ < LogClock::first_rows && file.read_row()) continue;
  } catch (const Failure&) {  // NOLINT(bugprone-empty-catch): the reading itself reports it, after the rows before.
  }
  file.clock_.refuse_days_as_seconds(file.lines_);
  return file.clock_.only_fell() ? RowOrder::newest_first : RowOrder::oldest_first;
}

}  // namespace examples
