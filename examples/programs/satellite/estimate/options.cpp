#include "satellite/estimate/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace satellite {
namespace {

/// The help text of a setting with a default for each model.
std::string with_defaults(const char* help, double gyro, double paper) {
  return fmt::format("{}; by default {:.4g}, or {:.4g} for the paper's model", help, gyro, paper);
}

/// Whether a rotation takes each axis to within 8° of an axis, so that a reading at the range stays near it.
bool keeps_to_axes(const Vector<4>& rotation) {
  return ukfse::to_eigen(Vector<4>{rotation.normalized()})
             .toRotationMatrix()
             .cwiseAbs()
             .colwise()
             .maxCoeff()
             .minCoeff() > 0.99;
}

}  // namespace

const std::vector<std::string> frame_names{"teme", "j2000", "lvlh"};

bool is_default_filter(const Options& options) {
  return options.model == "gyro" && options.filter == filter_names.front() && options.tuning == tuning_names.front();
}

void refuse_unsuited(const examples::Command& command, const Options& options) {
  for (const char* flag :
       {"--tle",        "--igrf",         "--satellite",      "--calibrate", "--mag-offset",  "--mag-matrix",
        "--sun-noise",  "--star-noise",   "--spin-noise",     "--bias-walk", "--offset-walk", "--bias",
        "--bias-sigma", "--offset-sigma", "--raw-gyro",       "--inertia",   "--save-config", "--frame",
        "--star-frame", "--mount",        "--star-conjugate", "--causal",    "--gyro-range",  "--mag-range"}) {
    if (options.model == "paper" && command.given(flag))
      throw Failure{fmt::format("{} does not apply to --model paper", flag)};
  }
  for (const char* flag : {"--albedo", "--nadir-noise", "--gyro-scale-sigma", "--thermal-sigma", "--star-delay",
                           "--star-roll-noise", "--align-sigma", "--torque-noise"}) {
    if (!is_default_filter(options) && command.given(flag))
      throw Failure{fmt::format("{} needs the default --model, --filter and --tuning", flag)};
  }
  if (options.gyro.albedo > 1) throw Failure{"--albedo is a share of the sunlight, so it is at most 1"};
  if (options.gyro.torque_noise && options.rate_noise) throw Failure{"give --torque-noise or --rate-noise, not both"};
  if (options.causal && (options.smooth || options.calibrate)) {
    throw Failure{options.smooth ? "--smooth uses later rows, so it does not go with --causal"
                                 : "--calibrate uses later rows, so it does not go with --causal: calibrate on another "
                                   "pass with --save-config, and give that file to --config"};
  }
  if (options.causal && !is_default_filter(options)) {
    throw Failure{"--causal has only the default --filter and --tuning"};
  }
  const bool orbit = !options.orbit.elements.empty();
  if (orbit == options.orbit.igrf.empty()) throw Failure{"--tle and --igrf must be given together"};
  if (!orbit && command.given("--satellite")) throw Failure{"--satellite needs --tle"};
  if (!orbit && options.frame == "lvlh") throw Failure{"--frame lvlh needs the orbit: give --tle and --igrf"};
  if (options.model == "gyro" && options.attitude_sigma && !options.attitude) {
    throw Failure{"--attitude-sigma needs --attitude"};
  }
  if (options.gyro.gyro_range && options.mounting.gyr && !keeps_to_axes(*options.mounting.gyr)) {
    throw Failure{"--gyro-range needs a gyro whose axes lie along the body's, but --mount turns it between them"};
  }
  if (options.inertia) {
    const auto [x, y, z] = *options.inertia;
    if (2 * std::max({x, y, z}) > 1.01 * (x + y + z)) {
      throw Failure{"--inertia: no body has one principal moment larger than the other two together"};
    }
  }
}

