#include <fmt/format.h>
#include <Eigen/Dense>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <string>
#include <ukfse/evaluation/random.hpp>
#include <vector>

#include "../bench/hand_ekf.hpp"
#include "examples/satellite_run.hpp"
#include "support/catch.hpp"

using namespace satellite_run;

namespace {

using Eigen::Quaterniond;
using Eigen::Vector3d;
using Arguments = std::vector<std::string>;
constexpr double degree = std::numbers::pi / 180;
constexpr std::size_t rows = 400;
constexpr const char* paper_log = UKFSE_TESTS_DIR "/reference/paper-log.csv";

const Vector3d bias{0.02, -0.01, 0.015};

Quaterniond turn(const Vector3d& v) { return Quaterniond{Eigen::AngleAxisd{v.norm(), v.normalized()}}; }
std::string cells(const Vector3d& v) { return fmt::format("{},{},{}", v.x(), v.y(), v.z()); }
std::string cells(const Quaterniond& q) { return fmt::format("{},{}", q.w(), cells(q.vec())); }

/// A row before it is written. The magnetometer alone is read, unless an edit says otherwise.
struct Sample {
  double t;
  Vector3d gyr;
  Vector3d mag;
  Vector3d sun;
  Quaterniond star;
  bool has_gyr = true;
  bool has_mag = true;
  bool has_sun = false;
  bool has_star = false;
};

/// A steady spin at 1 Hz, in a field that sweeps a cone. `edit` may spoil each row.
struct Flight {
  Vector3d rate{0.03, -0.06, 0.02};
  std::function<void(std::size_t, Sample&)> edit = [](std::size_t, Sample&) {};

  [[nodiscard]] Quaterniond truth(std::size_t row) const {
    return turn({1, 2, -1}) * turn(static_cast<double>(row) * rate);
  }

  [[nodiscard]] std::string log() const {
    ukfse::Random random{7, 0};  // The same with every standard library.
    const auto noise = [&](double sigma) -> Vector3d { return random.normal(Vector3d::Constant(sigma)); };
    std::string text =
        "t,gyr_x,gyr_y,gyr_z,mag_x,mag_y,mag_z,field_x,field_y,field_z,sun_x,sun_y,sun_z,"
        "sun_model_x,sun_model_y,sun_model_z,star_qw,star_qx,star_qy,star_qz\n";
    const Vector3d sun{0.6, 0, -0.8};
    for (std::size_t row = 0; row < rows; ++row) {
      const auto t = static_cast<double>(row);
      const Vector3d field{30 * std::cos(0.02 * t), 30 * std::sin(0.02 * t), 15};
      const Quaterniond q = truth(row);
      Sample s{t, rate + bias + noise(1e-3), q.conjugate() * field + noise(0.3), q.conjugate() * sun + noise(0.01),
               q * turn(noise(5e-4))};
      edit(row, s);
      text +=
          fmt::format("{},{},{},{},{},{},{}\n", s.t, s.has_gyr ? cells(s.gyr) : ",,", s.has_mag ? cells(s.mag) : ",,",
                      cells(field), s.has_sun ? cells(s.sun) : ",,", cells(sun), s.has_star ? cells(s.star) : ",,,");
    }
    return text;
  }
};

Vector3d vector_in(const Table& table, std::size_t row, const std::string& name) {
  return {table.number(row, name + "x"), table.number(row, name + "y"), table.number(row, name + "z")};
}

struct Outcome {
  Flight flight;
  Run run;
  Table table{run.out};

  explicit Outcome(const Flight& flown, Arguments flags = {}) : flight(flown), run(fly(flown, std::move(flags))) {
    INFO(run.err);
    REQUIRE(run.status == 0);
    REQUIRE(table.size() == rows);
  }

  static Run fly(const Flight& flight, Arguments flags) {
    flags.emplace_back("-");
    return estimate(flags, flight.log());
  }

