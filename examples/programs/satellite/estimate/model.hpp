#pragma once

// The gyro model of `estimate`, with what is given of it and what is learned.

#include <array>
#include <cstddef>
#include <optional>
#include <ukfse/filter/status.hpp>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/models/rigid_body.hpp>

#include "satellite/estimate/rows.hpp"

namespace satellite {

/// On `ukfse::gyro_offset_state`. An offset that is not tracked is known exactly. Without a gyro, the rate stands in
/// the place of the bias.
using Estimate = ukfse::Gaussian<10>;

/// The attitude's σ about the body axes, for either model.
Vector<3> attitude_sigma(const Estimate& estimate);
Vector<3> attitude_sigma(const ukfse::Gaussian<7>& estimate);

/// What became of one reading.
struct Fusion : ukfse::Result<> {
  Vector<3> innovation = {0, 0, 0};
  bool repeats = false;  ///< It was left out as a repeat, and has no innovation.
};

struct GyroModel {
  ukfse::GyroSatellite<> satellite;
  double mag_noise = 1.5;    ///< µT.
  double sun_noise = 0.03;   ///< rad.
  double star_noise = 1e-3;  ///< rad.
  double gate = 0.9999;
  std::optional<ukfse::RigidBody<>> body = {};  ///< Drives the attitude where there is no gyro.
  std::optional<double> gyro_range = {};        ///< rad/s.

  /// The body's rate, for a state and a reading of the gyro.
  [[nodiscard]] Vector<3> rate(const Vector<10>& x, const Vector<3>& gyro) const;
};

/// A noise level of the gyro model.
struct Level {
  const char* flag;  ///< Without its dashes.
  const char* unit;
  double* value;
};
inline constexpr std::size_t level_count = 7;

/// Without a gyro the first two have no value, and the rate's walk stands for the bias's.
std::array<Level, level_count> levels_of(GyroModel& model);

struct GivenSettings {
  GyroModel model;
  Estimate prior;
  std::array<bool, level_count> levels{};  ///< Those to leave as they are.
  bool bias_given = false;
  bool attitude_given = false;
  double least_mag_noise = 0;  ///< µT: what stands for the error of a calibration.
};

struct FittedSettings {
  GyroModel model;
  Estimate start;  ///< The prior, with the bias that was learned.
  std::array<bool, level_count> learned{};
  bool ambiguous = false;  ///< A solution with another bias is nearly as likely.
};

}  // namespace satellite
