#pragma once

// What an attitude filter needs to know about its surroundings, from an element set and the IGRF coefficients.
// This includes all the orbit headers; none of them depends on the filter.
//
//     const auto elements = ukfse::orbit::parse_tle(tle_text, unix_time);
//     const auto orbit = ukfse::orbit::Sgp4::from(*elements);
//     const auto igrf = ukfse::orbit::Igrf::parse(coefficient_text);
//     const auto here = ukfse::orbit::environment(*orbit, *igrf, unix_time);
//
// Each of these is a Result, to be tested before use.

#include "ukfse/filter/types.hpp"
#include "ukfse/models/orbit/igrf.hpp"
#include "ukfse/models/orbit/result.hpp"
#include "ukfse/models/orbit/sgp4.hpp"
#include "ukfse/models/orbit/sun.hpp"
#include "ukfse/models/orbit/tle.hpp"

namespace ukfse::orbit {

/// In TEME.
struct Environment {
  Vector<3> position;  ///< m.
  Vector<3> field;     ///< Microtesla.
  Vector<3> sun;       ///< Unit vector.
  bool eclipse = false;
};

/// An error if the satellite has decayed by that time, or the time is outside the years of the coefficients.
inline Result<Environment> environment(const Sgp4& orbit, const Igrf& igrf, double unix_time) {
  const auto state = orbit.at(unix_time);
  if (!state) return state.error();
  const auto field = igrf.field(state->position, unix_time);
  if (!field) return field.error();
  const Vector<3> sun = sun_direction(unix_time);
  return Environment{state->position, *field, sun, in_eclipse(state->position, sun)};
}

}  // namespace ukfse::orbit
