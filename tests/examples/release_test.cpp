// The flags and files of each release, which tests/release holds, still work.

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <sstream>
#include <ukfse/models/attitude_estimator.hpp>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

const std::string first = UKFSE_TESTS_DIR "/release/0.1/";
const std::string second = UKFSE_TESTS_DIR "/release/0.2/";
const std::string third = UKFSE_TESTS_DIR "/release/0.3/";
const std::string fourth = UKFSE_TESTS_DIR "/release/0.4/";

std::vector<std::string> words(const std::string& text, char separator = ' ') {
  std::vector<std::string> found;
  std::istringstream stream{text};
  for (std::string word; std::getline(stream, word, separator);) {
    if (!word.empty()) found.push_back(word);
  }
  return found;
}

/// The word that follows each flag in a help text. Newer versions of CLI11 put spaces between a flag's two names.
std::map<std::string, std::string> flags_in(const std::string& help) {
  constexpr std::size_t description_column = 34;
  std::map<std::string, std::string> found;
  for (const std::string& line : words(help, '\n')) {
    const std::size_t indent = line.find_first_not_of(' ');
    if (indent >= description_column || line[indent] != '-') continue;
    const std::vector<std::string> parts = words(line);
    std::string flag = parts[0];
    std::size_t next = 1;
    if (flag.ends_with(',')) flag += parts.at(next++);
    found[flag] = next < parts.size() ? parts[next] : "";
  }
  return found;
}

/// The distance at one row between today's estimate and the release's, with each axis in the σ that the release
/// reported.
using Distance = double (*)(const Table& now, const Table& then, std::size_t row);

/// A σ of zero allows only rounding.
double in_sigmas(double difference, double sigma) { return std::abs(difference) / (sigma + 1e-12); }

double attitude_distance(const Table& now, const Table& then, std::size_t row) {
  const auto attitude = [&](const Table& table) {
    return Eigen::Quaterniond{table.number(row, "qw"), table.number(row, "qx"), table.number(row, "qy"),
                              table.number(row, "qz")}
        .normalized();
  };
  const Eigen::AngleAxisd turn{attitude(then).conjugate() * attitude(now)};
  const auto about = [&](int axis, const char* sigma) {
    return in_sigmas(turn.angle() * turn.axis()[axis], then.number(row, sigma));
  };
  return std::hypot(about(0, "sigma_x"), about(1, "sigma_y"), about(2, "sigma_z"));
}

double robot_distance(const Table& now, const Table& then, std::size_t row) {
  const auto change = [&](const char* column) { return now.number(row, column) - then.number(row, column); };
  return std::hypot(
      in_sigmas(std::remainder(change("heading"), 2 * std::numbers::pi), then.number(row, "sigma_heading")),
      in_sigmas(change("x"), then.number(row, "sigma_x")), in_sigmas(change("y"), then.number(row, "sigma_y")));
}

double position_distance(const Table& now, const Table& then, std::size_t row) {
  constexpr double metres_in_degree = 111'200;
  const auto change = [&](const char* column) { return now.number(row, column) - then.number(row, column); };
  const double north = metres_in_degree * change("lat");
  const double east = metres_in_degree * change("lon") * std::cos(then.number(row, "lat") * std::numbers::pi / 180);
  return std::hypot(in_sigmas(north, then.number(row, "sigma_n")), in_sigmas(east, then.number(row, "sigma_e")),
                    in_sigmas(change("height"), then.number(row, "sigma_d")));
}

/// Runs a program on the release's log. Its estimate must begin with the release's columns, and every row must agree
/// with the release's.
void check_estimate(const std::string& release, const std::string& program, std::vector<std::string> arguments,
                    Distance distance) {
  // Where an estimator improves on another, their difference is no larger than the error of the poorer one. So an
  // estimate may move as far as the release said that it could be off, which is 3σ.
  constexpr double most_sigmas = 3;
  arguments.push_back(release + program + "-log.csv");
  const Run run = Folder{}.run(program, arguments);
  INFO(release << program << ": " << run.err);
  REQUIRE(run.status == 0);
  const Table now{run.out};
  const Table then{read_file(release + program + "-estimate.csv")};
  REQUIRE(now.columns().size() >= then.columns().size());
  CHECK(std::equal(then.columns().begin(), then.columns().end(), now.columns().begin()));
  REQUIRE(now.numbers("t") == then.numbers("t"));
  for (std::size_t row = 0; row < then.size(); ++row) {
    CAPTURE(row);
    CHECK(distance(now, then, row) <= most_sigmas);
  }
}

