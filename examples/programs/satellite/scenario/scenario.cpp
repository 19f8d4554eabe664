#include "satellite/scenario/scenario.hpp"

#include <fmt/format.h>

#include <cmath>

namespace satellite {
namespace {

constexpr double paper_duration = 200;    // s.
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

std::string defaults(double paper, double calm, double orbit) {
  return fmt::format("; by default {:.3g} in paper, {:.3g} in paper-calm, {:.3g} in orbit", paper, calm, orbit);
}

std::string in_orbit(double value) { return fmt::format(" in orbit; by default {:.3g}", value); }

}  // namespace

void ScenarioOptions::add_main_flags(examples::Command& command) {
  command.choice("--scenario", name, {"paper", "paper-calm", "orbit"},
                 "paper: as the paper's text has it. paper-calm: less noise, which comes near its table. "
                 "orbit: a tumbling CubeSat with gyro bias, a sun sensor and an unknown start");
  command.integer("--seed", seed, "Chooses the noise");
  command.number(
      "--duration", duration, "s",
      fmt::format("Length of a run; by default {}, or one orbit of {}", paper_duration, OrbitSatellite::period),
      examples::Allowed::positive);
  command.flag("--star-tracker", star_tracker,
               fmt::format("In orbit, add a star tracker that reads every {} s", OrbitSatellite::star_spacing));
}

void ScenarioOptions::add_model_flags(examples::Command& command) {
  const ukfse::PaperSatellite paper;
  const ukfse::PaperSatellite calm = calm_satellite();
  const OrbitSatellite orbit;
  const double per_sample = 1 / std::sqrt(paper.step);
  const auto level = [&](const char* flag, std::optional<double>& value, const char* unit, const std::string& help) {
    command.number(flag, value, unit, help, examples::Allowed::non_negative);
  };
  command.heading("True noise");
  level("--gyro-noise", gyro_noise, "rad/sqrt(s)",
        "Gyro noise density" + defaults(paper.gyro_noise, calm.gyro_noise, orbit.gyro_noise));
  level("--mag-noise", mag_noise, "uT",
        "Sigma of a magnetometer sample" +
            defaults(per_sample * paper.magnetometer_noise, per_sample * calm.magnetometer_noise, orbit.mag_noise));
  level("--rate-noise", rate_noise, "rad/s/sqrt(s)",
        fmt::format("Random walk of the rate; by default {} in paper, {} in paper-calm", paper.rate_noise,
                    calm.rate_noise));
  level("--bias-walk", bias_walk, "rad/s/sqrt(s)", "Drift of the gyro bias" + in_orbit(orbit.bias_walk));
  level("--sun-noise", sun_noise, "rad", "Sigma of a sun sensor sample" + in_orbit(orbit.sun_noise));
  level("--star-noise", star_noise, "rad", "Sigma of a star tracker sample" + in_orbit(orbit.star_noise));

  command.heading("True starting state");
  command.numbers("--attitude", attitude, "", "Quaternion w,x,y,z; by default the paper's, or random in orbit");
  command.numbers("--rate", rate, "rad/s", "Mean rate; by default the paper's, or zero in orbit");
  level("--rate-sigma", rate_sigma, "rad/s",
        "Its spread between runs" + defaults(paper.start_rate_sigma, calm.start_rate_sigma, orbit.rate_sigma));
  level("--bias-sigma", bias_sigma, "rad/s", "Spread of the gyro bias" + in_orbit(orbit.bias_sigma));
}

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