  /// RMS over these rows, in degrees.
  [[nodiscard]] double error(std::size_t from, std::size_t to = rows) const {
    double sum = 0;
    for (auto row = from; row < to; ++row) sum += std::pow(attitude(table, row).angularDistance(flight.truth(row)), 2);
    return std::sqrt(sum / static_cast<double>(to - from)) / degree;
  }
  /// RMS over the rows from this one on, in degrees.
  [[nodiscard]] double sigma(std::size_t from) const {
    double sum = 0;
    for (auto row = from; row < rows; ++row) sum += vector_in(table, row, "sigma_").squaredNorm();
    return std::sqrt(sum / static_cast<double>(rows - from)) / degree;
  }
  /// From this row on, the error is under `bound` degrees, and σ is of its size.
  void check_tracks(std::size_t from, double bound) const {
    CHECK(error(from) < bound);
    CHECK(error(from) < 3 * sigma(from));
    CHECK(sigma(from) < 3 * error(from));
  }
  [[nodiscard]] bool said(std::string_view text) const { return contains(run.err, text); }
};

}  // namespace

TEST_CASE("The paper's model and tuning give the reference estimates") {
  const std::string folder = UKFSE_TESTS_DIR "/reference/paper-";
  const std::string filter = GENERATE("standard", "ukf-se", "projection", "projection-opt");
  const Table ours{estimate({paper_log, "--model", "paper", "--tuning", "paper", "--filter", filter}).out};
  const Table theirs{read_file(folder + (filter == "projection-opt" ? "projection" : filter) + ".csv")};
  REQUIRE(ours.size() == theirs.size());
  std::size_t apart = 0;
  for (const std::string& column : theirs.columns()) {
    for (std::size_t row = 0; row < ours.size(); ++row) {
      if (!(std::abs(ours.number(row, column) - theirs.number(row, column)) < 1e-8)) ++apart;
    }
  }
  CHECK(apart == 0);
}

TEST_CASE("Told the true noise, it agrees with a multiplicative EKF that is written by hand") {
  const Flight flight{.edit = [](std::size_t, Sample& s) { s.has_sun = true; }};
  const Outcome outcome{flight,
                        {"--fixed-noise", "--gyro-noise=1e-3", "--spin-noise=0", "--bias-walk=1e-5", "--mag-noise=0.3",
                         "--sun-noise=0.01", "--gate=1"}};
  const Table log{flight.log()};
  hand::Attitude ekf{
      flight.truth(0), bias, 0.05 * 0.05 * hand::Mat<6, 6>::Identity(), {1e-6, 1e-6, 1e-6, 1e-10, 1e-10, 1e-10}};
  double apart = 0;
  double sigma_apart = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    if (row > 0) ekf.predict(1, (vector_in(log, row - 1, "gyr_") + vector_in(log, row, "gyr_")) / 2);
    ekf.update(vector_in(log, row, "mag_"), vector_in(log, row, "field_"), 0.3);
    ekf.update(vector_in(log, row, "sun_"), vector_in(log, row, "sun_model_"), 0.01);
    if (row < 100) continue;  // They start apart.
    const Vector3d sigma = ekf.p.diagonal().head<3>().cwiseSqrt();
    apart = std::max(apart, attitude(outcome.table, row).angularDistance(ekf.q) / sigma.norm());
    sigma_apart = std::max(sigma_apart, (vector_in(outcome.table, row, "sigma_") - sigma).norm() / sigma.norm());
  }
  CHECK(apart < 0.05);
  CHECK(sigma_apart < 0.02);
}

