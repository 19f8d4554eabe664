// The files of receivers and autopilots, beside an IMU's log. Each has the same fixes as a plain log.

#include <fmt/format.h>

#include <functional>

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

std::string nmea(bool with_rmc) {
  return each_fix([&](const Epoch& e) {
    const std::string time = clock_at(e.t, "");
    const std::string place =
        fmt::format("33{:010.7f},S,070{:010.7f},W", (-e.place[0] - 33) * 60, (-e.place[1] - 70) * 60);
    const std::string rmc =
        fmt::format("GNRMC,{},A,{},{:.4f},{:.4f},{}0325,,,A", time, place, e.velocity.head<2>().norm() * 3600 / 1852,
                    std::atan2(-e.velocity[1], -e.velocity[0]) / ukfse::degree + 180, e.t < midnight ? "09" : "10");
    return sentence(fmt::format("GPGGA,{},{},1,09,0.9,{:.3f},M,27.5,M,,", time, place, e.place[2] - 27.5)) +
           sentence("GPGSA,A,3,04,05,,,,,,,,,,,2.5,1.3,2.1") + (with_rmc ? sentence(rmc) : "") +
           sentence("GPGST," + time + ",1.0,,,,0.2,0.3,0.5");
  });
}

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
  const auto stamp = [](double t) { return (t - first + 100) * 1e6; };
  const std::string imu =
      "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2],accelerometer_m_s2[0],accelerometer_m_s2[1],accelerometer_m_s2[2]"
      "\n" +
      each_sample(
          [&](double t, const std::string& readings) { return fmt::format("{:.0f},{}\n", stamp(t), readings); });
  const bool is_old = GENERATE(false, true);
  const V scale = is_old ? V{1e7, 1e7, 1e3} : V::Ones();
  const std::string fixes =
      std::string{is_old ? "timestamp,lat,lon,alt,alt_ellipsoid"
                         : "timestamp,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m"} +
      ",s_variance_m_s,eph,epv,vel_n_m_s,vel_e_m_s,vel_d_m_s,fix_type,vel_ned_valid\n99000000,5,5,5,5,1,1,1,0,0,0,0,"
      "0\n" +
      each_fix([&](const Epoch& e) {
        const V place = e.place.cwiseProduct(scale);
        return fmt::format("{:.0f},{},{},0,{},0.1,0.2,0.5,{},{},{},3,1\n", stamp(e.t), place[0], place[1], place[2],
                           e.velocity[0], e.velocity[1], e.velocity[2]);
      });
  check_same(run(fixes, imu), plain(3, 0.2, "0.1,0.1,0.1"));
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
