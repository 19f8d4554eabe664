// The files of receivers and autopilots, beside an IMU's log. Each has the same fixes as a plain log.

#include <fmt/format.h>

#include <functional>
#include <map>

#include "support/catch.hpp"
#include "support/drive.hpp"
#include "support/program.hpp"

namespace {

using V = ukfse::Vector<3>;
using Flags = std::vector<std::string>;

constexpr double midnight = 1741564800;  // 2025-03-10T00:00:00Z, when GPS time was 18 s ahead.
constexpr double first = midnight - 3;

const Drive drive{.latitude = -33.5, .longitude = -70.25};

struct Epoch {
  double t;  ///< Unix time.
  V place;
  V ecef;
  V velocity;

  [[nodiscard]] double speed() const { return velocity.head<2>().norm(); }
  [[nodiscard]] double course() const { return std::atan2(-velocity[1], -velocity[0]) / ukfse::degree + 180; }
};

/// A line or more for each of six seconds of fixes, which pass midnight.
std::string each_fix(const std::function<std::string(const Epoch&)>& line) {
  std::string text;
  for (int k = 0; k <= 12; ++k) {
    const V position = drive.position(20 + 0.5 * k);
    text += line({first + 0.5 * k, Drive::place_of(position), position,
                  Drive::ned_at(position).transpose() * drive.velocity(20 + 0.5 * k)});
  }
  return text;
}

std::string each_sample(const std::function<std::string(double, const std::string&)>& line) {
  std::string text;
  for (int k = 0; k <= 48; ++k) {
    const V gyro = drive.gyro(20 + k / 8.0 - 0.005, 0.01);
    const V acc = drive.acc(20 + k / 8.0 - 0.005, 0.01);
    text += line(first + k / 8.0, fmt::format("{},{},{},{},{},{}", gyro[0], gyro[1], gyro[2], acc[0], acc[1], acc[2]));
  }
  return text;
}

const std::string plain_imu =
    "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n" +
    each_sample([](double t, const std::string& readings) { return fmt::format("{},{}\n", t, readings); });

Run run(const std::string& fixes, const std::string& imu = plain_imu, Flags flags = {}) {
  const Folder folder;
  folder.write("imu.csv", imu);
  folder.write("fixes", fixes);
  flags.insert(flags.end(), {"imu.csv", "fixes", "--causal", "--fix-delay=0"});
  return folder.run("navigate", flags);
}

/// With σ of 0.2, 0.3 and 0.5 m, or `east` for the second, and so many components of the velocity.
Run plain(int velocities, double east = 0.3, const std::string& velocity_sigma = ",,") {
  return run("t,lat,lon,height,sigma_n,sigma_e,sigma_d,vel_n,vel_e,vel_d,sigma_vn,sigma_ve,sigma_vd\n" +
             each_fix([&](const Epoch& e) {
               std::string line = fmt::format("{},{},{},{},0.2,{},0.5", e.t, e.place[0], e.place[1], e.place[2], east);
               for (int i = 0; i < 3; ++i) line += i < velocities ? fmt::format(",{}", e.velocity[i]) : ",";
               return line + "," + velocity_sigma + "\n";
             }));
}

void check_same(const Run& found, const Run& expected) {
  INFO(found.err << expected.err);
  REQUIRE((found.status == 0 && expected.status == 0));
  const Table a{found.out};
  const Table b{expected.out};
  REQUIRE(a.size() == b.size());
  const auto apart = [&](const std::string& column) {
    return std::abs(a.number(a.size() - 1, column) - b.number(b.size() - 1, column));
  };
  CHECK(apart("lat") + apart("lon") < 3e-7);
  for (const char* column : {"height", "vel_n", "vel_d", "sigma_n", "sigma_e", "sigma_d", "sigma_vn", "sigma_vd"}) {
    INFO(column);
    CHECK(apart(column) < 0.01);
  }
}

std::string sentence(const std::string& body) {
  unsigned sum = 0;
  for (const char c : body) sum ^= static_cast<unsigned char>(c);
  return fmt::format("${}*{:02X}\r\n", body, sum);
}

std::string clock_at(double t, const char* joint) {
  const double seconds = std::fmod(t, 86400);
  return fmt::format("{1:02}{0}{2:02}{0}{3:05.2f}", joint, static_cast<int>(seconds / 3600),
                     static_cast<int>(seconds / 60) % 60, std::fmod(seconds, 60));
}

/// The epoch's sentence of each of these kinds, in their order.
std::string sentences(const Epoch& e, const Flags& kinds) {
  const std::string time = clock_at(e.t, "");
  const std::string place =
      fmt::format("33{:010.7f},S,070{:010.7f},W", (-e.place[0] - 33) * 60, (-e.place[1] - 70) * 60);
  const char* day = e.t < midnight ? "09" : "10";
  const double knots = e.speed() * 3600 / 1852;
  const std::map<std::string, std::string> fields{
      {"GGA", fmt::format("{},{},1,09,0.9,{:.3f},M,27.5,M,,", time, place, e.place[2] - 27.5)},
      {"GNS", fmt::format("{},{},NAN,09,0.9,{:.3f},27.5,,,V", time, place, e.place[2] - 27.5)},
      {"GLL", fmt::format("{},{},A,A", place, time)},
      {"GSA", "A,3,04,05,,,,,,,,,,,2.5,1.3,2.1"},
      {"RMC", fmt::format("{},A,{},{:.4f},{:.4f},{}0325,,,A", time, place, knots, e.course(), day)},
      {"VTG", fmt::format("{:.4f},T,,M,{:.4f},N,{:.4f},K,A", e.course(), knots, 3.6 * e.speed())},
      {"GST", time + ",1.0,,,,0.2,0.3,0.5"},
      {"ZDA", fmt::format("{},{},03,2025,00,00", time, day)}};
  std::string text;
  for (const std::string& kind : kinds) text += sentence(fmt::format("GN{},{}", kind, fields.at(kind)));
  return text;
}

std::string nmea_of(const Flags& kinds) {
  return each_fix([&](const Epoch& e) { return sentences(e, kinds); });
}

std::string nmea(bool with_rmc) {
  return with_rmc ? nmea_of({"GGA", "GSA", "RMC", "GST"}) : nmea_of({"GGA", "GSA", "GST"});
}

/// The IMU's log on a clock that is this many seconds ahead.
std::string imu_ahead_by(double seconds) {
  return "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n" + each_sample([&](double t, const std::string& readings) {
           return fmt::format("{},{}\n", t + seconds, readings);
         });
}

double px4_stamp(double t) { return (t - first + 100) * 1e6; }

const std::string px4_imu =
    "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2],accelerometer_m_s2[0],accelerometer_m_s2[1],accelerometer_m_s2[2]"
    "\n" +
    each_sample(
        [](double t, const std::string& readings) { return fmt::format("{:.0f},{}\n", px4_stamp(t), readings); });

/// Its height is given above the ellipsoid, or else above the sea with zero for the ellipsoid.
std::string px4_fixes(bool has_ellipsoid, double speed_error, int device_id) {
  return "timestamp,device_id,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m,s_variance_m_s,eph,epv,"
         "vel_n_m_s,vel_e_m_s,vel_d_m_s,fix_type,vel_ned_valid\n" +
         each_fix([&](const Epoch& e) {
           return fmt::format("{:.0f},{},{},{},{},{},{},0.2,0.5,{},{},{},3,1\n", px4_stamp(e.t), device_id, e.place[0],
                              e.place[1], e.place[2] - (has_ellipsoid ? 27.5 : 0), has_ellipsoid ? e.place[2] : 0,
                              speed_error, e.velocity[0], e.velocity[1], e.velocity[2]);
         });
}

std::string fixture(const std::string& name) { return UKFSE_TESTS_DIR "/examples/receivers/" + name; }

}  // namespace

