// `satellite estimate` on simulated missions with no tuning, and on the files and frames that teams have.

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using Eigen::Quaterniond;
using Eigen::Vector3d;
constexpr double degree = std::numbers::pi / 180;
constexpr double noon = 1704110400;  // 2024-01-01T12:00:00Z, the epoch of the corpus's element sets.
const std::string corpus = UKFSE_TESTS_DIR "/fuzz/corpus/";

/// The words of a command line. One that starts with @ is a file of the corpus.
Run run_in(const Folder& folder, const std::string& line, const std::string& input = "") {
  std::vector<std::string> words;
  std::istringstream stream{line};
  for (std::string word; stream >> word;) words.push_back(word.starts_with('@') ? corpus + word.substr(1) : word);
  return folder.run("satellite", words, input);
}
Run estimate(const std::string& log, const std::string& flags = "") { return run_in({}, "estimate - " + flags, log); }
std::string simulate(const std::string& flags) { return run_in({}, "simulate --scenario orbit " + flags).out; }
const std::string orbit = " --igrf @igrf/dipole.txt --tle @tle/plain.tle ";

/// Renames the columns that start so, which hides them.
std::string without(std::string log, const std::vector<std::string>& prefixes) {
  for (const std::string& prefix : prefixes) {
    for (std::size_t at = 0; (at = log.find(prefix)) < log.find('\n');) log[at] = 'X';
  }
  return log;
}

Quaterniond attitude(const Table& table, std::size_t row, const std::string& name = "") {
  const auto part = [&](const char* axis) { return table.number(row, name + axis); };
  return Quaterniond{part("qw"), part("qx"), part("qy"), part("qz")}.normalized();
}

/// RMS over the second half of the rows, in radians.
struct Score {
  double error = 0, sigma = 0;

  Score(const std::string& log, const Run& run) {
    INFO(run.err);
    REQUIRE(run.status == 0);
    const Table truth{log}, table{run.out};
    const double count = std::ceil(static_cast<double>(table.size()) / 2);
    for (std::size_t row = table.size() / 2; row < table.size(); ++row) {
      error += std::pow(attitude(table, row).angularDistance(attitude(truth, row, "ref_")), 2) / count;
      for (const char* axis : {"sigma_x", "sigma_y", "sigma_z"}) sigma += std::pow(table.number(row, axis), 2) / count;
    }
    error = std::sqrt(error);
    sigma = std::sqrt(sigma);
  }
};

double figure_after(const std::string& text, const std::string& label) {
  const auto found = text.find(label);
  REQUIRE(found != std::string::npos);
  return std::stod(text.substr(found + label.size()));
}

Quaterniond turn(const Vector3d& v) { return Quaterniond{Eigen::AngleAxisd{v.norm(), v.normalized()}}; }
std::string cells(const Vector3d& v) { return fmt::format("{},{},{}", v.x(), v.y(), v.z()); }
std::string cells(const Quaterniond& q) { return fmt::format("{},{}", q.w(), cells(q.vec())); }

/// A steady spin with no noise, seen by a gyro, a sun sensor and a star tracker that reports star(truth).
std::string spin(const std::function<Quaterniond(const Quaterniond&)>& star, double start = noon) {
  std::string log =
      "t,gyr_x,gyr_y,gyr_z,sun_x,sun_y,sun_z,sun_model_x,sun_model_y,sun_model_z,star_qw,star_qx,star_qy,star_qz,"
      "ref_qw,ref_qx,ref_qy,ref_qz\n";
  const Vector3d rate{0.03, -0.06, 0.02}, sun{0.6, 0, -0.8};
  for (int k = 0; k < 60; ++k) {
    const Quaterniond q = turn({1, 2, -1}) * turn(k * rate);
    log += fmt::format("{},{},{},{},{},{}\n", start + k, cells(rate), cells(Vector3d{q.conjugate() * sun}), cells(sun),
                       cells(star(q)), cells(q));
  }
  return log;
}

/// Three seconds at rest in TEME.
std::string at_rest(double start) {
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (int k = 0; k < 3; ++k) log += fmt::format("{},0,0,0,1,0,0,0\n", start + k);
  return log;
}

}  // namespace

