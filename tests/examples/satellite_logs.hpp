#pragma once

// Simulated logs for `satellite estimate`, and the score of what it makes of them.

#include <fmt/format.h>
#include <Eigen/Dense>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <string>
#include <vector>

#include "examples/satellite_run.hpp"

namespace satellite_logs {

using Eigen::Quaterniond;
using Eigen::Vector3d;
using satellite_run::figure_after;
inline constexpr double degree = std::numbers::pi / 180;
inline constexpr double noon = 1704110400;  // 2024-01-01T12:00:00Z, the epoch of the corpus's element sets.
inline const std::string corpus = UKFSE_TESTS_DIR "/fuzz/corpus/";

/// The words of a command line. One that starts with @ is a file of the corpus.
inline Run run_in(const Folder& folder, const std::string& line, const std::string& input = "") {
  std::vector<std::string> words;
  std::istringstream stream{line};
  for (std::string word; stream >> word;) words.push_back(word.starts_with('@') ? corpus + word.substr(1) : word);
  return folder.run("satellite", words, input);
}
inline Run estimate(const std::string& log, const std::string& flags = "") {
  return run_in({}, "estimate - " + flags, log);
}
inline std::string simulate(const std::string& flags) { return run_in({}, "simulate --scenario orbit " + flags).out; }
inline const std::string orbit = " --igrf @igrf/dipole.txt --tle @tle/plain.tle ";

/// Renames the columns that start so, which hides them.
inline std::string without(std::string log, const std::vector<std::string>& prefixes) {
  for (const std::string& prefix : prefixes) {
    for (std::size_t at = 0; (at = log.find(prefix)) < log.find('\n');) log[at] = 'X';
  }
  return log;
}

inline Quaterniond attitude(const Table& table, std::size_t row, const std::string& name = "") {
  const auto part = [&](const char* axis) { return table.number(row, name + axis); };
  return Quaterniond{part("qw"), part("qx"), part("qy"), part("qz")}.normalized();
}

/// RMS over the second half of the rows, in radians.
struct Score {
  double error = 0;
  double sigma = 0;

  Score(const std::string& log, const Run& run) {
    INFO(run.err);
    REQUIRE(run.status == 0);
    const Table truth{log};
    const Table table{run.out};
    const double count = std::ceil(static_cast<double>(table.size()) / 2);
    for (std::size_t row = table.size() / 2; row < table.size(); ++row) {
      error += std::pow(attitude(table, row).angularDistance(attitude(truth, row, "ref_")), 2) / count;
      for (const char* axis : {"sigma_x", "sigma_y", "sigma_z"}) sigma += std::pow(table.number(row, axis), 2) / count;
    }
    error = std::sqrt(error);
    sigma = std::sqrt(sigma);
  }
};

inline Quaterniond turn(const Vector3d& v) { return Quaterniond{Eigen::AngleAxisd{v.norm(), v.normalized()}}; }
inline std::string cells(const Vector3d& v) { return fmt::format("{},{},{}", v.x(), v.y(), v.z()); }
inline std::string cells(const Quaterniond& q) { return fmt::format("{},{}", q.w(), cells(q.vec())); }

/// A steady spin with no noise, seen by a gyro, a sun sensor and a star tracker that reports star(truth).
inline std::string spin(const std::function<Quaterniond(const Quaterniond&)>& star, double start = noon) {
  std::string log =
      "t,gyr_x,gyr_y,gyr_z,sun_x,sun_y,sun_z,sun_model_x,sun_model_y,sun_model_z,star_qw,star_qx,star_qy,star_qz,"
      "ref_qw,ref_qx,ref_qy,ref_qz\n";
  const Vector3d rate{0.03, -0.06, 0.02};
  const Vector3d sun{0.6, 0, -0.8};
  for (int k = 0; k < 60; ++k) {
    const Quaterniond q = turn({1, 2, -1}) * turn(k * rate);
    log += fmt::format("{},{},{},{},{},{}\n", start + k, cells(rate), cells(Vector3d{q.conjugate() * sun}), cells(sun),
                       cells(star(q)), cells(q));
  }
  return log;
}

/// Three seconds at rest in TEME.
inline std::string at_rest(double start) {
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (int k = 0; k < 3; ++k) log += fmt::format("{},0,0,0,1,0,0,0\n", start + k);
  return log;
}

}  // namespace satellite_logs
