#pragma once

// Finds a log's header below any title rows, and in it the cell and unit of each column that the program wants.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/exports.hpp"
#include "io/lines.hpp"
#include "io/log_columns.hpp"

namespace examples {

/// One file, and what the program and the user ask of it.
struct LogSource {
  LineReader lines;
  LogOptions options;
  std::vector<LogGroup> wanted;
  bool one_of_several;

  void say(const std::string& text) const;
  /// Warns about the line last read.
  void warn(const std::string& text) const { say(lines.where() + ": " + text); }
};

struct LogHeader {
  char delimiter;
  std::vector<std::string> cells;
  std::vector<LogGroup> groups;  ///< In the layout's order. Time is not present if the rate stands in for it.
  std::size_t line;
  bool single_spaced;  ///< No spaces align the columns, so a run of them may stand for empty cells.
  std::optional<Recognised> exported = {};
  std::optional<double> rate = {};  ///< Samples a second, where that stands in for an export's time.
  double time_wraps_at = 0;

  [[nodiscard]] const LogColumn& time() const { return groups[0].columns[0]; }

  /// The columns that the file has.
  std::vector<LogColumn*> found();

  /// Cuts a record below the header into cells.
  Split split(std::string_view record, Cells& row) const;
};

/// A file from which no sensor can be read. Among several logs, the others may be enough.
struct UnusableLog : Failure {
  explicit UnusableLog(const std::string& cause, bool explains = false);
  bool explains_missing;  ///< If a sensor is missing, this is the error to report.
};

/// One of several logs, with a column that is wanted but no time.
struct UntimedLog : Failure {
  UntimedLog(const std::string& cause, std::string name, std::vector<std::string> cells);
  std::string file;
  std::vector<std::string> headings;
};

/// Reads up to the first row of data. The header is the first line that has every required column or, in one of
/// several logs, the time and any sensor. Columns that are all given by number need none.
LogHeader read_header(LogSource& source);

/// The start of an error about these absent columns: "the Movella DOT export has no gyro: ". Empty unless they are a
/// sensor's and the header is an export's.
std::string lacking_sensors(const LogHeader& header, const std::vector<std::string>& absent);

/// What to do about these missing columns.
std::string column_advice(const LogHeader& header, const std::vector<std::string>& missing);

}  // namespace examples
