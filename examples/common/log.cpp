#include "common/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "common/cells.hpp"
#include "common/log_header.hpp"
#include "common/size_check.hpp"
#include "common/timestamp.hpp"

namespace examples {
namespace {

constexpr std::size_t max_warnings = 10;
constexpr double latest_unix_time = 1e11;  // The year 5138; in milliseconds, 1973.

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

/// Turns the lines below the header into samples.
class LogReader::Rows {
 public:
  Rows(LineReader source, const LogLayout& layout, const LogOptions& options)
      : lines{std::move(source)},
        header{read_header(lines, layout, options)},
        warn_{options.warn},
        numbers_{decimal_mark(options.decimal)} {
    for (const LogGroup& group : header.groups) samples.push_back({{}, false, SizeCheck{group.reading.plausible}});
  }

  bool next() {
    while (read_record()) {
      if (!is_data() || !check_width() || !read_time()) continue;
      for (std::size_t i = 1; i < samples.size(); ++i) read_group(header.groups[i], samples[i]);
      if (const auto* doubt = numbers_.contradicted()) throw Failure{ambiguity(*doubt, "; the file has both marks")};
      ++rows_;
      return true;
    }
    if (!std::exchange(finished_, true)) finish();
    return false;
  }

  void warn(std::string_view text) {
    if (++warnings_ <= max_warnings) say(fmt::format("{}: {}", lines.where(), text));
  }

  struct Sample {
    std::array<double, 4> values;
    bool valid;
    SizeCheck sizes;
  };

  LineReader lines;
  LogHeader header;
  std::vector<Sample> samples;  // One for each group, time first.

 private:
  void say(const std::string& text) const {
    if (warn_) warn_(text);
  }

  [[nodiscard]] std::string_view cell(const LogColumn& column) const {
    return column.cell < cells_.size() ? cells_[column.cell] : "";
  }

  /// Cuts the next record into `cells_`. A quoted cell may run over several lines.
  bool read_record() {
    std::optional<std::string_view> line = lines.next();
    while (line && is_comment(*line)) line = lines.next();
    if (!line) return false;
    Split split = split_cells(*line, header.delimiter, cells_);
    const std::size_t first_line = lines.number();
    if (split == Split::open_quote) record_ = *line;
    while (split == Split::open_quote && record_.size() <= max_line_bytes && (line = lines.next())) {
      record_.append("\n").append(*line);
      if (line->find('"') != std::string_view::npos) split = split_cells(record_, header.delimiter, cells_);
    }
    if (split == Split::done) return true;
    if (split == Split::too_many_cells)
      throw lines.failure(fmt::format("more than the limit of {} columns", max_columns));
    throw Failure{fmt::format("{}:{}: a quoted cell is not closed where it should end", lines.name(), first_line)};
  }

  /// False for an empty row, a row of units, or the header again.
  bool is_data() {
    const LogColumn& time = header.groups[0].columns[0];
    if (std::ranges::all_of(cells_, &std::string_view::empty)) return false;
    if (cell(time) == header.cells[time.cell] && std::ranges::equal(cells_, header.cells)) return false;
    return width_ != 0 || !read_unit_row(header, cells_, lines);
  }

  /// A row of another width may have its values under the wrong headings. False if it is to be skipped.
  bool check_width() {
    const std::size_t columns = header.cells.size();
    if (width_ == 0) width_ = std::max(columns, cells_.size());  // Some writers end every row with a delimiter.
    if (cells_.size() == columns) return true;
    const auto counts = [&] { return fmt::format("the row has {} cells and the header {}", cells_.size(), columns); };
    const auto blank_from = [](const auto& cells, std::size_t first) {
      return std::all_of(cells.begin() + static_cast<std::ptrdiff_t>(first), cells.end(),
                         [](std::string_view text) { return text.empty(); });
    };
    if (cells_.size() > columns) {
      if (cells_.size() <= width_ && blank_from(cells_, columns)) return true;
      throw lines.failure(counts() + (header.delimiter == ',' ? "; a decimal comma needs quotes or semicolons" : ""));
    }
    if (blank_from(header.cells, cells_.size())) return true;
    if (lines.unterminated() && rows_ > 0) {
      say(fmt::format("{}: {}; the file seems cut off, and this row is skipped", lines.where(), counts()));
      return false;
    }
    for (const LogGroup& group : header.groups) {
      if (!group.present || (!group.reading.required && header.delimiter != ' ')) continue;
      for (const LogColumn& column : group.columns) {
        if (column.cell >= cells_.size()) throw lines.failure(fmt::format("{}; {} is missing", counts(), column.name));
      }
    }
    warn(counts() + "; the last ones are taken as empty");
    return true;
  }

