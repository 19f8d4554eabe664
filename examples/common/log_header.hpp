#pragma once

// Finds a log's header below any title rows, and in it the cell and unit of each column that the program wants.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/exports.hpp"
#include "common/lines.hpp"
#include "common/log_columns.hpp"

namespace examples {

struct LogHeader {
  char delimiter = ',';
  std::vector<std::string> cells;
  std::vector<LogGroup> groups;  ///< In the layout's order. Time is not present if the rate stands in for it.
  std::optional<Recognised> exported = {};
  std::optional<double> rate = {};  ///< Samples a second, where the file states that and has no time.
  bool single_spaced = false;       ///< No spaces align the columns, so a run of them may stand for empty cells.
};

/// A file from which no sensor can be read. Among several logs, the others may be enough.
struct UnusableLog : Failure {
  explicit UnusableLog(const std::string& cause, bool several_layouts = false)
      : Failure{cause}, ambiguous{several_layouts} {}
  bool ambiguous;
};

/// Reads up to the first row of data. The header is the first line that has every required column or, in one of
/// several logs, the time and any sensor. Columns that are all given by number need none.
LogHeader read_header(LineReader& lines, const LogLayout& layout, const LogOptions& options, bool one_of_several);

/// Takes the units from a row below the header, if its first column that is read shows it to be a row of units.
bool read_unit_row(LogHeader& header, const std::vector<std::string_view>& cells, const LineReader& lines);

}  // namespace examples
