// The navigate program, on a simulated vehicle and on a real drive.

#include <fmt/core.h>

#include <functional>
#include <numbers>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/drive.hpp"
#include "support/numbers.hpp"
#include "support/program.hpp"

namespace {

using ukfse::degree;
using V = ukfse::Vector<3>;
using Flags = std::vector<std::string>;

constexpr double dt = 0.05, fix_sigma = 0.1;
const V lever_arm{0.5, 0.2, -1};
const Flags noise_levels{"--gyro-noise=5e-4", "--acc-noise=5e-3", "--gyro-walk=1e-6", "--acc-walk=1e-5",
                         "--fix-sigma=0.1"};

Flags with(Flags flags, const Flags& more) {
  for (const std::string& flag : more) flags.push_back(flag);
  return flags;
}

/// The simulated fixes have no slow error, and share the IMU's clock.
const Flags told = with(noise_levels, {"--fix-drift=0", "--fix-delay=0"});

struct Simulation {
  Drive drive = {};
  double seconds = 60;
  int late = 0;  ///< Rows.
  std::function<bool(double)> has_fix = [](double) { return true; };
  std::function<bool(double)> has_imu = [](double) { return true; };
  double wild_every = 1e9;
  double delay = 0, gyro_scale = 1, clock_scale = 1;
  int spike_row = -1;

  [[nodiscard]] std::string log() const {
    Draws imu{1};
    std::string text = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,fix_age\n";
    for (int k = 0; k * dt <= seconds; ++k) {
      const double t = k * dt, valid = (k - late) * dt - delay;
      const V gyro = gyro_scale * drive.gyro(t - 0.005, 0.01) + V{k == spike_row ? 30 : 2e-3, -1e-3, 1e-3} +
                     5e-4 / std::sqrt(dt) * imu.next<3>();
      const V acc = drive.acc(t - 0.005, 0.01) + V{0.05, -0.1, 0.08} + 5e-3 / std::sqrt(dt) * imu.next<3>();
      text += fmt::format("{},", t * clock_scale);
      text +=
          has_imu(t) ? fmt::format("{},{},{},{},{},{},", gyro[0], gyro[1], gyro[2], acc[0], acc[1], acc[2]) : ",,,,,,";
      const double sigma = std::fmod(valid + 1e-9, wild_every) < dt && wild_every < seconds ? 300 : fix_sigma;
      const V error = sigma * Draws{static_cast<unsigned>(k - late + 100)}.next<3>();
      const V place = Drive::place_of(drive.position(valid) + drive.attitude(valid) * lever_arm + error);
      const bool fixed = k >= late && (k - late) % 5 == 0 && has_fix(valid);
      text += fixed ? fmt::format("{},{},{},{}\n", place[0], place[1], place[2], late * dt) : ",,,\n";
    }
    return text;
  }

