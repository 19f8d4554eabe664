#pragma once

// The scenarios that `simulate` and `compare` share, and their flags.

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "satellite/flags.hpp"
#include "satellite/scenario/orbit.hpp"
#include "satellite/scenario/paper.hpp"

namespace examples {
class Command;
}

namespace satellite {

inline constexpr double paper_duration = 200;  ///< s.

struct Scenario {
  std::string name;
  std::variant<ukfse::PaperSatellite, OrbitSatellite> truth;
  double step;          ///< Seconds between samples.
  std::uint64_t steps;  ///< Samples after the one at t = 0.

  [[nodiscard]] double time(std::uint64_t index) const { return static_cast<double>(index) * step; }
  /// Filters are scored on the last quarter of a run, as the paper scores 150 to 200 s.
  [[nodiscard]] std::uint64_t first_scored() const { return steps - steps / 4; }
};

template <ukfse::Scalar T>
PaperRun<T> start_run(const ukfse::PaperSatellite& truth, const ukfse::Random<T>& random) {
  return {truth, random};
}
template <ukfse::Scalar T>
OrbitRun<T> start_run(const OrbitSatellite& truth, const ukfse::Random<T>& random) {
  return {truth, random};
}

/// What the user said of the scenario. Whatever is absent keeps the scenario's own value.
struct ScenarioOptions : SatelliteFlags {
  std::string name = "paper";
  std::uint64_t seed = 1;
  std::optional<double> duration;
  std::optional<double> bias_walk;
  std::optional<double> bias_sigma;
  std::optional<double> sun_noise;
  std::optional<double> star_noise;
  bool star_tracker = false;

  /// --scenario, --seed and --duration.
  void add_main_flags(examples::Command& command);
  /// The noise levels and the starting state, under headings of their own.
  void add_model_flags(examples::Command& command);

  /// Throws a `Failure` for a setting that the scenario has no use for, or cannot simulate.
  [[nodiscard]] Scenario scenario() const;
  /// The same for the same options, and in practice for no others.
  [[nodiscard]] std::string fingerprint() const;
};

}  // namespace satellite
