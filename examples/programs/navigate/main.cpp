// Position, velocity and attitude from a log of an IMU and a GNSS receiver.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <new>
#include <optional>
#include <string>
#include <vector>

#include "io/cells.hpp"
#include "io/command_line.hpp"
#include "io/log_paths.hpp"
#include "io/output.hpp"
#include "io/progress.hpp"
#include "navigate/learn.hpp"
#include "navigate/passes.hpp"
#include "navigate/report.hpp"
#include "navigate/stream.hpp"

namespace {

using enum examples::Allowed;
using namespace navigate;

struct Job {
  std::string log;
  std::string output;
  std::string plot;
  examples::LogOptions log_options;
  Given given;
  bool smooth = false;
  bool causal = false;
};

/// The settings of a run, and what the navigator reported at its end.
struct Findings {
  NavigatorSettings settings;
  NavigatorReport report;
};

/// Before its first fix the navigator knows nothing, but the log says that the body was near that fix.
NavigationSolution before(const Fix& first, double t, NavigationSolution unknown) {
  constexpr double speed = 100;            // m/s: a σ that covers road vehicles and light aircraft.
  constexpr double unknown_height = 3000;  // m: a σ that covers the land.
  unknown.position = first.position;
  unknown.position_sigma.setConstant(speed * (std::abs(first.t - t) + 1));
  if (std::isnan(first.position.height)) {
    unknown.position.height = 0;
    unknown.position_sigma.z() += unknown_height;
  }
  return unknown;
}

NavigatorSettings learned(const Trip& trip, const Given& given) {
  const examples::Progress progress{"learning"};
  return learn(trip.rows, given);
}

/// Learns from the whole trip. Then it shows every row's estimate to `each`, and gives what the summary needs.
Findings estimate(const Job& job, const Trip& trip, const EachRow& each) {
  const Fix& first =
      *std::ranges::find_if(trip.rows, [](const Row& row) { return row.fix && row.fix->has_position(); })->fix;
  const NavigatorSettings settings = learned(trip, job.given);
  const EachRow show = [&](const Row& row, const NavigationSolution& now) {
    each(row, std::isnan(now.position.latitude) ? before(first, row.t, now) : now);
  };
  return {settings, (job.smooth ? smooth : filter)(trip.rows, settings, show)};
}

Findings estimate_in_memory(const Job& job, RowStream& rows, const EachRow& each) {
  const bool smooths = job.smooth || job.given.plain.wheeled;  // The wheels are learned from a smoothed pass.
  try {
    return estimate(job, rows.hold(smooths), each);
  } catch (const std::bad_alloc&) {
    while (rows.next()) continue;
    throw Failure{
        fmt::format("{} needs about {:.2g} GB of memory, which is more than there is; cut the log into parts, or give "
                    "--causal, which streams",
                    rows.name(), rows.memory_needed(smooths) / 1e9)};
  }
}

Findings estimate_causally(const Job& job, RowStream& rows, const EachRow& each) {
  const NavigatorSettings settings = as_given(job.given);
  std::optional<Row> row;
  const auto next = [&]() -> const Row* {
    row = rows.next();
    return row ? &*row : nullptr;
  };
  return {settings, filter_stream(next, settings, each)};
}

void run(const Job& job) {
  const std::vector<std::string> columns{
      "t",          "lat",       "lon",      "height",   "vel_n",      "vel_e",      "vel_d",      "qw",
      "qx",         "qy",        "qz",       "heading",  "sigma_n",    "sigma_e",    "sigma_d",    "sigma_heading",
      "sigma_tilt", "sigma_vn",  "sigma_ve", "sigma_vd", "gyr_bias_x", "gyr_bias_y", "gyr_bias_z", "acc_bias_x",
      "acc_bias_y", "acc_bias_z"};
  examples::CsvWriter csv{job.output, columns};
  Report report{job.plot, examples::file_name(job.log), job.given.plain.lever_arm};
  const auto write = [&](const Row& row, const NavigationSolution& now) {
    report.add(row, now);
    if (std::isnan(now.position.latitude)) {
      csv.add(row.t);
      csv.add_empty(columns.size() - 1);
      csv.end_row();
      return;
    }
    csv.row(row.t, now.position.latitude / degree, now.position.longitude / degree, now.position.height, now.velocity,
            now.attitude, now.heading(), now.position_sigma, now.heading_sigma(),
            now.attitude_sigma.head<2>().maxCoeff(), now.velocity_sigma, now.gyro_bias, now.acc_bias);
  };
  RowStream rows{job.log, job.log_options, job.causal};
  const auto [settings, found] = (job.causal ? estimate_causally : estimate_in_memory)(job, rows, write);
  const std::string summary = report.summary(settings, found);
  if (const auto lead = rows.gps_lead(); lead && fits_badly(settings, found) && job.log_options.clock_offset == 0) {
    examples::warn(fmt::format(
        "the receiver's times are UTC. If the IMU's are GPS time, which is {0} s ahead, give --clock-offset -{0}",
        *lead));
  }
  if (report.plot) report.plot->save();
  csv.commit();
  fmt::print(stderr, "{}", summary);
}

void demonstrate() {
  fmt::print(
      "A simulated car stands for 10 s and drives for 120 s. Its fixes drift by 1.5 m and are stamped 0.2 s late.\n"
      "One is wild, and there are none for 15 s. The filter is told neither its heading, the delay nor any noise "
      "level.\n\n");
  Report report{"", "", Vector<3>::Zero()};
  const auto [settings, found] =
      estimate({}, simulated_trip(), [&](const Row& row, const NavigationSolution& now) { report.add(row, now); });
  fmt::print("{}", report.summary(settings, found));
  fmt::print("\nNext:\n  navigate LOG -o track.csv --plot track.png\n  navigate --help\n");
}

/// One number for all three axes, or one for each.
Vector<3> levels_in(const std::string& text) {
  std::vector<double> levels;
  for (const std::string& part : examples::comma_list(text))
    levels.push_back(examples::parse_number(part).value_or(-1));
  if (levels.size() == 1) levels.resize(3, levels[0]);
  if (levels.size() != 3 || std::ranges::any_of(levels, [](double level) { return !(level >= 0 && level < HUGE_VAL); }))
    throw Failure{
        fmt::format("--gyro-noise needs one number or three, none negative, not {}", examples::excerpt(text))};
  return {levels[0], levels[1], levels[2]};
}

/// Checks the flags against each other, and takes those that have several numbers.
void settle(Job& job, const std::string& gyro_noise, const std::optional<std::array<double, 4>>& mount) {
  if (job.causal && job.smooth) throw Failure{"--smooth uses later rows, so it cannot go with --causal"};
  if (std::abs(job.given.fix_delay.value_or(0)) > 60)
    throw Failure{"--fix-delay must be within 60 s of 0; for more, give --clock-offset"};
  if (!gyro_noise.empty()) job.given.gyro_noise = levels_in(gyro_noise);
  if (!mount) return;
  job.given.plain.mount = Vector<4>{mount->data()};
  if (!job.given.plain.wheeled) throw Failure{"--mount is of use only with --wheeled"};
  if (std::abs(job.given.plain.mount->norm() - 1) > 0.1)
    throw Failure{"--mount must be a quaternion of length 1, w first"};
}

}  // namespace

