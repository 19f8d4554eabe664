#pragma once

// Runs `satellite estimate`, and reads what it writes.

#include <Eigen/Dense>
#include <Eigen/Geometry>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace satellite_run {

inline Run estimate(std::vector<std::string> arguments, const std::string& input = "") {
  arguments.insert(arguments.begin(), "estimate");
  return Folder{}.run("satellite", arguments, input);
}

inline Eigen::Quaterniond attitude(const Table& table, std::size_t row) {
  const auto cell = [&](const char* column) { return table.number(row, column); };
  return Eigen::Quaterniond{cell("qw"), cell("qx"), cell("qy"), cell("qz")}.normalized();
}

inline double figure_after(const std::string& text, const std::string& label) {
  const auto found = text.find(label);
  REQUIRE(found != std::string::npos);
  return std::stod(text.substr(found + label.size()));
}

}  // namespace satellite_run
