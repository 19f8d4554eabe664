// Any bytes are either read or refused in one line, and the result does not depend on how they arrive.
// links: examples/common/cells.cpp examples/common/lines.cpp examples/common/log.cpp examples/common/log_header.cpp
// links: examples/common/messages.cpp examples/common/timestamp.cpp examples/common/units.cpp

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "common/log.hpp"

namespace {

using namespace examples;

void require(bool condition) {
  if (!condition) std::abort();
}

struct Outcome {
  std::vector<double> values;
  std::string failure;
  bool operator==(const Outcome&) const = default;
};

Outcome read_log(std::string_view bytes, std::size_t chunk, const std::string& decimal) {
  LogLayout layout{{1e-4, 100}};
  const auto gyr = layout.vector("gyr", {Quantity::angular_rate, true, {0, 3}});
  const auto mag = layout.vector("mag", {Quantity::magnetic_field, false, {5, 500}});
  layout.quaternion("ref");
  const auto source = [&](std::span<char> buffer) {
    const std::size_t count = bytes.copy(buffer.data(), std::min(chunk, buffer.size()));
    bytes.remove_prefix(count);
    return count;
  };
  const auto check = [](std::string_view message) {
    require(message.starts_with("log:") && printable(message) == message);
  };

  Outcome outcome;
  try {
    LogReader log{LineReader{"log", source}, layout, {.decimal = decimal, .warn = check}};
    for (double before = -HUGE_VAL; log.next(); before = log.time()) {
      require(std::isfinite(log.time()) && log.time() >= before);
      outcome.values.push_back(log.time());
      for (const auto& sample : {log.sample(gyr), log.sample(mag)}) {
        require(!sample || sample->allFinite());
        if (sample) outcome.values.insert(outcome.values.end(), sample->begin(), sample->end());
      }
    }
  } catch (const Failure& failure) {
    outcome.failure = failure.what();
    check(outcome.failure);
  }
  return outcome;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  const std::string decimal = size % 4 == 0 ? "comma" : size % 4 == 1 ? "point" : "auto";
  require(read_log(bytes, size + 1, decimal) == read_log(bytes, 1 + size % 7, decimal));
  return 0;
}