TEST_CASE("NMEA gives positions above the ellipsoid, velocities and σ, across midnight, with a date or none") {
  check_same(run(nmea(true)), plain(2));
  check_same(run(nmea(false)), plain(0));
}

TEST_CASE("NMEA with a wrong checksum, no fix or no end is skipped") {
  const std::string wild = ",1000.000,N,01000.000,E,";
  const Run found = run("3,S*11\r\n" + sentence("GPRMC,235955.00,V,,,,,,,060180,,,N") + nmea(true) +
                        sentence("GPGGA,000002.10" + wild + "0,00,,,M,,M,,") +
                        sentence("GPGGA,000002.20" + wild + "6,00,,1,M,1,M,,") + "$GPGGA,000002.30" + wild +
                        "1,09,0.9,1,M,1,M,,*00\r\n$GPGGA,000002.40" + wild + "1,09,0.9,1");
  check_same(found, plain(2));
  CHECK(contains(found.err, "fixes:57: the checksum is wrong or missing; 2 such"));
}

TEST_CASE("An RTKLIB solution is read on each time scale, in each form of its position") {
  const auto date = [](double t) { return (t < midnight ? "2025/03/09 " : "2025/03/10 ") + clock_at(t, ":"); };
  const std::string rest = "height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio";
  check_same(run("% program : RTKPOST\n%  GPST  latitude(deg) longitude(deg) " + rest +
                 " vn(m/s) ve(m/s) vu(m/s) sdvn sdve sdvu\n" + each_fix([&](const Epoch& e) {
                   return fmt::format("{} {} {} {} 1 9 0.2 0.3 0.5 0 0 0 0 9 {} {} {} 0.1 0.1 0.1\n", date(e.t + 18),
                                      e.place[0], e.place[1], e.place[2], e.velocity[0], e.velocity[1], -e.velocity[2]);
                 })),
             plain(3, 0.3, "0.1,0.1,0.1"));
  check_same(run("%  JST , latitude(d'\"), longitude(d'\"), " + rest + "\n" + each_fix([&](const Epoch& e) {
                   return fmt::format("{}, -33, 0, {}, -70, 0, {}, {}, 2, 9, 0.2, 0.3, 0.5, 0, 0, 0, 0, 9\n",
                                      date(e.t + 9 * 3600), (-e.place[0] - 33) * 3600, (-e.place[1] - 70) * 3600,
                                      e.place[2]);
                 })),
             plain(0));
  check_same(run("%  GPST  x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m)\n" +
                 each_fix([&](const Epoch& e) {
                   const ukfse::Matrix<3> root = Drive::ned_at(e.ecef) * V{0.2, 0.3, 0.5}.asDiagonal();
                   const ukfse::Matrix<3> p = root * root.transpose();
                   const auto sd = [&](int i, int j) { return std::copysign(std::sqrt(std::abs(p(i, j))), p(i, j)); };
                   return fmt::format("2357 {} {} {} {} 1 9 {} {} {} {} {} {}\n", e.t - midnight + 86400 + 18,
                                      e.ecef[0], e.ecef[1], e.ecef[2], sd(0, 0), sd(1, 1), sd(2, 2), sd(0, 1), sd(1, 2),
                                      sd(2, 0));
                 })),
             plain(0));
  CHECK(run("%  UTC e-baseline(m) n-baseline(m) u-baseline(m) Q\n").refused("baseline"));
  CHECK(run("%  UTC latitude(deg) longitude(deg) height(m) Q\n2025/03/10 00:00:00 1 x 3 1\n").refused("fixes:2"));
}