TEST_CASE("With no flags the error is near that with the true noise, and sigma is near the error") {
  struct Mission {
    std::string motion, noise;
    std::vector<std::string> hidden;
  };
  const std::string mems = " --gyro-noise 3e-4 --bias-sigma 0.01 --bias-walk 2e-6";
  const Mission mission =
      GENERATE_COPY(Mission{"--pointing nadir --duration 4000", mems + " --mag-noise 0.3", {"sun_"}},
                    Mission{"--duration 1500", mems + " --mag-noise 3 --sun-noise 0.002", {}},
                    Mission{"--pointing inertial --star-tracker --duration 1500",
                            " --gyro-noise 1e-6 --bias-sigma 5e-6 --bias-walk 1e-9 --star-noise 1.5e-5",
                            {"sun_", "mag_"}},
                    Mission{"--pointing inertial --star-tracker --slew-every 93 --slew-duration 1 --duration 1000",
                            mems + " --star-noise 2e-4",
                            {"sun_", "mag_"}});
  INFO(mission.motion);
  const std::string log = without(simulate(mission.motion + mission.noise), mission.hidden);
  const Run run = estimate(log);
  const Score learned{log, run}, told{log, estimate(log, "--fixed-noise --spin-noise 0 --gate 1" + mission.noise)};
  CHECK(learned.error < 1.3 * told.error);
  CHECK(learned.sigma < 2 * learned.error);
  CHECK(learned.error < 2 * learned.sigma);
  CHECK(figure_after(run.err, "gyro-noise ") == Approx(figure_after(mission.noise, "gyro-noise ")).epsilon(0.3));
  CHECK_FALSE(contains(run.err, "warning"));
}

TEST_CASE("With --causal no row depends on a later one, and the error is near that without") {
  const std::string noise = " --gyro-noise 3e-4 --bias-sigma 0.01 --bias-walk 2e-6 --mag-noise 0.3 --sun-noise 0.01";
  const std::string log = simulate("--duration 1000" + noise), flags = "--spin-noise 0" + noise;
  const Run whole = estimate(log, "--causal " + flags);
  const Score causal{log, whole};
  CHECK(causal.error < 1.1 * Score{log, estimate(log, flags)}.error);
  CHECK((causal.sigma < 2 * causal.error && causal.error < 2 * causal.sigma));
  for (const std::size_t share : {2U, 100U}) {
    const Run cut = estimate(log.substr(0, log.find('\n', log.size() / share) + 1), "--causal " + flags);
    CHECK((cut.status == 0 && whole.out.starts_with(cut.out)));
  }
  for (const char* flag : {"--smooth", "--calibrate", "--tuning paper", "--model paper"})
    CHECK(estimate(log, std::string{"--causal "} + flag).refused("--causal"));
}

TEST_CASE("A gyro of the wrong scale draws a warning with its size") {
  const std::string log =
      simulate("--pointing inertial --star-tracker --slew-every 30 --slew-duration 3 --duration 600");
  const double scale = GENERATE(0.5, 0.85, 2.0);
  const Table table{log};
  std::string scaled = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (std::size_t row = 0; row < table.size(); ++row) {
    const Vector3d gyro{table.number(row, "gyr_x"), table.number(row, "gyr_y"), table.number(row, "gyr_z")};
    scaled += fmt::format("{},{},{}\n", row, cells(Vector3d{scale * gyro}), cells(attitude(table, row, "ref_")));
  }
  CHECK(figure_after(estimate(scaled).err, "the gyro reads ") == Approx(scale).epsilon(0.05));
  CHECK(contains(estimate(scaled, "--causal").err, "warning"));
}

TEST_CASE("Nadir pointing turns once in an orbit, about -y") {
  const Table log{simulate("--pointing nadir --duration 5 --gyro-noise 0 --bias-sigma 0 --bias-walk 0")};
  CHECK(log.number(3, "gyr_y") == Approx(-2 * std::numbers::pi / 5739).epsilon(1e-3));
  CHECK(std::hypot(log.number(3, "gyr_x"), log.number(3, "gyr_z")) < 1e-6);
}

TEST_CASE("Without a gyro the inertia gives a rigid body, and without either the error says so") {
  const std::string whole = simulate("--duration 1000"), log = without(whole, {"gyr_"});
  CHECK(estimate(log).refused("--inertia"));
  CHECK(estimate(log, "--inertia 1,1,3").refused("principal moment"));
  const Score rigid{log, estimate(log, "--inertia 0.036,0.034,0.007")};
  CHECK(rigid.error < Score{whole, estimate(whole)}.error);  // There is no torque, so it does better than a gyro.
  CHECK(rigid.error < 2 * rigid.sigma);
}

TEST_CASE("A saved config carries the noise and the calibration to the next pass") {
  const Folder folder;
  const std::string log = simulate("--duration 600 --rate 0.05,0.1,0.05");
  const Run first = run_in(folder, "estimate - --calibrate --sun-noise 0.01 --save-config next.toml", log);
  CHECK(contains(first.err, "0.01 rad, given"));
  const Run second = run_in(folder, "estimate - --config next.toml", log);
  CHECK_FALSE(contains(second.err, "learned"));
  CHECK(figure_after(second.err, "gyro-noise ") == figure_after(first.err, "gyro-noise "));
  CHECK(Score{log, second}.error == Approx(Score{log, first}.error).epsilon(0.05));
  CHECK(figure_after(folder.read("next.toml"), "mag-offset = [") ==
        Approx(figure_after(first.err, "  offset ")).margin(0.01));
  CHECK(contains(estimate(log, "--fixed-noise").err, "0.0025 rad/sqrt(s), the default"));
}

