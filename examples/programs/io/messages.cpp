#include "io/messages.hpp"

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <cstring>

#include "io/encoding.hpp"
#include "io/progress.hpp"

namespace examples {

std::string printable(std::string_view text) {
  std::string valid = transcode(text, "UTF-8", "UTF-8");
  while (!text.empty()) {
    text.remove_prefix(1);
    valid.append("?").append(transcode(text, "UTF-8", "UTF-8"));
  }
  // A terminal acts on the controls, and XML allows neither those nor U+FFFE and U+FFFF.
  std::string result;
  for (std::string_view rest = valid; !rest.empty();) {
    std::size_t unprintable_bytes = 0;
    if (rest < " " || rest.starts_with('\x7f')) unprintable_bytes = 1;
    if (rest >= "\xc2\x80" && rest < "\xc2\xa0") unprintable_bytes = 2;
    if (rest >= "\xef\xbf\xbe" && rest < "\xf0") unprintable_bytes = 3;
    result += unprintable_bytes > 0 ? '?' : rest.front();
    rest.remove_prefix(std::max<std::size_t>(unprintable_bytes, 1));
  }
  return result;
}

void note(std::string_view text) {
  const ProgressPause pause;
  std::fprintf(stderr, "%s\n", printable(text).c_str());
}

void warn(std::string_view text) { note(std::string{"warning: "}.append(text)); }

std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  return std::string{"'"}.append(printable(text.substr(0, most))).append(text.size() > most ? "...'" : "'");
}

Failure system_failure(std::string_view action, std::string_view path) {
  const char* reason = std::strerror(errno);
  return Failure{std::string{"cannot "}.append(action).append(" ").append(path).append(": ").append(reason)};
}

}  // namespace examples
