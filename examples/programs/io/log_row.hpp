#pragma once

#include <array>
#include <cstddef>
#include <cstdio>
#include <memory>
#include <vector>

#include "io/log_clock.hpp"
#include "io/messages.hpp"

namespace examples {

/// One row of one file, in standard units.
struct LogRow {
  struct Sample {
    std::array<double, 4> values = {};
    bool valid = false;
  };

  std::size_t line = 0;
  Moment time;
  std::vector<Sample> samples;  ///< One for each group. That of the time is not used.
};

/// Gives rows back in reverse. They wait in a temporary file, so that memory stays constant. All pushes come first.
class RowStack {
 public:
  void push(LogRow& row) {
    if (!file_) file_.reset(std::tmpfile());
    const auto write = [&](void* bytes, std::size_t size) { return std::fwrite(bytes, size, 1, file_.get()) == 1; };
    if (!file_ || !each_part(row, write)) throw system_failure("write", "a temporary file to reverse the log");
    if (rows_++ == 0) row_bytes_ = std::ftell(file_.get());
  }

  /// False if none is left. `row` must have as many samples as those pushed.
  bool pop(LogRow& row) {
    if (rows_ == 0) return false;
    const auto read = [&](void* bytes, std::size_t size) { return std::fread(bytes, size, 1, file_.get()) == 1; };
    if (std::fseek(file_.get(), --rows_ * row_bytes_, SEEK_SET) == 0 && each_part(row, read)) return true;
    throw system_failure("read", "a temporary file to reverse the log");
  }

 private:
  static bool each_part(LogRow& row, const auto& transfer) {
    return transfer(&row.line, sizeof row.line) && transfer(&row.time, sizeof row.time) &&
           transfer(row.samples.data(), row.samples.size() * sizeof(LogRow::Sample));
  }

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  long rows_ = 0;
  long row_bytes_ = 0;
};

}  // namespace examples
