// Runs the filter of model.hpp over a log.

#include <fmt/format.h>

#include <optional>
#include <string>

#include "io/command_line.hpp"
#include "io/log.hpp"
#include "io/log_paths.hpp"
#include "io/output.hpp"
#include "wheeled_robot/estimator.hpp"
#include "wheeled_robot/model.hpp"
#include "wheeled_robot/report.hpp"

namespace {

using examples::Allowed;
using examples::Failure;
using examples::Quantity;

struct Job {
  std::string log;
  std::string output;
  std::string plot;
  examples::LogOptions log_options;
  robot::Start start;
  robot::Drive drive;
  robot::Fix fix;
};

void estimate(const Job& job) {
  examples::LogLayout layout{{0, 5}};
  const auto gyr = layout.scalar("gyr_z", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 6}});
  const auto vel = layout.planar("vel", {.quantity = Quantity::velocity, .required = true, .plausible = {0, 50}});
  const auto fix = layout.planar("fix", {.quantity = Quantity::length});
  const auto ref_heading = layout.scalar("ref_heading", {.quantity = Quantity::angle});
  const auto ref = layout.planar("ref", {.quantity = Quantity::length});
  examples::LogReader log{job.log, layout, job.log_options};
  examples::CsvWriter csv{
      job.output, {"t", "heading", "x", "y", "sigma_heading", "sigma_x", "sigma_y", "speed_scale", "turn_scale"}};
  std::optional<robot::Picture> picture;
  if (!job.plot.empty()) picture.emplace(job.plot, examples::file_name(log.name()));

  auto filter = robot::make_estimator(job.drive, job.start);
  if (const auto ready = filter.ready(); !ready) throw Failure{describe(ready.status)};
  robot::Summary summary;
  std::optional<double> before;
  ukfse::Vector<2> velocity{0, 0};
  double turn_rate = 0;
  while (log.next()) {
    const double t = log.time();
    if (const auto done = filter.predict(t - before.value_or(t), velocity, turn_rate); !done) {
      throw Failure{fmt::format("{}: cannot predict up to this row: {}", log.where(), describe(done.status))};
    }
    const robot::Observed row{log.sample(fix), log.sample(ref_heading), log.sample(ref)};
    if (row.fix) {
      const auto result = filter.update(job.fix, *row.fix);
      summary.add_fix(result);
      if (filter.report().lost) {
        log.warn("the fixes keep disagreeing with the estimate, so it starts again from this one");
        filter = robot::make_estimator(job.drive, {.heading = robot::read_back(filter.estimate()).heading,
                                                   .heading_sigma = 180 * ukfse::degree,
                                                   .position = *row.fix,
                                                   .position_sigma = job.fix.sigma,
                                                   .scale_sigma = job.start.scale_sigma});
      } else if (!result) {
        log.warn(fmt::format("the fix is skipped: {}", describe(result.status)));
      }
    }
    // A row's odometry drives the step to the next row, and holds until there is another sample.
    before = t;
    velocity = log.sample(vel).value_or(velocity);
    turn_rate = log.sample(gyr).value_or(turn_rate);

    const robot::Estimate now = robot::read_back(filter.estimate());
    csv.row(t, now.heading, now.position, now.heading_sigma, now.position_sigma, now.scale);
    summary.add(now, row);
    if (picture) picture->add(t, now, row);
  }
  if (picture) picture->save();
  csv.commit();
  summary.print();
}

}  // namespace

int main(int argc, char** argv) {
  Job job;
  double heading = 0;
  double heading_sigma = 30;
  examples::CommandLine program{"wheeled_robot", "Estimates a robot's heading and position from odometry and fixes."};
  program.log(job.log, job.log_options);
  program.output_file("-o,--output", job.output, "The estimate; standard output by default");
  program.output_file("--plot", job.plot, "The path and the errors, as .png, .svg or .pdf");

  program.heading("Start");
  program.number("--heading", heading, "deg", "Heading, anticlockwise from the x axis");
  program.number("--heading-sigma", heading_sigma, "deg", "Its standard deviation", Allowed::non_negative);
  program.numbers("--position", {job.start.position.data(), 2}, "m", "Position");
  program.number("--position-sigma", job.start.position_sigma, "m", "Its standard deviation", Allowed::non_negative);
  program.number("--scale-sigma", job.start.scale_sigma, "",
                 "Standard deviation of the odometry's scale factors; 0 takes it as calibrated", Allowed::non_negative);

  program.heading("Noise");
  program.number("--forward-noise", job.drive.forward_noise, "m/sqrt(s)", "Noise density of the forward speed",
                 Allowed::non_negative);
  program.number("--sideways-noise", job.drive.sideways_noise, "m/sqrt(s)", "Noise density of the sideways speed",
                 Allowed::non_negative);
  program.number("--turn-noise", job.drive.turn_noise, "rad/sqrt(s)", "Noise density of the turn rate",
                 Allowed::non_negative);
  program.number("--fix-sigma", job.fix.sigma, "m", "Standard deviation of a fix on each axis", Allowed::positive);
  program.number("--gate", job.fix.gate, "", "The share of good fixes to accept; 1 skips none", Allowed::probability);

  program.action([&] {
    job.start.heading = heading * ukfse::degree;
    job.start.heading_sigma = heading_sigma * ukfse::degree;
    estimate(job);
  });
  return program.run(argc, argv);
}
