// Orientation from a log of gyro, accelerometer and magnetometer samples. docs/estimators/imu.md is its manual.

#include <cstddef>
#include <deque>
#include <string>
#include <ukfse/models/imu.hpp>
#include <ukfse/models/imu/smoother.hpp>

#include "imu/results.hpp"
#include "imu/samples.hpp"
#include "imu/warnings.hpp"
#include "io/command_line.hpp"
#include "io/progress.hpp"

namespace {

using namespace examples;

struct Request {
  std::string log;
  std::string output;
  std::string plot;
  LogOptions log_options;
  bool no_magnetometer = false;
  bool smooth = false;
  std::string frame = "enu";
  ukfse::ImuSettings settings;
};

/// Whether this row had a sample that the estimator took.
bool feed(auto& imu, ImuLog& log, SensorWarnings& warnings) {
  const auto& sample = log.sample();
  if (!sample) return false;
  const ukfse::Status status = imu.update(sample->dt, sample->gyro, sample->accelerometer, sample->magnetometer).status;
  if (status == ukfse::Status::bad_settings) throw Failure{"a setting is out of range: each lies between 1e-9 and 1e6"};
  if (status != ukfse::Status::ok) {
    log.refuse("a reading or the time step is beyond any sensor's range");
    return false;
  }
  warnings.add(log.time(), *sample, imu.estimate());
  return true;
}

/// An estimate as it stands `age` seconds after its sample, in which the sensor may have turned unseen.
ukfse::ImuEstimate<double> aged(ukfse::ImuEstimate<double> estimate, double age) {
  if (age > ukfse::ImuSettings::longest_gap) {
    estimate.covariance = ukfse::ImuEstimate<double>{}.covariance;
    estimate.at_rest = false;
  } else {
    // It may have gone on turning, or sped up by about 2 rad/s².
    estimate.covariance.diagonal().array() += age * age * (estimate.rate.squaredNorm() + age * age);
  }
  return estimate;
}

void stream(const ukfse::ImuSettings& settings, ImuLog& log, SensorWarnings& warnings, Results& results) {
  ukfse::ImuEstimator imu{settings};
  while (log.next()) {
    feed(imu, log, warnings);
    results.add(log.time(), aged(imu.estimate(), log.overdue()), log.truth());
  }
}

void smooth(const ukfse::ImuSettings& settings, ImuLog& log, SensorWarnings& warnings, Results& results) {
  struct Row {
    double t;
    double overdue;
    std::size_t samples;  // Taken up to and including this row.
    Truth truth;
  };
  ukfse::ImuSmoother imu{settings};
  std::deque<Row> rows;
  std::size_t samples = 0;
  while (log.next()) {
    if (feed(imu, log, warnings)) ++samples;
    rows.push_back({log.time(), log.overdue(), samples, log.truth()});
  }
  const Progress progress{"smoothing"};
  const auto estimates = imu.smooth();
  const ukfse::ImuEstimate unknown;
  for (const Row& row : rows) {
    results.add(row.t, row.samples == 0 ? unknown : aged(estimates[row.samples - 1], row.overdue), row.truth);
  }
}

void declare_settings(Command& program, ukfse::ImuSettings& settings) {
  const auto add = [&](const char* name, double& value, const char* unit, const char* help) {
    program.number(name, value, unit, help, Allowed::positive);
  };
  program.heading("Sensor and motion, as standard deviations");
  add("--gyro-noise", settings.gyro_noise, "rad/sqrt(s)", "Random error of the integrated gyro");
  add("--gyro-bias", settings.gyro_bias, "rad/s", "Usual gyro bias at the start");
  add("--gyro-bias-drift", settings.gyro_bias_drift, "rad/s/sqrt(s)", "Random walk of the gyro bias");
  add("--gyro-scale-error", settings.gyro_scale_error, "", "Error of the gyro's scale factors, as a fraction");
  add("--accelerometer-bias", settings.accelerometer_bias, "m/s^2", "Accelerometer bias at the start");
  add("--motion-range", settings.motion_range, "m",
      "How far the sensor strays from its recent mean position, beyond its carrier's travel");
  add("--magnetometer-noise", settings.magnetometer_noise, "uT", "Error of one magnetometer sample");
  add("--magnetometer-offset", settings.magnetometer_offset, "uT", "Hard-iron offset at the start");
  add("--field-variation", settings.field_variation, "uT", "Eastward error of the local field, beyond what is learnt");
  add("--timing-error", settings.timing_error, "s", "Error of the samples' times; only widens sigma");
  program.heading("Ranges, which are otherwise noticed from the samples");
  program.number("--gyro-range", settings.gyro_range, "rad/s", "The most that an axis of the gyro can read",
                 Allowed::positive);
  program.number("--acc-range", settings.accelerometer_range, "m/s^2",
                 "The most that an axis of the accelerometer can read", Allowed::positive);
}

}  // namespace

int main(int argc, char** argv) {
  Request request;
  CommandLine program{"imu",
                      "Estimates orientation from a log with the columns t, gyr_x..z, acc_x..z and, "
                      "if there is a magnetometer, mag_x..z. With ref_qw..qz it also prints a score."};
  program.log(request.log, request.log_options);
  program.imu_exports(request.log_options);
  program.flag("--no-mag", request.no_magnetometer, "Ignore the magnetometer: heading counts from the start");
  program.flag("--smooth", request.smooth, "Use the whole log for every estimate");
  program.choice("--frame", request.frame, {"enu", "ned"},
                 "The frame of q and of ref_q: east-north-up or north-east-down");
  program.output_file("-o,--output", request.output, "The estimate; standard output by default");
  program.output_file("--plot", request.plot, "A picture of the estimate: .png, .svg or .pdf");
  declare_settings(program, request.settings);
  program.action([&] {
    ImuLog log{request.log, request.log_options, !request.no_magnetometer};
    Results results{request.output, request.plot, request.smooth ? log.name() + ", smoothed" : log.name(),
                    request.frame == "ned" ? Frame::ned : Frame::enu};
    SensorWarnings warnings{log.name()};
    (request.smooth ? smooth : stream)(request.settings, log, warnings, results);
    warnings.finish();
    results.finish();
  });
  return program.run(argc, argv);
}