TEST_CASE("ROS's fixes are read as each tool exports them, with the covariance east first") {
  const auto fix = [](const Epoch& e) {
    return fmt::format("0,1,{},{},{},0.09,0,0,0,0.04,0,0,0,0.25,2\n", e.place[0], e.place[1], e.place[2]);
  };
  const auto header = [](const std::string& prefix, const std::string& joint, const std::string& open,
                         const std::string& close) {
    std::string text =
        fmt::format("{0}status{1}status,{0}status{1}service,{0}latitude,{0}longitude,{0}altitude,", prefix, joint);
    for (int i = 0; i < 9; ++i) text += fmt::format("{}position_covariance{}{}{},", prefix, open, i, close);
    return text + prefix + "position_covariance_type\n";
  };
  const Run expected = plain(0);
  check_same(run("%time,field.header.stamp," + header("field.", ".", "", "") +
                 each_fix([&](const Epoch& e) { return fmt::format("1,{:.0f},{}", e.t * 1e9, fix(e)); }) +
                 fmt::format("1,{:.0f},-1,1,5,5,nan,0,0,0,0,0,0,0,0,0,0\n", (first + 7) * 1e9)),
             expected);
  check_same(run("__time," + header("/gps/fix/", "/", "[", "]") +
                 each_fix([&](const Epoch& e) { return fmt::format("{},{}", e.t, fix(e)); })),
             expected);
  check_same(run(each_fix([&](const Epoch& e) {
               return fmt::format("{:.0f},{:.0f},gps,{}", std::floor(e.t), std::fmod(e.t, 1) * 1e9, fix(e));
             })),
             expected);
}

