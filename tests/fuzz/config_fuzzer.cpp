// Any bytes are either read as a config file or refused in one line.
// links: examples/programs/io/!(attitude_output|command_line|plot).cpp

#include <cstdint>
#include <cstdlib>

#include "io/config.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    examples::read_config(examples::LineReader::from_text("config", std::string(data, data + size)));
  } catch (const examples::Failure& failure) {
    const std::string_view message = failure.what();
    if (!message.starts_with("config:") || examples::printable(message) != message) std::abort();
  }
  return 0;
}
