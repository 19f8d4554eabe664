#pragma once

// Nameless temporary files, so that standard input too can be read twice in constant memory.

#include <cstdio>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "satellite/estimate/rows.hpp"

namespace satellite {

class TemporaryFile {
 public:
  TemporaryFile();

  void write(std::string_view bytes);
  void rewind();
  /// Fills the buffer, or as much of it as is left, and gives the count.
  std::size_t read(std::span<char> buffer);

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  std::string name_;
  std::unique_ptr<std::FILE, Close> file_;
};

/// Write the rows, then rewind and read them as often as needed.
class Spool {
 public:
  void write(const Row& row);
  void rewind() { file_.rewind(); }
  std::optional<Row> read();

 private:
  TemporaryFile file_;
  std::string bytes_;
};

}  // namespace satellite
