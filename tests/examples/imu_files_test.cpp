// Files that could be misread in silence: lost units, shifted cells, a sensor that stops, and two devices.
// Unless a test says otherwise, the sensor lies at rest, with its z axis 30° from the vertical.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <functional>
#include <numbers>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using Words = std::vector<std::string>;
constexpr double degree = std::numbers::pi / 180;

Run imu(Words arguments, std::string_view input) {
  arguments.insert(arguments.begin(), "-");
  return Folder{}.run("imu", arguments, input);
}

/// The lines row(0), row(1) and so on.
std::string rows(int count, const std::function<std::string(int)>& row) {
  std::string text;
  for (int i = 0; i < count; ++i) text += row(i) + "\n";
  return text;
}

double last(const Run& run, const std::string& column) {
  INFO(run.err);
  REQUIRE(run.status == 0);
  const Table table{run.out};
  return table.number(table.size() - 1, column);
}

bool tilted_by_30(const Run& run) {
  return std::abs(2 * std::asin(std::hypot(last(run, "qx"), last(run, "qy"))) - 30 * degree) < 0.1 * degree;
}

bool warns(const Run& run) { return contains(run.err, "warning"); }

}  // namespace

TEST_CASE("Columns given by number keep the units that the lines above them state") {
  const std::string names = "Time (s),wx (deg/s),wy (deg/s),wz (deg/s),ax,ay,az";
  const std::string data = "0,0,0,10,0,0,9.81";
  const std::string spaced = "0 0 0 10 0 0 9.81";
  const Words logs{
      names + "\n" + data + ",",
      names + ",\n" + data,
      names + ",Temperature\n" + data,
      names + "\n" + data + ",25",
      "# " + names + "\n# started\n" + data,
      names + "\n,,,,,,\n" + data,
      names + "\nn/a,n/a,n/a,n/a,n/a,n/a,n/a\n" + data,
      names + "\n0\t0\t0\t10\t0\t0\t9.81",
      "t,wx,wy,wz,ax,ay,az\ns,deg/s,deg/s,deg/s,m/s^2,m/s^2,m/s^2\n" + data + ",",
      "t,wx,wy,wz,ax,ay,az\n,deg/s,deg/s,deg/s,,,\n" + data,
      "t,wx（°/s）,wy（°/s）,wz（°/s）,ax,ay,az\n" + data,
      "t,wx_dps,wy_deg_s,wz deg/s,ax,ay,az\n" + data,
      "t (s) wx (deg/s) wy (deg/s) wz [deg s^-1] ax ay az\n" + spaced,
  };
  for (const std::string& log : logs) {
    const Run run = imu({"--no-mag", "--column", "t=1", "--column", "gyr=2,3,4", "--column", "acc=5,6,7"}, log + "\n");
    CAPTURE(log, run.err);
    CHECK(std::abs(last(run, "rate_z") - 10 * degree) < 1e-12);
    CHECK_FALSE(warns(run));
  }
}

TEST_CASE("A unit above numbered columns that cannot be placed draws a warning") {
  const Words flags{"--no-mag", "--rate", "50", "--column", "gyr=1,2,3", "--column", "acc=4,5,6"};
  CHECK(contains(imu(flags, "The gyro is in deg/s\n0,0,10,0,0,9.81\n").err, "--unit gyr=deg/s"));
  CHECK(imu(flags, "a (furlongs),b,c,d,e,f\n0,0,10,0,0,9.81,\n").refused("unknown unit 'furlongs'"));
}

TEST_CASE("A heading that --column names may end in its unit") {
  const Run run = imu({"--no-mag", "--column", "t=time_ms", "--column", "gyr=x_dps,y_dps,z_dps"},
                      "time_ms,x_dps,y_dps,z_dps,acc_x,acc_y,acc_z\n250,0,0,10,0,0,9.81\n");
  CHECK(last(run, "t") == 0.25);
  CHECK(std::abs(last(run, "rate_z") - 10 * degree) < 1e-12);
}

