#pragma once

// What several subcommands take from the command line: a satellite's noise and start.

#include <array>
#include <optional>
#include <string>
#include <ukfse/models/paper_satellite.hpp>

#include "satellite/types.hpp"

namespace satellite {

/// Throws a `Failure` that names `what` unless the length is near 1.
Vector<4> unit_quaternion(const Vector<4>& q, const std::string& what);

/// Settings whose defaults depend on the model or the scenario.
struct SatelliteFlags {
  std::optional<double> gyro_noise = {};
  std::optional<double> mag_noise = {};
  std::optional<double> rate_noise = {};
  std::optional<double> rate_sigma = {};
  std::optional<std::array<double, 4>> attitude = {};
  std::optional<std::array<double, 3>> rate = {};

  [[nodiscard]] std::optional<Vector<4>> start_attitude() const;

  [[nodiscard]] ukfse::PaperSatellite applied_to(ukfse::PaperSatellite paper) const;
};

}  // namespace satellite
