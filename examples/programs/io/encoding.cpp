#include "io/encoding.hpp"

#include <iconv.h>

#include <cstdint>

#include "io/messages.hpp"

namespace examples {

std::string transcode(std::string_view& bytes, const char* from, const char* to) {
  constexpr std::size_t longest_character = 4;  // Bytes, in any form of Unicode.
  std::string text(longest_character * bytes.size(), '\0');
  iconv_t converter = ::iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) throw system_failure("read text in", from);
  char* in = const_cast<char*>(bytes.data());  // iconv does not write there.
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  ::iconv(converter, &in, &unread, &out, &room);
  ::iconv_close(converter);
  bytes.remove_prefix(bytes.size() - unread);
  text.resize(text.size() - room);
  return text;
}

}  // namespace examples
