#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "io/log_paths.hpp"
#include "io/timestamp.hpp"
#include "satellite/commands.hpp"
#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/options.hpp"
#include "satellite/estimate/run.hpp"

namespace satellite {
namespace {

/// It comes before the mounting and the calibration, which would hide the limit.
RowSource without_clipped_field(RowSource rows, double range) {
  constexpr double clipping_share = 0.97;  // Of the range, as in the library. A driver's offset shifts the limit.
  return with_each(std::move(rows), [range, warned = false](Row& row) mutable {
    Readings& now = row.readings;
    if (!now.mag || now.mag->cwiseAbs().maxCoeff() <= clipping_share * range) return;
    now.mag.reset();
    if (!std::exchange(warned, true)) {
      examples::warn(fmt::format("the magnetometer is clipped from t = {}: such readings are left out", now.t));
    }
  });
}

GivenSettings given_settings(const examples::Command& command, const Options& options, const OutputOptions& state,
                             const Columns& columns, const Calibration& calibration) {
  GyroModel model = options.gyro;
  model.star_roll_noise = options.star_roll_noise.value_or(model.star_noise);
  model.star_mount = options.mounting.star.value_or(model.star_mount);
  model.star2_mount = options.mounting.star2.value_or(model.star2_mount);
  model.gate = options.gate.value_or(model.gate);
  model.mag_noise = options.mag_noise.value_or(model.mag_noise);
  model.satellite.gyro_noise = options.gyro_noise.value_or(model.satellite.gyro_noise);
  if (!command.given("--offset-sigma")) {
    model.satellite.offset_sigma = std::max(model.satellite.offset_sigma, calibration.offset_sigma);
  }
  if (!state.offset) model.satellite.offset_sigma = model.satellite.offset_walk = 0;
  Vector<3> bias{options.bias.data()};
  if (!state.gyro) {
    model.body = ukfse::RigidBody<>{Vector<3>{options.inertia.value().data()}};
    model.body->rate_noise = options.rate_noise.value_or(model.body->rate_noise);
    model.has_wheels = columns.wheels;
    if (model.has_wheels && !model.torque_noise && !options.rate_noise)
      model.torque_noise = model.body->rate_noise * model.body->inertia.minCoeff();
    model.satellite.bias_sigma = options.rate_sigma.value_or(unknown_rate_sigma);
    if (options.rate) bias = Vector<3>{options.rate->data()};
  }
  GivenSettings given{model, model.satellite.offset_prior(options.start_attitude().value_or(Vector<4>{1, 0, 0, 0}),
                                                          options.attitude_sigma.value_or(given_attitude_sigma))};
  given.prior.mean.segment<3>(4) = bias;
  for (std::size_t i = 0; const Level& level : levels_of(model))
    given.levels[i++] = command.given(std::string{"--"} + level.flag);
  given.bias_given = command.given("--bias") || command.given("--bias-sigma");
  given.attitude_given = options.attitude.has_value();
  given.is_plain = !is_default_filter(options);
  given.least_mag_noise = calibration.equivalent_noise;
  return given;
}

std::optional<Calibration> given_calibration(const Options& options) {
  if (!options.mag_offset && !options.mag_matrix) return std::nullopt;
  Calibration calibration;
  if (options.mag_offset) calibration.offset = Vector<3>{options.mag_offset->data()};
  if (options.mag_matrix) calibration.matrix = Matrix<3>{options.mag_matrix->data()}.transpose();
  return calibration;
}

std::string list_of(std::span<const double> values) {
  std::string text;
  for (const double value : values) text += fmt::format("{}{}", text.empty() ? "[" : ", ", value);
  return text + "]";
}

/// Prints the noise levels and the flaws in use, and gives them as lines of a config file.
std::string report_noise(const GivenSettings& given, FittedSettings fitted, const EstimateOutput& output, bool offset) {
  std::array<bool, level::count> used{true, true, true, offset};
  for (const Sensor sensor : all_sensors) used[level_of(sensor)] = used[level_of(sensor)] || output.used(sensor);
  for (std::size_t i = level::first_flaw; i < level::count; ++i) used[i] = fitted.learned[i] || given.levels[i];
  used[level::offset_sigma] = fitted.learned[level::offset_sigma];
  used[level::star_roll_noise] = used[level::star_noise] && fitted.model.star_roll_noise != fitted.model.star_noise;
  std::string config;
  fmt::print(stderr, "noise:\n");
  const auto levels = levels_of(fitted.model);
  for (std::size_t i = 0; i < level::count; ++i) {
    const auto [flag, unit, value] = levels[i];
    if (value == nullptr || !used[i]) continue;
    const char* origin = fitted.learned[i] ? "learned" : (given.levels[i] ? "given" : "the default");
    fmt::print(stderr, "  {:<16} {:.3g} {}, {}\n", flag, *value, unit, origin);
    if (fitted.learned[i] || given.levels[i]) config += fmt::format("{} = {}  # {}\n", flag, *value, unit);
  }
  return config;
}

/// The bias at the end of this pass, with the σ that it will have a day later.
std::string bias_config(const GyroModel& model, const EstimateOutput& output) {
  constexpr double inflation = 9;  // Of the variance: the next pass has another temperature.
  const Vector<3> bias = output.last_bias();
  const double variance = std::pow(output.last_bias_sigma().maxCoeff(), 2);
  return fmt::format(
      "bias = {}  # rad/s\nbias-sigma = {}\n", list_of({bias.data(), 3}),
      std::sqrt(inflation * variance + std::pow(model.satellite.bias_walk, 2) * examples::seconds_in_day));
}

void estimate_gyro_model(const examples::Command& command, const Options& options, const OutputOptions& state,
                         const Columns& columns, RowSource source) {
  EstimateOutput output{state};
  std::optional<examples::OutputFile> config_file;
  if (!options.save_config.empty()) config_file.emplace(options.save_config);

  const std::optional<Calibration> calibration = options.calibrate ? calibrate(source) : given_calibration(options);
  const GivenSettings given = given_settings(command, options, state, columns, calibration.value_or(Calibration{}));
  if (calibration) {
    source = with_each(std::move(source), [&](Row& row) {
      if (auto& mag = row.readings.mag) mag = calibration->matrix * Vector<3>{*mag - calibration->offset};
    });
  }
  FittedSettings fitted{given.model, given.prior};
  const Job job{choice_named(options.filter, options.tuning), options.smooth, source, output};
  if (options.causal) {
    run_causal(given, job);
  } else {
    source = with_motion(std::move(source), state.gyro, !options.raw_gyro);
    if (!options.fixed_noise) fitted = learn(given, take_excerpt(source));
    run_gyro_model(given, fitted, job);
  }
  output.finish();
  std::string config = "config-version = 1\n\n[estimate]\n" + report_noise(given, fitted, output, state.offset);
  if (!config_file) return;
  config +=
      state.gyro ? bias_config(fitted.model, output) : fmt::format("inertia = {}\n", list_of(options.inertia.value()));
  if (state.offset) config += fmt::format("offset-sigma = {}  # uT\n", fitted.model.satellite.offset_sigma);
  if (calibration) {
    const Matrix<3> by_rows = calibration->matrix.transpose();
    config += fmt::format("mag-offset = {}  # uT\nmag-matrix = {}\n", list_of({calibration->offset.data(), 3}),
                          list_of({by_rows.data(), 9}));
  }
  config_file->write(config);
  config_file->commit();
}

void estimate_paper_model(const Options& options, const OutputOptions& state, RowSource source) {
  ukfse::PaperSatellite model = options.applied_to({});
  if (options.attitude_sigma) model.start_quaternion_sigma = *options.attitude_sigma / 2;
  model.paper_rate_sigma = options.rate_sigma.value_or(model.paper_rate_sigma);
  EstimateOutput output{state};
  const Job job{choice_named(options.filter, options.tuning), options.smooth, source, output};
  run_paper_model(model, options.gate.value_or(paper_gate), job);
  output.finish();
}

void estimate(const examples::Command& command, const Options& options) {
  refuse_unsuited(command, options);
  (void)options.start_attitude();  // A bad one is refused before any file is opened.
  const bool paper = options.model == "paper";
  const bool orbit = !options.orbit.elements.empty();
  const References references = paper ? References::paper : (orbit ? References::orbit : References::log);
  auto [source, columns] = read_rows(options.log, options.log_options,
                                     {references, options.inertia.has_value(), is_default_filter(options)});
  if (!paper) refuse_unsuited_to_log(command, columns);

  const std::string name = options.log == "-" ? "standard input" : examples::file_name(options.log);
  OutputOptions state{.path = options.output,
                      .plot = options.plot,
                      .title = fmt::format("{}: {}{}{}", name, options.filter, options.smooth ? ", smoothed" : "",
                                           orbit || command.given("--frame") ? ", in " + options.frame : ""),
                      .frame = named_among<Frame>(frame_names, options.frame),
                      .paper = paper,
                      .gyro = columns.gyro,
                      .offset = options.calibrate || command.given("--offset-sigma") || command.given("--offset-walk")};
  if (paper) return estimate_paper_model(options, state, std::move(source));
  if (orbit) {
    state.spacecraft = read_spacecraft(options.orbit);
    source = with_orbit_environment(std::move(source), *state.spacecraft, options.orbit);
  }
  if (options.mag_range) source = without_clipped_field(std::move(source), *options.mag_range);
  Mounting mounting = options.mounting;
  mounting.star_in_j2000 = options.star_frame == "j2000";
  estimate_gyro_model(command, options, state, columns, with_mounting(std::move(source), mounting));
}

}  // namespace

void add_estimate(examples::Command& program) {
  const auto options = std::make_shared<Options>();
  examples::Command command = program.subcommand("estimate", "Estimates the attitude at each row of a log.");
  add_options(command, *options);
  command.action([options](const examples::Command& parsed) { estimate(parsed, *options); });
}

}  // namespace satellite
