#pragma once

#include <optional>
#include <string_view>

namespace examples {

enum class TimeScale { utc, gps, tai };

/// The scale of this name, in either case.
std::optional<TimeScale> find_time_scale(std::string_view name);

inline constexpr double seconds_in_day = 86400;
inline constexpr double start_of_1972 = 63072000;  ///< Since then, UTC and TAI differ by whole seconds.
inline constexpr double latest_unix_time = 1e11;   ///< The year 5138; in milliseconds, 1973.

inline constexpr double gps_epoch = 315964800;  ///< 1980-01-06, as Unix time.
inline constexpr double tai_minus_gps = 19;

double tai_minus_utc(double unix_time);
double gps_minus_utc(double unix_time);

struct Timestamp {
  /// From 1970-01-01 on its own scale, with 86,400 to a day. Second 60 is held at the start of the next minute.
  double unix_seconds;
  bool has_zone;                           ///< It ends with a zone or a time scale.
  std::optional<TimeScale> scale = {};     ///< If it ends with the name of one.
  std::optional<double> leap_second = {};  ///< How far it is into second 60.
};

/// Reads a date and a time of day, and then any zone or time scale:
///
///   2023-11-13T15:48:47.25Z, 20231113T154847-0300   ISO 8601. A space may stand for the T, and '/' for '-'.
///   2023-317T15:48:47 GPS, 2023:317:15:48:47        Day of the year.
///   13 Nov 2023 15:48:47.250                        STK.
///   2023-11-13 15:48:7:25                           Whole milliseconds after a colon: 7.025 s.
std::optional<Timestamp> parse_timestamp(std::string_view text);

}  // namespace examples
