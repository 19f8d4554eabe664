// The navigate program, on a simulated vehicle.

#include <fmt/format.h>
#include <Eigen/Dense>

#include <functional>
#include <numbers>

#include "examples/navigate_run.hpp"
#include "support/catch.hpp"
#include "support/drive.hpp"
#include "support/level_run.hpp"
#include "support/numbers.hpp"
#include "support/program.hpp"

namespace {

using namespace navigate_run;

constexpr double dt = 0.05;
constexpr double fix_sigma = 0.1;
const V lever_arm{0.5, 0.2, -1};
const Flags noise_levels{"--gyro-noise=5e-4", "--acc-noise=5e-3", "--gyro-walk=1e-6", "--acc-walk=1e-5",
                         "--fix-sigma=0.1"};

/// The simulated fixes have no slow error, and share the IMU's clock.
const Flags told = with(noise_levels, {"--fix-drift=0", "--fix-delay=0"});

struct Simulation {
  Drive drive = {};
  double seconds = 60;
  int late = 0;  ///< Rows.
  std::function<bool(double)> has_fix = [](double) { return true; };
  std::function<bool(double)> has_imu = [](double) { return true; };
  double wild_every = 1e9;
  double delay = 0;
  double gyro_scale = 1;
  double clock_scale = 1;
  int spike_row = -1;
  double frozen_from = 1e9;  ///< From this time the receiver repeats its fix.

  [[nodiscard]] std::string log() const {
    Draws imu{1};
    V place = V::Zero();
    std::string text = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,fix_age\n";
    for (int k = 0; k * dt <= seconds; ++k) {
      const double t = k * dt;
      const double valid = (k - late) * dt - delay;
      const V gyro = gyro_scale * drive.gyro(t - 0.005, 0.01) + V{k == spike_row ? 30 : 2e-3, -1e-3, 1e-3} +
                     5e-4 / std::sqrt(dt) * imu.next<3>();
      const V acc = drive.acc(t - 0.005, 0.01) + V{0.05, -0.1, 0.08} + 5e-3 / std::sqrt(dt) * imu.next<3>();
      text += fmt::format("{},", t * clock_scale);
      text +=
          has_imu(t) ? fmt::format("{},{},{},{},{},{},", gyro[0], gyro[1], gyro[2], acc[0], acc[1], acc[2]) : ",,,,,,";
      const double sigma = std::fmod(valid + 1e-9, wild_every) < dt && wild_every < seconds ? 300 : fix_sigma;
      const V error = sigma * Draws{static_cast<unsigned>(k - late + 100)}.next<3>();
      if (valid < frozen_from + dt / 2)
        place = Drive::place_of(drive.position(valid) + drive.attitude(valid) * lever_arm + error);
      const bool fixed = k >= late && (k - late) % 5 == 0 && has_fix(valid);
      text += fixed ? fmt::format("{},{},{},{}\n", place[0], place[1], place[2], late * dt) : ",,,\n";
    }
    return text;
  }

