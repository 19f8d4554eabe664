// Any text is no receiver's log, is refused with a cause, or gives fixes on the Earth in order of time.
//
// links: examples/programs/io/!(attitude_output|command_line|plot).cpp
// links: examples/programs/navigate/receiver/*.cpp

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "navigate/receiver/receiver.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  try {
    auto log = navigate::read_receiver_log([&] { return examples::LineReader::from_text("log", text); }, {});
    if (!log) return 0;
    double before = -HUGE_VAL;
    while (const auto fix = log->next()) {
      if (!std::isfinite(fix->t) || fix->t < before || !fix->is_on_earth()) std::abort();
      before = fix->t;
    }
  } catch (const examples::Failure& failure) {
    if (*failure.what() == '\0') std::abort();
  }
  return 0;
}
