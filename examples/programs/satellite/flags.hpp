#pragma once

// What several subcommands take from the command line: a filter, a tuning, and a satellite's noise and start.

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <ukfse/models/paper_satellite.hpp>
#include <vector>

#include "io/messages.hpp"

namespace satellite {

using examples::Failure;
using ukfse::degree;
using ukfse::Matrix;
using ukfse::Vector;

enum class Filter { anchored, ukf_se, standard, projection, projection_opt, lie_algebra, lie_identity, tangent_space };

enum class Tuning {
  exact,  ///< RK4, the true noise and starting variance, and the library's default settings.
  paper,  ///< Euler, γ = 0.01, and the paper's P0 and Q.
};

struct Choice {
  Filter filter = Filter::anchored;
  Tuning tuning = Tuning::exact;

  bool operator==(const Choice&) const = default;
};

/// In the order of the enumerations. The first is the default.
extern const std::vector<std::string> filter_names;
extern const std::vector<std::string> tuning_names;

/// The enumerator whose place in `names` is that of `name`. The command line allows no other names.
template <class Enum>
  requires std::is_enum_v<Enum>
Enum named_among(const std::vector<std::string>& names, const std::string& name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

Choice choice_named(const std::string& filter, const std::string& tuning);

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