  [[nodiscard]] Run run(const Flags& flags) const {
    return Folder{}.run("navigate", with({"-", "--lever-arm=0.5,0.2,-1"}, flags), log());
  }
};

V position_in(const Table& table, std::size_t row, const std::string& prefix = "") {
  return Drive::ecef_of(
      {table.number(row, prefix + "lat"), table.number(row, prefix + "lon"), table.number(row, prefix + "height")});
}
double turn_between(double a, double b) { return std::abs(std::remainder(a - b, 2 * std::numbers::pi)); }

struct Score {
  double worst = 0, rms = 0;                      ///< Of position, in metres.
  double nees = 0, heading_nees = 0;              ///< Means for each dimension.
  double heading = 0, least_heading_sigma = 1e9;  ///< The first at the last row.
};

Score score(const Run& run, const Drive& drive, double from = 0, double to = 1e9) {
  INFO(run.err);
  REQUIRE(run.status == 0);
  const Table table{run.out};
  Score sum;
  double count = 0;
  for (std::size_t i = 0; i < table.size(); ++i) {
    const double t = table.number(i, "t");
    if (t < from || t > to) continue;
    const V error = Drive::ned_at(drive.position(t)).transpose() * (position_in(table, i) - drive.position(t));
    const V sigma{table.number(i, "sigma_n"), table.number(i, "sigma_e"), table.number(i, "sigma_d")};
    sum.worst = std::max(sum.worst, error.norm());
    sum.rms += error.squaredNorm(), sum.nees += error.cwiseQuotient(sigma).squaredNorm() / 3, ++count;
    sum.heading = turn_between(table.number(i, "heading"), drive.heading(t));
    sum.heading_nees += std::pow(sum.heading / table.number(i, "sigma_heading"), 2);
    sum.least_heading_sigma = std::min(sum.least_heading_sigma, table.number(i, "sigma_heading"));
  }
  sum.rms = std::sqrt(sum.rms / count), sum.nees /= count, sum.heading_nees /= count;
  return sum;
}

/// The real drive from time `from` on, with no fixes while `denied`, and by default with no velocities.
std::string real_log(const Table& drive, const std::function<bool(double)>& denied, double from = -1e9, double to = 1e9,
                     const Flags& more = {}) {
  const Flags names = with({"t", "gyr_x", "gyr_y", "gyr_z", "acc_x", "acc_y", "acc_z", "lat", "lon", "height",
                            "sigma_n", "sigma_e", "sigma_d"},
                           more);
  std::string text;
  for (const std::string& name : names) text += name + (name == names.back() ? "\n" : ",");
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const double t = drive.number(i, "t");
    for (std::size_t j = 0; j < names.size() && t >= from && t <= to; ++j) {
      text += (j < 7 || !denied(t) ? drive.text(i, names[j]) : "") + (j + 1 == names.size() ? "\n" : ",");
    }
  }
  return text;
}

/// The flags on the summary's line of noise levels.
Flags noise_in(const Run& run) {
  const std::size_t first = run.err.find("--gyro-noise");
  std::istringstream words{run.err.substr(first, run.err.find('\n', first) - first)};
  return {std::istream_iterator<std::string>{words}, {}};
}

}  // namespace

TEST_CASE("It starts in motion on any course, anywhere, and its σ is honest") {
  const Drive drive =
      GENERATE(Drive{}, Drive{.latitude = -17, .longitude = 179.998, .course = 70},
               Drive{.latitude = 80, .course = 337, .mount = Eigen::Quaterniond{Eigen::AngleAxisd{2.5, V::UnitX()}}});
  const Run run = Simulation{drive}.run(told);
  CHECK(run.out.starts_with(
      "t,lat,lon,height,vel_n,vel_e,vel_d,qw,qx,qy,qz,heading,sigma_n,sigma_e,sigma_d,sigma_heading,"));
  CHECK(Table{run.out}.size() == 1201);
  CHECK_FALSE(contains(run.err, "warning"));
  const Score all = score(run, drive);
  CHECK((all.nees > 0.5 && all.nees < 2 && all.heading_nees < 4));
  CHECK(all.heading < degree);
}

TEST_CASE("It learns the noise levels") {
  const Simulation simulation;
  const Run run = simulation.run({"--gyro-walk=1e-6", "--acc-walk=1e-5", "--fix-drift=0"});
  CHECK(std::abs(std::log(score(run, simulation.drive, 20).nees)) < std::log(2));
  const Flags noise = noise_in(run);
  CHECK(std::abs(std::log(std::stod(noise.at(1)) / 5e-4)) < std::log(2));
  CHECK(std::abs(std::stod(noise.at(9)) / fix_sigma - 1) < 0.15);
}

TEST_CASE("Heading stays unknown while the vehicle stands still, and is found when it moves") {
  const Simulation simulation{.drive = {.rest = 100}, .seconds = 140};
  const bool smooth = GENERATE(false, true);
  const Run run = simulation.run(smooth ? with(told, {"--smooth"}) : told);
  const Score standing = score(run, simulation.drive, 0, 95);
  CHECK((smooth || standing.least_heading_sigma > 100 * degree));  // The smoother carries the heading back.
  CHECK((standing.nees < 3 && standing.heading_nees < 4));
  CHECK(score(run, simulation.drive).heading < degree);
  CHECK(contains(Simulation{.drive = {.rest = 100}, .seconds = 10}.run(told).err, "heading was never found"));
}

