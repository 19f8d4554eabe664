#pragma once

#include <cstddef>
#include <cstdio>
#include <memory>
#include <span>
#include <string>
#include <type_traits>

namespace examples {

/// A file in TMPDIR, or else /tmp. It has no name, so nothing is left behind. Call `seek` between writing and reading.
class TemporaryFile {
 public:
  TemporaryFile();

  void write(std::span<const char> bytes);
  /// Goes to this many bytes from the start.
  void seek(std::size_t position);
  /// Fills the buffer, or as much of it as is left, and gives the count.
  std::size_t read_some(std::span<char> buffer);
  /// Fills the whole buffer, or fails.
  void read(std::span<char> buffer);
  /// For another process to read or write.
  [[nodiscard]] int descriptor() const;

 private:
  void check(bool done, const char* action) const;

  std::string folder_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

/// The bytes of a value that holds no pointer, to write to a temporary file or to fill from one.
template <class Value>
  requires std::is_trivially_destructible_v<Value>
std::span<char> bytes_of(Value& value) {
  return {reinterpret_cast<char*>(&value), sizeof value};
}

}  // namespace examples
