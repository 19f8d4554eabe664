#pragma once

// Output that a failed run never damages. Open it before the work starts, so that a bad path fails at once.
//
//   CsvWriter csv{path, {"t", "heading", "x", "y"}};
//   csv.row(t, heading, x, y);
//   csv.commit();  // Without this, an existing file stays as it was.

#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace examples {

/// A file that appears whole or not at all: it is written beside its destination, and `commit` renames it.
/// Standard output, devices and pipes are written directly. A symbolic link is followed.
class OutputFile {
 public:
  /// An empty path or "-" is standard output.
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// Writes what is buffered and puts the file in place. Call it once, last.
  void commit();

 private:
  void flush();

  std::string name_;
  std::string destination_;
  std::string temporary_;  // Empty when writing directly, and after `commit`.
  std::string buffer_;
  int descriptor_ = -1;
};

/// Whether writing `output` would replace or add to the regular file `other`. "-" is standard output for the first,
/// and standard input for the second.
bool would_overwrite(const std::string& output, const std::string& other);

/// Comma-separated rows, with numbers in the shortest form that reads back exactly.
class CsvWriter {
 public:
  CsvWriter(const std::string& path, const std::vector<std::string>& columns);

  /// Adds one cell to the row.
  void add(double value);
  template <std::integral Integer>
  void add(Integer value) {
    add_verbatim(std::to_string(value));
  }
  /// Text is quoted where needed, and gets a leading apostrophe where a spreadsheet would take it for a formula.
  void add(std::string_view text);
  /// Adds a cell for each element of an Eigen vector, array or span.
  template <class Values>
    requires std::floating_point<typename Values::value_type> && requires(Values values) { values.size(); }
  void add(const Values& values) {
    for (decltype(values.size()) i = 0; i < values.size(); ++i) add(static_cast<double>(values[i]));
  }
  /// Adds empty cells in place of an absent number or fixed-size Eigen vector.
  template <std::copyable Value>
  void add(const std::optional<Value>& value) {
    if (value) {
      add(*value);
    } else if constexpr (requires { Value::SizeAtCompileTime; }) {
      add_empty(Value::SizeAtCompileTime);
    } else {
      add_empty(1);
    }
  }
  void add_empty(std::size_t count);
  /// Ends a row, which must have one cell for each column.
  void end_row();

  /// Adds the values and ends the row.
  void row(const auto&... values) {
    (add(values), ...);
    end_row();
  }

  void commit() { file_.commit(); }

 private:
  void add_verbatim(std::string_view cell);

  OutputFile file_;
  std::size_t columns_;
  std::size_t cells_ = 0;
  std::string row_;
};

}  // namespace examples
