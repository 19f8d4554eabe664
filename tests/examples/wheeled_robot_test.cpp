// The wheeled_robot program, on a made-up drive and on the Wifibot runs.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "support/program.hpp"

namespace {

constexpr double pi = std::numbers::pi;
constexpr double degree = pi / 180;

/// A minute on a circle at 0.5 m/s and 0.2 rad/s, from the origin. The odometry reads `over` times too much.
std::string circle_log(double heading, double over = 1, bool truth = true) {
  std::mt19937_64 engine{1};
  std::normal_distribution<double> normal;
  std::string log =
      truth ? "t,gyr_z,vel_x,vel_y,fix_x,fix_y,ref_heading,ref_x,ref_y\n" : "t,gyr_z,vel_x,vel_y,fix_x,fix_y\n";
  for (int k = 0; k <= 3000; ++k) {
    const double t = k / 50.0;
    const double angle = heading + 0.2 * t;
    const double x = 2.5 * (std::sin(angle) - std::sin(heading));
    const double y = 2.5 * (std::cos(heading) - std::cos(angle));
    const std::array noise{normal(engine), normal(engine), normal(engine), normal(engine), normal(engine)};
    log += fmt::format("{},{},{},{},", t, over * 0.2 + 0.14 * noise[0], over * 0.5 + 0.14 * noise[1], 0.05 * noise[2]);
    log += k % 25 == 24 ? fmt::format("{},{}", x + 0.1 * noise[3], y + 0.1 * noise[4]) : std::string{","};
    log += truth ? fmt::format(",{},{},{}\n", angle, x, y) : "\n";
  }
  return log;
}

struct Score {
  double heading = 0;   ///< RMSE in degrees.
  double position = 0;  ///< RMSE in metres.
  double inside = 0;    ///< The share of rows whose heading error is within 3σ.
};

Score score(const Table& estimate, const Table& log, std::size_t first = 0) {
  REQUIRE(estimate.size() == log.size());
  Score sum;
  for (std::size_t i = first; i < log.size(); ++i) {
    const double turn = std::remainder(estimate.number(i, "heading") - log.number(i, "ref_heading"), 2 * pi);
    sum.heading += turn * turn;
    sum.position += std::pow(estimate.number(i, "x") - log.number(i, "ref_x"), 2) +
                    std::pow(estimate.number(i, "y") - log.number(i, "ref_y"), 2);
    sum.inside += std::abs(turn) < 3 * estimate.number(i, "sigma_heading") ? 1 : 0;
  }
  const auto count = static_cast<double>(log.size() - first);
  return {std::sqrt(sum.heading / count) / degree, std::sqrt(sum.position / count), sum.inside / count};
}

Run robot(std::string_view log, std::vector<std::string> flags = {}) {
  flags.emplace_back("-");
  return Folder{}.run("wheeled_robot", flags, log);
}

}  // namespace

TEST_CASE("A row's odometry drives the step to the next row, and holds through empty cells") {
  const auto drive = [](const char* turn_noise) {
    return robot("t,gyr_z,vel_x,vel_y\n5,0,1,0.5\n6,,,\n7,0.5,1,0\n7,0.5,1,0\n9,9,9,9\n",
                 {"--heading", "90", "--heading-sigma", "0", "--position", "10,20", "--scale-sigma", "0",
                  "--turn-noise", turn_noise});
  };
  const Run run = drive("0");  // With noise on the heading, the mean path is a little shorter than the true one.
  REQUIRE(run.status == 0);
  CHECK(run.out.starts_with("t,heading,x,y,"));
  const Table estimate{run.out};
  CHECK(estimate.numbers("t") == std::vector<double>{5, 6, 7, 7, 9});
  CHECK(std::abs(estimate.number(2, "x") - 9) < 1e-9);
  CHECK(std::abs(estimate.number(2, "y") - 22) < 1e-9);
  CHECK(std::abs(Table{drive("0.02").out}.number(2, "sigma_heading") - 0.02 * std::sqrt(2)) < 1e-6);
  // Then one radian of a circle of radius 2.
  CHECK(std::abs(estimate.number(4, "heading") - (pi / 2 + 1)) < 1e-6);
  CHECK(std::abs(estimate.number(4, "x") - (9 - 2 * (1 - std::cos(1)))) < 1e-6);
  CHECK(std::abs(estimate.number(4, "y") - (22 + 2 * std::sin(1))) < 1e-6);
  CHECK(contains(run.err, "dead reckoning"));
}

