#pragma once

// One file of a log: turns the lines below its header into rows, oldest first.

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/cells.hpp"
#include "common/log_clock.hpp"
#include "common/log_header.hpp"
#include "common/log_row.hpp"
#include "common/size_check.hpp"

namespace examples {

class LogFile {
 public:
  /// Reads up to the first row.
  LogFile(LineReader lines, const LogLayout& layout, const LogOptions& options, bool one_of_several, RowOrder order);

  /// The order of a file's rows, judged by the first of them. Refuses days that would be read as seconds.
  static RowOrder preview(LineReader lines, const LogLayout& layout, LogOptions options, bool one_of_several);

  /// Moves to the next row; false at the end.
  bool next();
  [[nodiscard]] const LogRow& row() const { return row_; }
  [[nodiscard]] const LogHeader& header() const { return header_; }
  [[nodiscard]] const std::string& name() const { return lines_.name(); }
  [[nodiscard]] std::string where() const;
  /// Warns about this row. After the first few warnings, the rest are only counted.
  void warn(std::string_view text);

 private:
  struct Number {
    double value;
    std::optional<Unit> unit;
  };
  struct Sizes {
    SizeCheck check;
    bool unit_in_cells;
  };
  struct DeviceColumn {
    std::size_t cell;
    std::vector<std::string> first;  // For each group, the device of its first sample.
  };

  bool read_row();
  bool read_record();
  bool is_data();
  bool check_width();
  void check_devices();
  bool read_time();
  void read_group(std::size_t index);
  Number read_number(std::size_t group, const LogColumn& column, std::string_view text);
  void finish();
  [[nodiscard]] std::string_view cell(const LogColumn& column) const;
  [[nodiscard]] bool has_readings() const;
  [[nodiscard]] std::string ambiguity(const NumberReader::Doubt& doubt, std::string_view detail) const;
  void report(std::size_t index, const std::optional<SizeCheck::Finding>& finding) const;
  void say(const std::string& text) const;

  LineReader lines_;
  LogHeader header_;
  std::function<void(std::string_view)> warn_;
  std::string_view rate_advice_;
  NumberReader numbers_;
  LogClock clock_;
  LogRow row_;
  RowStack stack_;
  std::vector<Sizes> sizes_;  // One for each group.
  std::vector<DeviceColumn> devices_;
  std::vector<std::string_view> cells_;
  std::string record_;     // A record of several lines.
  std::size_t width_ = 0;  // The most cells that a row may have; 0 before the first row.
  std::size_t rows_ = 0;
  std::size_t warnings_ = 0;
  bool finished_ = false;
};

}  // namespace examples