TEST_CASE("Every filter follows both models, and smoothing does better") {
  const std::string filter = GENERATE("anchored", "ukf-se", "standard", "projection", "projection-opt", "lie-algebra",
                                      "lie-identity", "tangent-space");
  INFO(filter);
  const auto paper_error = [&](const std::string& smooth) {
    const Run run = estimate({paper_log, "--model=paper", "--filter", filter, smooth});
    return figure_after(run.err, "against the truth: ");
  };
  CHECK(paper_error("--smooth=true") < paper_error("--smooth=false"));
  CHECK(paper_error("--smooth=false") < 0.3);

  // Slow enough to stay clear of the edge of lie-identity's chart.
  const Flight flight{{0.001, -0.002, 0.001}, [](std::size_t, Sample& s) { s.has_sun = true; }};
  const double filtered = Outcome{flight, {"--fixed-noise", "--filter", filter}}.error(50);
  CHECK(filtered < 0.4);
  CHECK(Outcome{flight, {"--fixed-noise", "--filter", filter, "--smooth"}}.error(50) < 0.85 * filtered);
  CHECK(Outcome{flight, {"--fixed-noise", "--filter", filter, "--tuning", "paper"}}.error(50) < 1.05 * filtered);
}

TEST_CASE("A magnetometer alone gives the attitude, rate and bias from an unknown start") {
  const Outcome outcome{Flight{}};
  outcome.check_tracks(200, 1.5);
  CHECK_FALSE(outcome.said("warning"));
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name(1, "xyz"[axis]);
    CHECK(std::abs(outcome.table.number(rows - 1, "bias_" + name) - bias[axis]) < 1e-3);
    CHECK(std::abs(outcome.table.number(rows - 1, "rate_" + name) - outcome.flight.rate[axis]) < 5e-3);
  }
}

TEST_CASE("A field that never turns leaves the roll open, and a warning says so") {
  std::string log = "t,gyr_x,gyr_y,gyr_z,mag_x,mag_y,mag_z,field_x,field_y,field_z\n";
  for (int t = 0; t < 30; ++t) log += fmt::format("{},0,0,0,30,0,0,0,30,0\n", t);
  CHECK(contains(estimate({"-"}, log).err, "ambiguous"));
  const Run given = estimate({"-", "--attitude", "0.7071,0,0,0.7071", "--attitude-sigma", "0.01"}, log);
  CHECK_FALSE(contains(given.err, "ambiguous"));
  CHECK(Table{given.out}.number(0, "sigma_x") == Approx(0.01).epsilon(0.01));
}

TEST_CASE("Each sensor is fused at its own rate, and the star tracker with either sign") {
  const Outcome outcome{{.edit = [](std::size_t row, Sample& s) {
    s.has_gyr = row % 2 == 0;
    s.has_mag = row % 4 == 3;
    s.has_sun = row % 5 == 4;
    s.has_star = row % 10 == 9;
    if (row % 20 == 9) s.star.coeffs() *= -1;
  }}};
  CHECK(outcome.said("magnetometer: 100 fused, 0 rejected"));
  CHECK(outcome.said("sun sensor: 80 fused, 0 rejected"));
  CHECK(outcome.said("star tracker: 40 fused, 0 rejected"));
  outcome.check_tracks(50, 0.4);
  CHECK(outcome.error(0, 3) < 15);
}

TEST_CASE("A star tracker alone, read every half minute, is enough") {
  const Outcome outcome{{.edit = [](std::size_t row, Sample& s) {
    s.gyr -= 0.7 * bias;
    s.has_mag = false;
    s.has_star = row % 30 == 0;
  }}};
  outcome.check_tracks(200, 0.7);
}

TEST_CASE("Wild samples are rejected and counted, even the first, and a NaN is skipped with a warning") {
  const Flight flight{.edit = [](std::size_t row, Sample& s) {
    if (row % 100 == 0) s.mag *= -1;
    if (row == 250) s.mag.x() = 1e200;
    if (row == 260) s.gyr.y() = 3;
    if (row == 270) s.mag.z() = std::nan("");
  }};
  const Outcome outcome{flight};
  CHECK(outcome.said("4 rejected (the first at t = 0)"));
  CHECK(outcome.said("1 magnetometer readings could not be used"));
  CHECK(outcome.said("gyro: 1 rejected"));
  CHECK(outcome.said(":272: "));
  outcome.check_tracks(200, 1.5);
}

