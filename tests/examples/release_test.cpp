// The flags and files of each release, which tests/release holds, still work.

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

const std::string first = UKFSE_TESTS_DIR "/release/0.1/";
const std::string second = UKFSE_TESTS_DIR "/release/0.2/";
const std::string third = UKFSE_TESTS_DIR "/release/0.3/";

std::vector<std::string> words(const std::string& text, char separator = ' ') {
  std::vector<std::string> found;
  std::istringstream stream{text};
  for (std::string word; std::getline(stream, word, separator);) {
    if (!word.empty()) found.push_back(word);
  }
  return found;
}

/// Runs a program on the release's log. Its estimate must begin with the release's columns, and the last row must agree
/// with the release's to `tolerance` in the columns named.
void check_estimate(const std::string& release, const std::string& program, std::vector<std::string> arguments,
                    const std::vector<std::string>& compared, double tolerance) {
  arguments.push_back(release + program + "-log.csv");
  const Run run = Folder{}.run(program, arguments);
  INFO(run.err);
  REQUIRE(run.status == 0);
  const Table now{run.out};
  const Table then{read_file(release + program + "-estimate.csv")};
  REQUIRE(now.columns().size() >= then.columns().size());
  CHECK(std::equal(then.columns().begin(), then.columns().end(), now.columns().begin()));
  REQUIRE(now.numbers("t") == then.numbers("t"));
  for (const std::string& column : compared) {
    INFO(column);
    CHECK(std::abs(now.numbers(column).back() - then.numbers(column).back()) < tolerance);
  }
}

}  // namespace

TEST_CASE("Every flag of each release, and every name that it took, is still offered") {
  const Folder folder;
  std::map<std::string, std::string> help;
  std::string flags;
  for (const std::string& release : {first, second, third}) flags += read_file(release + "flags.txt");
  for (const std::string& line : words(flags, '\n')) {
    INFO(line);
    const std::string command = line.substr(0, line.find(':'));
    if (!help.contains(command)) {
      const std::vector<std::string> parts = words(command + " --help");
      help[command] = folder.run(parts[0], {parts.begin() + 1, parts.end()}).out;
    }
    const std::vector<std::string> flag = words(line.substr(command.size() + 1));
    const std::size_t start = help[command].find("\n  " + flag[0] + " ");
    REQUIRE(start != std::string::npos);
    if (flag.size() == 1) continue;
    const std::string entry = help[command].substr(start + 1, help[command].find('\n', start + 1) - start - 1);
    const std::vector<std::string> offered = words(words(entry).at(1), '|');
    for (const std::string& name : words(flag[1], '|')) CHECK(std::ranges::count(offered, name) == 1);
  }
}

TEST_CASE("Each release's logs and config files give that release's estimates") {
  // Each tolerance is a fraction of the σ that the release reported.
  check_estimate(first, "satellite", {"estimate", "--config", first + "satellite.toml"}, {"qw", "qx", "qy", "qz"},
                 2e-5);
  check_estimate(first, "imu", {}, {"qw", "qx", "qy", "qz"}, 2e-3);
  check_estimate(first, "wheeled_robot", {}, {"heading", "x", "y"}, 0.02);
  check_estimate(second, "satellite", {"estimate", "--config", second + "satellite.toml"}, {"qw", "qx", "qy", "qz"},
                 5e-4);
  check_estimate(second, "navigate", {}, {"lat", "lon"}, 1e-6);
  check_estimate(third, "satellite", {"estimate", "--causal", "--config", third + "satellite.toml"},
                 {"qw", "qx", "qy", "qz"}, 5e-4);
  check_estimate(third, "navigate", {"--causal", "--fix-drift", "1", "--fix-delay", "0", third + "navigate-fixes.nmea"},
                 {"lat", "lon"}, 1e-6);
}