TEST_CASE("The robot learns its odometry's scale, prints its score, and never reads the truth") {
  const std::string log = circle_log(20 * degree, 1.08);
  const Run run = robot(log);
  const Run blind = robot(circle_log(20 * degree, 1.08, false));
  REQUIRE(run.status == 0);
  const Table estimate{run.out};
  const Score found = score(estimate, Table{log});
  CHECK(found.position < 0.1);
  CHECK(found.inside > 0.98);
  CHECK(std::abs(estimate.number(3000, "speed_scale") - 1 / 1.08) < 0.02);
  CHECK(std::abs(estimate.number(3000, "turn_scale") - 1 / 1.08) < 0.04);
  CHECK(contains(run.err,
                 fmt::format("heading RMSE: {:.2f} deg\nposition RMSE: {:.4f} m", found.heading, found.position)));
  CHECK(!contains(run.err, "warning"));

  CHECK((blind.out == run.out));
  CHECK(!contains(blind.err, "RMSE"));
}

TEST_CASE("An unknown heading is found from any side, and σ owns up to it meanwhile") {
  for (const double heading : {-112.0, 67.0, 180.0}) {
    CAPTURE(heading);
    const std::string log = circle_log(heading * degree);
    const Table estimate{robot(log, {"--heading-sigma", "180"}).out};
    const Table truth{log};
    CHECK(score(estimate, truth, 250).heading < 4);
    CHECK(score(estimate, truth).inside > 0.98);
  }
}

TEST_CASE("A wild fix is skipped with a warning") {
  const std::string log = circle_log(0, 1, false);
  const Run run = robot(log + "60,0,0,0,50,50\n60,0,0,0,1e300,0\n");
  CHECK(contains(run.err, ":3003: the fix is skipped"));
  CHECK(contains(run.err, "120 of 122 fixes fused"));
  const Table estimate{run.out};
  CHECK(estimate.number(3002, "x") == estimate.number(3000, "x"));
}

TEST_CASE("From a start that is wrong and sure of itself, the robot notices and recovers") {
  const std::string log = circle_log(0);
  for (const char* flag : {"--position=100,0", "--heading=180"}) {
    const Run run = robot(log, {flag, "--heading-sigma", "5"});
    CHECK(contains(run.err, "starts again"));
    const Score found = score(Table{run.out}, Table{log}, 500);
    CHECK(found.heading < 4);
    CHECK(found.position < 0.1);
  }
  CHECK(!contains(robot(log, {"--position", "100,0", "--position-sigma", "100"}).err, "warning"));
}

TEST_CASE("Bad input is refused by its cause, and an earlier output is kept") {
  CHECK(robot("t,gyr_z\n0,0\n").refused("vel_x"));
  CHECK(robot(circle_log(0), {"--heading-sigma", "-1"}).refused("--heading-sigma"));
  CHECK(robot(circle_log(0), {"--heading", "nan"}).refused("--heading"));

  const Folder folder;
  folder.write("log.csv", circle_log(0, 1, false) + "1e9,0,0,0,,\n");
  folder.write("out.csv", "earlier");
  CHECK(folder.run("wheeled_robot", {"log.csv", "-o", "out.csv"}).refused("log.csv:3003: cannot predict"));
  CHECK(folder.read("out.csv") == "earlier");
}

TEST_CASE("On the Wifibot runs the robot matches UKF-M, and beats it once it estimates the odometry's scale") {
  const auto data = data_directory();
  if (!data) return;
  // UKF-M's left SE(2) filter on the same logs.
  constexpr std::array<Score, 5> ukfm{{{10.30, 0.074}, {8.42, 0.052}, {7.74, 0.063}, {13.13, 0.077}, {14.01, 0.075}}};
  // The manual's table: with UKF-M's model, and with the scale factors.
  constexpr std::array<Score, 5> same{{{10.25, 0.075}, {8.35, 0.051}, {7.72, 0.062}, {13.18, 0.071}, {14.08, 0.070}}};
  constexpr std::array<Score, 5> best{{{9.52, 0.066}, {7.31, 0.047}, {6.83, 0.056}, {13.18, 0.066}, {14.08, 0.066}}};
  // Nothing is drawn at random. The margins are for the table's last digit, and for 1% in the process noise's σ.
  const auto check_figures = [](const Score& found, const Score& stated) {
    CHECK(std::abs(found.heading / stated.heading - 1) < 0.005);
    CHECK(std::abs(found.position - stated.position) < 0.001);
  };
  double heading_lead = 0;
  for (std::size_t i = 0; i < ukfm.size(); ++i) {
    CAPTURE(i + 1);
    const std::string text = read_file(*data / "wifibot" / fmt::format("run{}.csv", i + 1));
    const Table log{text};
    const Score same_model = score(Table{robot(text, {"--heading", "30", "--scale-sigma", "0"}).out}, log);
    check_figures(same_model, same[i]);

    const Score scaled = score(Table{robot(text, {"--heading", "30", "--heading-sigma", "30"}).out}, log);
    check_figures(scaled, best[i]);
    CHECK(scaled.position < ukfm[i].position);
    heading_lead += ukfm[i].heading - scaled.heading;
  }
  CHECK(heading_lead > 0);
}
