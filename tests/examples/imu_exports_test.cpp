// exports/ holds one simulated motion as clean.csv and in the layout of each exporter.

#include <array>
#include <cmath>
#include <numbers>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using Words = std::vector<std::string>;

std::string exported(const std::string& name) { return UKFSE_TESTS_DIR "/examples/exports/" + name; }

Run imu(const Words& arguments, std::string_view input = "") { return Folder{}.run("imu", arguments, input); }

/// The largest angle between the last rows of a run and the rows of clean.csv, in degrees.
double degrees_from_twin(const Run& run, bool magnetometer = true, bool turned_about_x = false) {
  static const Table with{imu({exported("clean.csv")}).out};
  static const Table without{imu({exported("clean.csv"), "--no-mag"}).out};
  const Table& twin = magnetometer ? with : without;
  const Table table{run.out};
  REQUIRE(twin.size() == 20);
  REQUIRE(table.size() >= twin.size());
  const auto quaternion = [](const Table& from, std::size_t row) {
    return std::array{from.number(row, "qw"), from.number(row, "qx"), from.number(row, "qy"), from.number(row, "qz")};
  };
  const auto dot = [](const auto& a, const auto& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]; };
  double least_cosine = 1;
  for (std::size_t row = 0; row < twin.size(); ++row) {
    const auto a = quaternion(table, table.size() - twin.size() + row);
    auto b = quaternion(twin, row);
    if (turned_about_x) b = {-b[1], b[0], b[3], -b[2]};
    least_cosine = std::min(least_cosine, std::abs(dot(a, b)) / std::sqrt(dot(a, a) * dot(b, b)));
  }
  return 2 * std::acos(least_cosine) * 180 / std::numbers::pi;
}

}  // namespace

TEST_CASE("Each export is named, and gives the orientation of its plain twin") {
  const std::vector<std::pair<std::string, std::string>> cases{{"ros1", "ROS"},
                                                               {"plotjuggler", "PlotJuggler"},
                                                               {"xsens", "Xsens"},
                                                               {"ximu3", "x-IMU3"},
                                                               {"movella_dot", "Movella DOT"},
                                                               {"fusion", "Fusion"},
                                                               {"euroc", "EuRoC"},
                                                               {"phyphox", "phyphox"},
                                                               {"witmotion", "WitMotion"},
                                                               {"px4", "PX4"},
                                                               {"sensor_logger_android", "Sensor Logger"}};
  for (const auto& [folder, title] : cases) {
    const Run run = imu({exported(folder)});
    CAPTURE(folder, run.err);
    CHECK(contains(run.err, "recognised as " + title));
    CHECK(degrees_from_twin(run, folder != "ros1" && folder != "euroc", folder == "px4") < 0.02);
  }
}

TEST_CASE("A file with no header or time needs only a rate, column numbers and units") {
  CHECK(imu({exported("arduino/serial.txt")}).refused("give column numbers"));
  CHECK(imu({exported("arduino/serial.txt"), "--column", "acc=1,2,3", "--column", "gyr=4,5,6"}).refused("--rate"));
  const Run run = imu({exported("arduino/serial.txt"), "--rate", "50", "--column", "acc=1,2,3", "--column", "gyr=4,5,6",
                       "--column", "mag=7,8,9", "--unit", "acc=g", "--unit", "gyr=deg/s"});
  CHECK(degrees_from_twin(run) < 0.02);
}

TEST_CASE("An ambiguous layout is refused with the flag that settles it") {
  CHECK(imu({exported("sensor_logger_ios")}).refused("--layout sensor-logger-ios"));
  CHECK(degrees_from_twin(imu({exported("sensor_logger_ios"), "--layout", "sensor-logger-ios"})) < 0.02);

  const std::string android = exported("sensor_logger_android/");
  Words parts{android + "Gyroscope.csv", android + "Magnetometer.csv", android + "Accelerometer.csv", "--layout",
              "sensor-logger-android"};
  CHECK(imu(parts).refused("only a part of acc"));
  parts.push_back(android + "Gravity.csv");
  CHECK(degrees_from_twin(imu(parts)) < 0.02);

  const std::string dot = read_file(exported("movella_dot/dot.csv"));
  const std::string no_preamble = dot.substr(dot.find("PacketCounter"));
  CHECK(imu({"-"}, no_preamble).refused("--layout xsens or --layout movella-dot"));
  CHECK(degrees_from_twin(imu({"-", "--layout", "movella-dot"}, no_preamble)) < 0.02);
  CHECK(degrees_from_twin(
            imu({"-", "--column", "t=SampleTimeFine", "--unit", "t=us", "--unit", "gyr=deg/s", "--unit", "mag=a.u."},
                no_preamble)) < 0.02);
}

TEST_CASE("A unit that contradicts the layout draws a warning") {
  CHECK(contains(imu({exported("xsens"), "--unit", "t=ms"}).err, "Xsens MT Manager writes it in 0.1ms"));
}

TEST_CASE("An export that lacks one axis is refused with that column's name") {
  std::string log = read_file(exported("fusion/sensor_data.csv"));
  log.replace(log.find("Magnetometer Z"), 3, "Bar");
  CHECK(imu({"-"}, log).refused("missing column mag_z"));
}

TEST_CASE("A counter of 32 bits may wrap") {
  const Run run = imu({"-", "--no-mag"},
                      "DeviceTag:,a\nSampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z\n"
                      "4294960000,0,0,9.8,0,0,0\n9371,0,0,9.8,0,0,0\n");
  CHECK(Table{run.out}.numbers("t") == std::vector{4294.96, 4294.976667});
}

TEST_CASE("phyphox's bare axes are told apart by the file's name, and acceleration without gravity is left out") {
  const Folder folder;
  const auto write = [&](const std::string& name, const std::string& unit, const std::string& row) {
    folder.write(name, "Time (s);X (" + unit + ");Y (" + unit + ");Z (" + unit + ")\n0,5;" + row + "\n");
  };
  write("Gyroscope.csv", "rad/s", "0;0;0");
  write("Accelerometer.csv", "m/s^2", "0;0;9,8");
  write("Linear Accelerometer.csv", "m/s^2", "2;0;0");
  const Run run = folder.run("imu", {".", "--no-mag"});
  CHECK(contains(run.err, "Linear Accelerometer.csv:1: no sensor"));
  const Table table{run.out};
  REQUIRE(table.size() == 1);
  CHECK(std::abs(table.number(0, "qw")) > 0.9999);
}

TEST_CASE("Readings from long before the gyro starts do not tilt the first estimate") {
  const Folder folder;
  folder.write("acc.csv", "t,acc_x,acc_y,acc_z\n0,9.8,0,0\n0.1,9.8,0,0\n0.2,0,0,9.8\n");
  folder.write("gyr.csv", "t,gyr_x,gyr_y,gyr_z\n0.2,0,0,0\n");
  const Table table{folder.run("imu", {"acc.csv", "gyr.csv", "--no-mag"}).out};
  REQUIRE(table.size() == 3);
  CHECK(std::abs(table.number(2, "qw")) > 0.9999);
}
