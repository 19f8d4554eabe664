#pragma once

// Finds a log's header below any title rows, and in it the cell and unit of each column that the program wants.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/lines.hpp"
#include "common/log_layout.hpp"

namespace examples {

struct LogColumn {
  std::string name;     ///< The program's name for it.
  std::string heading;  ///< The file's name for it.
  std::size_t cell = 0;
  bool mapped = false;       ///< The user named the heading.
  std::optional<Unit> unit;  ///< If the user or the file stated one.
  bool unit_from_user = false;
};

struct LogGroup {
  std::string name;
  Reading reading;
  std::vector<LogColumn> columns;
  bool present = false;
};

struct LogHeader {
  char delimiter = ',';
  std::vector<std::string> cells;
  std::vector<LogGroup> groups;  ///< In the layout's order.
};

/// Reads up to and including the header: the first line that has every required column.
LogHeader read_header(LineReader& lines, const LogLayout& layout, const LogOptions& options);

/// Takes the units from a row below the header, if its time cell shows it to be a row of units.
bool read_unit_row(LogHeader& header, const std::vector<std::string_view>& cells, const LineReader& lines);

}  // namespace examples