TEST_CASE("The clock's origin changes nothing") {
  const auto sigmas = [](double start) {
    std::string log = without(spin(std::identity{}, start), {"star_"});
    const std::size_t gap = log.find(fmt::format("\n{},", start + 30));
    log.erase(gap, log.find(fmt::format("\n{},", start + 33)) - gap);
    return Table{estimate(log).out}.numbers("sigma_y");
  };
  CHECK(sigmas(noon) == sigmas(noon + 0.5));
}

TEST_CASE("Every form of element set gives the estimate of the two-line one") {
  const std::string flags = " --frame lvlh --igrf @igrf/dipole.txt --tle @element_sets/";
  const Table expected{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  for (const char* file : {"omm.csv", "omm.json", "omm.xml", "omm.kvn", "no-checksums.tle"}) {
    INFO(file);
    for (const char* choice : {" --satellite 99001", " --satellite demo"}) {
      const Table table{estimate(at_rest(noon), flags + file + choice).out};
      CHECK(attitude(table, 2).angularDistance(attitude(expected, 2)) < 1e-9);
    }
    CHECK(estimate(at_rest(noon), flags + file).refused("--satellite: 99001 'DEMO', "));
    CHECK(estimate(at_rest(noon), flags + file + " --satellite 7").refused("99002 'OTHER'"));
  }
  CHECK(estimate(at_rest(noon), flags + "omm.json --satellite 800099002").status == 0);
}

TEST_CASE("An OMM that SGP4 cannot use is refused with the cause") {
  const Folder folder;
  const auto refused = [&](const std::string& file, const std::string& from, const std::string& to, const char* cause) {
    std::string text = read_file(corpus + "element_sets/" + file);
    folder.write("set", text.replace(text.rfind(from), from.size(), to));
    return run_in(folder, "estimate - --igrf @igrf/dipole.txt --tle set --satellite demo", at_rest(noon))
        .refused(cause);
  };
  CHECK(refused("omm.kvn", "TEME", "EME2000", "REF_FRAME is 'EME2000'"));
  CHECK(refused("omm.kvn", "BSTAR", "BTERM", "has no BSTAR"));
  CHECK(refused("omm.csv", "97.5", "197.5", "INCLINATION must be"));
  CHECK(refused("omm.json", "}]", "}", "not valid JSON"));
  CHECK(refused("omm.xml", "</ndm>", "", "not valid XML"));
}

TEST_CASE("The attitude is given in J2000 and in the orbital frame, with its roll, pitch and yaw") {
  // The example in Vallado and others, "Revisiting Spacetrack Report #3", of 2004-04-06T07:51:28.386Z.
  const Table j2000{estimate(at_rest(1081237888.386), "--frame j2000").out};
  const Vector3d position = attitude(j2000, 0) * Vector3d{5094.18016210, 6127.64465950, 6380.34453270};
  CHECK((position - Vector3d{5102.5096, 6123.01152, 6378.1363}).norm() < 1e-3);

  // At its epoch the satellite crosses the equator northward, at 40° and with an inclination of 97.5°.
  const Table lvlh{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  const Quaterniond q = attitude(lvlh, 0);
  const Vector3d node{std::cos(40 * degree), std::sin(40 * degree), 0};
  CHECK((q * node + Vector3d::UnitZ()).norm() < 0.01);
  CHECK((q * Vector3d::UnitZ() - Vector3d{std::sin(97.5 * degree), -std::cos(97.5 * degree), 0}).norm() < 0.01);
  const Quaterniond angles = turn({0, 0, lvlh.number(0, "yaw")}) * turn({0, lvlh.number(0, "pitch"), 0}) *
                             turn({lvlh.number(0, "roll"), 0, 0});
  CHECK(angles.angularDistance(q) < 1e-9);
  CHECK(estimate(at_rest(0), "--frame j2000").refused("not a date"));
  CHECK(estimate(at_rest(noon), "--frame lvlh").refused("--tle"));
}

TEST_CASE("GPS time is turned into UTC for the orbit") {
  const Table utc{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  const Table gps{estimate(at_rest(noon + 18), orbit + "--frame lvlh --time-scale gps").out};
  CHECK(attitude(gps, 1).angularDistance(attitude(utc, 1)) < 1e-9);
}

TEST_CASE("A star tracker in other axes draws a warning with the flag that mends it") {
  const Quaterniond mount = turn({0, 0, 90 * degree});
  const Quaterniond to_j2000 = attitude(Table{estimate(at_rest(noon), "--frame j2000").out}, 0);
  const auto check = [](const std::string& log, const std::string& hint, const std::string& flags) {
    INFO(flags);
    CHECK(contains(estimate(log).err, hint));
    const Run mended = estimate(log, flags);
    CHECK(Score{log, mended}.error < 1e-4);
    CHECK_FALSE(contains(mended.err, "would explain"));
  };
  const std::string mounted = spin([&](const Quaterniond& q) { return q * mount; });
  const std::string conjugate = spin([](const Quaterniond& q) { return q.conjugate(); });
  check(mounted, "--mount star=0.70711,", "--mount star=0.70711,0,0,0.70711");
  check(without(mounted, {"sun_"}), "--mount star=", "--mount star=0.70711,0,0,0.70711");
  check(conjugate, "and --star-conjugate would", "--star-conjugate");
  check(spin([&](const Quaterniond& q) { return to_j2000 * q; }), "--star-frame j2000", "--star-frame j2000");
  CHECK(estimate(mounted, "--mount star=1,1,0,0").refused("unit quaternion"));
  CHECK(estimate(mounted, "--mount moon=1,0,0,0").refused("gyr, mag, sun or star"));
}

TEST_CASE("A turned sun sensor draws a warning with the mounting that undoes the turn") {
  const std::string log = simulate("--duration 600 --rate 0.05,0.1,0.05 --seed 2");
  CHECK(figure_after(estimate(log, "--fixed-noise --column sun=-sun_y,sun_x,sun_z").err, "--mount sun=") ==
        Approx(std::sqrt(0.5)).margin(0.01));
  const Run mended = estimate(log, "--column sun=-sun_y,sun_x,sun_z --mount sun=0.70711,0,0,-0.70711");
  CHECK(Score{log, mended}.error == Approx(Score{log, estimate(log)}.error).epsilon(0.01));
}

TEST_CASE("An AEM file has its metadata, the scalar last, and a leap second as second 60") {
  const Folder folder;
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (const char* time :
       {"2016-12-31T23:59:59.5", "2016-12-31T23:59:60", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00"}) {
    log += fmt::format("{}Z,0,0,0,0.8,0.6,0,0\n", time);
  }
  REQUIRE(run_in(folder, "estimate - -o out.aem", log).status == 0);
  const std::string aem = folder.read("out.aem");
  INFO(aem);
  for (const char* part : {"CCSDS_AEM_VERS = 1.0\n", "REF_FRAME_A = TEME\n", "STOP_TIME = 2017-01-01T00:00:00.000000\n",
                           "DATA_START\n2016-12-31T23:59:59.500000 0.6000", "\n2016-12-31T23:59:60.000000 ",
                           "\n2016-12-31T23:59:60.500000 ", " 0.800000000000\nDATA_STOP\n"}) {
    CHECK(contains(aem, part));
  }
  CHECK(run_in(folder, "estimate - -o late.aem", at_rest(0)).refused("not a date"));
  CHECK_FALSE(folder.exists("late.aem"));
}

TEST_CASE("The plot shows a spinner's axis and a pointer's angles, and a small sigma prints in arcseconds") {
  const bool spinner = GENERATE(false, true);
  const Folder folder;
  const std::string log =
      simulate(std::string{"--seed 3 "} + (spinner ? "--duration 200 --rate 0,0,0.5 --star-tracker"
                                                   : "--duration 200 --pointing nadir --star-tracker"));
  const Run run = run_in(folder, "estimate - --plot a.svg --fixed-noise --star-noise 2e-4", log);
  CHECK(contains(run.err, " arcsec\n"));
  const std::string picture = folder.read("a.svg");
  CHECK(contains(picture, "spin axis") == spinner);
  CHECK(contains(picture, "pitch") == !spinner);
  for (const char* label : {"rate", "gyro bias", "no Sun", "star tracker"}) CHECK(contains(picture, label));
}

TEST_CASE("A log longer than the smoother's window is smoothed across its seam") {
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (int k = 0; k < 15'100; ++k) log += fmt::format("{},0,0,0,{}\n", k, k % 10 == 0 ? "1,0,0,0" : ",,,");
  const Table table{estimate(log, "--smooth --fixed-noise").out};
  REQUIRE(table.size() == 15'100);
  for (const std::size_t row : {9'995U, 10'005U, 14'005U}) {
    CHECK(table.number(row, "t") == static_cast<double>(row));
    CHECK(table.number(row, "sigma_x") == Approx(table.number(5'005, "sigma_x")).epsilon(1e-6));
  }
}
