#pragma once

// One file of a log: turns the lines below its header into rows, oldest first.

#include <cstddef>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/log_clock.hpp"
#include "io/log_row.hpp"
#include "io/numbers.hpp"
#include "io/size_check.hpp"
#include "io/temporary_file.hpp"

namespace examples {

/// It stays where it was made, since its clock refers to its source and header.
class LogFile {
 public:
  /// Reads up to the first row.
  LogFile(LogSource source, RowOrder order);

  /// The order of a file's rows, judged by the first of them. Refuses days that would be read as seconds.
  static RowOrder preview(LogSource source);

  /// Moves to the next row; false at the end.
  bool next();

  [[nodiscard]] const LogRow& row() const { return row_; }
  [[nodiscard]] const LogHeader& header() const { return header_; }
  [[nodiscard]] const LineReader& lines() const { return lines_; }
  [[nodiscard]] const std::string& name() const { return lines_.name(); }
  [[nodiscard]] std::string where() const;
  /// Warns about this row. After the first few warnings, the rest are only counted.
  void warn(std::string_view text);

 private:
  static constexpr std::size_t max_warnings = 10;
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  /// What the rows have shown of one group.
  struct GroupHistory {
    SizeCheck sizes;
    bool unit_in_cells = false;
    std::map<std::size_t, std::string> devices = {};  // What each of `device_cells_` said of its first sample.
  };

  bool read_row();

  /// Gives the rows from the last to the first. They wait in a temporary file, so that memory stays constant.
  bool read_reversed_row();

  /// Cuts the next record into `cells_`. A quoted cell may run over several lines.
  bool read_record();

  /// False for an empty row, a row of units, or the header again.
  bool is_data();

  /// A row of another width may have its values under the wrong headings. False if it is to be skipped.
  bool check_width();

  /// Refuses a sensor whose rows name two devices.
  void check_devices();

  /// False if the row is to be skipped.
  bool read_time();

  /// The cell's own unit comes before the column's. A missing value is NaN.
  Number read_number(std::size_t group, const LogColumn& column);

  void read_group(std::size_t index);

  /// Stops a log whose unit was not stated and is shown to be another. Otherwise warns.
  void report(std::size_t index, const std::optional<SizeCheck::Finding>& finding) const;

  [[nodiscard]] Failure ambiguity(const NumberReader::AmbiguousCell& ambiguous, std::string_view detail) const;

  void finish();

  LogSource source_;
  LineReader& lines_ = source_.lines;
  LogHeader header_ = read_header(source_);
  Cells headings_{header_.cells.begin(), header_.cells.end()};
  LogClock clock_;
  std::string rate_advice_ = source_.options.exports ? "; --rate HZ stands in for t" : "";
  NumberReader numbers_{source_.options.decimal == "point" ? '.' : source_.options.decimal == "comma" ? ',' : '\0'};
  LogRow row_{lines_.number(), {}, std::vector<LogRow::Sample>(header_.groups.size())};
  std::optional<TemporaryFile> reversed_;  // Where the rows of a file with its newest first wait.
  std::vector<GroupHistory> histories_;
  std::vector<std::size_t> device_cells_;
  Cells cells_;
  std::string record_;     // A record of several lines.
  std::size_t width_ = 0;  // The most cells that a row may have; 0 before the first row.
  std::size_t rows_ = 0;
  std::size_t waiting_rows_ = 0;
  std::size_t warnings_ = 0;
  bool finished_ = false;
};

}  // namespace examples
