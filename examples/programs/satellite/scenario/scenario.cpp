#include "satellite/scenario/scenario.hpp"

#include <fmt/format.h>

#include <cmath>

namespace satellite {
namespace {

constexpr double longest_duration = 1e9;  // s.
constexpr double fastest_start = 1;       // rad/s. The truth's substeps lose their accuracy past a few times this.

void refuse(bool given, const char* flag, const std::string& scenario) {
  if (given) throw Failure{fmt::format("{} has no meaning in the scenario {}", flag, scenario)};
}

ukfse::PaperSatellite paper_truth(const ScenarioOptions& options) {
  refuse(options.bias_walk.has_value(), "--bias-walk", options.name);
  refuse(options.bias_sigma.has_value(), "--bias-sigma", options.name);
  refuse(options.sun_noise.has_value(), "--sun-noise", options.name);
  refuse(options.star_noise.has_value(), "--star-noise", options.name);
  refuse(options.star_tracker, "--star-tracker", options.name);
  return options.applied_to(options.name == "paper" ? ukfse::PaperSatellite{} : calm_satellite());
}

OrbitSatellite orbit_truth(const ScenarioOptions& options) {
  refuse(options.rate_noise.has_value(), "--rate-noise", options.name);
  if (options.star_noise && !options.star_tracker) throw Failure{"--star-noise needs --star-tracker"};
  OrbitSatellite truth;
  truth.gyro_noise = options.gyro_noise.value_or(truth.gyro_noise);
  truth.mag_noise = options.mag_noise.value_or(truth.mag_noise);
  truth.bias_walk = options.bias_walk.value_or(truth.bias_walk);
  truth.bias_sigma = options.bias_sigma.value_or(truth.bias_sigma);
  truth.sun_noise = options.sun_noise.value_or(truth.sun_noise);
  truth.star_noise = options.star_noise.value_or(truth.star_noise);
  truth.star_tracker = options.star_tracker;
  truth.start_attitude = options.start_attitude();
  if (options.rate) truth.start_rate = Vector<3>{options.rate->data()};
  truth.rate_sigma = options.rate_sigma.value_or(truth.rate_sigma);
  return truth;
}

std::uint64_t steps_in(double duration, double step) {
  const double steps = std::floor(duration / step + 1e-6);
  if (steps < 1 || duration > longest_duration) {
    throw Failure{fmt::format("--duration must be from {} s, one sample, to {:g} s", step, longest_duration)};
  }
  return static_cast<std::uint64_t>(steps);
}

}  // namespace

Scenario ScenarioOptions::scenario() const {
  if ((rate && Vector<3>{rate->data()}.norm() > fastest_start) || rate_sigma > fastest_start) {
    throw Failure{fmt::format("--rate and --rate-sigma may be at most {} rad/s: are they in degrees?", fastest_start)};
  }
  if (name == "orbit") {
    constexpr double step = OrbitSatellite::step;
    return {name, orbit_truth(*this), step, steps_in(duration.value_or(OrbitSatellite::period), step)};
  }
  const ukfse::PaperSatellite truth = paper_truth(*this);
  return {name, truth, truth.step, steps_in(duration.value_or(paper_duration), truth.step)};
}

std::string ScenarioOptions::fingerprint() const {
  std::string all = fmt::format("{} {} {}", name, seed, star_tracker);
  for (const auto& value :
       {duration, gyro_noise, mag_noise, rate_noise, bias_walk, sun_noise, star_noise, rate_sigma, bias_sigma}) {
    all += value ? fmt::format(" {}", *value) : " -";
  }
  for (const double value : attitude.value_or(std::array<double, 4>{})) all += fmt::format(" {}", value);
  if (rate) all += fmt::format(" {} {} {}", (*rate)[0], (*rate)[1], (*rate)[2]);

  std::uint32_t hash = 2166136261;  // FNV-1a.
  for (const char letter : all) hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619;
  return fmt::format("{}-{:08x}", name, hash);
}

}  // namespace satellite