TEST_CASE("Empty cells between spaces keep their places, or the log is refused") {
  const std::string header =
      "// Coordinate system: ENU\nPacketCounter SampleTimeFine Year Acc_X Acc_Y Acc_Z Gyr_X Gyr_Y Gyr_Z Roll Pitch\n";
  const std::string readings = "0 4.905 8.4957 0 0 0 30 0\n";
  CHECK(tilted_by_30(imu({"--no-mag", "--rate", "50"}, header + "100   " + readings)));
  CHECK(tilted_by_30(imu({"--no-mag", "--rate", "50", "--column", "acc=4,5,6", "--column", "gyr=7,8,9"},
                         header + "100   " + readings)));
  const Run collapsed = imu({"--no-mag", "--rate", "50"}, header + "100 " + readings);
  CHECK(collapsed.status == 1);
  CHECK(contains(collapsed.err, "which cells are empty"));
  std::string tabs = header + "100 " + readings;
  std::ranges::replace(tabs, ' ', '\t');
  CHECK(contains(imu({"--no-mag", "--rate", "50"}, tabs).err, "may have moved"));
}

TEST_CASE("An Xsens file without times takes its stated rate, and its counter shows lost samples") {
  const std::string names = "Acc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z\n";
  const std::string readings = "0\t4.905\t8.4957\t0\t0\t0";
  const auto counted = [&](const std::string& empty) {
    return rows(3, [&](int i) {
      return fmt::format("{}\t{}{}", std::array{65534, 65535, 1}.at(static_cast<std::size_t>(i)), empty, readings);
    });
  };
  for (const std::string& log :
       Words{"// Update Rate: 40.0Hz\nPacketCounter\tSampleTimeFine\t" + names + counted("\t"),
             "// Update Rate: 40.0Hz\nPacketCounter\tSampleTimeFine\t" + names + counted("NaN\t"),
             "// Sample rate: 40,0 Hz\nCounter\t" + names + counted("")}) {
    const Run run = imu({"--no-mag"}, log);
    CHECK(tilted_by_30(run));
    CHECK(Table{run.out}.numbers("t") == std::vector{0.0, 0.025, 0.075});
    CHECK(last(imu({"--no-mag", "--rate", "10"}, log), "t") == 0.3);
  }
  CHECK(last(imu({"--no-mag"}, "// Update Rate: 40Hz\n" + names + rows(2, [&](int) { return std::string{readings}; })),
             "t") == 0.025);
  CHECK(last(imu({"--no-mag", "--rate", "10"},
                 "// Coordinate system: ENU\nPacketCounter\tSampleTimeFine\t" + names + counted("NaN\t")),
             "t") == 0.3);
  CHECK(imu({"--no-mag"}, "// Update Rate: unknown\nCounter\t" + names + counted("")).refused("--rate"));
}

TEST_CASE("Sensor Logger's metadata decides the sign of gravity") {
  for (const auto& [platform, sign] : {std::pair{"ios,true", 1}, {"ios,false", -1}, {"android,false", 1}}) {
    const Folder folder;
    const std::string start = "time,seconds_elapsed,z,y,x\n1700000000000000000,0,";
    folder.write("Metadata.csv",
                 fmt::format("version,device name,platform,standardisation\n3,iPhone14,5,{}", platform));
    folder.write("Gyroscope.csv", start + "0,0,0\n");
    folder.write("Accelerometer.csv", start + "0,0,0\n");
    folder.write("Gravity.csv", fmt::format("{}{},{},0\n", start, sign * 8.4957, sign * 4.905));
    for (const Words& arguments : {Words{".", "--no-mag"}, Words{".", "--no-mag", "--layout", "sensor-logger-ios"},
                                   Words{"Gyroscope.csv", "Accelerometer.csv", "Gravity.csv", "--no-mag"}}) {
      const Run run = folder.run("imu", arguments);
      CAPTURE(platform, arguments, run.err);
      CHECK(tilted_by_30(run));
      CHECK_FALSE(warns(run));
    }
  }
}

TEST_CASE("The x-IMU3's magnetometer is read under either of its headings") {
  for (const char* axis : {"", " Axis"}) {
    const Folder folder;
    folder.write("Inertial.csv",
                 "Timestamp (us),Gyroscope X (deg/s),Gyroscope Y (deg/s),Gyroscope Z (deg/s),Accelerometer X (g),"
                 "Accelerometer Y (g),Accelerometer Z (g)\n5,0,0,0,0,0,1\n");
    folder.write("Magnetometer.csv",
                 fmt::format("Timestamp (us),X{0} (a.u.),Y{0} (a.u.),Z{0} (a.u.)\n5,0.6,0,-0.8\n", axis));
    CHECK(std::abs(last(folder.run("imu", {"."}), "qz") - std::sin(45 * degree)) < 1e-9);
  }
}