  /// False if the row is to be skipped.
  bool read_time() {
    const LogGroup& group = header.groups[0];
    const LogColumn& column = group.columns[0];
    const std::string_view text = cell(column);
    if (text.empty()) {
      if (has_readings()) throw lines.failure("the row has readings, but t is empty");
      return false;
    }
    double t = 0;
    const std::optional<Timestamp> stamp = text.size() >= 14 ? parse_timestamp(bare(text)) : std::nullopt;
    if (stamp) {
      t = stamp->unix_seconds;
      if (!stamp->has_zone && !std::exchange(zone_noted_, true)) {
        say(fmt::format("{}: {} names no time zone, and is taken as UTC", lines.where(), excerpt(text)));
      }
    } else {
      t = read_number(column, text, ", nor an ISO 8601 time such as 2023-11-13T15:48:47Z");
      if (!std::isfinite(t)) {
        warn(fmt::format("t is {}; the row is skipped", excerpt(text)));
        return false;
      }
      if (!column.unit && std::abs(t) > latest_unix_time) {
        const Unit unit = unit_that_fits(Quantity::time, t, 0, latest_unix_time).value_or(Unit{"UNIT"});
        throw lines.failure(
            fmt::format("t is {}, too large for seconds; give its unit, as in --unit t={}", excerpt(text), unit.name));
      }
    }
    Sample& time = samples[0];
    if (time.valid && t < time.values[0]) {
      throw lines.failure(fmt::format("time runs backwards, from {} s to {} s", time.values[0], t));
    }
    if (time.valid && !stamp) report(group, time.sizes.add(t - time.values[0]));
    time.values[0] = t;
    time.valid = true;
    return true;
  }

  [[nodiscard]] bool has_readings() const {
    return std::ranges::any_of(header.groups, [&](const LogGroup& group) {
      return group.present && std::ranges::any_of(group.columns, [&](const auto& c) { return !cell(c).empty(); });
    });
  }

  double read_number(const LogColumn& column, std::string_view text, std::string_view alternative = "") {
    if (const std::optional<double> value = numbers_.read(text, lines.number())) {
      return column.unit ? column.unit->convert(*value) : *value;
    }
    const bool grouped = NumberReader{'.'}.read(text, 0) || NumberReader{','}.read(text, 0);
    throw lines.failure(
        fmt::format("{} is {}, which is not a number{}", column.name, excerpt(text),
                    grouped ? " unless --decimal point or --decimal comma says how to read it" : alternative));
  }

  void read_group(const LogGroup& group, Sample& sample) {
    sample.valid = false;
    if (!group.present) return;
    const LogColumn* empty = nullptr;
    const LogColumn* not_finite = nullptr;
    double squares = 0;
    bool any = false;
    for (std::size_t i = 0; i < group.columns.size(); ++i) {
      const LogColumn& column = group.columns[i];
      const std::string_view text = cell(column);
      const double value = text.empty() ? std::numeric_limits<double>::quiet_NaN() : read_number(column, text);
      const bool finite = std::isfinite(value);
      sample.values.at(i) = finite ? value : std::numeric_limits<double>::quiet_NaN();
      squares += value * value;
      any = any || finite;
      if (!finite) (text.empty() ? empty : not_finite) = &column;
    }
    if (not_finite != nullptr) {
      warn(fmt::format("{} is {}; the sample is skipped", not_finite->name, excerpt(cell(*not_finite))));
    } else if (empty == nullptr) {
      sample.valid = true;
      report(group, sample.sizes.add(std::sqrt(squares)));
    } else if (any && group.reading.partial) {
      sample.valid = true;
    } else if (any) {
      warn(fmt::format("{} is empty, but not all of {}; the sample is skipped", empty->name, group.name));
    }
  }

