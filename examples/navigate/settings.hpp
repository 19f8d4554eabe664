#pragma once

// What the navigator is told, and what it counts.

#include <cstddef>
#include <optional>
#include <ukfse/filter/reading.hpp>
#include <ukfse/models/navigation.hpp>

#include "navigate/trip.hpp"

namespace navigate {

/// Seconds between updates with `NoSlip`.
inline constexpr double slip_interval = 0.1;

struct Settings {
  ukfse::InertialNoise imu;
  /// Added in quadrature to what the log states: north, east and down in m, and on each axis in m/s.
  Vector<3> fix_sigma = Vector<3>::Ones();
  double velocity_sigma = 0.2;
  Vector<3> lever_arm = Vector<3>::Zero();
  std::optional<ukfse::NoSlip> wheels;
};

struct Tally {
  std::size_t fixes = 0, fused = 0, times_lost = 0, spikes = 0;
  double nis = 0;  ///< The sum over the fixes that were fused.
  double log_likelihood = 0;

  void add_position(const ukfse::UpdateResult<3>& result) {
    ++fixes;
    if (result) ++fused, nis += result.nis;
  }
  void add(const Tally& other) {
    fixes += other.fixes, fused += other.fused, times_lost += other.times_lost, spikes += other.spikes;
    nis += other.nis, log_likelihood += other.log_likelihood;
  }
};

}  // namespace navigate
