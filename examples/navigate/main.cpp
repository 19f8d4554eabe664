// Position, velocity and attitude from a log of an IMU and a GNSS receiver.

#include <fmt/core.h>

#include <filesystem>
#include <string>

#include "common/command_line.hpp"
#include "common/output.hpp"
#include "navigate/demo.hpp"
#include "navigate/learn.hpp"
#include "navigate/passes.hpp"
#include "navigate/report.hpp"

namespace {

using examples::Allowed, examples::Failure;
using namespace navigate;

struct Job {
  std::string log, output, plot;
  examples::LogOptions log_options;
  Given given;
  bool smooth = false;
};

Settings learn(const Leg& leg, const Given& given) {
  Settings settings = learn_noise(leg, given);
  if (!given.wheeled) return settings;
  settings.wheels = learn_wheels(leg, settings);
  if (!settings.wheels) {
    examples::warn(
        "--wheeled is not used: finding how the IMU is mounted takes 20 s of driving with fixes and a known heading");
  }
  return settings;
}

/// Shows every row's estimate to `each` and to the report, and gives the summary.
std::string estimate(const Job& job, const Trip& trip, Report& report, const EachRow& each) {
  const std::vector<Leg> legs = find_legs(trip.rows, job.given.lever_arm);
  if (legs.empty())
    throw Failure{fmt::format("{} has no fix (lat, lon, height) at a time when the IMU has samples", trip.name)};
  const Settings settings = learn(
      std::ranges::max(legs, {}, [](const Leg& leg) { return std::pair{!leg.steady, leg.rows.size()}; }), job.given);

  std::size_t done = 0;
  const EachRow show = [&](const Row& row, const ukfse::NavigationSolution& now) {
    each(row, now);
    report.add(row, now, trip.truth[done++]);
  };
  const std::vector<Fix> fixes = fixes_of(trip.rows);
  const auto wait_until = [&](const Row* end) {
    const Vector<3> sigma = settings.fix_sigma.array() + settings.lever_arm.norm();
    while (trip.rows.data() + done != end) show(trip.rows[done], near_fix(fixes, trip.rows[done].t, sigma));
  };
  Tally tally;
  for (const Leg& leg : legs) {
    if (&leg != legs.data() && leg.rows.front().t - (&leg - 1)->rows.back().t > 1) {
      examples::warn(
          fmt::format("the IMU was silent for seconds, so the filter starts again at t = {}", leg.rows.front().t));
    }
    wait_until(leg.rows.data());
    tally.add(job.smooth ? smooth(leg, settings, show) : filter(leg, settings, show));
  }
  wait_until(trip.rows.data() + trip.rows.size());
  return report.summary(settings, tally);
}

void run(const Job& job) {
  examples::CsvWriter csv{
      job.output,
      {"t",          "lat",       "lon",      "height",   "vel_n",      "vel_e",      "vel_d",      "qw",
       "qx",         "qy",        "qz",       "heading",  "sigma_n",    "sigma_e",    "sigma_d",    "sigma_heading",
       "sigma_tilt", "sigma_vn",  "sigma_ve", "sigma_vd", "gyr_bias_x", "gyr_bias_y", "gyr_bias_z", "acc_bias_x",
       "acc_bias_y", "acc_bias_z"}};
  Report report{job.plot, std::filesystem::path{job.log}.filename().string(), job.given.lever_arm};
  const std::string summary = estimate(
      job, read_trip(job.log, job.log_options), report, [&](const Row& row, const ukfse::NavigationSolution& now) {
        csv.row(row.t, now.position.latitude / ukfse::degree, now.position.longitude / ukfse::degree,
                now.position.height, now.velocity, now.attitude, now.heading(), now.position_sigma,
                now.attitude_sigma.z(), now.attitude_sigma.head<2>().maxCoeff(), now.velocity_sigma, now.gyro_bias,
                now.acc_bias);
      });
  report.save_plot();
  csv.commit();
  fmt::print(stderr, "{}", summary);
}

void demonstrate() {
  fmt::print(
      "A simulated car stands for 10 s and drives for 120 s. Its fixes are good to 0.5 m and arrive 0.2 s late.\n"
      "One is wild, and there are none for 15 s. The filter is told neither its heading nor any noise level.\n\n");
  Report report{"", "", Vector<3>::Zero()};
  fmt::print("{}", estimate({}, simulated_trip(), report, [](const Row&, const ukfse::NavigationSolution&) {}));
  fmt::print("\nNext:\n  navigate LOG -o track.csv --plot track.png\n  navigate --help\n");
}

}  // namespace

int main(int argc, char** argv) {
  Job job;
  Given& given = job.given;
  examples::CommandLine program{"navigate",
                                "Estimates position, velocity and attitude from an IMU and GNSS fixes. "
                                "With no arguments, it runs a simulated drive."};
  if (argc == 1) {
    program.action(std::function<void()>{demonstrate});
    return program.run(argc, argv);
  }
  program.log(job.log, job.log_options);
  program.output_file("-o,--output", job.output, "The estimate; standard output by default");
  program.output_file("--plot", job.plot, "The track and its σ, as .png, .svg or .pdf");
  program.numbers("--lever-arm", {given.lever_arm.data(), 3}, "m", "From the IMU to the antenna, along the IMU's axes");
  program.flag("--wheeled", given.wheeled, "The vehicle moves neither sideways nor up");
  program.flag("--smooth", job.smooth, "Use later fixes too for each row");

  program.heading("Noise (each is learned from the log unless it is given)");
  program.number("--gyro-noise", given.gyro_noise, "rad/sqrt(s)", "Angle random walk", Allowed::non_negative);
  program.number("--acc-noise", given.acc_noise, "m/s/sqrt(s)", "Velocity random walk", Allowed::non_negative);
  program.number("--gyro-walk", given.gyro_walk, "rad/s/sqrt(s)", "Random walk of the gyro's bias",
                 Allowed::non_negative);
  program.number("--acc-walk", given.acc_walk, "m/s^2/sqrt(s)", "Random walk of the accelerometer's bias",
                 Allowed::non_negative);
  program.number("--fix-sigma", given.fix_sigma, "m", "Error of a fix on each axis, beyond the log's sigma_n...",
                 Allowed::non_negative);
  program.number("--velocity-sigma", given.velocity_sigma, "m/s",
                 "Error of a velocity on each axis, beyond the log's sigma_vn...", Allowed::non_negative);

  program.action([&] { run(job); });
  return program.run(argc, argv);
}
