#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <functional>
#include <string>

#include "examples/imu_figure.hpp"
#include "models/imu_motion.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

using namespace imu_motion;
using imu_figure::figure;

namespace {

const std::string sensors = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,mag_x,mag_y,mag_z";
const std::string truth = ",ref_qw,ref_qx,ref_qy,ref_qz";

std::string cells(const Vector3d& v) { return fmt::format(",{},{},{}", v.x(), v.y(), v.z()); }
std::string cells(const Quaterniond& q) { return fmt::format(",{}", q.w()) + cells(Vector3d{q.vec()}); }

/// 30 s of tumbling at 50 Hz.
std::string tumbling_log(bool with_truth, const std::function<void(Sample&)>& spoil = [](Sample&) {}) {
  std::string log = sensors + (with_truth ? truth : "") + "\n";
  Sensor sensor;
  for (int i = 0; i < 1500; ++i) {
    Sample s = sensor.next(0.02);
    spoil(s);
    log += fmt::format("{}", sensor.t) + cells(s.gyro) + cells(s.accelerometer) + cells(s.magnetometer) +
           (with_truth ? cells(tumbling(sensor.t)) : "") + "\n";
  }
  return log;
}

Error error_at(const Table& table, std::size_t row) {
  const Quaterniond q{table.number(row, "qw"), table.number(row, "qx"), table.number(row, "qy"),
                      table.number(row, "qz")};
  return error(q, tumbling(table.number(row, "t")));
}

}  // namespace

TEST_CASE("imu writes a row for each row of the log, and the truth does not change it") {
  const Folder folder;
  for (const bool smooth : {false, true}) {
    std::vector<std::string> arguments{"-"};
    if (smooth) arguments.emplace_back("--smooth");
    const Run blind = folder.run("imu", arguments, tumbling_log(false));
    REQUIRE(blind.status == 0);
    CHECK(blind.err.empty());
    CHECK(blind.out.starts_with("t,qw,qx,qy,qz,rate_x,rate_y,rate_z,sigma_x,sigma_y,sigma_z,"));
    const Table table{blind.out};
    REQUIRE(table.size() == 1500);
    CHECK(error_at(table, 1499).total < 1.5 * degree);
    CHECK((error_at(table, 0).total < 2 * degree) == smooth);
    CHECK(folder.run("imu", arguments, tumbling_log(true)).out == blind.out);
  }
}

TEST_CASE("imu without --smooth never looks ahead") {
  const Folder folder;
  const std::string log = tumbling_log(false);
  const Run part = folder.run("imu", {"-"}, log.substr(0, log.find('\n', log.size() / 3) + 1));
  REQUIRE(Table{part.out}.size() > 400);
  CHECK(folder.run("imu", {"-"}, log).out.starts_with(part.out));
}

TEST_CASE("The score splits the error into heading and inclination, over the rows marked as movement") {
  const std::string level = ",0,0,0,0,0,9.81,0,20,-42";
  std::string log = sensors + truth + ",movement\n";
  log += "0" + level + cells(yaw_pitch_roll(4 * degree, 0, 3 * degree)) + ",1\n";
  log += "0.01" + level + cells(yaw_pitch_roll(1, 1, 1)) + ",0\n";
  log += "0.02" + level + ",,,,,1\n";
  const Run run = Folder{}.run("imu", {"-"}, log);
  CHECK(figure(run.err, "scored rows") == 1);
  CHECK(figure(run.err, "heading RMSE") == 4);
  CHECK(figure(run.err, "inclination RMSE") == 3);
  CHECK(std::abs(figure(run.err, "total RMSE") - 5) < 0.002);
}

TEST_CASE("The flag --no-mag leaves the magnetometer unread and gives heading no score of its own") {
  const Folder folder;
  const Run run = folder.run("imu", {"-", "--no-mag", "--smooth"}, tumbling_log(true));
  CHECK(figure(run.err, "inclination RMSE") < 0.5);
  CHECK_FALSE(contains(run.err, "heading"));

  const std::string broken = sensors + "\n0,0,0,0,0,0,9.81,n/a,n/a,n/a\n";
  CHECK(folder.run("imu", {"-", "--no-mag"}, broken).status == 0);
  const Run without = folder.run("imu", {"-"}, "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n0,0,0,0,0,0,9.81\n");
  CHECK(without.status == 0);
  CHECK(contains(without.err, "no magnetometer readings"));
}

TEST_CASE("Sensors may have rows and rates of their own") {
  std::string log = sensors + "\n";
  Sensor sensor;
  for (int i = 0; i < 3000; ++i) {
    const Sample s = sensor.next(0.01);
    const std::string t = fmt::format("{}", sensor.t);
    if (i % 10 == 0) log += t + ",,,,,," + cells(s.magnetometer) + "\n";
    if (i % 2 == 1) log += t + ",,," + cells(s.accelerometer) + ",,,\n";
    log += t + cells(s.gyro) + ",,,,,,\n";
  }
  for (const char* flag : {"--smooth", "--decimal=point"}) {
    const Table table{Folder{}.run("imu", {"-", flag}, log).out};
    REQUIRE(table.size() == 4800);
    CHECK(table.number(0, "sigma_x") > 1);
    CHECK(error_at(table, 4799).total < 2 * degree);
  }
}

TEST_CASE("imu warns of a wild sample and of a gap, and goes on") {
  const std::string rest = ",0,0,9.81,0,20,-42\n";
  const std::string log = sensors + "\n0,0,0,0" + rest + "0.01,1e9,0,0" + rest + "0.02,0,0,1" + rest + "9,0,0,0" + rest;
  const Run run = Folder{}.run("imu", {"-"}, log);
  REQUIRE(run.status == 0);
  CHECK(contains(run.err, ":3: a reading"));
  CHECK(contains(run.err, ":5: no gyro sample for 8.98 s"));
  CHECK(std::abs(Table{run.out}.number(2, "qz") - std::sin(0.01)) < 1e-9);
}

