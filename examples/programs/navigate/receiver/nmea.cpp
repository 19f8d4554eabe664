// NMEA 0183. The sentences of one time of day make one fix: GGA has the position and the height, RMC the date, the
// position and the velocity over the ground, and GST the σ.

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <chrono>

#include "io/cells.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

constexpr double knot = 1852.0 / 3600;

/// What lies between "$" and "*", or the end, of the last GGA, RMC or GST in a line. Other things may come before it,
/// such as a logger's time or a receiver's binary messages.
struct Sentence {
  std::vector<std::string> fields;
  enum class Checksum { right, wrong, absent } checksum = Checksum::absent;

  static std::optional<Sentence> in(std::string_view line) {
    for (std::size_t start = line.rfind('$'); start != line.npos; start = line.rfind('$')) {
      const std::string_view text = line.substr(start + 1);
      const std::string_view kind = text.substr(std::min<std::size_t>(2, text.size()), 4);
      // A talker that begins with P is a maker's own, as in $PGRMC.
      if ((kind == "GGA," || kind == "RMC," || kind == "GST,") && !text.starts_with('P')) return Sentence{text};
      line = line.substr(0, start);
    }
    return std::nullopt;
  }

  explicit Sentence(std::string_view text) {
    const std::string_view body = text.substr(0, text.find('*'));
    fields = examples::comma_list(body);
    if (body.size() == text.size()) return;
    const std::string_view digits = text.substr(body.size() + 1, 2);
    unsigned stated = 256;
    unsigned sum = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), stated, 16);
    for (const char c : body) sum ^= static_cast<unsigned char>(c);
    checksum = stated == sum ? Checksum::right : Checksum::wrong;
  }

  bool is(std::string_view kind) const { return fields[0].ends_with(kind); }
  std::string_view text(std::size_t i) const { return i < fields.size() ? std::string_view{fields[i]} : ""; }
  double number(std::size_t i) const { return number_in(text(i)); }

  /// From hhmmss.ss.
  double time_of_day() const {
    const double stamp = number(1);
    const double hours = std::floor(stamp / 1e4);
    const double minutes = std::floor(std::fmod(stamp, 1e4) / 100);
    const double seconds = stamp - 1e4 * hours - 100 * minutes;
    const bool sound = stamp >= 0 && hours < 24 && minutes < 60 && seconds < 61;
    return sound ? 3600 * hours + 60 * minutes + std::round(seconds * 1e6) / 1e6 : Fix::missing;
  }

  /// From dddmm.mm, and then one of the two `sides`, of which the second is negative.
  double degrees(std::size_t i, std::string_view sides) const {
    const double stamp = number(i);
    const double minutes = std::fmod(stamp, 100);
    if (text(i + 1).size() != 1 || sides.find(text(i + 1)) == sides.npos || !(stamp >= 0 && minutes <= 60))
      return Fix::missing;
    return (text(i + 1)[0] == sides[0] ? 1 : -1) * (std::floor(stamp / 100) + minutes / 60);
  }

  /// The Unix time of the midnight that begins ddmmyy. GPS began in 1980.
  double midnight(std::size_t i) const {
    if (!(number(i) >= 0 && number(i) < 1e6)) return Fix::missing;
    const auto stamp = static_cast<unsigned>(number(i));
    const auto year = static_cast<int>(stamp % 100);
    const std::chrono::year_month_day date{std::chrono::year{year + (year < 80 ? 2000 : 1900)},
                                           std::chrono::month{stamp / 100 % 100}, std::chrono::day{stamp / 10000}};
    if (!date.ok()) return Fix::missing;
    return seconds_in_day * static_cast<double>(std::chrono::sys_days{date}.time_since_epoch().count());
  }
};

struct Epoch {
  double time_of_day;
  double midnight = Fix::missing;
  double latitude = Fix::missing;
  double longitude = Fix::missing;
  double height = Fix::missing;
  Vector<3> sigma = Fix{}.position_sigma;
  Vector<3> velocity = Fix{}.velocity;
  double quality = Fix::missing;
  bool is_void = false;
  bool lacks_separation = false;