TEST_CASE("The rows of ros2 topic echo are read by their places") {
  for (const std::string covariance : {",0,0,0,0,0,0,0,0,0", ",<array type: double[9]>"}) {
    const std::string log = rows(2, [&](int i) {
      return fmt::format("1700000000,{0},imu_link,0,0,0,1{1},0,0,0{1},0,4.905,8.4957{1}", 125000000 * i, covariance);
    });
    const Run run = imu({"--layout", "ros2", "--no-mag"}, "WARNING: topic [/imu] is not published yet\n" + log);
    CHECK(tilted_by_30(run));
    CHECK(Table{run.out}.numbers("t") == std::vector{1700000000.0, 1700000000.125});
    CHECK(imu({}, log).refused("--layout ros2"));
    const std::string notice = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n";
    const Run interrupted = imu({"--layout", "ros2", "--no-mag"}, std::string{log}.insert(log.find('\n') + 1, notice));
    CHECK(interrupted.out == run.out);
    CHECK(contains(interrupted.err, ":2: ros2 topic echo lost messages"));

    const Folder folder;
    folder.write("imu.csv", log);
    folder.write("mag.csv", "1700000000,0,imu_link,2e-5,0,0" + covariance + "\n");
    CHECK(std::abs(last(folder.run("imu", {".", "--layout", "ros2"}), "qz")) > 0.6);
  }
  CHECK(imu({"--layout", "ros2"}, "1,2,3,4\n").refused("no row is an Imu"));
}

TEST_CASE("An export without a sensor says which, on the line of its header") {
  const std::string start = "sep=,\nDeviceTag:,One,,,\nOutputRate:,50Hz,,,\n\nPacketCounter,SampleTimeFine,";
  CHECK(imu({}, start + "Acc_X,Acc_Y,Acc_Z\n0,1,0,0,9.8\n").refused(":5: the Movella DOT export has no gyro:"));
  CHECK(imu({}, start + "Gyr_X,Gyr_Y,Gyr_Z\n0,1,0,0,0\n").refused(":5: the Movella DOT export has no accelerometer"));
  CHECK(imu({}, start + "Euler_X,Euler_Y,Euler_Z\n0,1,0,0,0\n").refused("has no gyro and no accelerometer"));
  CHECK(imu({}, "My log\nwhen,roll,pitch\n0,1,2\n").refused(":2: missing columns"));
}

TEST_CASE("Two devices are refused, in one file or in two") {
  const std::string readings = ",0,0,0,0,0,9.81\n";
  const std::string names = ",gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n";
  CHECK(imu({}, "t,DeviceName" + names + "1,a" + readings + "0,b" + readings).refused("'DeviceName' is 'b' here"));
  CHECK(imu({"--no-mag"}, "t,sensor" + names + "0,acc,,,,0,0,9.81\n0,gyro,0,0,0,,,\n").status == 0);

  const Folder folder;
  folder.write("a.csv", "t" + names + "0" + readings + "0.02" + readings);
  folder.write("b.csv", "t" + names + "0.01" + readings);
  CHECK(folder.run("imu", {"a.csv", "b.csv"}).refused("two devices"));

  const std::string xsens = "\nSampleTimeFine,Gyr_X,Gyr_Y,Gyr_Z,Acc_X,Acc_Y,Acc_Z\n";
  folder.write("a.csv", "//  DeviceId: 00B4" + xsens + "100" + readings);
  folder.write("b.csv", "//  DeviceId: 00B5" + xsens + "90000" + readings);
  CHECK(folder.run("imu", {"a.csv", "b.csv"}).refused("two devices, '00B4' and '00B5'"));
}