TEST_CASE("PX4's fixes are read in their old and their new units, beside its IMU") {
  const bool is_old = GENERATE(false, true);
  const V scale = is_old ? V{1e7, 1e7, 1e3} : V::Ones();
  const std::string fixes =
      std::string{is_old ? "timestamp,lat,lon,alt,alt_ellipsoid"
                         : "timestamp,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m"} +
      ",s_variance_m_s,eph,epv,vel_n_m_s,vel_e_m_s,vel_d_m_s,fix_type,vel_ned_valid\n99000000,5,5,5,5,1,1,1,0,0,0,0,"
      "0\n" +
      each_fix([&](const Epoch& e) {
        const V place = e.place.cwiseProduct(scale);
        return fmt::format("{:.0f},{},{},0,{},0.1,0.2,0.5,{},{},{},3,1\n", px4_stamp(e.t), place[0], place[1], place[2],
                           e.velocity[0], e.velocity[1], e.velocity[2]);
      });
  check_same(run(fixes, px4_imu), plain(3, 0.2, "0.1,0.1,0.1"));
}

TEST_CASE("One column of accuracy may serve north and east") {
  const std::string fixes = "t,lat,lon,height,hacc,vacc\n" + each_fix([](const Epoch& e) {
                              return fmt::format("{},{},{},{},20,50\n", e.t, e.place[0], e.place[1], e.place[2]);
                            });
  const Run expected = plain(0, 0.2);
  check_same(run(fixes, plain_imu, {"--column=sigma=hacc,hacc,vacc", "--unit=sigma=cm"}), expected);
  check_same(run(fixes, plain_imu, {"--column=sigma_n=hacc", "--column=sigma_d=vacc", "--unit=sigma=cm"}), expected);
}

TEST_CASE("A receiver's log on another clock, alone, or beside a second receiver's, is named") {
  const Folder folder;
  folder.write("imu.csv", plain_imu);
  folder.write("a.nmea", nmea(true));
  folder.write("b.nmea", nmea(true));
  folder.write("boot.csv", "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n1,0,0,0,0,0,-9.8\n");
  CHECK(folder.run("navigate", {"a.nmea"}).refused("give the IMU's log"));
  const Run apart = folder.run("navigate", {"boot.csv", "a.nmea"});
  CHECK((apart.status == 1 && contains(apart.err, "check that they share a clock")));
  CHECK(contains(folder.run("navigate", {"imu.csv", "a.nmea", "b.nmea", "--causal"}).err, "b.nmea: a.nmea has fixes"));
}

TEST_CASE("GNS and GLL give positions, and VTG gives velocities whether it comes before or after them") {
  check_same(run(nmea_of({"GNS", "GST"})), plain(0));
  check_same(run(nmea_of({"GGA", "VTG", "GST"})), plain(2));
  check_same(run(nmea_of({"VTG", "GNS", "GLL", "GST"})), plain(2));
  check_same(run(nmea_of({"GLL"})), run("t,lat,lon\n" + each_fix([](const Epoch& e) {
                                          return fmt::format("{},{},{}\n", e.t, e.place[0], e.place[1]);
                                        })));
  const std::string estimated = sentence("GNGNS,000003.10,1000.000,N,01000.000,E,NEN,09,0.9,1,1,,,V");
  CHECK(contains(run(nmea_of({"GNS"}) + estimated).err, "with 13 fixes"));
}

