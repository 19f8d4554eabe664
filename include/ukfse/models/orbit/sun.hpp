#pragma once

// The Sun as a satellite of the Earth sees it.
//
//     const auto sun = ukfse::orbit::sun_direction(unix_time);
//     const bool dark = ukfse::orbit::in_eclipse(position, sun);

#include <cmath>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/orbit/time.hpp"

namespace ukfse::orbit {

/// The unit vector from the Earth to the Sun in TEME, good to about 0.01 degrees from 1950 to 2050: the low-precision
/// formula of the Astronomical Almanac.
inline Vector<3> sun_direction(double unix_time) {
  constexpr double degree = detail::radians_per_degree;
  const double days = 36525 * detail::centuries_since_j2000(unix_time);
  const double anomaly = (357.528 + 0.9856003 * days) * degree;
  const double longitude =
      (280.460 + 0.9856474 * days + 1.915 * std::sin(anomaly) + 0.020 * std::sin(2 * anomaly)) * degree;
  const double obliquity = (23.439 - 4e-7 * days) * degree;
  return {std::cos(longitude), std::cos(obliquity) * std::sin(longitude), std::sin(obliquity) * std::sin(longitude)};
}

/// Whether a spherical Earth hides the centre of the Sun from `position` (m). `sun` is a unit vector in the same frame.
inline bool in_eclipse(const Vector<3>& position, const Vector<3>& sun) {
  constexpr double earth_radius = 6371000;  // The mean, m.
  const double sunward = position.dot(sun);
  return sunward < 0 && (position - sunward * sun).norm() < earth_radius;
}

}  // namespace ukfse::orbit
