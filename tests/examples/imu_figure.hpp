#pragma once

#include <string>

#include "support/catch.hpp"

namespace imu_figure {

/// The number that follows `label`.
inline double figure(const std::string& text, const std::string& label, std::size_t skipped = 0) {
  const std::size_t found = text.find(label);
  REQUIRE(found != std::string::npos);
  std::size_t at = found + label.size();
  for (std::size_t i = 0; i <= skipped; ++i) {
    if (i > 0) at = text.find_first_not_of("0123456789.", at);
    at = text.find_first_of("0123456789", at);
  }
  return std::stod(text.substr(at));
}

}  // namespace imu_figure
