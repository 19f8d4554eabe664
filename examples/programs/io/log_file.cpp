#include "io/log_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "io/log_titles.hpp"

namespace examples {
namespace {

/// A spreadsheet's "#N/A" or "#####" in the first column is a damaged row, not a comment.
bool is_comment(std::string_view line) {
  if (!line.starts_with('#')) return false;
  const std::string_view word = line.substr(0, line.find_first_of(",;\t| "));
  const bool overflowed = word.starts_with("###") && word.size() < line.size() && line[word.size()] != ' ';
  const bool upper_case = word.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
  return !(overflowed || word == "#N/A" || (upper_case && (word.ends_with('!') || word.ends_with('?'))));
}

/// Whether a column of this name says which device a row is from.
bool names_device(const Heading& heading) {
  constexpr std::array keys{"device",     "devicename", "deviceid",   "devicetag", "deviceaddress",
                            "macaddress", "sensor",     "sensorname", "sensorid",  "imuid"};
  return std::ranges::count(keys, heading.key) > 0 || heading.key.ends_with("fieldheaderframeid");
}

}  // namespace

LogFile::LogFile(LogSource source, RowOrder order) : source_{std::move(source)}, clock_{source_, header_, order} {
  for (const LogGroup& group : header_.groups) histories_.push_back({SizeCheck{group.reading.plausible}});
  for (std::size_t i = 0; source_.options.exports && i < header_.cells.size(); ++i) {
    if (names_device(Heading{header_.cells[i]})) device_cells_.push_back(i);
  }
}

RowOrder LogFile::preview(LogSource source) {
  source.options.warn = nullptr;
  LogFile file{std::move(source), RowOrder::unknown};
  try {
    while (file.rows_ < LogClock::first_rows && file.read_row()) continue;
  } catch (const Failure&) {  // NOLINT(bugprone-empty-catch): the reading itself reports it, after the rows before.
  }
  file.clock_.refuse_days_as_seconds();
  return file.clock_.only_fell() ? RowOrder::newest_first : RowOrder::oldest_first;
}

bool LogFile::next() {
  if (clock_.order() == RowOrder::newest_first ? read_reversed_row() : read_row()) return true;
  if (warnings_ > max_warnings) {
    source_.say(fmt::format("{}: {} more warnings are not shown", name(), std::exchange(warnings_, 0) - max_warnings));
  }
  return false;
}

std::string LogFile::where() const { return fmt::format("{}:{}", name(), row_.line); }

void LogFile::warn(std::string_view text) {
  if (++warnings_ <= max_warnings) source_.say(fmt::format("{}: {}", where(), text));
}

bool LogFile::read_row() {
  while (!finished_ && read_record()) {
    row_.line = lines_.number();
    if (!is_data() || !check_width()) continue;
    check_devices();
    if (!read_time()) continue;
    for (std::size_t i = 1; i < row_.samples.size(); ++i) read_group(i);
    if (const auto* ambiguous = numbers_.contradicted()) throw ambiguity(*ambiguous, "; the file has both marks");
    ++rows_;
    return true;
  }
  if (!std::exchange(finished_, true)) finish();
  return false;
}

bool LogFile::read_reversed_row() {
  const std::span samples{reinterpret_cast<char*>(row_.samples.data()), row_.samples.size() * sizeof(LogRow::Sample)};
  const std::array<std::span<char>, 3> parts{bytes_of(row_.line), bytes_of(row_.time), samples};
  if (!reversed_) reversed_.emplace();
  for (; read_row(); ++waiting_rows_) {
    for (const std::span<char> part : parts) reversed_->write(part);
  }
  if (waiting_rows_ == 0) return false;
  --waiting_rows_;
  reversed_->seek(waiting_rows_ * (sizeof row_.line + sizeof row_.time + samples.size()));
  for (const std::span<char> part : parts) reversed_->read(part);
  return true;
}

bool LogFile::read_record() {
  std::optional<std::string_view> line = lines_.next();
  for (; line && (is_comment(*line) || is_ros2_notice(*line)); line = lines_.next()) {
    row_.line = lines_.number();
    if (line->starts_with("A message")) warn("ros2 topic echo lost messages here; its notice is skipped");
  }
  if (!line) return false;
  Split split = header_.split(*line, cells_);
  const std::size_t first_line = lines_.number();
  if (split == Split::open_quote) record_ = *line;
  while (split == Split::open_quote && record_.size() <= max_line_bytes && (line = lines_.next())) {
    record_.append("\n").append(*line);
    if (line->find('"') != std::string_view::npos) split = header_.split(record_, cells_);
  }
  if (split == Split::done) return true;
  if (split == Split::too_many_cells)
    throw lines_.failure(fmt::format("more than the limit of {} columns", max_columns));
  throw Failure{fmt::format("{}:{}: a quoted cell is not closed where it should end", name(), first_line)};
}

bool LogFile::is_data() {
  const bool is_header = std::ranges::mismatch(cells_, headings_).in1 == cells_.end();
  if ((is_header && is_blank_from(headings_, cells_.size())) || is_blank_from(cells_, 0)) return false;
  return width_ != 0 || !read_unit_row(header_, cells_, lines_);
}

bool LogFile::check_width() {
  const std::size_t columns = headings_.size();
  const std::size_t cells = cells_.size();
  if (width_ == 0) width_ = std::max(columns, cells);  // Some writers end every row with a delimiter.
  if (cells <= width_ && is_blank_from(cells_, columns) && is_blank_from(headings_, cells)) return true;
  const std::string counts = fmt::format("the row has {} cells and the header {}", cells, columns);
  if (cells > columns) {
    throw lines_.failure(counts + (header_.delimiter == ',' ? "; a decimal comma needs quotes or semicolons" : ""));
  }
  if (lines_.unterminated() && rows_ > 0) {
    source_.warn(counts + "; the file seems cut off, and this row is skipped");
    return false;
  }
  if (header_.delimiter == ' ') {
    throw lines_.failure(counts + "; spaces do not show which cells are empty, so save the log with commas or tabs");
  }
  if (header_.exported) throw lines_.failure(counts + "; an export has whole rows, so its cells may have moved");
  for (const LogGroup& group : header_.groups) {
    if (!group.present() || !group.reading.required) continue;
    for (const LogColumn& column : group.columns) {
      if (column.cell() >= cells) throw lines_.failure(fmt::format("{}; {} is missing", counts, column.name));
    }
  }
  warn(counts + "; the last ones are taken as empty");
  return true;
}

void LogFile::check_devices() {
  for (const std::size_t cell : device_cells_) {
    const std::string_view device = cell_at(cells_, cell);
    if (device.empty() || means_missing(device)) continue;
    for (std::size_t i = 1; i < header_.groups.size(); ++i) {
      const LogColumn& column = header_.groups[i].columns[0];
      if (column.in(cells_).empty()) continue;
      const std::string& first = histories_[i].devices.try_emplace(cell, device).first->second;
      if (first == device) continue;
      throw lines_.failure(fmt::format("{} comes from two devices: {} is {} here and {} above; keep the rows of one",
                                       column.group, excerpt(headings_[cell]), excerpt(device), excerpt(first)));
    }
  }
}

bool LogFile::read_time() {
  const LogColumn& column = header_.time();
  const std::string_view text = column.in(cells_);
  constexpr std::size_t shortest_date = 14;  // Characters, as in 2023317T154847.
  const std::optional<Timestamp> stamp = text.size() >= shortest_date ? parse_timestamp(bare(text)) : std::nullopt;
  if (!column.found()) {
    row_.time = clock_.tick();
  } else if (text.empty()) {
    const auto is_empty = [&](const LogColumn* other) { return other->in(cells_).empty(); };
    if (std::ranges::all_of(header_.found(), is_empty)) return false;
    throw lines_.failure("the row has readings, but t is empty" + rate_advice_);
  } else if (stamp) {
    row_.time = clock_.read(*stamp, text);
  } else {
    Number number = read_number(0, column);
    if (header_.exported && header_.exported->nanoseconds && !column.mapped) {
      LogColumn fraction{"nanosec", column.group, column.quantity};
      fraction.matches.assign(1, *header_.exported->nanoseconds);
      number.value += read_number(0, fraction).value / 1e9;
    }
    if (!std::isfinite(number.converted())) {
      warn(fmt::format("t is {}; the row is skipped", excerpt(text)));
      return false;
    }
    row_.time = clock_.read(number, text);
  }
  const double step = clock_.advance(row_.time);
  if (!stamp) report(0, histories_[0].sizes.add(step));
  return true;
}

Number LogFile::read_number(std::size_t group, const LogColumn& column) {
  const std::string_view text = column.in(cells_);
  const Quantity quantity = column.quantity;
  if (const std::optional<Number> number = numbers_.read(text, quantity, lines_.number())) {
    if (number->unit) histories_[group].unit_in_cells = true;
    return {column.negated ? -number->value : number->value, number->unit ? number->unit : column.unit};
  }
  if (means_missing(text) || header_.groups[group].reading.skips_text) return {missing};

  const auto reads_with = [&](char mark) { return NumberReader{mark}.read(text, quantity, 0); };
  std::string detail = quantity == Quantity::number ? "" : ", alone or with one of " + unit_names(quantity);
  if (quantity == Quantity::time) detail = ", nor an ISO 8601 time such as 2023-11-13T15:48:47Z";
  if (reads_with('.') || reads_with(',')) detail = " unless --decimal point or --decimal comma says how to read it";
  throw lines_.failure(fmt::format("{} is {}, which is not a number{}", column.name, excerpt(text), detail));
}

void LogFile::read_group(std::size_t index) {
  const LogGroup& group = header_.groups[index];
  LogRow::Sample& sample = row_.samples[index];
  const LogColumn* empty = nullptr;
  const LogColumn* not_finite = nullptr;
  double squares = 0;
  bool any = false;
  for (std::size_t i = 0; const LogColumn& column : group.columns) {
    const bool is_empty = column.in(cells_).empty();
    const double value = is_empty ? missing : read_number(index, column).converted();
    const bool finite = std::isfinite(value);
    sample.values.at(i++) = finite ? value : missing;
    squares += value * value;
    any = any || finite;
    if (!finite) (is_empty ? empty : not_finite) = &column;
  }
  sample.valid = any && not_finite == nullptr && (empty == nullptr || group.reading.partial);
  if (not_finite != nullptr) {
    if (group.reading.nan_is_usual) return;
    warn(fmt::format("{} is {}; the sample is skipped", not_finite->name, excerpt(not_finite->in(cells_))));
  } else if (any && !sample.valid) {
    warn(fmt::format("{} is empty, but not all of {}; the sample is skipped", empty->name, group.name));
  } else if (empty == nullptr && group.term == 0) {
    report(index, histories_[index].sizes.add(std::sqrt(squares)));
  }
}

void LogFile::report(std::size_t index, const std::optional<SizeCheck::Finding>& finding) const {
  if (!finding) return;
  const LogGroup& group = header_.groups[index];
  const auto [least, most] = group.reading.plausible;
  const Quantity quantity = group.reading.quantity;
  const std::string_view standard = standard_unit(quantity).name;
  const std::string unit = quantity == Quantity::number ? "" : fmt::format(" {}", standard);
  std::string text = fmt::format("the {} of {} is about {:.3g}{}, outside the plausible {:g} to {:g}{}",
                                 index == 0 ? "step" : "size", group.name, finding->median, unit, least, most, unit);
  const std::optional<Unit> likely = unit_that_fits(quantity, finding->median, least, most);
  if (likely && group.present() && !group.columns[0].unit && !histories_[index].unit_in_cells) {
    text += fmt::format("; give its unit, as in --unit {0}={1}, or --unit {0}={2} if that is right", group.name,
                        likely->name, standard);
    if (finding->decisive) throw lines_.failure(text);
  } else if (quantity != Quantity::number) {
    text += "; check its unit";
  }
  source_.warn(text);
}

Failure LogFile::ambiguity(const NumberReader::AmbiguousCell& ambiguous, std::string_view detail) const {
  return Failure{
      fmt::format("{}:{}: {} is ambiguous, as its mark may group thousands{}; give --decimal point or --decimal comma",
                  name(), ambiguous.line, excerpt(ambiguous.cell), detail)};
}

void LogFile::finish() {
  if (rows_ == 0) {
    throw UnusableLog{lines_.where() + ": the log has no rows of data below its header" +
                      (width_ > 0 ? rate_advice_ : "")};
  }
  clock_.refuse_days_as_seconds();
  for (std::size_t i = 0; i < histories_.size(); ++i) report(i, histories_[i].sizes.finish());
  if (const auto* ambiguous = numbers_.unconfirmed_comma(); ambiguous && header_.delimiter != ';')
    throw ambiguity(*ambiguous, "");
}

}  // namespace examples
