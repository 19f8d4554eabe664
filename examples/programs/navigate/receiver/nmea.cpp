// NMEA 0183. The sentences of one time of day are an epoch, and make one fix.
//
//   GGA, GNS   position, height and quality
//   RMC        position, date, and velocity over the ground
//   GLL        position, for a log that has none of those
//   VTG        velocity over the ground, with no time
//   GST        σ of the position
//   ZDA        date

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/cells.hpp"
#include "io/progress.hpp"
#include "io/timestamp.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

using examples::seconds_in_day;

constexpr double knot = 1852.0 / 3600;  // m/s

/// What follows the "$" of the last sentence in a line that is of a kind that is read. Other things may come before it,
/// such as a logger's time or a receiver's binary messages.
std::optional<std::string_view> sentence_in(std::string_view line) {
  constexpr std::array<std::string_view, 7> kinds{"GGA,", "GNS,", "RMC,", "GLL,", "VTG,", "GST,", "ZDA,"};
  for (std::size_t start = line.rfind('$'); start != line.npos; start = line.rfind('$')) {
    const std::string_view text = line.substr(start + 1);
    const std::string_view kind = text.substr(std::min<std::size_t>(2, text.size()), 4);
    // A talker that begins with P is a maker's own, as in $PGRMC.
    if (std::find(kinds.begin(), kinds.end(), kind) != kinds.end() && !text.starts_with('P')) return text;
    line = line.substr(0, start);
  }
  return std::nullopt;
}

/// The Unix time at which a day begins, or NaN if there is no such day.
double midnight_of(double year, double month, double day) {
  const auto stamp = examples::parse_timestamp(fmt::format("{}-{}-{} 0:0:0", year, month, day));
  return stamp ? stamp->unix_seconds : absent;
}

struct Sentence {
  std::vector<std::string> fields;
  enum class Checksum { right, wrong, none } checksum = Checksum::none;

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

  /// Whether a mode indicator says no fix, dead reckoning, or a position that was typed in.
  bool is_unmeasured(std::size_t i) const {
    return !text(i).empty() && text(i).find_first_not_of("NEM") == std::string_view::npos;
  }

  /// From hhmmss.ss.
  double time_of_day() const {
    const double stamp = number(is("GLL") ? 5 : 1);
    const double hours = std::floor(stamp / 1e4);
    const double minutes = std::floor(std::fmod(stamp, 1e4) / 100);
    const double seconds = stamp - 1e4 * hours - 100 * minutes;
    const bool sound = stamp >= 0 && hours < 24 && minutes < 60 && seconds < 61;
    return sound ? 3600 * hours + 60 * minutes + std::round(seconds * 1e6) / 1e6 : absent;
  }

  /// From dddmm.mm, and then one of the two `sides`, of which the second is negative.
  double degrees(std::size_t i, std::string_view sides) const {
    const double stamp = number(i);
    const double minutes = std::fmod(stamp, 100);
    if (text(i + 1).size() != 1 || sides.find(text(i + 1)) == sides.npos || !(stamp >= 0 && minutes <= 60))
      return absent;
    return (text(i + 1)[0] == sides[0] ? 1 : -1) * (std::floor(stamp / 100) + minutes / 60);
  }

  /// From ddmmyy. GPS began in 1980.
  double midnight(std::size_t i) const {
    const double stamp = number(i);
    const double year = std::fmod(stamp, 100);
    return midnight_of(year + (year < 80 ? 2000 : 1900), std::fmod(std::floor(stamp / 100), 100),
                       std::floor(stamp / 1e4));
  }
};

/// RTK has its ambiguities either floating or fixed.
enum class Quality { ordinary, rtk_float, rtk_fixed };

/// For a fix with no GST. That of an ordinary one is left to the navigator.
Triple usual_sigma(Quality quality) {
  constexpr double fixed_sigma = 0.03;  // m: a centimetre, and a millimetre for each of 20 km to the base.
  constexpr double float_sigma = 0.7;   // m: little better than the code alone.
  if (quality == Quality::ordinary) return absent_triple;
  const double sigma = quality == Quality::rtk_fixed ? fixed_sigma : float_sigma;
  return {sigma, sigma, 2 * sigma};
}