TEST_CASE("A σ that is stated less often than the fixes holds for those between, and for those before the first") {
  const auto is_rated = [](const Epoch& e) { return std::fmod(e.t - first, 2) == 1; };
  check_same(
      run(each_fix([&](const Epoch& e) { return sentences(e, is_rated(e) ? Flags{"GGA", "GST"} : Flags{"GGA"}); })),
      plain(0));
  check_same(run("t,lat,lon,height,sigma_n,sigma_e,sigma_d\n" + each_fix([](const Epoch& e) {
                   return fmt::format("{},{},{},{},{}\n", e.t, e.place[0], e.place[1], e.place[2],
                                      e.t == first ? "0.2,0.3,0.5" : ",,");
                 })),
             plain(0));

  // These fixes are 12 m off, and GST says 9 m on each axis for one in five.
  const Run poor = Folder{}.run("navigate", {fixture("imu.csv"), fixture("gst-each-second.nmea"), "--causal"});
  CHECK(contains(poor.err, " 0.0% of rows beyond"));
  CHECK(Table{poor.out}.number(390, "sigma_n") > 9);
}

TEST_CASE("The σ of an RTK fix does not outlast the fix") {
  const std::string fixed = sentence("GNGGA,235956.00,3330.000,S,07015.000,W,4,09,0.9,272.5,M,27.5,M,,") +
                            sentence("GNGST,235956.00,1.0,,,,0.01,0.01,0.02");
  const Table table{run(fixed + nmea_of({"GGA"})).out};
  CHECK(table.number(table.size() - 1, "sigma_n") > 0.5);
}

TEST_CASE("ZDA dates the fixes, even those before it") {
  const std::string late_date = each_fix(
      [](const Epoch& e) { return sentences(e, e.t > midnight ? Flags{"GGA", "GST", "ZDA"} : Flags{"GGA", "GST"}); });
  check_same(run(late_date), plain(0));
  const Run week_later = run(late_date, imu_ahead_by(604800));
  CHECK((week_later.status == 1 && contains(week_later.err, "--clock-offset -604800 ")));
}

TEST_CASE("NMEA is read among binary messages, and a receiver's log with none is named") {
  const std::string message{"\xb5\x62\x01\x61\x04\x00\n$\x00\r\xd0\x55", 12};
  check_same(run(each_fix([&](const Epoch& e) {
               return message + sentences(e, {"GGA", "RMC"}) + message + sentences(e, {"GST"});
             })),
             plain(2));
  check_same(run(std::string(100000, '\xff') + nmea(true)), plain(2));
  CHECK(run(message + message).refused("u-blox UBX log"));
}

TEST_CASE("A phone's locations are read with their accuracy, speed and course, unless those are negative or NaN") {
  const auto sensor_logger = [](bool has_course) {
    return "time,seconds_elapsed,bearingAccuracy,speedAccuracy,verticalAccuracy,horizontalAccuracy,speed,bearing,"
           "altitude,longitude,latitude\n" +
           each_fix([&](const Epoch& e) {
             return fmt::format("{:.0f},0,0.1,0.1,0.5,0.2,{},{},{},{},{}\n", e.t * 1e9, e.speed(),
                                has_course ? e.course() : -1, e.place[2], e.place[1], e.place[0]);
           });
  };
  check_same(run(sensor_logger(true)), plain(2, 0.2, "0.1,0.1,"));
  check_same(run(sensor_logger(false)), plain(0, 0.2));
  check_same(run(sensor_logger(true), plain_imu,
                 {"--column=fixes:t=time", "--unit=fixes:t=ns", "--column=lat=latitude", "--column=lon=longitude",
                  "--column=height=altitude", "--column=sigma=horizontalAccuracy,horizontalAccuracy,verticalAccuracy"}),
             plain(0, 0.2));

  const auto phyphox = [](const char* height, bool has_speed) {
    return fmt::format(
               "Time (s),Latitude (°),Longitude (°),{} (m),Velocity (m/s),Direction (°),Horizontal Accuracy "
               "(m),Vertical Accuracy (°)\n",
               height) +
           each_fix([&](const Epoch& e) {
             return fmt::format("{},{},{},{},{},{},0.2,0.5\n", e.t, e.place[0], e.place[1], e.place[2],
                                has_speed ? std::to_string(e.speed()) : "NaN", e.course());
           });
  };
  const std::string located = sensor_logger(true);
  CHECK(contains(run(located.substr(0, located.find('\n') + 1)).err, "locations, but it has no fix"));
  const Run above_sea = run(phyphox("Height", true));
  check_same(above_sea, plain(2, 0.2));
  CHECK(contains(above_sea.err, "above sea level"));
  const Run no_speed = run(phyphox("Altitude WGS84", false));
  check_same(no_speed, plain(0, 0.2));
  CHECK_FALSE(contains(no_speed.err, "warning: fixes"));
}