void refuse_unsuited_to_log(const examples::Command& command, const Columns& columns) {
  const bool gyro = columns.gyro;
  const std::vector<std::string> with{"--gyro-noise", "--spin-noise",       "--bias-walk",
                                      "--bias",       "--bias-sigma",       "--raw-gyro",
                                      "--gyro-range", "--gyro-scale-sigma", "--thermal-sigma"};
  const std::vector<std::string> without{"--rate-noise", "--rate", "--rate-sigma", "--torque-noise"};
  for (const std::string& flag : gyro ? without : with) {
    if (!command.given(flag)) continue;
    throw Failure{fmt::format("{} does not apply to {}", flag,
                              gyro ? "--model gyro on a log with a gyro" : "a log without a gyro")};
  }
  if (command.given("--thermal-sigma") && !columns.temperature) throw Failure{"--thermal-sigma needs the column temp"};
  if (command.given("--align-sigma") && !columns.second_tracker)
    throw Failure{"--align-sigma needs the column star2_qw"};
  if (command.given("--albedo") && !columns.nadir_model)
    throw Failure{"--albedo needs the columns nadir_model_x, nadir_model_y and nadir_model_z, or --tle and --igrf"};
  if (gyro && command.given("--inertia")) examples::warn("the log has a gyro, so --inertia is not used");
}

