#pragma once

// The field, the Sun and the orbital frame along an orbit, and the turn between the inertial frames.

#include <string>

#include "satellite/estimate/element_sets.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {

struct OrbitFiles {
  std::string elements, igrf;
  std::string satellite;  ///< A catalogue number or a name, if the file has several.
};

Spacecraft read_spacecraft(const OrbitFiles& files);

/// Fills in the field, the sun direction and the orbital frame in TEME, and drops sun readings taken in eclipse.
RowSource with_orbit_environment(RowSource rows, const Spacecraft& spacecraft, const OrbitFiles& files);

/// The quaternion that turns TEME vectors into J2000, by the IAU 1976 precession and 1980 nutation.
class TemeToJ2000 {
 public:
  const ukfse::Vector<4>& at(double unix_time);

 private:
  double minute_ = -1;  // The turn changes by 0.0002″ in one, and is slow to compute.
  ukfse::Vector<4> turn_{1, 0, 0, 0};
};

}  // namespace satellite
