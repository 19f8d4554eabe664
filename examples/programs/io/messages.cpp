#include "io/messages.hpp"

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <cstring>

namespace examples {
namespace {

/// The length of the printable UTF-8 character that starts the text, or zero.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) -> unsigned { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return byte(0) >= 0x20 && byte(0) != 0x7f ? 1 : 0;
  const std::size_t length = byte(0) >= 0xf0 ? 4 : byte(0) >= 0xe0 ? 3 : 2;
  if (byte(0) < 0xc2 || byte(0) > 0xf4 || text.size() < length) return 0;
  unsigned code = byte(0) & (0x7fU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
    code = code << 6 | (byte(i) & 0x3f);
  }
  const unsigned least = length == 4 ? 0x10000 : length == 3 ? 0x800 : 0xa0;
  const bool is_character = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) && code != 0xfffe && code != 0xffff;
  return code >= least && is_character ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    result += length > 0 ? text.substr(0, length) : "?";
    text.remove_prefix(length > 0 ? length : 1);
  }
  return result;
}

void note(std::string_view text) { std::fprintf(stderr, "%s\n", printable(text).c_str()); }

void warn(std::string_view text) { std::fprintf(stderr, "warning: %s\n", printable(text).c_str()); }

std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  return std::string{"'"}.append(printable(text.substr(0, most))).append(text.size() > most ? "...'" : "'");
}

Failure system_failure(std::string_view action, std::string_view path) {
  const char* reason = std::strerror(errno);
  return Failure{std::string{"cannot "}.append(action).append(" ").append(path).append(": ").append(reason)};
}

}  // namespace examples