  void take(const Sentence& sentence) {
    if (sentence.is("GGA")) {
      // Quality 0 is no fix, and 6 and 7 are dead reckoning and a position that was typed in.
      quality = sentence.number(6);
      is_void = is_void || !(quality > 0) || quality == 6 || quality == 7;
      latitude = sentence.degrees(2, "NS");
      longitude = sentence.degrees(4, "EW");
      lacks_separation = std::isnan(sentence.number(11)) && std::isfinite(sentence.number(9));
      height = sentence.number(9) + (lacks_separation ? 0 : sentence.number(11));
    } else if (sentence.is("RMC")) {
      const std::string_view mode = sentence.text(12);
      const bool valid = sentence.text(2) == "A" && mode != "N" && mode != "E" && mode != "M";
      is_void = is_void || !valid;
      if (!valid) return;  // Before its first fix, a receiver does not know the date.
      midnight = sentence.midnight(9);
      if (std::isnan(latitude)) {
        latitude = sentence.degrees(3, "NS");
        longitude = sentence.degrees(5, "EW");
      }
      const double speed = sentence.number(7) * knot;
      const double course = sentence.number(8) * degree;
      velocity.head<2>() = speed * Vector<2>{std::cos(course), std::sin(course)};
    } else {
      sigma = {sentence.number(6), sentence.number(7), sentence.number(8)};
    }
  }

  std::optional<Fix> fix(double t) const {
    std::optional<Fix> found = is_void ? std::nullopt : fix_at(t, latitude, longitude, height);
    if (!found) return found;
    // Without GST, the quality tells RTK with its ambiguities fixed (4) or floating (5) from an ordinary fix.
    const double usual = quality == 4 ? 0.03 : quality == 5 ? 0.7 : Fix::missing;
    found->position_sigma = sigma.allFinite() ? sigma : Vector<3>{usual, usual, 2 * usual};
    found->velocity = velocity;
    return found;
  }
};

/// Each epoch takes the day that puts it nearest to the one before, unless it has a date.
void add_epochs(const std::vector<Epoch>& epochs, ReceiverLog& log) {
  const auto dated = std::ranges::find_if(epochs, [](const Epoch& epoch) { return std::isfinite(epoch.midnight); });
  log.has_date = dated != epochs.end();
  double t = log.has_date ? dated->midnight + dated->time_of_day : Fix::missing;
  for (const Epoch& epoch : epochs) {
    const double nearest = std::isnan(t) ? 0 : std::round((t - epoch.time_of_day) / seconds_in_day) * seconds_in_day;
    const auto fix = epoch.fix((std::isnan(epoch.midnight) ? nearest : epoch.midnight) + epoch.time_of_day);
    if (fix) {
      t = fix->t;
      log.fixes.push_back(*fix);
    }
  }
}

}  // namespace

bool is_nmea(std::string_view line) { return Sentence::in(line).has_value(); }

ReceiverLog read_nmea(examples::LineReader lines) {
  ReceiverLog log{lines.name(), "NMEA"};
  std::vector<Epoch> epochs;
  std::size_t damaged = 0;
  std::size_t first_damaged = 0;
  bool has_checksums = false;
  while (const auto line = lines.next()) {
    const std::optional<Sentence> sentence = Sentence::in(*line);
    if (!sentence) continue;
    // Where others have a checksum, or the file ends, a sentence with none was cut short.
    has_checksums = has_checksums || sentence->checksum == Sentence::Checksum::right;
    if (sentence->checksum == Sentence::Checksum::wrong ||
        (sentence->checksum == Sentence::Checksum::absent && (has_checksums || lines.unterminated()))) {
      if (damaged++ == 0) first_damaged = lines.number();
      continue;
    }
    const double time = sentence->time_of_day();
    if (std::isnan(time)) continue;
    if (epochs.empty() || epochs.back().time_of_day != time) epochs.push_back({time});
    epochs.back().take(*sentence);
  }
  add_epochs(epochs, log);

  if (damaged > 0) {
    examples::warn(fmt::format("{}:{}: the checksum is wrong or missing; {} such sentence(s) are skipped", log.name,
                               first_damaged, damaged));
  }
  if (std::ranges::any_of(epochs, [](const Epoch& epoch) { return epoch.lacks_separation && !epoch.is_void; }))
    examples::warn(fmt::format("{}: GGA has no geoid separation, so heights are above sea level", log.name));
  return log;
}

}  // namespace navigate