TEST_CASE("Late fixes count at their own time, and only once they have arrived") {
  const Simulation on_time, late{.late = 4};
  const Table expected{on_time.run(told).out}, found{late.run(told).out};
  for (std::size_t i = 404; i < found.size(); i += 5) {
    REQUIRE(gap(position_in(found, i), position_in(expected, i)) < 1e-3);
    REQUIRE(found.number(i - 1, "sigma_n") > expected.number(i - 1, "sigma_n"));
  }
}

TEST_CASE("It finds the delay, and then uses it from the first row on") {
  const Simulation simulation{.delay = 0.8};
  const Run run = simulation.run(with(noise_levels, {"--fix-drift=0"}));
  CHECK(std::abs(std::stod(run.err.substr(run.err.find("the fixes are") + 13)) - 0.8) < 0.03);
  const Score all = score(run, simulation.drive, 2);
  CHECK((all.rms < 0.4 && all.nees < 2));
}

TEST_CASE("With --causal no row depends on a later one") {
  Simulation simulation{.seconds = 30, .has_fix = [](double t) { return t > 1; }, .delay = 0.3};
  const Run whole = simulation.run({"--causal"});
  simulation.seconds = 15;
  const Run part = simulation.run({"--causal"});
  CHECK((part.status == 0 && whole.out.starts_with(part.out)));
  CHECK(Table{whole.out}.text(0, "lat").empty());
  CHECK(simulation.run({"--causal", "--smooth"}).refused("--causal"));
}

TEST_CASE("A spike of the gyro is used neither by the filter nor by the smoother") {
  const Flags flags = GENERATE(false, true) ? with(told, {"--smooth"}) : told;
  const Run spiked = Simulation{.spike_row = 803}.run(flags);
  const Table found{spiked.out}, expected{Simulation{}.run(flags).out};
  for (std::size_t i = 780; i < 900; ++i) {
    for (const char* part : {"qw", "qx", "qy", "qz"})
      REQUIRE(std::abs(found.number(i, part) - expected.number(i, part)) < 0.5 * degree);
  }
  CHECK(contains(spiked.err, "taken for spikes"));
}

TEST_CASE("A gyro or a clock with the wrong scale is named") {
  const double scale = GENERATE(0.5, 0.85, 2.0);
  const bool of_clock = GENERATE(false, true);
  CAPTURE(scale, of_clock);
  const Run run = Simulation{.gyro_scale = of_clock ? 1 : scale, .clock_scale = of_clock ? scale : 1}.run(told);
  CHECK(contains(run.err, "the clock"));
}

TEST_CASE("A given mount makes the wheels count from the start") {
  const Eigen::Quaterniond mount{Eigen::AngleAxisd{0.3, V::UnitZ()}};
  const Simulation simulation{.drive = {.mount = mount}, .seconds = 15};
  const std::string flag = fmt::format("--mount={},0,0,{}", mount.w(), mount.z());
  const Run run = simulation.run(with(told, {"--wheeled", flag}));
  CHECK(std::abs(std::stod(run.err.substr(run.err.find("up and") + 6)) - 0.3 / degree) < 1);
  CHECK(score(run, simulation.drive).least_heading_sigma <
        score(simulation.run(told), simulation.drive).least_heading_sigma);
  CHECK(simulation.run({flag}).refused("--wheeled"));
  CHECK(simulation.run({"--wheeled", "--mount=0,0,0,0"}).refused("length 1"));
}

TEST_CASE("Wild fixes, the first among them, change little") {
  const Simulation simulation{.wild_every = 5};
  const Score all = score(simulation.run(told), simulation.drive, 20);
  CHECK((all.worst < 0.5 && all.nees > 0.5 && all.nees < 2));
}

TEST_CASE("In an outage σ covers the drift, which wheels and smoothing each cut") {
  const Simulation simulation{.drive = {.mount = Eigen::Quaterniond{Eigen::AngleAxisd{0.3, V{0, 0.6, 0.8}}}},
                              .seconds = 100,
                              .has_fix = [](double t) { return t < 60 || t > 90; }};
  const Run wheeled = simulation.run(with(told, {"--wheeled"}));
  const Score plain = score(simulation.run(told), simulation.drive, 60, 90),
              wheels = score(wheeled, simulation.drive, 60, 90);
  const Score smoothed = score(simulation.run(with(told, {"--smooth"})), simulation.drive, 60, 90);
  CHECK((plain.nees < 5 && wheels.nees < 5 && smoothed.nees < 5));
  CHECK(wheels.worst < plain.worst / 2);
  CHECK(smoothed.worst < plain.worst / 5);
  CHECK(std::abs(std::stod(wheeled.err.substr(wheeled.err.find("points") + 7)) - 10.2) < 0.5);  // Degrees up.
}