  [[nodiscard]] Run run(const Flags& flags) const {
    return Folder{}.run("navigate", with({"-", "--lever-arm=0.5,0.2,-1"}, flags), log());
  }
};

struct Score {
  double worst = 0;         ///< The largest error of position, in metres.
  double rms = 0;           ///< Its RMS.
  double nees = 0;          ///< The mean for one axis of position.
  double heading_nees = 0;  ///< The mean for heading.
  double heading = 0;       ///< The error of heading at the last row, in radians.
  double least_heading_sigma = 1e9;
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
    sum.rms += error.squaredNorm();
    sum.nees += error.cwiseQuotient(sigma).squaredNorm() / 3;
    ++count;
    sum.heading = turn_between(table.number(i, "heading"), drive.heading(t));
    sum.heading_nees += std::pow(sum.heading / table.number(i, "sigma_heading"), 2);
    sum.least_heading_sigma = std::min(sum.least_heading_sigma, table.number(i, "sigma_heading"));
  }
  sum.rms = std::sqrt(sum.rms / count);
  sum.nees /= count;
  sum.heading_nees /= count;
  return sum;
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
  const Simulation on_time;
  const Simulation late{.late = 4};
  const Table expected{on_time.run(told).out};
  const Table found{late.run(told).out};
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

TEST_CASE("A slalom is not turned about by a delay of half its period") {
  LevelRun slalom = LevelRun::weave(4, 1);
  slalom.seconds = 25;
  slalom.rows_per_fix = 25;
  const std::vector rows = slalom.rows();
  std::string log = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,sigma_n\n";
  for (const LevelRun::Row& row : rows) {
    for (const double number : ukfse::stack(row.t, row.gyro, row.acc)) log += fmt::format("{},", number);
    const auto place = row.fix.value_or(ukfse::GnssFix{}).position;
    log += row.fix ? fmt::format("{},{},{},0.1\n", place.latitude / degree, place.longitude / degree, place.height)
                   : ",,,\n";
  }
  const Table estimate{Folder{}.run("navigate", {"-"}, log).out};
  REQUIRE(estimate.size() == rows.size());
  CHECK(gap(position_in(estimate, rows.size() - 1), rows.back().position) < 0.6);
  CHECK(turn_between(estimate.number(rows.size() - 1, "heading"), rows.back().heading) < 30 * degree);
}

TEST_CASE("A delay beyond the search is named as such") {
  const Run run = Simulation{.seconds = 25, .delay = 2.3}.run(with(noise_levels, {"--fix-drift=0", "--causal"}));
  CHECK(contains(run.err, "delay: 2 s or more"));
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
  const Table found{spiked.out};
  const Table expected{Simulation{}.run(flags).out};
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
  INFO(run.err);
  CHECK(contains(run.err, "the clock"));
}

TEST_CASE("A receiver that freezes and a gyro at its range are named with their times") {
  Simulation frozen;
  frozen.frozen_from = 30;
  CHECK(contains(frozen.run(told).err, "the receiver is doubted from t = 30.00"));
  Simulation clipped;
  clipped.spike_row = 800;
  CHECK(contains(clipped.run(with(told, {"--gyro-range=30"})).err, "the gyro is doubted from t = 40.00"));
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
  const Score plain = score(simulation.run(told), simulation.drive, 60, 90);
  const Score wheels = score(wheeled, simulation.drive, 60, 90);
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
  const std::string head = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon,height,fix_age\n";
  const std::string imu = ",0,0,0,0,0,-9.8,";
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

TEST_CASE("With no arguments it gives a demonstration") {
  const Run run = Folder{}.run("navigate");
  CHECK((run.status == 0 && run.err.empty() && contains(run.out, "571 of 572 fixes")));
}

TEST_CASE("A row with one sensor gets the other's sample by interpolation, or with --causal the last one") {
  const auto log = [](const char* middle) {
    return fmt::format(
        "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon\n0,0,0,0,0,0,-9.8,48,11\n0.25,{},0,0,-9.8,,\n0.5,0.25,0,0,0,0,-"
        "9.8,,\n",
        middle);
  };
  const auto estimate = [&](const char* middle, const Flags& flags) {
    return Folder{}.run("navigate", with(told, with(flags, {"-"})), log(middle)).out;
  };
  REQUIRE(estimate("0.125,0,0", {}) != estimate("0,0,0", {}));
  CHECK(estimate(",,", {}) == estimate("0.125,0,0", {}));
  CHECK(estimate(",,", {"--causal"}) == estimate("0,0,0", {"--causal"}));
}

// The address sanitizer reserves more memory than any limit allows.
#if defined(__has_feature)
#define UKFSE_TEST_SANITIZED __has_feature(address_sanitizer)
#endif
#if !defined(__SANITIZE_ADDRESS__) && !UKFSE_TEST_SANITIZED
TEST_CASE("A log that is too long for the memory says how much it needs, and streams with --causal") {
  const Folder folder;
  const auto run = [&](double kilobytes, const std::string& flag) {
    const char* log = R"(awk 'BEGIN { print "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,lat,lon"
      for (k = 0; k < 200000; ++k) printf "%.4f,0,0,0,0,0,-9.8,%s\n", k / 10000, k % 10000 ? "," : "48,11" }')";
    return folder.run("/bin/sh", {"-c",
                                  fmt::format("{} | (ulimit -v {:.0f} && exec \"$0\" - -o /dev/null --fix-delay=0 {})",
                                              log, kilobytes, flag),
                                  UKFSE_EXAMPLES_DIR "/navigate"});
  };
  constexpr double too_little = 30e3;
  CHECK(contains(run(too_little, "--causal").err, "200000 rows"));
  const Run refused = run(too_little, "");
  REQUIRE(refused.refused("--causal"));
  const double gigabytes = std::stod(refused.err.substr(refused.err.find("needs about") + 11));
  CHECK(gigabytes < 0.2);
  CHECK(run(gigabytes * 1e6, "--gyro-noise=1 --acc-noise=1 --gyro-walk=0 --acc-walk=0 --fix-sigma=1").status == 0);
}
#endif
