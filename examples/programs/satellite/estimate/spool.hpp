#pragma once

// Temporary files, so that standard input too can be read twice in constant memory.

#include <unistd.h>

#include <cstddef>
#include <cstdio>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "satellite/estimate/rows.hpp"

namespace satellite {

/// It has no name, so nothing is left behind.
class TemporaryFile {
 public:
  TemporaryFile();

  void write(std::span<const char> bytes);
  void rewind() { check(std::fseek(file_.get(), 0, SEEK_SET) == 0, "write"); }
  /// Fills the buffer, or as much of it as is left, and gives the count.
  std::size_t read(std::span<char> buffer);

 private:
  void check(bool done, const char* action) const;

  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
};

/// Write the rows, then rewind and read them as often as needed.
class Spool {
 public:
  void write(Row row);
  void rewind();
  std::optional<Row> read();

 private:
  TemporaryFile file_;
  std::size_t written_ = 0;
  std::size_t unread_ = 0;
};

/// The spool's rows from the first, and then the rest.
RowSource replayed(const std::shared_ptr<Spool>& spool, RowSource rest);

}  // namespace satellite