TEST_CASE("A gap in the IMU is bridged, and after a long one the filter starts again") {
  const double gap_seconds = GENERATE(1.0, 10.0);
  const Simulation simulation{.seconds = 80,
                              .has_imu = [=](double t) { return t > 2 && (t < 30 || t > 30 + gap_seconds); }};
  const Run run = simulation.run(told);
  const Score all = score(run, simulation.drive);
  CHECK((all.nees > 1.0 / 3 && all.nees < 3 && all.heading_nees < 4 && all.heading < degree));
  CHECK(contains(run.err, "starts again") == (gap_seconds > 2));
}

TEST_CASE("Bad input is refused or skipped by name, and leaves the output as it was") {
  const std::string head = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,fix_age\n", imu = ",0,0,0,0,0,-9.8,";
  const Folder folder;
  folder.write("out.csv", "before");
  CHECK(folder.run("navigate", {"-", "-o", "out.csv"}, head + "0" + imu + ",,,\n1" + imu + "0,0,-17,\n")
            .refused("has no fix"));
  CHECK(folder.run("navigate", {"-", "-o", "out.csv"}, head + "0,,,,,,,48,11,300,\n").refused("gyr and acc"));
  CHECK(folder.run("navigate", {"-"}, "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n0,0,0,0,0,0,-9.8\n").refused("lat"));
  CHECK(folder.read("out.csv") == "before");
  const Run run = folder.run("navigate", {"-", "--plot", "track.svg"},
                             head + "0" + imu + "48,11,300,\n0.1" + imu + "4800,11,300,\n0.2" + imu + "48,11,300,-1\n");
  CHECK((run.status == 0 && contains(run.err, "not on the Earth") && contains(run.err, "fix_age of -1")));
  CHECK(std::abs(Table{run.out}.number(2, "lat") - 48) < 1e-6);
  CHECK(contains(folder.read("track.svg"), "north (m)"));
}

TEST_CASE("A real drive: fifteen outages, and twelve starts in motion", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const Folder folder;
  const Table drive{folder.run("/bin/gzip", {"-dc", (*data / "navigation/drive.csv.gz").string()}).out};
  const auto navigate = [&](const std::string& log, const Flags& flags) {
    Run run = folder.run("navigate", with({"-", "--lever-arm=0,-0.05,0"}, flags), log);
    REQUIRE(run.status == 0);
    return run;
  };

  const std::array<Flags, 3> modes{{{}, {"--wheeled"}, {"--smooth"}}};
  V drift = V::Zero(), sigma = V::Zero();
  Flags noise;
  for (const double first : {70, 100, 130}) {
    const auto denied = [=](double t) { return t >= first && t < first + 400 && std::fmod(t - first, 90) < 30; };
    const std::string log = real_log(drive, denied);
    noise.clear();
    for (int mode = 0; mode < 3; ++mode) {
      const Run run = navigate(log, with(noise, modes.at(static_cast<std::size_t>(mode))));
      noise = noise_in(run);
      const Table estimate{run.out};
      Eigen::Array<double, 5, 2> peaks = Eigen::Array<double, 5, 2>::Zero();
      for (std::size_t i = 0; i < drive.size(); ++i) {
        if (!denied(drive.number(i, "t")) || drive.text(i, "ref_lat").empty()) continue;
        const V truth = position_in(drive, i, "ref_"),
                error = Drive::ned_at(truth).transpose() * (position_in(estimate, i) - truth);
        auto peak = peaks.row(static_cast<int>((drive.number(i, "t") - first) / 90));
        peak = peak.max(Eigen::Array<double, 1, 2>{
            error.head<2>().norm(), std::hypot(estimate.number(i, "sigma_n"), estimate.number(i, "sigma_e"))});
      }
      drift[mode] += peaks.col(0).square().sum() / 15, sigma[mode] += peaks.col(1).square().sum() / 15;
    }
  }
  drift = drift.cwiseSqrt(), sigma = sigma.cwiseSqrt();
  SUCCEED("Drift " << drift.transpose() << " m, with σ " << sigma.transpose());
  CHECK((drift[0] < 60 && drift[1] < 11 && drift[2] < 2.5));
  CHECK((drift.array() < 2 * sigma.array() && sigma.array() < 2 * drift.array()).all());

  const auto never = [](double) { return false; };
  const Table whole{navigate(real_log(drive, never), noise).out};
  const std::vector<double> times = whole.numbers("t");
  double worst = 0;
  for (int start = 80; start < 80 + 12 * 35; start += 35) {
    const Table part{navigate(real_log(drive, never, start, start + 60), {}).out};
    const auto row =
        static_cast<std::size_t>(std::ranges::lower_bound(times, part.number(part.size() - 1, "t")) - times.begin());
    worst = std::max(worst, turn_between(part.number(part.size() - 1, "heading"), whole.number(row, "heading")));
  }
  SUCCEED("After 60 s, heading is within " << worst / degree << "° of the whole run's");
  CHECK(worst < 5 * degree);
}

