#include "navigate/receiver/receiver.hpp"

#include <algorithm>

#include "io/cells.hpp"

namespace navigate {
namespace {

std::optional<ReceiverLog> read_any_format(const OpenFile& open) {
  constexpr std::size_t lines_to_know = 200;  // RTKLIB's header has about 30, and a stream may begin with other things.
  examples::LineReader lines = open();
  bool is_first = true;
  while (lines.number() < lines_to_know) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) break;
    if (is_nmea(*line)) return read_nmea(open());
    if (is_rtklib(*line)) return read_rtklib(open());
    if (examples::trim(*line).empty() || !std::exchange(is_first, false)) continue;
    if (auto log = read_export(*line, open)) return log;
  }
  return std::nullopt;
}

}  // namespace

std::optional<ReceiverLog> read_receiver_log(const OpenFile& open) {
  std::optional<ReceiverLog> log = read_any_format(open);
  if (log) std::ranges::stable_sort(log->fixes, {}, &Fix::t);  // RTKLIB's backward solution has the newest first.
  return log;
}

std::optional<Fix> fix_at(double t, double latitude, double longitude, double height) {
  const bool on_earth = std::abs(latitude) <= 90 && std::abs(longitude) <= 360 && !(std::abs(height) > 1e6);
  if (!std::isfinite(t) || !on_earth || (latitude == 0 && longitude == 0)) return std::nullopt;
  return Fix{{.position = {latitude * degree, longitude * degree, height}}, t};
}

double number_in(std::string_view text) {
  const double value = text.empty() ? Fix::missing : examples::parse_number(text).value_or(Fix::missing);
  return std::isfinite(value) ? value : Fix::missing;
}

}  // namespace navigate
