#pragma once

// Text files line by line, in constant memory, whatever their line ends (LF, CRLF, CR) and encoding (UTF-8, UTF-16,
// UTF-32; bytes of other code pages pass through).
//
//   LineReader lines{path};
//   while (const auto line = lines.next()) parse(*line);

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "io/messages.hpp"

namespace examples {

inline constexpr std::size_t max_line_bytes = 65536;

/// A receiver's binary log, given to a reader that takes only text.
struct BinaryReceiverLog : Failure {
  using Failure::Failure;
};

class LineReader {
 public:
  /// Fills the start of a buffer and returns the count of bytes, or zero at the end.
  using Source = std::function<std::size_t(std::span<char>)>;

  /// Opens a file. "-" is standard input.
  explicit LineReader(const std::string& path);
  LineReader(std::string name, Source source);
  /// Reads from memory.
  static LineReader from_text(std::string name, std::string bytes);

  /// Lets binary messages stand among the lines: a zero byte then ends a line, and so does the limit of length.
  void allow_binary() { binary_allowed_ = true; }

  /// The next line without its ending, valid until the next call. Nothing at the end of the file.
  std::optional<std::string_view> next();
  /// Makes `next` give the line just read once more.
  void put_back() { again_ = true; }
  /// In place of `next`, for a file whose lines may be of any length. A larger file is a failure.
  std::string whole_text(std::size_t most_mebibytes);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The number of the line last read, from 1.
  [[nodiscard]] std::size_t number() const { return number_; }
  /// The bytes of the file, or 0 where that is not known, as for a pipe.
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes_read() const { return bytes_read_; }
  /// Whether the file ended within the line last read.
  [[nodiscard]] bool unterminated() const { return unterminated_; }
  /// "FILE:LINE".
  [[nodiscard]] std::string where() const;
  /// "FILE:LINE: CAUSE", to throw.
  [[nodiscard]] Failure failure(std::string_view cause) const;

 private:
  bool read_more();
  /// Tells from the first bytes what kind of file it is.
  void identify();
  std::string_view take(std::size_t length);

  std::string name_;
  Source source_;
  std::size_t size_ = 0;
  std::size_t bytes_read_ = 0;
  std::string raw_;        // Read but not yet decoded.
  std::string text_;       // Decoded. Lines before `start_` have been given out.
  std::size_t start_ = 0;  // Where the next line begins in `text_`.
  std::size_t number_ = 0;
  bool binary_allowed_ = false;
  bool identified_ = false;
  const char* encoding_ = nullptr;  // Null if the bytes need no conversion.
  bool after_carriage_return_ = false;
  std::size_t line_start_ = 0;  // Where the line last read begins in `text_`.
  std::size_t line_size_ = 0;
  bool again_ = false;
  bool ended_ = false;
  bool unterminated_ = false;
};

/// Gives any number of readers, each from the start of a file, even if that is a pipe. What is read of a pipe waits in
/// a temporary file, but only while this object or another of its readers exists. So the last reader streams.
class Rereadable {
 public:
  explicit Rereadable(const std::string& path);
  LineReader operator()() const;

 private:
  struct Pipe;

  std::string name_;
  std::shared_ptr<Pipe> pipe_;
};

/// One of a program's logs.
struct LogInput {
  LineReader lines;
  /// A second reader of the same bytes, which a pipe cannot give. It shows whether the newest row is first.
  std::optional<LineReader> preview = {};
};

}  // namespace examples
