#include "navigate/receiver/receiver.hpp"

#include <algorithm>

#include "common/cells.hpp"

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

void move_to_day_of(double t, std::vector<Fix>& fixes) {
  constexpr double day = 86400;
  const double days = std::round((t - (fixes.front().t + fixes.back().t) / 2) / day);
  for (Fix& fix : fixes) fix.t += days * day;
}

std::optional<Fix> fix_at(double t, double latitude, double longitude, double height) {
  if (!std::isfinite(t) || !is_on_earth(latitude, longitude, height) || (latitude == 0 && longitude == 0))
    return std::nullopt;
  return Fix{{.position = {latitude * ukfse::degree, longitude * ukfse::degree, height}}, t};
}

double number_in(std::string_view text) {
  const double value = text.empty() ? Fix::missing : examples::parse_number(text).value_or(Fix::missing);
  return std::isfinite(value) ? value : Fix::missing;
}

}  // namespace navigate