void add_options(examples::Command& command, Options& o) {
  using enum examples::Allowed;
  ukfse::GyroSatellite<>& gyro = o.gyro.satellite;
  const ukfse::PaperSatellite paper;
  command.log(o.log, o.log_options);
  command.time_scale(o.log_options);
  command.choice("--model", o.model, {"gyro", "paper"},
                 "gyro: attitude and gyro bias, for real logs. paper: the paper's rigid body and field");
  command.choice("--filter", o.filter, filter_names, "How the filter keeps to the manifold");
  command.choice("--tuning", o.tuning, tuning_names,
                 "exact: accurate steps and noise. paper: Euler steps and close sigma points");
  command.input_file("--tle", o.orbit.elements,
                     "Element sets, two-line or OMM, to compute the field and the Sun in TEME");
  command.text("--satellite", o.orbit.satellite, "Its catalogue number or name, if that file has several");
  command.input_file("--igrf", o.orbit.igrf, "The IGRF coefficient file, such as igrf14coeffs.txt; goes with --tle");
  command.flag("--smooth", o.smooth, "Use later readings too for each estimate");
  command.flag("--causal", o.causal, "Run the library's AttitudeEstimator alone: learn nothing, and use no later row");
  command.choice("--frame", o.frame, frame_names, "What the estimate is relative to; lvlh is the local orbital frame");
  command.output_file("-o,--output", o.output,
                      "The estimate as CSV, or as CCSDS AEM if it ends in .aem; standard output by default");
  command.output_file("--plot", o.plot,
                      "Draw the pointing or spin axis, the rate, the bias, sigma and the innovations");
  command.output_file("--save-config", o.save_config, "Store the noise levels, bias and calibration, for --config");

  command.heading("Sensors");
  command.each("--mount", "SENSOR=W,X,Y,Z",
               "The quaternion from a sensor's axes to the body's, for gyr, mag, sun, nadir, star or star2",
               [&o](const std::string& text) { o.mounting.set(text); });
  command.choice("--star-frame", o.star_frame, {"teme", "j2000"}, "The star tracker's reference frame");
  command.flag("--star-conjugate", o.mounting.star_conjugate,
               "Its quaternion turns reference vectors into its own axes");
  command.flag("--calibrate", o.calibrate, "Calibrate the magnetometer from the log, and track its offset");
  command.numbers("--mag-offset", o.mag_offset, "uT", "A known calibration: field = matrix (reading - offset)");
  command.numbers("--mag-matrix", o.mag_matrix, "", "Its matrix, row by row");
  command.number("--gyro-range", o.gyro.gyro_range, "rad/s",
                 "The most that an axis of the gyro can read; beyond it the turn is unknown", positive);
  command.number("--mag-range", o.mag_range, "uT",
                 "The most that an axis of the magnetometer can read; such readings are left out", positive);
  command.numbers("--inertia", o.inertia, "kg m^2", "The principal moments about x, y and z, for a log without a gyro",
                  positive);

  command.heading("Noise, which is learned from the log where no flag gives it");
  command.flag("--fixed-noise", o.fixed_noise, "Learn nothing, and take the defaults below");
  command.number("--gyro-noise", o.gyro_noise, "rad/sqrt(s)",
                 with_defaults("Gyro noise density", gyro.gyro_noise, paper.gyro_noise), non_negative);
  command.number("--mag-noise", o.mag_noise, "uT",
                 with_defaults("Sigma of a magnetometer sample, model error included", o.gyro.mag_noise,
                               paper.magnetometer_noise / std::sqrt(paper.step)),
                 positive);
  command.number("--sun-noise", o.gyro.sun_noise, "rad", "Sigma of a sun sensor sample", positive);
  command.number("--star-noise", o.gyro.star_noise, "rad", "Sigma of a star tracker sample", positive);
  command.number("--star-roll-noise", o.star_roll_noise, "rad",
                 "The same about the tracker's own z axis; by default that of --star-noise", positive);
  command.number("--nadir-noise", o.gyro.nadir_noise, "rad", "Sigma of a horizon sensor sample", positive);
  command.number("--spin-noise", gyro.spin_noise, "sqrt(s)",
                 "Further gyro noise about the spin axis, as a share of the rate", non_negative);
  command.number("--bias-walk", gyro.bias_walk, "rad/s/sqrt(s)", "Drift of the gyro bias", non_negative);
  command.number("--offset-walk", gyro.offset_walk, "uT/sqrt(s)",
                 "Drift of the magnetometer offset, where it is tracked", non_negative);
  command.number(
      "--rate-noise", o.rate_noise, "rad/s/sqrt(s)",
      with_defaults("Random walk of the rate, without a gyro", ukfse::RigidBody<>{}.rate_noise, paper.rate_noise),
      non_negative);
  command.number("--torque-noise", o.gyro.torque_noise, "N m sqrt(s)",
                 "Random walk of the angular momentum, without a gyro; with wheels it stands for --rate-noise",
                 non_negative);
  command.flag("--raw-gyro", o.raw_gyro, "Do not average the gyro over each turn of a fast, steady spin");
  command.number(
      "--gate", o.gate, "",
      with_defaults("The share of good readings to accept, where 1 rejects nothing", o.gyro.gate, paper_gate),
      probability);

  command.heading("Flaws, which are learned from the log where no flag gives them");
  command.number("--albedo", o.gyro.albedo, "", "The share of sunlight that the Earth sends back to the sun sensor",
                 non_negative);
  command.number("--gyro-scale-sigma", o.gyro.gyro_scale_sigma, "",
                 "Sigma of each of the gyro's scale errors and misalignments", non_negative);
  command.number("--thermal-sigma", o.gyro.thermal_sigma, "rad/s/K", "Sigma of the bias's slope with the column temp",
                 non_negative);
  command.number("--star-delay", o.gyro.star_delay, "s", "From a star tracker's exposure to its row", non_negative);
  command.number("--align-sigma", o.gyro.align_sigma, "rad", "Sigma of the second tracker's alignment", non_negative);

  command.heading("Starting state");
  command.numbers("--attitude", o.attitude, "",
                  "Quaternion w,x,y,z, body to reference frame; by default found from the log, or the paper's");
  command.number("--attitude-sigma", o.attitude_sigma, "rad",
                 with_defaults("Its sigma about each axis", given_attitude_sigma, 2 * paper.start_quaternion_sigma),
                 non_negative);
  command.numbers("--bias", o.bias, "rad/s", "Gyro bias; learned unless this or its sigma is given");
  command.number("--bias-sigma", gyro.bias_sigma, "rad/s", "Its sigma", non_negative);
  command.number("--offset-sigma", gyro.offset_sigma, "uT",
                 "Sigma of the magnetometer offset. It is tracked with this flag, --offset-walk or --calibrate",
                 non_negative);
  command.numbers("--rate", o.rate, "rad/s", "Rate without a gyro; by default found from the log, or the paper's");
  command.number("--rate-sigma", o.rate_sigma, "rad/s",
                 fmt::format("Its sigma; by default {}; for the paper's model {}, or {} under its tuning",
                             unknown_rate_sigma, paper.start_rate_sigma, paper.paper_rate_sigma),
                 non_negative);
}

}  // namespace satellite
