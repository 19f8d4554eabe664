#include "io/log_clock.hpp"

#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <string>
#include <utility>

namespace examples {

LogClock::LogClock(const LogSource& source, const LogHeader& header, RowOrder order)
    : source_{source}, header_{header}, order_{order} {
  const LogColumn& column = header.time();
  if (column.found()) heading_scale_ = find_time_scale(Heading{header.cells[column.cell()]}.unit);
  if (!heading_scale_ && column.unit) heading_scale_ = find_time_scale(column.unit->name);
}

Moment LogClock::read(const Timestamp& stamp, std::string_view text) {
  unit_stated_ = true;
  const TimeScale scale = scale_of(stamp.scale);
  const bool zoned = stamp.has_zone || heading_scale_ || scale != TimeScale::utc || header_.exported;
  if (!zoned && !std::exchange(zone_noted_, true))
    source_.warn(excerpt(text) + " names no time zone, and is taken as UTC");
  const Moment moment = moment_of(stamp.unix_seconds, scale, text);
  if (!stamp.leap_second) return moment;
  const double before = tai_minus_utc(stamp.unix_seconds - 1);
  if (scale == TimeScale::utc && before < moment.tai_minus_utc) return {stamp.unix_seconds, stamp.leap_second, before};
  if (!std::exchange(leap_noted_, true)) {
    source_.warn(excerpt(text) + " is no known leap second, and is taken as the start of the next minute");
  }
  return moment;
}

Moment LogClock::read(const Number& cell, std::string_view text) {
  const auto& [number, unit] = cell;
  if (!unit && std::abs(number) > latest_unix_time) {
    const Unit fitting = unit_that_fits(Quantity::time, number, 0, latest_unix_time).value_or(Unit{"UNIT"});
    throw bad_time(text, fmt::format("too large for seconds; give its unit, as in --unit t={}", fitting.name));
  }
  const double period = header_.time_wraps_at;
  if (count_ && std::abs(number - *count_) > period / 2) wrapped_ += std::copysign(period, *count_ - number);
  count_ = number;
  unit_stated_ = unit_stated_ || unit;
  double seconds = Number{number + wrapped_, unit}.converted();

  const bool in_days = unit && unit->times == seconds_in_day;
  const TimeScale scale = scale_of(unit ? find_time_scale(unit->name) : std::nullopt);
  if (!in_days && scale == TimeScale::utc) return {seconds};
  if (std::abs(seconds) > latest_unix_time) throw bad_time(text, "which is thousands of years away; check its unit");
  if (rows_ == 0 && !(unit && unit->origin != 0) && seconds >= start_of_1972) check_epoch(seconds, scale);
  if (in_days) seconds = std::round(seconds * 1e4) / 1e4;  // A double holds a Julian date to 40 us.
  return moment_of(seconds, scale, text);
}

Moment LogClock::tick() const {
  const double seconds = static_cast<double>(rows_) / source_.options.rate.value_or(header_.rate.value_or(1));
  if (seconds > latest_unix_time) throw source_.lines.failure("--rate is too low");
  return {seconds};
}

double LogClock::advance(const Moment& moment) {
  if (!offset_) offset_ = moment.tai_minus_utc;
  const double t = moment.continuous(offset_.value_or(0));
  if (rows_++ == 0) first_ = last_ = t;
  const auto disorder = [&](std::string_view cause, std::string_view advice) {
    return source_.lines.failure(fmt::format("{}, from {} s to {} s{}", cause, last_, t, advice));
  };
  if (t < last_ && (order_ == RowOrder::oldest_first || order_ == RowOrder::streamed)) {
    const char* advice = "; a log with its newest row first cannot be read from a pipe, so give it as a file";
    throw disorder("time runs backwards", order_ == RowOrder::streamed && rises_ == 0 ? advice : "");
  }
  if (t > last_ && order_ == RowOrder::newest_first) {
    throw disorder("the log starts with its newest row, but here time runs forwards", "");
  }
  if (t != last_) ++(t > last_ ? rises_ : falls_);
  const double step = std::abs(t - std::exchange(last_, t));
  if (rows_ == first_rows) refuse_days_as_seconds();
  return step;
}

void LogClock::refuse_days_as_seconds() const {
  if (unit_stated_ || rows_ > first_rows || rises_ + falls_ == 0) return;
  // Seconds of the day have the size of a modified Julian date, so steps that fit 1 kHz or less are left as seconds.
  constexpr double shortest_step = 0.9e-3;
  constexpr double start_of_1957 = -410227200;
  constexpr double start_of_2100 = 4102444800;
  const double step = std::abs(last_ - first_) / static_cast<double>(rises_ + falls_);
  if (step >= shortest_step || step * seconds_in_day > header_.groups[0].reading.plausible.most) return;
  for (const auto& [name, meaning] : {std::pair{"jd", "a Julian date"}, std::pair{"mjd", "a modified Julian date"}}) {
    const double date = find_unit(Quantity::time, name)->convert(first_);
    if (date < start_of_1957 || date > start_of_2100) continue;
    throw Failure{fmt::format(
        "{}: t starts at {} and steps by {:.3g}, like {}; give --unit t={}, or --unit t=s if it is in seconds",
        source_.lines.name(), first_, step, meaning, name)};
  }
}

Failure LogClock::bad_time(std::string_view text, std::string_view cause) const {
  return source_.lines.failure(fmt::format("t is {}, {}", excerpt(text), cause));
}

Moment LogClock::moment_of(double seconds, TimeScale scale, std::string_view text) const {
  if (scale == TimeScale::utc) return {seconds, {}, tai_minus_utc(seconds)};
  if (seconds < start_of_1972) {
    throw bad_time(text, "which is before 1972; GPS and TAI need a date, or seconds from 1970, or --unit t=gps");
  }
  const double to_tai = scale == TimeScale::gps ? tai_minus_gps : 0;
  const double offset = tai_minus_utc(seconds + to_tai - tai_minus_utc(seconds + to_tai));
  const double utc = seconds + (to_tai - offset);
  if (tai_minus_utc(utc) > offset) return {std::floor(utc), utc - std::floor(utc), offset};
  return {utc, {}, offset};
}

TimeScale LogClock::scale_of(std::optional<TimeScale> stated) {
  const TimeScale scale = stated.value_or(heading_scale_.value_or(scale_));
  if (scale_ != TimeScale::utc && scale != scale_ && !std::exchange(scale_noted_, true)) {
    source_.warn("the log names its own time scale, so --time-scale is not used for it");
  }
  return scale;
}

void LogClock::check_epoch(double seconds, TimeScale scale) const {
  constexpr double year = 365.25 * seconds_in_day;
  constexpr double tai_epoch = -378691200;
  const double next_year = static_cast<double>(std::time(nullptr)) + year;
  const auto year_of = [&](double unix_time) { return 1970 + static_cast<int>(unix_time / year); };
  const std::string reading = fmt::format("t counts from 1970, which gives the year {}", year_of(seconds));
  if (scale == TimeScale::gps && seconds + gps_epoch < next_year) {
    source_.warn(fmt::format("{}; for GPS seconds from 1980, which give {}, use --unit t=gps", reading,
                             year_of(seconds + gps_epoch)));
  } else if (scale == TimeScale::tai && seconds > next_year && seconds + tai_epoch < next_year) {
    source_.warn(fmt::format("{}; from TAI seconds since 1958, subtract {:.0f}", reading, -tai_epoch));
  }
}

}  // namespace examples
