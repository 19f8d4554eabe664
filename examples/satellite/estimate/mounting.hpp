#pragma once

// Brings each sensor's readings into the body axes and the reference frame, and notices where they are not.

#include <optional>
#include <string>

#include "satellite/estimate/rows.hpp"

namespace satellite {

struct Mounting {
  /// Each turns a sensor's own axes into the body's.
  std::optional<ukfse::Vector<4>> gyr, mag, sun, star;
  bool star_conjugate = false;  ///< The star tracker's quaternion turns the reference frame into its own axes.
  bool star_in_j2000 = false;

  /// Takes "SENSOR=W,X,Y,Z".
  void set(const std::string& text);
};

/// Throws a `Failure` that names `what` unless the length is near 1.
ukfse::Vector<4> unit_quaternion(const ukfse::Vector<4>& q, const std::string& what);

/// After the last row, it warns if two sensors disagree by a constant rotation, and names the flag that explains it.
RowSource with_mounting(RowSource rows, const Mounting& mounting);

}  // namespace satellite
