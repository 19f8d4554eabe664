#include "satellite/scenario/flaws.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <numbers>
#include <ukfse/models/satellite_sensors.hpp>

#include "io/command_line.hpp"

namespace satellite {
namespace {

constexpr double step = OrbitSatellite::step;
constexpr double longest_delay = 10;      // s
constexpr double temperature_swing = 10;  // K to each side, once in an orbit.
constexpr double cloud_period = 400;      // s, over which the albedo moves by a third to each side.
constexpr double stored_momentum = 1e-3;  // N m s, as a σ for each axis.
constexpr double unloading_every = 900;   // s
constexpr double unloading_time = 60;     // s

double wave(double t, double period) { return std::sin(2 * std::numbers::pi * t / period); }

}  // namespace

void Flaws::add_flags(examples::Command& command) {
  const auto add = [&](const char* flag, std::optional<double>& value, const char* unit, const char* help) {
    command.number(flag, value, unit, help, examples::Allowed::non_negative);
  };
  command.heading("Flaws and further sensors, in orbit");
  add("--albedo", albedo, "", "Add the Earth's light to the sun sensor: the mean share that it sends back");
  add("--nadir-noise", nadir_noise, "rad", "Add a horizon sensor with this sigma");
  add("--gyro-scale-sigma", gyro_scale_sigma, "", "Draw the gyro's scale errors and misalignments with this sigma");
  add("--thermal-sigma", thermal_sigma, "rad/s/K", "Add a temperature, and draw the bias's slope with this sigma");
  add("--star-delay", star_delay, "s", "How late the star trackers are");
  add("--star-roll-noise", star_roll_noise, "rad", "Their sigma about their own z axes");
  add("--align-sigma", align_sigma, "rad", "Add a second tracker, and draw its misalignment with this sigma");
  add("--torque-noise", torque_noise, "N m sqrt(s)",
      "Put wheels in the place of the gyro, under this random torque. The inertia is 0.036,0.034,0.007");
  add("--torquer-field", torquer_field, "uT", "Run the torquers for 60 s in every 900, with this sigma of their field");
  command.each("--mount", "SENSOR=W,X,Y,Z", "The quaternion from a sensor's axes to the body's, for star or star2",
               [this](const std::string& text) { mounting.set(text); });
}

void Flaws::refuse_unsuited(const examples::Command& command, bool in_orbit, bool steered, bool star_tracker) const {
  const auto refuse = [&](bool unsuited, std::initializer_list<const char*> flags, const char* cause) {
    for (const char* flag : flags) {
      if (unsuited && command.given(flag)) throw Failure{fmt::format("{} {}", flag, cause)};
    }
  };
  refuse(!in_orbit, {"--albedo", "--nadir-noise", "--gyro-scale-sigma", "--thermal-sigma", "--torquer-field"},
         "needs --scenario orbit");
  refuse(!star_tracker, {"--star-delay", "--star-roll-noise", "--align-sigma", "--mount"}, "needs --star-tracker");
  refuse(!steered, {"--torque-noise"}, "needs --pointing nadir or inertial");
  refuse(torque_noise.has_value(), {"--gyro-scale-sigma", "--thermal-sigma"}, "needs a gyro, so not --torque-noise");
  refuse(mounting.gyr || mounting.mag || mounting.sun || mounting.nadir, {"--mount"}, "takes only star and star2 here");
  refuse(mounting.star2 && !align_sigma, {"--mount"}, "of star2 needs --align-sigma, which adds that tracker");
  refuse(albedo > 1, {"--albedo"}, "is a share of the sunlight, so it is at most 1");
  if (star_delay > longest_delay) throw Failure{fmt::format("--star-delay may be at most {} s", longest_delay)};
}

FlawedSensors::FlawedSensors(const Flaws& flaws, const OrbitSatellite& satellite, double phase,
                             const ukfse::Random<double>& random)
    : flaws_(flaws), star_noise_(satellite.star_noise), phase_(phase), random_(random) {
  for (int i = 0; i < 3; ++i) gyro_error_.col(i) = noise(flaws.gyro_scale_sigma.value_or(0));
  slope_ = noise(flaws.thermal_sigma.value_or(0));
  misalignment_ = noise(flaws.align_sigma.value_or(0));
  momentum_ = noise(stored_momentum);
}

FurtherReadings FlawedSensors::spoil(Sample<double>& sample, const Vector<3>& rate) {
  const Vector<4>& q = sample.truth;
  past_.push_front({q, rate});
  if (static_cast<double>(past_.size()) * step > longest_delay + 2 * step) past_.pop_back();

  FurtherReadings more;
  more.nadir_model = -OrbitSky{sample.t}.zenith(phase_);
  more.nadir = (ukfse::to_body(q, more.nadir_model) + noise(flaws_.nadir_noise.value_or(0))).normalized();

  more.temperature = temperature_swing * wave(sample.t + phase_ * OrbitSky::period, OrbitSky::period);
  sample.gyr += gyro_error_ * rate + more.temperature * slope_;

  if (sample.sun && flaws_.albedo) {
    const ukfse::CoarseSunSensor<> diodes{0, *flaws_.albedo * (1 + wave(sample.t, cloud_period) / 3), OrbitSky::height};
    const Vector<3> pull = diodes.apparent_sun(sample.sun_model, more.nadir_model) - sample.sun_model;
    sample.sun = (*sample.sun + ukfse::to_body(q, pull)).normalized();
  }

  const Vector<3> next_coils = noise(flaws_.torquer_field.value_or(0));
  more.torquers = flaws_.torquer_field && std::fmod(sample.t, unloading_every) >= unloading_every - unloading_time;
  if (more.torquers) {
    sample.mag += coils_;
  } else {
    coils_ = next_coils;
  }

  momentum_ += noise(flaws_.torque_noise.value_or(0) * std::sqrt(step));
  more.wheels = ukfse::to_body(q, momentum_) - Tumble::inertia().cwiseProduct(rate);

  if (sample.star) {
    const auto first = track(flaws_.mounting.star, Vector<3>::Zero());
    if (flaws_.star_delay || flaws_.star_roll_noise || flaws_.mounting.star) sample.star = first;
    more.star2 = track(flaws_.mounting.star2, misalignment_);
  }
  return more;
}

std::optional<Vector<4>> FlawedSensors::attitude_before(double delay) const {
  const auto whole = static_cast<std::size_t>(delay / step);
  if (whole + 1 >= past_.size()) return std::nullopt;
  // The rate runs straight from one sample to the next.
  const double part = delay - static_cast<double>(whole) * step;
  const Motion& after = past_[whole];
  const Vector<3> mean_rate = after.rate + (past_[whole + 1].rate - after.rate) * part / step / 2;
  return ukfse::UnitQuaternion{}.plus(after.attitude, Vector<3>{-part * mean_rate});
}

std::optional<Vector<4>> FlawedSensors::track(const std::optional<Vector<4>>& mount, const Vector<3>& misalignment) {
  const ukfse::UnitQuaternion turns;
  const Vector<3> error =
      random_.normal(Vector<3>{star_noise_, star_noise_, flaws_.star_roll_noise.value_or(star_noise_)});
  const auto then = attitude_before(flaws_.star_delay.value_or(0));
  if (!then) return std::nullopt;
  return turns.plus(ukfse::compose(turns.plus(*then, misalignment), mount.value_or(Vector<4>{1, 0, 0, 0})), error);
}

}  // namespace satellite