TEST_CASE("imu names what it cannot use, and leaves an existing estimate as it was") {
  const Folder folder;
  folder.write("out.csv", "kept");
  const auto run = [&](const std::string& log, const char* flag = "--smooth") {
    return folder.run("imu", {"-", "-o", "out.csv", flag}, log);
  };
  std::string in_g = sensors + "\n";
  for (int i = 0; i < 200; ++i) in_g += fmt::format("{},0,0,0,0,0,1,0,20,-42\n", i / 100.0);
  CHECK(run("t,gyr_x,gyr_y,gyr_z\n0,0,0,0\n").refused("acc_x"));
  CHECK(run(sensors + "\n0,,,,0,0,9.81,,,\n").refused("no usable gyro"));
  CHECK(run(in_g).refused("--unit acc=g"));
  CHECK(run(in_g, "--motion-range=0").refused("--motion-range"));
  CHECK(run(in_g, "--gyro-noise=1e30").refused("out of range"));
  CHECK(folder.read("out.csv") == "kept");
}

TEST_CASE("Without north, the score counts heading from the first scored row") {
  const std::string level = ",0,0,0,0,0,9.81,,,";
  const std::string log = sensors + truth + "\n0" + level + cells(yaw_pitch_roll(50 * degree, 0, 0)) + "\n0.01" +
                          level + cells(yaw_pitch_roll(60 * degree, 0, 0)) + "\n";
  const Run run = Folder{}.run("imu", {"-", "--no-mag"}, log);
  CHECK(std::abs(figure(run.err, "relative RMSE") - std::sqrt(50.0)) < 0.002);
  CHECK(std::abs(figure(run.err, "inclination sigma") * degree / Table{run.out}.number(0, "sigma_inclination") - 1) <
        0.001);
}

TEST_CASE(
    "The flag --frame ned gives the identity for a level sensor with x north and z down, and scores in that frame") {
  const std::string log = sensors + truth + "\n0,0,0,0,0,0,-9.81,20,0,42,1,0,0,0\n";
  const Run run = Folder{}.run("imu", {"-", "--frame", "ned"}, log);
  CHECK(std::abs(Table{run.out}.number(0, "qw")) > 1 - 1e-9);
  CHECK(figure(run.err, "total RMSE") == 0);

  const Run blind = Folder{}.run("imu", {"-", "--frame=ned", "--no-mag"}, sensors + "\n0,0,0,0,0.01,0.02,-9.81,,,\n");
  CHECK(std::abs(Table{blind.out}.number(0, "qw")) > 1 - 1e-5);
}

TEST_CASE("imu warns of a mirrored axis, and gives the order that mends it") {
  const auto messages = [](const std::function<void(Sample&)>& spoil) {
    return Folder{}.run("imu", {"-"}, tumbling_log(false, spoil)).err;
  };
  const std::string field = messages(
      [](Sample& s) { s.magnetometer = Vector3d{s.magnetometer.y(), s.magnetometer.z(), -s.magnetometer.x()}; });
  CHECK(contains(field, "the magnetometer does not turn as the gyro says"));
  CHECK(contains(field, "(-z, x, y)"));
  CHECK_FALSE(contains(field, "accelerometer"));
  CHECK(contains(messages([](Sample& s) { s.gyro.z() *= -1; }), "fits the gyro's columns in the order (x, y, -z)"));
}

TEST_CASE("imu warns of clipping and of a restart, and marks their rows") {
  int row = 0;
  const std::string log = tumbling_log(false, [&](Sample& s) {
    if (row >= 500 && row < 504) s.gyro.x() = 4.4;
    if (row++ >= 1200) s.accelerometer *= -1;
  });
  for (const char* flag : {"--smooth", "--frame=enu"}) {
    const Run run = Folder{}.run("imu", {"-", flag}, log);
    CHECK(contains(run.err, "at t = 10.06 s, the gyro is clipped"));
    CHECK(contains(run.err, "the estimator restarts"));
    const Table table{run.out};
    CHECK(table.number(499, "gyro_clipped") == 0);
    CHECK(table.number(503, "gyro_clipped") == 1);
    CHECK(table.number(1199, "restarts") == 0);
    CHECK(table.number(1499, "restarts") == 1);
  }
}

TEST_CASE("imu warns once of a gyro with the wrong scale, gives its size, and marks the rows") {
  for (const double scale : {0.5, 0.85, 2.0}) {
    const std::string log = tumbling_log(true, [&](Sample& s) { s.gyro *= scale; });
    for (const char* flag : {"--smooth", "--no-mag"}) {
      const Run run = Folder{}.run("imu", {"-", flag}, log);
      CAPTURE(scale, flag, run.err);
      CHECK(run.err.find("warning") == run.err.rfind("warning"));
      CHECK(std::abs(figure(run.err, "the gyro reads") / scale - 1) < 0.03);
      CHECK(contains(run.err, "--motion-range 3"));
      CHECK(contains(run.err, "check its range, its unit and the sample rate"));
      CHECK(figure(run.err, "inclination coverage") >= 85);
      CHECK(Table{run.out}.number(1499, "inconsistent") == 1);
    }
  }
}

TEST_CASE("imu draws a plot") {
  const Folder folder;
  REQUIRE(folder.run("imu", {"-", "--plot", "error.svg"}, tumbling_log(true)).status == 0);
  CHECK(contains(folder.read("error.svg"), "error about x"));
}
