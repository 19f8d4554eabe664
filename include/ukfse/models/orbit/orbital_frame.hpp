#pragma once

// The local orbital frame (LVLH), as CCSDS has it: z to nadir, y against the orbit's normal, and x along the track.

#include <Eigen/Geometry>

#include "ukfse/filter/types.hpp"

namespace ukfse::orbit {

/// The quaternion, w first, that turns vectors of that frame into the frame of `position` and `velocity`.
/// Neither may be zero, and they may not be parallel. That is not checked.
inline Vector<4> orbital_frame(const Vector<3>& position, const Vector<3>& velocity) {
  const Vector<3> z = -position.normalized();
  const Vector<3> y = z.cross(velocity).normalized();
  Matrix<3> axes;
  axes << y.cross(z), y, z;
  const Eigen::Quaterniond q{axes};
  return {q.w(), q.x(), q.y(), q.z()};
}

}  // namespace ukfse::orbit
