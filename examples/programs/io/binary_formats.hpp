#pragma once

// The binary formats that people record in. None is read, but an error names each, and a way to convert it.

#include <cstddef>
#include <string_view>

namespace examples {

struct BinaryFormat {
  std::string_view magic;      ///< How the file starts.
  std::string_view extension;  ///< How its name must end, in lower case. Empty for any name.
  std::string_view name;
  std::string_view conversion;
  bool may_hold_nmea = false;
};

/// No magic is longer than this.
inline constexpr std::size_t longest_magic = 16;

/// The format of the file at `path` that starts with these bytes. Null if it is none that is known.
const BinaryFormat* find_binary_format(std::string_view start, std::string_view path);

}  // namespace examples
