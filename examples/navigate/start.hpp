#pragma once

// Where the filter starts: from the first fixes and the accelerometer, at rest or in motion, with no heading.

#include <span>
#include <ukfse/models/navigation.hpp>
#include <vector>

#include "navigate/trip.hpp"

namespace navigate {

/// Rows that one run of the filter covers, and the state at the first of them.
struct Leg {
  std::span<const Row> rows;
  ukfse::NavigationSolution start;
  /// The IMU reads the same throughout, so nothing shows the heading. A filter would take the IMU's noise for motion,
  /// and settle on a heading by chance.
  bool steady = false;
};

/// The σ of a heading that is wholly unknown: that of a uniform distribution.
inline constexpr double unknown_heading = std::numbers::pi * std::numbers::inv_sqrt3;

/// A leg begins when there are both a fix and the IMU, and ends when the IMU is silent for seconds. A steady
/// beginning is a leg of its own.
std::vector<Leg> find_legs(std::span<const Row> rows, const Vector<3>& lever_arm);

/// What is known at time t outside any leg: that the body is near the nearest of these fixes, which are in order.
ukfse::NavigationSolution near_fix(std::span<const Fix> fixes, double t, const Vector<3>& fix_sigma);

/// The positions, in order of the time at which they were valid.
std::vector<Fix> fixes_of(std::span<const Row> rows);

}  // namespace navigate
