// Any text is no receiver's log, is refused with a cause, or gives fixes on the Earth in order of time.
//
// links: examples/programs/navigate/receiver/receiver.cpp examples/programs/navigate/receiver/nmea.cpp
// links: examples/programs/navigate/receiver/rtklib.cpp examples/programs/navigate/receiver/tables.cpp
// links: examples/programs/io/cells.cpp examples/programs/io/lines.cpp examples/programs/io/log.cpp
// links: examples/programs/io/log_header.cpp examples/programs/io/timestamp.cpp

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "navigate/receiver/receiver.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  try {
    const auto log = navigate::read_receiver_log([&] { return examples::LineReader::from_text("log", text); });
    if (!log) return 0;
    if (!std::ranges::is_sorted(log->fixes, {}, &navigate::Fix::t)) std::abort();
    for (const navigate::Fix& fix : log->fixes) {
      if (!std::isfinite(fix.t) || !navigate::ecef_of(fix.position).allFinite()) std::abort();
    }
  } catch (const examples::Failure& failure) {
    if (*failure.what() == '\0') std::abort();
  }
  return 0;
}