struct Epoch {
  double time_of_day = absent;
  double midnight = absent;
  ReceiverFix fix = {};
  std::optional<Quality> quality = {};
  bool is_void = false;
  bool lacks_separation = false;

  void take(const Sentence& sentence) {
    if (sentence.is("GGA")) {
      // 0 is no fix, 6 is dead reckoning, and 7 is a position that was typed in.
      const double code = sentence.number(6);
      is_void = is_void || !(code > 0) || code == 6 || code == 7;
      quality = code == 4 ? Quality::rtk_fixed : code == 5 ? Quality::rtk_float : Quality::ordinary;
      take_position(sentence, 2);
      take_height(sentence.number(9), sentence.number(11));
    } else if (sentence.is("GNS")) {
      // The mode has a letter for each constellation. Further sentences of the epoch may have no position.
      const auto has_mode = [&](char letter) { return sentence.text(6).find(letter) != std::string_view::npos; };
      if (sentence.text(2).empty() || quality) return;
      is_void = is_void || sentence.is_unmeasured(6);
      quality = has_mode('R') ? Quality::rtk_fixed : has_mode('F') ? Quality::rtk_float : Quality::ordinary;
      take_position(sentence, 2);
      take_height(sentence.number(9), sentence.number(10));
    } else if (sentence.is("RMC")) {
      is_void = is_void || sentence.text(2) != "A" || sentence.is_unmeasured(12);
      midnight = sentence.midnight(9);
      if (std::isnan(fix.latitude)) take_position(sentence, 3);
      fix.velocity = ground_velocity(sentence.number(7) * knot, sentence.number(8));
    } else if (sentence.is("GLL")) {
      is_void = is_void || sentence.text(6) != "A" || sentence.is_unmeasured(7);
      take_position(sentence, 1);
    } else {
      fix.position_sigma = {sentence.number(6), sentence.number(7), sentence.number(8)};
    }
  }

  void take_position(const Sentence& sentence, std::size_t first_field) {
    fix.latitude = sentence.degrees(first_field, "NS");
    fix.longitude = sentence.degrees(first_field + 2, "EW");
  }

  void take_height(double above_sea, double separation) {
    lacks_separation = std::isnan(separation) && std::isfinite(above_sea);
    fix.height = above_sea + (lacks_separation ? 0 : separation);
  }
};

/// Gathers sound sentences into epochs, and adds each epoch's fix to a log.
class Epochs {
 public:
  explicit Epochs(ReceiverLog& log) : log_{log} {}

  void take(const Sentence& sentence) {
    if (sentence.is("VTG")) return take_velocity(sentence);
    const double time = sentence.time_of_day();
    if (std::isnan(time) || (sentence.is("GLL") && has_better_than_gll_)) return;
    if (sentence.is("ZDA")) {
      // Its time may be that of its sending, so it starts no epoch.
      dated_time_ = midnight_of(sentence.number(4), sentence.number(3), sentence.number(2)) + time;
      return;
    }
    has_better_than_gll_ = has_better_than_gll_ || !(sentence.is("GLL") || sentence.is("GST"));
    if (time != epoch_.time_of_day) {
      finish_epoch();
      epoch_ = {time};
      epoch_.fix.velocity = std::exchange(next_velocity_, absent_triple);
    }
    epoch_.take(sentence);
  }

  void finish() {
    finish_epoch();
    if (lacks_separation_) warn_of_sea_level(log_.name + ": GGA or GNS has no geoid separation");
  }

 private:
  /// Some receivers send VTG before the position that it goes with, and others after. The start of the log shows which.
  void take_velocity(const Sentence& sentence) {
    vtg_leads_ = vtg_leads_ || std::isnan(epoch_.time_of_day);
    if (sentence.text(2) != "T" || sentence.is_unmeasured(9)) return;
    const double speed = sentence.text(5).empty() ? sentence.number(7) / 3.6 : sentence.number(5) * knot;
    const Triple velocity = ground_velocity(speed, sentence.number(1));
    if (vtg_leads_) {
      next_velocity_ = velocity;
    } else if (std::isnan(epoch_.fix.velocity[0])) {
      epoch_.fix.velocity = velocity;
    }
  }