  /// Stops a log whose unit was not stated and is shown to be another. Otherwise warns.
  void report(const LogGroup& group, const std::optional<SizeCheck::Finding>& finding) const {
    if (!finding) return;
    const auto [least, most] = group.reading.plausible;
    const Quantity quantity = group.reading.quantity;
    const std::string_view standard = standard_unit(quantity).name;
    const std::string unit = quantity == Quantity::number ? "" : fmt::format(" {}", standard);
    std::string text =
        fmt::format("{}: the {} of {} is about {:.3g}{}, outside the plausible {:g} to {:g}{}", lines.where(),
                    quantity == Quantity::time ? "step" : "size", group.name, finding->median, unit, least, most, unit);
    const std::optional<Unit> likely = unit_that_fits(quantity, finding->median, least, most);
    if (likely && !group.columns[0].unit) {
      text += fmt::format("; give its unit, as in --unit {0}={1}, or --unit {0}={2} if that is right", group.name,
                          likely->name, standard);
      if (finding->decisive) throw Failure{text};
    } else if (quantity != Quantity::number) {
      text += "; check its unit";
    }
    say(text);
  }

  [[nodiscard]] std::string ambiguity(const NumberReader::Doubt& doubt, std::string_view detail) const {
    return fmt::format(
        "{}:{}: {} is ambiguous, as its mark may group thousands{}; give --decimal point or --decimal comma",
        lines.name(), doubt.line, excerpt(doubt.cell), detail);
  }

  void finish() {
    if (rows_ == 0) throw lines.failure("the log has no rows of data below its header");
    for (std::size_t i = 0; i < samples.size(); ++i) report(header.groups[i], samples[i].sizes.finish());
    if (const auto* doubt = numbers_.unconfirmed_comma(); doubt != nullptr && header.delimiter != ';') {
      throw Failure{ambiguity(*doubt, "")};
    }
    if (warnings_ > max_warnings) {
      say(fmt::format("{}: {} more warnings are not shown", lines.name(), warnings_ - max_warnings));
    }
  }

  std::function<void(std::string_view)> warn_;
  NumberReader numbers_;
  std::vector<std::string_view> cells_;
  std::string record_;     // A record of several lines.
  std::size_t width_ = 0;  // The most cells that a row may have; 0 before the first row.
  std::size_t rows_ = 0;
  std::size_t warnings_ = 0;
  bool zone_noted_ = false;
  bool finished_ = false;
};

LogReader::LogReader(const std::string& path, const LogLayout& layout, const LogOptions& options)
    : LogReader{LineReader{path}, layout, options} {}
LogReader::LogReader(LineReader lines, const LogLayout& layout, const LogOptions& options)
    : rows_{std::make_unique<Rows>(std::move(lines), layout, options)} {}
LogReader::LogReader(LogReader&&) noexcept = default;
LogReader& LogReader::operator=(LogReader&&) noexcept = default;
LogReader::~LogReader() = default;

bool LogReader::next() { return rows_->next(); }
const std::string& LogReader::name() const { return rows_->lines.name(); }
std::string LogReader::where() const { return rows_->lines.where(); }
void LogReader::warn(std::string_view text) { rows_->warn(text); }
bool LogReader::has_group(std::size_t group) const { return rows_->header.groups.at(group).present; }

const double* LogReader::values(std::size_t group) const {
  const Rows::Sample& sample = rows_->samples.at(group);
  return sample.valid ? sample.values.data() : nullptr;
}

}  // namespace examples
