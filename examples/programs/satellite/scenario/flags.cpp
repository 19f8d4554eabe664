// The flags that `simulate` and `compare` share.

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string>

#include "io/command_line.hpp"
#include "satellite/scenario/scenario.hpp"

namespace satellite {
namespace {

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

}  // namespace satellite
