#include "io/messages.hpp"

#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <cstring>

#include "io/encoding.hpp"

namespace examples {

std::string printable(std::string_view text) {
  std::string result = transcode(text, "UTF-8", "UTF-8");
  while (!text.empty()) {
    text.remove_prefix(1);
    result.append("?").append(transcode(text, "UTF-8", "UTF-8"));
  }
  // XML allows neither the controls nor U+FFFE and U+FFFF.
  for (std::size_t at = 0; at < result.size(); ++at) {
    const std::string_view rest = std::string_view{result}.substr(at);
    if (rest < " " || rest.starts_with('\x7f')) result[at] = '?';
    if (rest >= "\xc2\x80" && rest < "\xc2\xa0") result.replace(at, 2, "?");
    if (rest >= "\xef\xbf\xbe" && rest < "\xf0") result.replace(at, 3, "?");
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
