#pragma once

// Time scales of the orbit headers. Every function there takes Unix time in seconds, which stands in for UT1 and
// terrestrial time alike: that turns the Earth by under 0.004 degrees and moves the Sun by under 0.001.
// The functions of this header and of sun.hpp need a finite time, and do not check it.

#include <cmath>
#include <numbers>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

inline constexpr double seconds_per_day = 86400;
inline constexpr double radians_per_degree = std::numbers::pi / 180;

/// Unix time at the start of a Gregorian year.
inline double start_of_year(double year) {
  const double past = year - 1;
  const double days = 365 * past + std::floor(past / 4) - std::floor(past / 100) + std::floor(past / 400);
  return (days - 719162) * seconds_per_day;
}

inline double centuries_since_j2000(double unix_time) { return (unix_time / seconds_per_day - 10957.5) / 36525; }

}  // namespace ukfse::detail

namespace ukfse::orbit {

/// The year with its elapsed fraction: noon on 2 July 2023 is 2023.5.
inline double decimal_year(double unix_time) {
  double year = std::floor(1970 + unix_time / (365.2425 * detail::seconds_per_day));
  if (unix_time < detail::start_of_year(year)) --year;
  if (unix_time >= detail::start_of_year(year + 1)) ++year;
  const double start = detail::start_of_year(year);
  return year + (unix_time - start) / (detail::start_of_year(year + 1) - start);
}

/// Greenwich mean sidereal time (IAU 1982) in [0, 2 pi): the angle about z from TEME to the Earth-fixed frame.
inline double sidereal_angle(double unix_time) {
  const double t = detail::centuries_since_j2000(unix_time);
  const double seconds = 67310.54841 + t * (876600.0 * 3600 + 8640184.812866 + t * (0.093104 - 6.2e-6 * t));
  const double turns = seconds / detail::seconds_per_day;
  return 2 * std::numbers::pi * (turns - std::floor(turns));
}

}  // namespace ukfse::orbit
