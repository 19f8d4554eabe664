#include "io/timestamp.hpp"

#include <erfa.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <string>

#include "io/cells.hpp"

namespace examples {
namespace {

/// Consumes text from the front. A field that is not there makes `good` false for good.
struct Scanner {
  std::string_view rest;
  bool good = true;

  bool skip(std::string_view any_of) {
    if (rest.empty() || any_of.find(rest.front()) == std::string_view::npos) return false;
    rest.remove_prefix(1);
    return true;
  }
  std::string_view digits(std::size_t least, std::size_t most) {
    const std::string_view found = rest.substr(0, std::min(most, digits_ahead()));
    rest.remove_prefix(found.size());
    good = good && found.size() >= least;
    return found;
  }
  [[nodiscard]] std::size_t digits_ahead() const { return std::min(rest.size(), rest.find_first_not_of("0123456789")); }
  int field(std::size_t least, std::size_t most, int largest) {
    int value = 0;
    for (const char digit : digits(least, most)) value = 10 * value + (digit - '0');
    good = good && value <= largest;
    return value;
  }
};

struct Date {
  std::chrono::sys_days day;
  bool extended;  // Its fields have marks between them, and so must the time's.
};

/// From 1, or 0 if the text does not go on with the first three letters of a month.
int read_month_name(Scanner& in) {
  constexpr std::array<std::string_view, 12> names{"jan", "feb", "mar", "apr", "may", "jun",
                                                   "jul", "aug", "sep", "oct", "nov", "dec"};
  const auto found = std::ranges::find(names, lower_case(in.rest.substr(0, 3)));
  if (found == names.end()) return 0;
  in.rest.remove_prefix(3);
  return static_cast<int>(found - names.begin()) + 1;
}

/// Reads the date and the mark that ends it.
std::optional<Date> read_date(Scanner& in) {
  int year = 0;
  int month = 1;
  int day = 1;
  std::optional<int> day_of_year;
  bool extended = true;
  if (in.digits_ahead() <= 2) {
    day = in.field(1, 2, 31);
    if (!in.skip(" -")) return std::nullopt;
    month = read_month_name(in);
    if (!in.skip(" -")) return std::nullopt;
    year = in.field(4, 4, 9999);
  } else {
    year = in.field(4, 4, 9999);
    const bool colon = in.skip(":");
    extended = colon || in.skip("-/");
    if (colon || in.digits_ahead() == 3) {
      day_of_year = in.field(3, 3, 366);
    } else {
      month = in.field(extended ? 1 : 2, 2, 12);
      if (extended && !in.skip("-/")) return std::nullopt;
      day = in.field(extended ? 1 : 2, 2, 31);
    }
  }
  const std::chrono::year_month_day date{std::chrono::year{year}, std::chrono::month{static_cast<unsigned>(month)},
                                         std::chrono::day{static_cast<unsigned>(day)}};
  if (!in.good || !date.ok() || !in.skip(day_of_year ? "Tt :-/" : "Tt ")) return std::nullopt;
  if (day_of_year == 0 || (day_of_year == 366 && !date.year().is_leap())) return std::nullopt;
  return Date{std::chrono::sys_days{date} + std::chrono::days{day_of_year.value_or(1) - 1}, extended};
}

/// Seconds east of Greenwich, if a zone follows.
std::optional<int> read_zone(Scanner& in) {
  in.skip(" ");
  if (in.skip("Zz")) return 0;
  const int sign = in.rest.starts_with('-') ? -1 : 1;
  if (!in.skip("+-")) return std::nullopt;
  const int hours = in.field(2, 2, 23);
  const int minutes = in.skip(":") || in.digits_ahead() > 0 ? in.field(2, 2, 59) : 0;
  return sign * (3600 * hours + 60 * minutes);
}

}  // namespace

std::optional<TimeScale> find_time_scale(std::string_view name) {
  const std::string word = lower_case(name);
  if (word == "utc" || word == "utcg" || word == "gmt") return TimeScale::utc;
  if (word == "gps" || word == "gpst") return TimeScale::gps;
  if (word == "tai") return TimeScale::tai;
  return std::nullopt;
}

double tai_minus_utc(double unix_time) {
  constexpr double julian_date_of_1970 = 2440587.5;
  const double days = std::floor(std::clamp(unix_time, start_of_1972, latest_unix_time) / seconds_in_day);
  int year = 0;
  int month = 0;
  int day_of_month = 0;
  double fraction = 0;
  double seconds = 0;
  eraJd2cal(julian_date_of_1970, days, &year, &month, &day_of_month, &fraction);
  eraDat(year, month, day_of_month, 0, &seconds);  // Past the end of its table, it gives the last value.
  return seconds;
}

double gps_minus_utc(double unix_time) { return tai_minus_utc(unix_time) - tai_minus_gps; }

std::optional<Timestamp> parse_timestamp(std::string_view text) {
  Scanner in{text};
  const std::optional<Date> date = read_date(in);
  if (!date) return std::nullopt;
  const std::size_t width = date->extended ? 1 : 2;
  const int hour = in.field(width, 2, 23);
  if (date->extended && !in.skip(":")) return std::nullopt;
  const int minute = in.field(width, 2, 59);
  if (date->extended && !in.skip(":")) return std::nullopt;
  const int second = in.field(width, 2, 60);
  std::string fraction = ".";
  if (in.skip(".,")) {
    fraction += in.digits(1, 30);
  } else if (date->extended && in.skip(":")) {
    const std::string_view milliseconds = in.digits(1, 3);
    fraction.append(3 - milliseconds.size(), '0').append(milliseconds);
  }
  const std::optional<int> zone = read_zone(in);
  const std::optional<TimeScale> scale = find_time_scale(trim(in.rest));
  if (!in.good || (!in.rest.empty() && !scale)) return std::nullopt;

  const long long days = date->day.time_since_epoch().count();
  const long long whole = ((days * 24 + hour) * 60 + minute) * 60 + second - zone.value_or(0);
  Timestamp stamp{static_cast<double>(whole), zone || scale, scale};
  if (second == 60) {
    stamp.leap_second = parse_number(std::string{"0"}.append(fraction));
  } else {
    // Parsing the digits together rounds once, and so gives the very number that the same Unix time would.
    const long long with_fraction = std::max(whole, 0LL);
    stamp.unix_seconds =
        *parse_number(std::to_string(with_fraction).append(fraction)) + static_cast<double>(whole - with_fraction);
  }
  return stamp;
}

}  // namespace examples
