#include "navigate/receiver/receiver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "io/cells.hpp"

namespace navigate {
namespace {

std::optional<ReceiverLog> read_any_format(const OpenFile& open, const examples::LogOptions& options) {
  constexpr std::size_t title_lines =
      20;  // An export's header is its first line, unless someone has put a title above.
  constexpr std::size_t lines_to_know = 2000;  // Binary messages break into many lines before the first sentence.
  examples::LineReader lines = open();
  lines.allow_binary();
  bool below_words = false;  // Rows below a header of another kind are that header's.
  while (lines.number() < lines_to_know) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) break;
    if (is_nmea(*line)) return read_nmea(open());
    if (is_rtklib_header(*line) || (!below_words && is_rtklib_row(*line))) return read_rtklib(open());
    if (lines.number() > title_lines) continue;
    if (auto log = read_export(*line, lines.name(), open, options)) return log;
    below_words =
        below_words || (!line->starts_with('%') && line->find_first_not_of("0123456789+-./:,; \t") != line->npos);
  }
  return std::nullopt;
}

}  // namespace

bool ReceiverFix::is_on_earth() const {
  constexpr double highest = 1e6;  // m, as far as the navigator's model of the Earth reaches.
  return std::abs(latitude) <= 90 && std::abs(longitude) <= 360 && !(std::abs(height) > highest) &&
         (latitude != 0 || longitude != 0);
}

ReceiverLog::ReceiverLog(std::string file, std::string format_name)
    : name{std::move(file)}, format{std::move(format_name)} {}

void ReceiverLog::add(ReceiverFix fix) {
  if (!std::isfinite(fix.t) || !fix.is_on_earth()) return;
  fix.t -= shift_;
  if (size_++ == 0) {
    first_ = fix.t;
    last_ = fix.t;
  }
  in_order_ = in_order_ && fix.t >= last_;
  first_ = std::min(first_, fix.t);
  last_ = std::max(last_, fix.t);
  file_.write(examples::bytes_of(fix));
}

void ReceiverLog::state_earlier_sigma(const Triple& sigma) {
  earlier_sigma_ = sigma;
  earlier_fixes_ = size_;
}

void ReceiverLog::finish() {
  file_.seek(0);
  if (in_order_) return;
  // RTKLIB's backward solution has the newest first. Of fixes at one time, the first stays first.
  std::multimap<double, ReceiverFix> sorted;
  for (ReceiverFix fix; sorted.size() < size_;) {
    file_.read(examples::bytes_of(fix));
    sorted.emplace(fix.t, fix);
  }
  file_.seek(0);
  for (auto& [t, fix] : sorted) file_.write(examples::bytes_of(fix));
  file_.seek(0);
}

std::optional<ReceiverFix> ReceiverLog::next() {
  if (given_ == size_) return std::nullopt;
  ++given_;
  ReceiverFix fix;
  file_.read(examples::bytes_of(fix));
  fix.t += shift_;
  if (given_ <= earlier_fixes_ && std::isnan(fix.position_sigma[0])) fix.position_sigma = earlier_sigma_;
  return fix;
}

std::optional<ReceiverLog> read_receiver_log(const OpenFile& open, const examples::LogOptions& options) {
  std::optional<ReceiverLog> log = read_any_format(open, options);
  if (log) log->finish();
  return log;
}

double number_in(std::string_view text) {
  const double value = examples::parse_number(text).value_or(absent);
  return std::isfinite(value) ? value : absent;
}

Triple ground_velocity(double speed, double course) {
  const double angle = course * (std::numbers::pi / 180);
  return {speed * std::cos(angle), speed * std::sin(angle), absent};
}

void warn_of_sea_level(const std::string& cause) {
  examples::warn(cause + ", so heights are above sea level, and so are those of the estimate");
}

}  // namespace navigate