TEST_CASE("On a rough road the learned noise covers the bursts, and then the drift in a tunnel", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const Folder folder;
  const Table drive{folder.run("/bin/gzip", {"-dc", (*data / "navigation/drive.csv.gz").string()}).out};
  const auto tunnel = [](double t) { return t >= 160 && t <= 175; };
  const Run run = folder.run("navigate", {"-"}, real_log(drive, tunnel, 90, 210, {"vel_n", "vel_e", "vel_d"}));
  INFO(run.err);
  CHECK((run.status == 0 && !contains(run.err, "kept disagreeing")));

  const Table estimate{run.out};
  const auto row_at = [](const Table& table, double t) {
    const std::vector<double> times = table.numbers("t");
    return static_cast<std::size_t>(std::ranges::lower_bound(times, t) - times.begin());
  };
  std::size_t last = row_at(drive, 174);
  while (drive.text(last, "ref_lat").empty()) ++last;
  const std::size_t row = row_at(estimate, drive.number(last, "t"));
  const V truth = position_in(drive, last, "ref_");
  const V error = Drive::ned_at(truth).transpose() * (position_in(estimate, row) - truth);
  CHECK(error.head<2>().norm() < 3 * std::hypot(estimate.number(row, "sigma_n"), estimate.number(row, "sigma_e")));
}

TEST_CASE("A real plane, quadcopter and car find their headings with no flags", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const auto [name, reference, most] = GENERATE(table<std::string, std::string, double>(
      {{"plane", "ref_yaw", 25}, {"quad", "ref_yaw", 4.7}, {"car-held", "ref_course", 12}}));
  const Folder folder;
  const std::string log = folder.run("/bin/gzip", {"-dc", (*data / "navigation" / (name + ".csv.gz")).string()}).out;
  const Run run = folder.run("navigate", {"-"}, log);
  const Table rows{log}, estimate{run.out};
  const std::size_t lag = reference == "ref_course" ? 55 : 0;  // Rows, by which the receiver's course is late.
  std::vector<double> apart;
  for (std::size_t i = rows.size() / 2; i + lag < rows.size(); ++i) {
    const bool has_course = lag == 0 || rows.number(i + lag, "ref_speed") > 3;
    if (has_course && !rows.text(i + lag, reference).empty())
      apart.push_back(turn_between(estimate.number(i, "heading"), rows.number(i + lag, reference) * degree));
  }
  std::ranges::sort(apart);
  SUCCEED(name << ": the heading is " << apart[apart.size() / 2] / degree << "° from " << reference << "\n" << run.err);
  CHECK(apart[apart.size() / 2] < most * degree);
  CHECK_FALSE(contains(run.err, "never found"));
}

TEST_CASE("With no arguments it gives a demonstration") {
  const Run run = Folder{}.run("navigate");
  CHECK((run.status == 0 && run.err.empty() && contains(run.out, "571 of 572 fixes")));
}