TEST_CASE("A false turn of the gyro is left out") {
  const Outcome outcome{{.edit =
                             [](std::size_t row, Sample& s) {
                               s.has_sun = true;
                               if (row >= 200 && row < 210) s.gyr.x() += 0.25;
                             }},
                        {GENERATE("--smooth=false", "--smooth=true")}};
  CHECK(outcome.said("gyro: 1 rejected"));
  CHECK(outcome.error(200, 220) < 1.5);
  outcome.check_tracks(300, 0.5);
}

TEST_CASE("Smoothing mends the rows in which the forward run was lost") {
  const Outcome outcome{{{0.1, -0.7, 0.05}, [](std::size_t row, Sample& s) { s.t += row < 200 ? 0 : 2.5; }},
                        {"--smooth"}};
  CHECK(outcome.error(190, 215) < 1.5);
}

TEST_CASE("A lost filter says so and comes back") {
  Flight flight;
  SECTION("after the clock slipped in a fast spin") {
    flight.rate = {0.1, -0.7, 0.05};
    flight.edit = [](std::size_t row, Sample& s) { s.t += row < 200 ? 0 : 2.5; };
  }
  SECTION("after a gap of an hour") {
    flight.edit = [](std::size_t row, Sample& s) {
      s.has_sun = true;
      s.t += row < 200 ? 0 : 3600;
    };
  }
  for (const char* smooth : {"--smooth=false", "--smooth=true"}) {
    const Outcome outcome{flight, {smooth}};
    CHECK(outcome.said("lost at t = "));
    outcome.check_tracks(300, 0.5);
  }
}

TEST_CASE("A sensor that fails does not drag the others' estimate along") {
  const Outcome outcome{{.edit = [](std::size_t row, Sample& s) {
    s.has_sun = true;
    if (row >= 200) s.sun = -s.mag;
  }}};
  CHECK(outcome.said("the gate rejected 50% of the sun sensor's readings"));
  outcome.check_tracks(200, 1.5);
}

TEST_CASE("A sensor that freezes or clips is named with its time") {
  const Arguments fixed{"--causal", "--gyro-noise=1e-3", "--mag-noise=0.3"};
  const auto with = [&](const std::string& flag) { return Arguments{fixed[0], fixed[1], fixed[2], flag}; };
  const Flight frozen{
      .edit = [](std::size_t row, Sample& s) { s.gyr = row >= 200 ? Vector3d{0.05, -0.07, 0.035} : s.gyr; }};
  CHECK(Outcome{frozen, fixed}.said("the gyro is doubted from t = 20"));
  CHECK(Outcome{{.edit = [](std::size_t row, Sample& s) { s.gyr.x() = row >= 250 ? 0.1 : s.gyr.x(); }},
                with("--gyro-range=0.1")}
            .said("the gyro is doubted from t = 251"));
  const Outcome saturated{{.edit = [](std::size_t row, Sample& s) { s.mag.x() = row >= 300 ? 60 : s.mag.x(); }},
                          with("--mag-range=60")};
  CHECK(saturated.said("the magnetometer is clipped from t = 300"));
  CHECK(saturated.error(300) < 3 * saturated.sigma(300));
  CHECK(contains(Outcome::fly({}, {"--gyro-range=1", "--mount=gyr=0.9239,0.3827,0,0"}).err, "between them"));
}

TEST_CASE("Averaging the gyro steadies a fast spin") {
  const Flight flight{{0.1, -0.7, 0.05}};
  CHECK(Outcome{flight, {"--smooth"}}.error(50) < Outcome{flight, {"--smooth", "--raw-gyro"}}.error(50) / 2);
}

