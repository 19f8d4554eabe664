// Any text is refused with a cause, or gives elements that propagate to a finite state or a refusal.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "ukfse/models/orbit/sgp4.hpp"
#include "ukfse/models/orbit/tle.hpp"

namespace {

void check(std::string_view text) {
  const auto elements = ukfse::orbit::parse_tle(text, 1.7e9);
  if (!elements) {
    if (*elements.error().cause == '\0' || elements.error().line < 0) std::abort();
    return;
  }
  const auto orbit = ukfse::orbit::Sgp4::from(*elements);
  if (!orbit) return;
  for (const double elapsed : {0.0, 5e3, -1e6, 1e9}) {
    const auto state = orbit->at(elements->epoch + elapsed);
    if (state && !(state->position.allFinite() && state->velocity.allFinite() && state->position.norm() > 6.3e6)) {
      std::abort();
    }
  }
}

/// Mutations rarely keep a checksum, and would otherwise stop there.
std::string with_sound_checksums(std::string text) {
  int sum = 0;
  int column = 0;
  for (char& c : text) {
    if (c == '\n') {
      sum = column = 0;
    } else if (++column == 69) {
      c = static_cast<char>('0' + sum % 10);
    } else {
      sum += c >= '0' && c <= '9' ? c - '0' : static_cast<int>(c == '-');
    }
  }
  return text;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  check(text);
  check(with_sound_checksums(std::string(text)));
  return 0;
}
