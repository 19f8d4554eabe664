#pragma once

// The further states of `AttitudeEstimator` and `AttitudeProcess`. They are chosen at compile time, so that a program
// pays in flash and time only for those that it has.
//
//   ukfse::AttitudeEstimator<float, ukfse::AttitudeStates{.gyro_scale = true}> estimator{settings};

#include "ukfse/models/gyro_satellite.hpp"

namespace ukfse {

/// Each follows the ten numbers of `gyro_offset_state`, in this order. With all of them the gyro's model is
///
///   rate = (I − scale) (reading − bias − slope × temperature)
struct AttitudeStates {
  /// 3 numbers, in rad/s/K: how the gyro's bias changes with its temperature.
  bool thermal_slope = false;
  /// 9 numbers, row by row. The diagonal holds the gyro's scale errors, and the rest its misalignments in rad.
  bool gyro_scale = false;
  /// 3 numbers, in rad about the body axes: how a `MountedTracker` that is `misaligned` is turned from its mount.
  bool tracker_alignment = false;

  // Where each begins in the state.
  constexpr int slope_at() const { return gyro_offset_state.size; }
  constexpr int scale_at() const { return slope_at() + (thermal_slope ? 3 : 0); }
  constexpr int alignment_at() const { return scale_at() + (gyro_scale ? 9 : 0); }
  /// The numbers in the whole state.
  constexpr int size() const { return alignment_at() + (tracker_alignment ? 3 : 0); }
};

/// The manifold: `gyro_offset_state`, and then the chosen states as one part, "calibration".
template <AttitudeStates States>
inline constexpr auto attitude_state = [] {
  constexpr int further = States.size() - gyro_offset_state.size;
  if constexpr (further == 0) {
    return gyro_offset_state;
  } else {
    return Product{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{}), named<"offset">(Reals<3>{}),
                   named<"calibration">(Reals<further>{})};
  }
}();

}  // namespace ukfse