TEST_CASE("Calibration undoes an offset and a scale") {
  const Flight flight{{0.1, -0.3, 0.05}, [](std::size_t, Sample& s) { s.mag = 1.1 * s.mag + Vector3d{90, -30, 20}; }};
  const Outcome outcome{flight, {"--calibrate"}};
  CHECK(figure_after(outcome.run.err, "  offset ") == Approx(90).margin(0.5));
  outcome.check_tracks(200, 0.6);
  CHECK_FALSE(outcome.said("unusually far"));
  CHECK(Outcome{flight}.said("try --calibrate"));
}

TEST_CASE("An estimate that cannot be trusted draws a warning that names the likely cause") {
  const Flight stretched{{0.1, -0.3, 0.05}, [](std::size_t, Sample& s) { s.mag *= 0.7; }};
  CHECK(Outcome{stretched, {"--calibrate"}}.said("time is UTC"));
  CHECK(Outcome{Flight{}, {"--mag-noise", "40"}}.said("hardly determine the attitude"));
  CHECK_FALSE(Outcome{Flight{}}.said("warning"));
}

TEST_CASE("A gyro in the wrong unit draws a warning") {
  const Flight in_degrees{{0.01, -0.02, 0.01}, [](std::size_t, Sample& s) {
                            s.gyr /= 2 * degree;
                            s.has_sun = true;
                          }};
  CHECK(Outcome{in_degrees}.said("--unit gyr=deg/s"));
}

TEST_CASE("A sun sensor's slow error is not blamed on a good gyro") {
  const Vector3d rate = Flight{}.rate;
  const Flight drifting{rate, [&](std::size_t, Sample& s) {
                          s.gyr -= 0.9 * (s.gyr - rate - bias);  // That leaves a noise of 1e-4.
                          s.has_sun = true;
                          s.sun = turn(0.03 * Vector3d{std::sin(s.t / 15), std::cos(s.t / 20), 0}) * s.sun;
                        }};
  const Outcome outcome{drifting};
  CHECK(figure_after(outcome.run.err, "gyro-noise ") < 2e-4);
  CHECK(outcome.said("the sun sensor has slow errors"));
  CHECK(outcome.error(200) < 3 * outcome.sigma(200));
}

TEST_CASE("Truth changes no estimate") {
  const std::string log = read_file(paper_log);
  std::string blind = log;
  for (std::size_t at = 0; (at = blind.find("ref_")) != std::string::npos;) blind[at] = 'x';
  CHECK(estimate({"-", "--model=paper"}, log).out == estimate({"-", "--model=paper"}, blind).out);
}

TEST_CASE("A run that fails names the cause and leaves the output as it was") {
  const Folder folder;
  const std::string log = Flight{}.log();
  folder.write("good.csv", log);
  folder.write("back.csv", log + log.substr(log.find('\n') + 1));
  folder.write("bare.csv", "t,gyr_x,gyr_y,gyr_z,mag_x,mag_y,mag_z\n0,0,0,0,30,0,0\n");
  folder.write("dark.csv", Flight{.edit = [](std::size_t, Sample& s) { s.has_mag = false; }}.log());
  folder.write("out.csv", "precious");
  const auto refused = [&](Arguments arguments, std::string_view cause) {
    arguments.insert(arguments.begin(), {"estimate", "-o", "out.csv"});
    return folder.run("satellite", arguments).refused(cause) && folder.read("out.csv") == "precious";
  };
  CHECK(refused({"absent.csv"}, "absent.csv"));
  CHECK(refused({"back.csv"}, "back.csv:402"));
  CHECK(refused({"dark.csv"}, "no row"));
  CHECK(refused({"bare.csv"}, "field_x"));
  CHECK(refused({"good.csv", "--tle", "good.csv"}, "--igrf"));
  CHECK(refused({"good.csv", "--model=paper", "--calibrate"}, "--calibrate does not apply"));
  CHECK(refused({"good.csv", "--attitude", "1,1,0,0"}, "unit quaternion"));
}