TEST_CASE("Of PlotJuggler's two topics of fixes, the user chooses one") {
  std::string fixes = "__time";
  for (const char* topic : {"/gps/filtered", "/gps/fix"})
    fixes += fmt::format(
        ",{0}/latitude,{0}/longitude,{0}/altitude,{0}/position_covariance[0],{0}/position_covariance[4],{0}/"
        "position_covariance[8]",
        topic);
  fixes += "\n" + each_fix([](const Epoch& e) {
             return fmt::format("{},10,10,0,1,1,1,{},{},{},0.09,0.04,0.25\n", e.t, e.place[0], e.place[1], e.place[2]);
           });
  CHECK(run(fixes).refused("/gps/filtered/ or /gps/fix/"));
  const Run chosen = run(fixes, plain_imu, {"--column=lat=/gps/fix/latitude", "--column=lon=/gps/fix/longitude"});
  check_same(chosen, plain(0));
  CHECK(contains(chosen.err, "NavSatFix /gps/fix,"));
}

TEST_CASE("A folder of PX4's topics gives the receiver's fixes, and no other topic's position") {
  const Folder folder;
  folder.write("f_home_position_0.csv", "timestamp,lat,lon,alt\n100500000,10,10,0\n");
  folder.write("f_sensor_combined_0.csv", px4_imu);
  folder.write("f_vehicle_gps_position_0.csv", px4_fixes(true, 0.1, 0));
  const Run found = folder.run("navigate", {".", "--causal", "--fix-delay=0"});
  check_same(found, plain(3, 0.2, "0.1,0.1,0.1"));
  CHECK(contains(found.err, "f_home_position_0.csv: this topic is not read"));
}

TEST_CASE("PX4's fixes are read from drivers that give no height above the ellipsoid, or a variance for a σ") {
  const Run above_sea = run(px4_fixes(false, 0.1, 0), px4_imu);
  check_same(above_sea, plain(3, 0.2, "0.1,0.1,0.1"));
  CHECK(contains(above_sea.err, "above sea level"));
  check_same(run(px4_fixes(true, 0.0025, 0), px4_imu), plain(3, 0.2, "0.05,0.05,0.05"));
  CHECK(run(px4_fixes(true, 0.1, 0) + "107000000,0,north,1,1,1,1,1,1,0,0,0,3,1\n", px4_imu)
            .refused("fixes:15: latitude_deg is 'north'"));
  constexpr int on_dronecan = 0x857c03;
  check_same(run(px4_fixes(true, 0.04, on_dronecan), px4_imu), plain(3, 0.2, "0.2,0.2,0.2"));
}

TEST_CASE("The error about two clocks gives the offset that joins them") {
  const std::string since_boot = imu_ahead_by(312 - first);
  const std::string table = "t,lat,lon,height,sigma_n,sigma_e,sigma_d\n" + each_fix([](const Epoch& e) {
                              return fmt::format("{},{},{},{},0.2,0.3,0.5\n", e.t, e.place[0], e.place[1], e.place[2]);
                            });
  for (const std::string& fixes : {nmea_of({"GGA", "GST", "ZDA"}), table}) {
    CHECK(contains(run(fixes, since_boot).err, "--clock-offset 1741564485 "));
    const Run joined = run(fixes, since_boot, {"--clock-offset=1741564485"});
    check_same(joined, plain(0));
    CHECK(Table{joined.out}.number(0, "t") == first);
  }
}

