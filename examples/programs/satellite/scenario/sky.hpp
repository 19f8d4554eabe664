#pragma once

// The field, the Sun and the orbital frame of the scenario `orbit`.

#include "satellite/scenario/sample.hpp"

namespace satellite {

/// What surrounds the satellite at one time, in TEME.
class OrbitSky {
 public:
  static constexpr double height = 550'000;  ///< m.
  static constexpr double period = 5739;     ///< s.

  /// `t` is in seconds from the start of the scenario.
  explicit OrbitSky(double t);

  /// The way up for a satellite that started this share of an orbit past the ascending node.
  [[nodiscard]] Vector<3> zenith(double phase) const;
  /// Its local orbital frame, as a quaternion from that to TEME: z to nadir, and x along the track.
  [[nodiscard]] Vector<4> orbital_frame(double phase) const;
  /// µT.
  [[nodiscard]] Vector<3> field(const Vector<3>& up) const;
  [[nodiscard]] bool in_eclipse(const Vector<3>& up) const;
  [[nodiscard]] const Vector<3>& sun() const { return sun_; }

 private:
  static constexpr double epoch = 1735689600;         // 2025-01-01T00:00:00Z.
  static constexpr double radius = 6378137 + height;  // m.
  static constexpr double inclination = 97.6 * degree;
  static constexpr double node_from_sun = -22.5 * degree;  // It crosses the equator northward at 10:30 local time.

  double t_;
  Vector<3> sun_;
  Vector<3> dipole_;
  Vector<3> node_;
  Vector<3> apex_;
};

}  // namespace satellite