  void finish_epoch() {
    if (epoch_.is_void) {
      dated_time_ = absent;  // Before its first fix, a receiver does not know the date.
      return;
    }
    // GST is often sent less often than the position, so its σ holds for as long as the quality does.
    if (epoch_.quality && *epoch_.quality != quality_) {
      quality_ = *epoch_.quality;
      sigma_ = usual_sigma(quality_);
    }
    ReceiverFix& fix = epoch_.fix;
    if (std::isfinite(fix.position_sigma[0] + fix.position_sigma[1])) {
      sigma_ = fix.position_sigma;
      // A log may start between two GST. A default that is too small there would be believed for minutes.
      if (!std::exchange(has_gst_, true) && quality_ == Quality::ordinary) log_.state_earlier_sigma(sigma_);
    }
    if (!fix.is_on_earth()) return;
    fix.position_sigma = sigma_;
    fix.t = time_of_epoch();
    last_time_ = fix.t;
    lacks_separation_ = lacks_separation_ || epoch_.lacks_separation;
    log_.add(fix);
  }

  /// An epoch with no date takes the day that puts it nearest to the fix before. The first date moves those before it.
  double time_of_epoch() {
    const auto midnight_near = [&](double t) {
      return std::round((t - epoch_.time_of_day) / seconds_in_day) * seconds_in_day;
    };
    const double assumed = std::isnan(last_time_) ? 0 : midnight_near(last_time_);
    const double by_zda = midnight_near(std::exchange(dated_time_, absent));
    const double stated = std::isnan(epoch_.midnight) ? by_zda : epoch_.midnight;
    if (std::isnan(stated)) return assumed + epoch_.time_of_day;
    if (!std::exchange(log_.has_date, true)) log_.shift(stated - assumed);
    return stated + epoch_.time_of_day;
  }

  ReceiverLog& log_;
  Epoch epoch_;
  Quality quality_ = Quality::ordinary;
  Triple sigma_ = absent_triple;
  Triple next_velocity_ = absent_triple;
  double dated_time_ = absent;  // The Unix time of a ZDA that no fix has used yet.
  double last_time_ = absent;   // Of the last fix.
  bool has_gst_ = false;
  bool vtg_leads_ = false;
  bool has_better_than_gll_ = false;
  bool lacks_separation_ = false;
};

}  // namespace

bool is_nmea(std::string_view line) { return sentence_in(line).has_value(); }

ReceiverLog read_nmea(examples::LineReader lines) {
  lines.allow_binary();
  ReceiverLog log{lines.name(), "NMEA"};
  log.is_utc = true;
  log.has_date = false;
  Epochs epochs{log};
  examples::Progress progress{"reading the fixes", lines.size()};
  std::size_t damaged = 0;
  std::size_t first_damaged = 0;
  bool has_checksums = false;
  while (const auto line = lines.next()) {
    progress.reach(lines.bytes_read());
    const std::optional<std::string_view> text = sentence_in(*line);
    if (!text) continue;
    const Sentence sentence{*text};
    // Where others have a checksum, or the file ends, a sentence with none was cut short.
    has_checksums = has_checksums || sentence.checksum == Sentence::Checksum::right;
    const bool cut_short = sentence.checksum == Sentence::Checksum::none && (has_checksums || lines.unterminated());
    if (sentence.checksum != Sentence::Checksum::wrong && !cut_short) {
      epochs.take(sentence);
    } else if (damaged++ == 0) {
      first_damaged = lines.number();
    }
  }
  if (damaged > 0) {
    examples::warn(fmt::format("{}:{}: the checksum is wrong or missing; {} such sentence(s) are skipped", log.name,
                               first_damaged, damaged));
  }
  epochs.finish();
  return log;
}

}  // namespace navigate
