#include "common/log_clock.hpp"

#include <erfa.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <utility>

namespace examples {
namespace {

constexpr double seconds_in_day = 86400;
constexpr double latest_unix_time = 1e11;     // The year 5138; in milliseconds, 1973.
constexpr double start_of_1972 = 63072000;    // Since then, UTC and TAI differ by whole seconds.
constexpr double start_of_1957 = -410227200;  // With the next, the years in which a count may be a Julian date.
constexpr double start_of_2100 = 4102444800;
constexpr double julian_date_of_1970 = 2440587.5;
constexpr double tai_minus_gps = 19;

double tai_minus_utc(double unix_time) {
  const double days = std::floor(std::clamp(unix_time, start_of_1972, latest_unix_time) / seconds_in_day);
  int year = 0, month = 0, day_of_month = 0;
  double fraction = 0, seconds = 0;
  eraJd2cal(julian_date_of_1970, days, &year, &month, &day_of_month, &fraction);
  eraDat(year, month, day_of_month, 0, &seconds);  // Past the end of its table, it gives the last value.
  return seconds;
}

/// `seconds` count from 1970-01-01 on the scale, with 86,400 to a day.
Moment moment_of(double seconds, TimeScale scale, std::string_view text, const LineReader& lines) {
  if (scale == TimeScale::utc) return {seconds, {}, tai_minus_utc(seconds)};
  if (seconds < start_of_1972) {
    throw lines.failure(
        fmt::format("t is {}, which is before 1972; GPS and TAI need a date, or seconds from 1970, or --unit t=gps",
                    excerpt(text)));
  }
  const double to_tai = scale == TimeScale::gps ? tai_minus_gps : 0;
  const double offset = tai_minus_utc(seconds + to_tai - tai_minus_utc(seconds + to_tai));
  const double utc = seconds + (to_tai - offset);
  if (tai_minus_utc(utc) > offset) return {std::floor(utc), utc - std::floor(utc), offset};
  return {utc, {}, offset};
}

}  // namespace

LogClock::LogClock(const LogHeader& header, const LogOptions& options, RowOrder order)
    : warn_{options.warn},
      order_{order},
      scale_{find_time_scale(options.time_scale).value_or(TimeScale::utc)},
      rate_{options.rate.value_or(header.rate.value_or(1))},
      longest_step_{header.groups[0].reading.plausible.most},
      wraps_at_{header.exported ? header.exported->time_wraps_at : 0},
      zone_noted_{header.exported.has_value()} {
  const LogColumn& column = header.groups[0].columns[0];
  if (column.found()) heading_scale_ = find_time_scale(Heading{header.cells[column.cell()]}.unit);
  if (!heading_scale_ && column.unit) heading_scale_ = find_time_scale(column.unit->name);
}

Moment LogClock::read(const Timestamp& stamp, std::string_view text, const LineReader& lines) {
  unit_stated_ = true;
  const TimeScale scale = scale_of(stamp.scale, lines);
  if (!stamp.has_zone && !heading_scale_ && scale == TimeScale::utc && !zone_noted_) {
    warn_once(zone_noted_, lines, fmt::format("{} names no time zone, and is taken as UTC", excerpt(text)));
  }
  const Moment moment = moment_of(stamp.unix_seconds, scale, text, lines);
  if (!stamp.leap_second) return moment;
  const double offset_before = tai_minus_utc(stamp.unix_seconds - 1);
  if (scale == TimeScale::utc && offset_before < moment.tai_minus_utc) {
    return {stamp.unix_seconds, stamp.leap_second, offset_before};
  }
  warn_once(leap_noted_, lines,
            fmt::format("{} is no known leap second, and is taken as the start of the next minute", excerpt(text)));
  return moment;
}

Moment LogClock::read(double number, const std::optional<Unit>& unit, std::string_view text, const LineReader& lines) {
  if (!unit && std::abs(number) > latest_unix_time) {
    const Unit fitting = unit_that_fits(Quantity::time, number, 0, latest_unix_time).value_or(Unit{"UNIT"});
    throw lines.failure(
        fmt::format("t is {}, too large for seconds; give its unit, as in --unit t={}", excerpt(text), fitting.name));
  }
  if (wraps_at_ > 0 && count_ && std::abs(number - *count_) > wraps_at_ / 2) {
    wrapped_ += std::copysign(wraps_at_, *count_ - number);
  }
  count_ = number;
  unit_stated_ = unit_stated_ || unit;
  double seconds = unit ? unit->convert(number + wrapped_) : number + wrapped_;

  const bool in_days = unit && unit->times == seconds_in_day;
  const TimeScale scale = scale_of(unit ? find_time_scale(unit->name) : std::nullopt, lines);
  if (!in_days && scale == TimeScale::utc) return {seconds};
  if (std::abs(seconds) > latest_unix_time) {
    throw lines.failure(fmt::format("t is {}, which is thousands of years away; check its unit", excerpt(text)));
  }
  if (rows_ == 0 && !in_days && !(unit && unit->origin != 0)) check_epoch(seconds, scale, lines);
  if (in_days) seconds = std::round(seconds * 1e4) / 1e4;  // A double holds a Julian date to 40 us.
  return moment_of(seconds, scale, text, lines);
}

Moment LogClock::tick(const LineReader& lines) const {
  const double seconds = static_cast<double>(rows_) / rate_;
  if (seconds > latest_unix_time) throw lines.failure("--rate is too low");
  return {seconds};
}

/// A cell's own scale comes first, then the heading's, then the flag's.
TimeScale LogClock::scale_of(std::optional<TimeScale> stated, const LineReader& lines) {
  const TimeScale scale = stated.value_or(heading_scale_.value_or(scale_));
  if (scale_ != TimeScale::utc && scale != scale_) {
    warn_once(scale_noted_, lines, "the log names its own time scale, so --time-scale is not used for it");
  }
  return scale;
}

/// Plain seconds count from 1970, but each scale has an epoch of its own. Warns if the count looks like one from that.
void LogClock::check_epoch(double seconds, TimeScale scale, const LineReader& lines) const {
  constexpr double year = 365.25 * seconds_in_day, gps_epoch = 315964800, tai_epoch = -378691200;
  const double next_year = static_cast<double>(std::time(nullptr)) + year;
  const auto year_of = [&](double unix_time) { return 1970 + static_cast<int>(unix_time / year); };
  if (!warn_ || seconds < start_of_1972) return;
  if (scale == TimeScale::gps && seconds + gps_epoch < next_year) {
    warn_(
        fmt::format("{}: t counts from 1970, which gives the year {}; for GPS seconds from 1980, which give {}, use "
                    "--unit t=gps",
                    lines.where(), year_of(seconds), year_of(seconds + gps_epoch)));
  } else if (scale == TimeScale::tai && seconds > next_year && seconds + tai_epoch < next_year) {
    warn_(fmt::format("{}: t counts from 1970, which gives the year {}; from TAI seconds since 1958, subtract {:.0f}",
                      lines.where(), year_of(seconds), -tai_epoch));
  }
}

void LogClock::warn_once(bool& warned, const LineReader& lines, std::string_view text) const {
  if (!std::exchange(warned, true) && warn_) warn_(fmt::format("{}: {}", lines.where(), text));
}

double LogClock::advance(const Moment& moment, const LineReader& lines) {
  if (!offset_) offset_ = moment.tai_minus_utc;
  const double t = moment.continuous(offset_.value_or(0));
  if (rows_++ == 0) first_ = last_ = t;
  if (t < last_ && (order_ == RowOrder::oldest_first || order_ == RowOrder::streamed)) {
    const bool reversed = order_ == RowOrder::streamed && rises_ == 0;
    throw lines.failure(fmt::format(
        "time runs backwards, from {} s to {} s{}", last_, t,
        reversed ? "; a log with its newest row first cannot be read from a pipe, so give it as a file" : ""));
  }
  if (t > last_ && order_ == RowOrder::newest_first) {
    throw lines.failure(
        fmt::format("the log starts with its newest row, but here time runs forwards, from {} s to {} s", last_, t));
  }
  if (t != last_) ++(t > last_ ? rises_ : falls_);
  const double step = std::abs(t - std::exchange(last_, t));
  if (rows_ == first_rows) refuse_days_as_seconds(lines);
  return step;
}

void LogClock::refuse_days_as_seconds(const LineReader& lines) const {
  if (unit_stated_ || rows_ > first_rows || rises_ + falls_ == 0) return;
  // Seconds of the day have the size of a modified Julian date, so steps that fit 1 kHz or less are left as seconds.
  constexpr double shortest_step = 0.9e-3;
  const double step = std::abs(last_ - first_) / static_cast<double>(rises_ + falls_);
  if (step >= shortest_step || step * seconds_in_day > longest_step_) return;
  for (const auto& [name, meaning] : {std::pair{"jd", "a Julian date"}, std::pair{"mjd", "a modified Julian date"}}) {
    const double date = find_unit(Quantity::time, name)->convert(first_);
    if (date < start_of_1957 || date > start_of_2100) continue;
    throw Failure{
        fmt::format("{}: t starts at {} and steps by {:.3g}, like {}; give --unit t={}, or --unit t=s if it "
                    "is in seconds",
                    lines.name(), first_, step, meaning, name)};
  }
}

}  // namespace examples