TEST_CASE("After the gyro stops, sigma covers a turn that it missed") {
  const std::string log =
      "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n" + rows(750, [](int i) {
        return fmt::format("{},{},{}", i / 50.0, i < 575 ? "0,0,0" : ",,", i < 625 ? "0,0,9.81" : "0,8.5,4.9");
      });
  for (const char* flag : {"--smooth", "--decimal=point"}) {
    const Run run = imu({"--no-mag", flag}, log);
    CHECK(contains(run.err, "the gyro has stopped at t = 11.48 s"));
    CHECK(Table{run.out}.number(574, "sigma_inclination") < 10 * degree);
    CHECK(Table{run.out}.number(625, "sigma_inclination") > 60 * degree);
  }
}

TEST_CASE("A gyro that sticks has stopped, and one that reads a steady turn has not") {
  // From 2 s the sensor rolls at 1 rad/s.
  const auto run = [](double later_rate) {
    return imu({"--no-mag"}, "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n" + rows(250, [&](int i) {
                               const double roll = std::max(i - 100, 0) / 50.0;
                               return fmt::format("{},{},0,0,0,{},{}", i / 50.0,
                                                  i > 100 ? later_rate : 1e-3 * std::sin(i), 9.81 * std::sin(roll),
                                                  9.81 * std::cos(roll));
                             }));
  };
  CHECK(run(1).err.empty());
  CHECK(contains(run(0).err, "the gyro has stopped"));
  CHECK(last(run(0), "sigma_inclination") > 60 * degree);
}

TEST_CASE("An accelerometer or a magnetometer that goes empty, reads zero or sticks is noticed") {
  // The sensor rolls at 1 rad/s. One of the two fails from 2 s.
  const auto run = [](bool accelerometer, const std::string& failure) {
    return imu({}, "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,mag_x,mag_y,mag_z\n" + rows(250, [&](int i) {
                     const auto reading = [&](double x, double size, bool fails) {
                       const double roll = (fails && failure == "stuck" ? std::min(i, 100) : i) / 50.0;
                       if (fails && i > 100 && contains(failure, ",")) return failure;
                       return fmt::format("{},{},{}", x, size * std::sin(roll), size * std::cos(roll));
                     };
                     return fmt::format("{},1,0,0,{},{}", i / 50.0, reading(0, 9.81, accelerometer),
                                        reading(20, -42, !accelerometer));
                   }));
  };
  CHECK(run(true, "").err.empty());
  for (const char* failure : {",,", "0,0,0", "stuck"}) {
    CAPTURE(failure);
    CHECK(contains(run(true, failure).err, "the accelerometer has stopped"));
    CHECK(contains(run(false, failure).err, "the magnetometer has stopped"));
  }
}

TEST_CASE("Gravity from a file that has ended is not added to later accelerations") {
  const Folder folder;
  const auto write = [&](const std::string& name, int count, const char* cells) {
    folder.write(name, "time,seconds_elapsed,z,y,x\n" +
                           rows(count, [&](int i) { return fmt::format("{},0,{}", 20'000'000LL * i, cells); }));
  };
  write("Gyroscope.csv", 100, "0,0,0");
  write("Accelerometer.csv", 100, "0,0,0");
  write("Gravity.csv", 10, "9.81,0,0");
  CHECK(contains(folder.run("imu", {".", "--no-mag", "--layout", "sensor-logger-android"}).err,
                 "accelerometer has stopped"));
}

TEST_CASE("A watch's file is left out of a phone's recording, and read where the phone has no gyro") {
  const Folder folder;
  const std::string start = "time,seconds_elapsed,z,y,x\n1700000000000000000,0,";
  for (const std::string device : {"", "Watch"}) {
    folder.write(device + "Gyroscope.csv", start + "0,0,0\n");
    folder.write(device + "TotalAcceleration.csv", start + "9.81,0,0\n");
  }
  folder.write("WatchMagnetometer.csv", start + "-40,0,20\n");
  const Run phone = folder.run("imu", {".", "--layout", "sensor-logger-android"});
  CHECK(contains(phone.err, "WatchMagnetometer.csv: it is from the watch"));
  CHECK(last(phone, "qz") == 0);
  const Run watch = folder.run("imu", {"WatchGyroscope.csv", "WatchTotalAcceleration.csv", "WatchMagnetometer.csv",
                                       "--layout", "sensor-logger-android"});
  CHECK(std::abs(last(watch, "qz") - std::sin(45 * degree)) < 1e-9);
}
