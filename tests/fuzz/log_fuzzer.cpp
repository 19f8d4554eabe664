// Any bytes are either read or refused in one line, and the result does not depend on how they arrive. A form feed
// starts another file, and the input's length chooses the options.
// links: examples/programs/io/!(attitude_output|command_line|plot).cpp

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "io/log.hpp"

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

void check_message(std::string_view message) {
  require((message.starts_with("log/") || message.starts_with("--")) && printable(message) == message);
}

LogOptions options_for(std::size_t size) {
  LogOptions options{.warn = check_message, .note = check_message, .exports = true};
  options.decimal = size % 5 == 0 ? "comma" : size % 5 == 1 ? "point" : "auto";
  if (size % 7 == 0) options.time_scale = "gps";
  if (size % 11 == 0) options.units = {"t=mjd"};
  if (size % 13 < 2) options.columns = {"gyr=-2,3,4", "t=1"};
  if (size % 13 == 1) options.columns.pop_back();
  if (size % 17 < 2) options.rate = 50;
  if (size % 3 == 0) options.layout = "sensor-logger-ios";
  if (size % 9 == 1) options.layout = "ros2";
  return options;
}

LineReader in_chunks(const char* name, std::string_view bytes, std::size_t chunk) {
  return {name, [bytes, chunk](std::span<char> buffer) mutable {
            const std::size_t count = bytes.copy(buffer.data(), std::min(chunk, buffer.size()));
            bytes.remove_prefix(count);
            return count;
          }};
}

Outcome read_logs(std::string_view bytes, std::size_t chunk) {
  LogLayout layout{{1e-4, 100}};
  const auto gyr = layout.vector("gyr", {Quantity::angular_rate, true, {0, 3}});
  const auto acc = layout.vector("acc", {Quantity::acceleration});
  const auto mag = layout.vector("mag", {Quantity::magnetic_field, false, {5, 500}});
  layout.quaternion("ref");
  const LogOptions options = options_for(bytes.size());

  std::vector<LogInput> inputs;
  const bool piped = bytes.size() % 4 == 0;
  for (const char* name : std::array{"log/Gyroscope.csv", "log/Accelerometer.csv", "log/Gravity.csv"}) {
    const std::string_view file = bytes.substr(0, bytes.find('\f'));
    inputs.push_back({in_chunks(name, file, chunk)});
    if (!piped) inputs.back().preview = in_chunks(name, file, chunk);
    if (file.size() == bytes.size()) break;
    bytes.remove_prefix(file.size() + 1);
  }

  Outcome outcome;
  try {
    LogReader log{std::move(inputs), layout, options};
    for (double before = -HUGE_VAL; log.next(); before = log.time()) {
      require(std::isfinite(log.time()) && log.time() >= before && std::abs(log.utc() - log.time()) < 100);
      outcome.values.push_back(log.time());
      for (const auto& sample : {log.sample(gyr), log.sample(acc), log.sample(mag)}) {
        require(!sample || sample->allFinite());
        if (sample) outcome.values.insert(outcome.values.end(), sample->begin(), sample->end());
      }
    }
  } catch (const Failure& failure) {
    outcome.failure = failure.what();
    check_message(outcome.failure);
  }
  return outcome;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  require(read_logs(bytes, size + 1) == read_logs(bytes, 1 + size / 3 % 7));
  return 0;
}