TEST_CASE("An IMU on GPS time draws a warning that names the 18 s") {
  const Table imu{read_file(fixture("imu.csv"))};
  std::string ahead = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z\n";
  for (std::size_t row = 0; row < imu.size(); ++row) {
    ahead += fmt::format("{}", imu.number(row, "t") + 18);
    for (std::size_t column = 1; column <= 6; ++column) ahead.append(",").append(imu.text(row, imu.columns()[column]));
    ahead += "\n";
  }
  const std::string fixes = read_file(fixture("good.nmea"));
  CHECK(contains(run(fixes, ahead).err, "--clock-offset -18"));
  CHECK_FALSE(contains(run(fixes, ahead, {"--clock-offset=-18"}).err, "warning"));
}

TEST_CASE("The notice of lost messages among ROS 2's fixes is skipped with a warning") {
  const Run found =
      run("WARNING: topic [/fix] does not appear to be published yet\n" + each_fix([](const Epoch& e) {
            const char* notice =
                e.t == midnight ? "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n" : "";
            return fmt::format("{}{:.0f},{:.0f},gps,0,1,{},{},{},0.09,0,0,0,0.04,0,0,0,0.25,2\n", notice,
                               std::floor(e.t), std::fmod(e.t, 1) * 1e9, e.place[0], e.place[1], e.place[2]);
          }));
  check_same(found, plain(0));
  CHECK(contains(found.err, "fixes:8: ros2 topic echo lost messages"));
}

TEST_CASE("An RTKLIB solution with no header is read on GPS time, in either order, unless it is a baseline") {
  const auto row = [](const Epoch& e) {
    return fmt::format("2025/03/10 {} {:.9f} {:.9f} {:.4f} 2 14 0.2 0.3 0.5 0.0 0.0 0.0 1.00 0.0\n",
                       clock_at(e.t + 18, ":"), e.place[0], e.place[1], e.place[2]);
  };
  const Run found = run("0.0 1.00 0.0\n" + each_fix(row));
  check_same(found, plain(0));
  CHECK(contains(found.err, "fixes:2: the solution has no header"));
  std::string backward;
  each_fix([&](const Epoch& e) { return backward.insert(0, row(e)); });
  check_same(run(backward), plain(0));
  check_same(run(each_fix([](const Epoch& e) {
               return fmt::format("2357 {} {:.4f} {:.4f} {:.4f} 1 9 0.5 0.5 0.5 0 0 0 0 0\n",
                                  e.t - midnight + 86400 + 18, e.ecef[0], e.ecef[1], e.ecef[2]);
             })),
             run("t,lat,lon,height,sigma_n,sigma_d\n" + each_fix([](const Epoch& e) {
                   return fmt::format("{},{},{},{},0.5,0.5\n", e.t, e.place[0], e.place[1], e.place[2]);
                 })));
  CHECK(run("2025/03/10 00:00:18.000 1.2345 2.3456 0.1234 1 9 0.1 0.1 0.1 0 0 0 0 0\n").refused("baseline"));
}

TEST_CASE("A folder's receiver logs are read one after another, and its raw UBX is left out") {
  const Folder folder;
  const auto part = [](bool early) {
    return each_fix(
        [&](const Epoch& e) { return (e.t < midnight) == early ? sentences(e, {"GGA", "RMC", "GST"}) : ""; });
  };
  folder.write("imu.csv", plain_imu);
  folder.write("a.nmea", part(false));
  folder.write("b.NMEA", part(true));
  folder.write("raw.ubx", std::string(20, '\0'));
  const Run found = folder.run("navigate", {".", "--causal", "--fix-delay=0"});
  check_same(found, plain(2));
  CHECK(contains(found.err, "raw.ubx: this is a u-blox UBX log"));
}

TEST_CASE("Either log may come through a pipe") {
  const Folder folder;
  folder.write("imu.csv", plain_imu);
  folder.write("fixes", nmea(true));
  const std::string expected = folder.run("navigate", {"imu.csv", "fixes", "--causal"}).out;
  REQUIRE(Table{expected}.size() == 49);
  CHECK(folder.run("navigate", {"-", "fixes", "--causal"}, plain_imu).out == expected);
  CHECK(folder.run("navigate", {"imu.csv", "-", "--causal"}, nmea(true)).out == expected);
}