int main(int argc, char** argv) {
  Job job;
  Given& given = job.given;
  std::optional<std::array<double, 4>> mount;
  std::string gyro_noise;
  examples::CommandLine program{"navigate",
                                "Estimates position, velocity and attitude from an IMU and GNSS fixes. "
                                "With no arguments, it runs a simulated drive."};
  if (argc == 1) {
    program.action(std::function<void()>{demonstrate});
    return program.run(argc, argv);
  }
  for (const char* extension : {".nmea", ".pos", ".llh", ".ubx"}) job.log_options.extensions.emplace_back(extension);
  program.log(job.log, job.log_options);
  program.imu_exports(job.log_options);
  program.output_file("-o,--output", job.output, "The estimate; standard output by default");
  program.output_file("--plot", job.plot, "The track and its σ, as .png, .svg or .pdf");
  program.numbers("--lever-arm", {given.plain.lever_arm.data(), 3}, "m",
                  "From the IMU to the antenna, along the IMU's axes");
  program.flag("--wheeled", given.plain.wheeled, "The vehicle moves neither sideways nor up");
  program.numbers("--mount", mount, "", "W,X,Y,Z: turns the IMU's axes into the vehicle's; found by default");
  program.flag("--smooth", job.smooth, "Use later fixes too for each row");
  program.flag(
      "--causal", job.causal,
      "Learn nothing beforehand, so that no row depends on a later one, and stream in constant memory. Otherwise the "
      "log must fit in memory: 0.2 GB for each hour at 200 Hz, or 0.9 GB with --smooth or --wheeled");
  program.number("--fix-drift", given.plain.fix_drift, "m",
                 "The receiver's slow error north and east; the log's sigma_n... by default, or else 2", non_negative);
  program.number("--fix-delay", given.fix_delay, "s",
                 "How much later the receiver's times are than the IMU's; found by default, up to 2 either way");

  program.number("--clock-offset", job.log_options.clock_offset, "s",
                 "Added to the IMU's times, to put them on the receiver's clock");

  program.number("--gyro-range", given.plain.gyro_range, "rad/s",
                 "The most that an axis of the gyro can read; beyond it the turn is unknown", positive);
  program.number("--acc-range", given.plain.acc_range, "m/s^2", "The most that an axis of the accelerometer can read",
                 positive);

  program.heading("Noise (each is learned from the log unless it is given, or with --causal)");
  program.text("--gyro-noise", gyro_noise, "Angle random walk, on all axes or as X,Y,Z [rad/sqrt(s)]");
  program.number("--acc-noise", given.acc_noise, "m/s/sqrt(s)", "Velocity random walk", non_negative);
  program.number("--gyro-walk", given.gyro_walk, "rad/s/sqrt(s)", "Random walk of the gyro's bias", non_negative);
  program.number("--acc-walk", given.acc_walk, "m/s^2/sqrt(s)", "Random walk of the accelerometer's bias",
                 non_negative);
  program.number("--fix-sigma", given.fix_sigma, "m", "Error of a fix on each axis, beyond the log's sigma_n...",
                 non_negative);
  program.number("--velocity-sigma", given.plain.velocity_sigma, "m/s",
                 "Error of a velocity on each axis, beyond the log's sigma_vn...", non_negative);

  program.action([&] {
    settle(job, gyro_noise, mount);
    run(job);
  });
  return program.run(argc, argv);
}