template <int Rows, int Cols = 1>
ukfse::Matrix<Rows, Cols> read_numbers(std::istream& text) {
  ukfse::Matrix<Rows, Cols> numbers;
  for (int i = 0; i < Rows * Cols; ++i) text >> numbers(i / Cols, i % Cols);
  REQUIRE(text);
  return numbers;
}

}  // namespace

TEST_CASE("Every flag of each release, and every name that it took, is still offered") {
  const Folder folder;
  std::map<std::string, std::map<std::string, std::string>> help;
  std::string flags;
  for (const std::string& release : {first, second, third, fourth}) flags += read_file(release + "flags.txt");
  for (const std::string& line : words(flags, '\n')) {
    INFO(line);
    const std::string command = line.substr(0, line.find(':'));
    if (!help.contains(command)) {
      const std::vector<std::string> parts = words(command + " --help");
      help[command] = flags_in(folder.run(parts[0], {parts.begin() + 1, parts.end()}).out);
    }
    const std::vector<std::string> flag = words(line.substr(command.size() + 1));
    REQUIRE(help[command].contains(flag[0]));
    if (flag.size() == 1) continue;
    const std::vector<std::string> offered = words(help[command][flag[0]], '|');
    for (const std::string& name : words(flag[1], '|')) CHECK(std::ranges::count(offered, name) == 1);
  }
}

TEST_CASE("Each release's logs and config files give that release's estimates") {
  check_estimate(first, "satellite", {"estimate", "--config", first + "satellite.toml"}, attitude_distance);
  check_estimate(first, "imu", {}, attitude_distance);
  check_estimate(first, "wheeled_robot", {}, robot_distance);
  check_estimate(second, "satellite", {"estimate", "--config", second + "satellite.toml"}, attitude_distance);
  check_estimate(second, "navigate", {}, position_distance);
  check_estimate(third, "satellite", {"estimate", "--causal", "--config", third + "satellite.toml"}, attitude_distance);
  check_estimate(third, "navigate", {"--causal", "--fix-drift", "1", "--fix-delay", "0", third + "navigate-fixes.nmea"},
                 position_distance);
  check_estimate(fourth, "satellite", {"estimate", "--causal", "--config", fourth + "satellite.toml"},
                 attitude_distance);
  check_estimate(fourth + "wheels-", "satellite",
                 {"estimate", "--causal", "--config", fourth + "wheels-satellite.toml"}, attitude_distance);
}

// The file has a state with a gyro, and then one without. Each is the mean and the covariance. After them come the
// attitude, σ, rate and offset that the release gave when it was restored from them and had predicted 5 s.
TEST_CASE("A state that a release saved is restored as that release restored it") {
  std::istringstream text{read_file(GENERATE(third, fourth) + "attitude-states.txt")};
  for (const bool has_gyro : {true, false}) {
    CAPTURE(has_gyro);
    ukfse::AttitudeSettings settings;
    if (!has_gyro) settings.inertia = ukfse::Vector<3>::Ones();
    ukfse::AttitudeEstimator estimator{settings};
    const ukfse::Vector<10> mean = read_numbers<10>(text);
    REQUIRE(estimator.reset({mean, read_numbers<10, 10>(text)}));
    REQUIRE((has_gyro ? estimator.predict(5.0, ukfse::Vector<3>{0.03, 0.01, 0.015}) : estimator.predict(5.0)));
    const ukfse::AttitudeEstimate<> now = estimator.estimate();
    CHECK(now.attitude.isApprox(read_numbers<4>(text), 1e-4));
    CHECK(now.sigma.isApprox(read_numbers<3>(text), 0.05));
    CHECK(now.rate.isApprox(read_numbers<3>(text), 1e-4));
    CHECK(now.offset.isApprox(read_numbers<3>(text), 1e-4));
  }
}
