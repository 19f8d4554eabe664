#include "satellite/estimate/estimate.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "satellite/estimate/models.hpp"

namespace satellite {
namespace {

using examples::Allowed;
using examples::Failure;
using ukfse::Vector;

/// rad. Of a starting attitude that is given to the gyro model.
constexpr double given_attitude_sigma = 0.1;

/// An optional holds a setting whose default depends on the model.
struct Options {
  std::string log, output, plot, tle, igrf;
  examples::LogOptions log_options;
  std::string model = "gyro", filter = filter_names.front(), tuning = tuning_names.front();
  bool calibrate = false, smooth = false, raw_gyro = false;
  std::optional<double> gate, gyro_noise, mag_noise, attitude_sigma, rate_sigma;
  std::optional<std::array<double, 4>> attitude;
  std::array<double, 3> bias{};
  GyroModel gyro;
  PaperModel paper;
};

void refuse_unsuited(const examples::Command& command, const Options& options) {
  const std::vector<std::string> gyro_only{"--tle",        "--igrf",       "--calibrate",    "--sun-noise",
                                           "--star-noise", "--spin-noise", "--bias-walk",    "--offset-walk",
                                           "--bias",       "--bias-sigma", "--offset-sigma", "--raw-gyro"};
  const std::vector<std::string> paper_only{"--rate-noise", "--rate", "--rate-sigma"};
  for (const std::string& flag : options.model == "paper" ? gyro_only : paper_only) {
    if (command.given(flag)) throw Failure{fmt::format("{} does not apply to --model {}", flag, options.model)};
  }
  if (options.tle.empty() != options.igrf.empty()) throw Failure{"--tle and --igrf must be given together"};
  if (options.model == "gyro" && options.attitude_sigma && !options.attitude) {
    throw Failure{"--attitude-sigma needs --attitude"};
  }
}

std::optional<Vector<4>> given_attitude(const Options& options) {
  if (!options.attitude) return std::nullopt;
  const Vector<4> q{options.attitude->data()};
  if (std::abs(q.norm() - 1) > 0.05) {
    throw Failure{fmt::format("--attitude must be a unit quaternion, but its length is {:.3g}", q.norm())};
  }
  return q.normalized();
}

void run_gyro(const Options& options, bool track_offset, const Job& job) {
  GyroModel model = options.gyro;
  model.gate = options.gate.value_or(model.gate);
  model.mag_noise = options.mag_noise.value_or(model.mag_noise);
  model.satellite.gyro_noise = options.gyro_noise.value_or(model.satellite.gyro_noise);
  if (!track_offset) model.satellite.offset_sigma = model.satellite.offset_walk = 0;
  auto prior = model.satellite.offset_prior(given_attitude(options).value_or(Vector<4>{1, 0, 0, 0}),
                                            options.attitude_sigma.value_or(given_attitude_sigma));
  prior.mean.segment<3>(4) = Vector<3>{options.bias.data()};
  run_model(model, prior, options.attitude.has_value(), job);
}

void run_paper(const Options& options, const Job& job) {
  PaperModel model = options.paper;
  ukfse::PaperSatellite& satellite = model.satellite;
  model.gate = options.gate.value_or(model.gate);
  satellite.gyro_noise = options.gyro_noise.value_or(satellite.gyro_noise);
  if (options.mag_noise) satellite.magnetometer_noise = *options.mag_noise * std::sqrt(satellite.step);
  satellite.start_attitude = given_attitude(options).value_or(satellite.start_attitude);
  if (options.attitude_sigma) satellite.start_quaternion_sigma = *options.attitude_sigma / 2;
  if (options.rate_sigma) satellite.start_rate_sigma = satellite.paper_rate_sigma = *options.rate_sigma;
  run_model(model, paper_prior(satellite, job.choice), job);
}

void estimate(const examples::Command& command, const Options& options) {
  refuse_unsuited(command, options);
  given_attitude(options);
  const bool paper = options.model == "paper", orbit = !options.tle.empty();
  const bool track_offset = options.calibrate || command.given("--offset-sigma") || command.given("--offset-walk");

  RowSource source = read_rows(options.log, options.log_options,
                               paper ? References::paper : (orbit ? References::orbit : References::log));
  if (orbit) source = with_orbit_environment(std::move(source), options.tle, options.igrf);
  const std::string title = fmt::format(
      "{}: {}{}", options.log == "-" ? "standard input" : std::filesystem::path{options.log}.filename().string(),
      options.filter, options.smooth ? ", smoothed" : "");
  using enum EstimateOutput::Columns;
  EstimateOutput output{options.output, options.plot, title, paper ? none : (track_offset ? bias_and_offset : bias)};
  if (options.calibrate) source = calibrated(source);

  std::size_t spikes = 0;
  if (!paper) source = with_rates(std::move(source), options.gate != 1.0, spikes);
  if (!paper && !options.raw_gyro) source = with_spin_averaged(std::move(source));
  Lookahead rows{std::move(source)};
  const Job job{{filter_named(options.filter), tuning_named(options.tuning)}, options.smooth, rows, output};
  if (paper) {
    run_paper(options, job);
  } else {
    run_gyro(options, track_offset, job);
  }
  output.finish(spikes);
}

/// The help text of a setting with a default for each model.
std::string with_defaults(const char* help, double gyro, double paper) {
  return fmt::format("{}; by default {:.4g}, or {:.4g} for the paper's model", help, gyro, paper);
}

void add_noise_options(examples::Command& command, Options& o) {
  ukfse::GyroSatellite<>& gyro = o.gyro.satellite;
  ukfse::PaperSatellite& paper = o.paper.satellite;
  command.heading("Noise");
  command.number("--gyro-noise", o.gyro_noise, "rad/sqrt(s)",
                 with_defaults("Gyro noise density", gyro.gyro_noise, paper.gyro_noise), Allowed::non_negative);
  command.number("--mag-noise", o.mag_noise, "uT",
                 with_defaults("Sigma of a magnetometer sample, model error included", o.gyro.mag_noise,
                               paper.magnetometer_noise / std::sqrt(paper.step)),
                 Allowed::positive);
  command.number("--sun-noise", o.gyro.sun_noise, "rad", "Sigma of a sun sensor sample", Allowed::positive);
  command.number("--star-noise", o.gyro.star_noise, "rad", "Sigma of a star tracker sample", Allowed::positive);
  command.number("--spin-noise", gyro.spin_noise, "sqrt(s)",
                 "Further gyro noise about the spin axis, as a share of the rate", Allowed::non_negative);
  command.number("--bias-walk", gyro.bias_walk, "rad/s/sqrt(s)", "Drift of the gyro bias", Allowed::non_negative);
  command.number("--offset-walk", gyro.offset_walk, "uT/sqrt(s)",
                 "Drift of the magnetometer offset, where it is tracked", Allowed::non_negative);
  command.number("--rate-noise", paper.rate_noise, "rad/s/sqrt(s)", "Random walk of the rate in the paper's model",
                 Allowed::non_negative);
  command.flag("--raw-gyro", o.raw_gyro, "Do not average the gyro over each turn of a fast, steady spin");
  command.number(
      "--gate", o.gate, "",
      with_defaults("The share of good readings to accept, where 1 rejects nothing", o.gyro.gate, o.paper.gate),
      Allowed::probability);
}

void add_start_options(examples::Command& command, Options& o) {
  ukfse::GyroSatellite<>& gyro = o.gyro.satellite;
  ukfse::PaperSatellite& paper = o.paper.satellite;
  command.heading("Starting state");
  command.numbers("--attitude", o.attitude, "",
                  "Quaternion w,x,y,z, body to reference frame; by default found from the log, or the paper's");
  command.number("--attitude-sigma", o.attitude_sigma, "rad",
                 with_defaults("Its sigma about each axis", given_attitude_sigma, 2 * paper.start_quaternion_sigma),
                 Allowed::non_negative);
  command.numbers("--bias", o.bias, "rad/s", "Gyro bias");
  command.number("--bias-sigma", gyro.bias_sigma, "rad/s", "Its sigma", Allowed::non_negative);
  command.number("--offset-sigma", gyro.offset_sigma, "uT",
                 "Sigma of the magnetometer offset. It is tracked with this flag, --offset-walk or --calibrate",
                 Allowed::non_negative);
  command.numbers("--rate", {paper.start_rate.data(), 3}, "rad/s", "Rate in the paper's model");
  command.number("--rate-sigma", o.rate_sigma, "rad/s",
                 fmt::format("Its sigma; by default {}, or {} under the paper's tuning", paper.start_rate_sigma,
                             paper.paper_rate_sigma),
                 Allowed::non_negative);
}

}  // namespace

void add_estimate(examples::Command& program) {
  const auto options = std::make_shared<Options>();
  Options& o = *options;
  examples::Command command = program.subcommand("estimate", "Estimates the attitude at each row of a log.");
  command.log(o.log, o.log_options);
  command.choice("--model", o.model, {"gyro", "paper"},
                 "gyro: attitude and gyro bias, for real logs. paper: the paper's rigid body and field");
  command.choice("--filter", o.filter, filter_names, "How the filter keeps to the manifold");
  command.choice("--tuning", o.tuning, tuning_names,
                 "exact: accurate steps and noise. paper: Euler steps and close sigma points");
  command.input_file("--tle", o.tle, "Element sets, to compute the field and the Sun in TEME. The log's t must be UTC");
  command.input_file("--igrf", o.igrf, "The IGRF coefficient file, such as igrf14coeffs.txt; goes with --tle");
  command.flag("--calibrate", o.calibrate, "Calibrate the magnetometer from the log, and track its offset");
  command.flag("--smooth", o.smooth, "Use later readings too for each estimate. Memory then grows with the log");
  command.output_file("-o,--output", o.output, "The estimate; standard output by default");
  command.output_file("--plot", o.plot, "Draw the attitude, its distance to the manifold and the innovations");
  add_noise_options(command, o);
  add_start_options(command, o);
  command.action([options](const examples::Command& parsed) { estimate(parsed, *options); });
}

}  // namespace satellite
