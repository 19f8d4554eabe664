#pragma once

// A navigation log, held in memory.

#include <algorithm>
#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>
#include <vector>

#include "common/log_layout.hpp"

namespace navigate {

using ukfse::Vector;

/// A reading of the receiver.
struct Fix {
  double t = 0;  ///< When it was valid.
  Vector<3> value;
  Vector<3> sigma = Vector<3>::Zero();  ///< North, east and down, as the log states it. Otherwise zero.
};

struct Row {
  double t = 0;
  Vector<3> gyro, acc;               ///< The means from this row to the next. NaN where the IMU is silent.
  std::optional<Fix> position = {};  ///< ECEF.
  std::optional<Fix> velocity = {};  ///< North, east and down.

  bool has_imu() const { return gyro.allFinite() && acc.allFinite(); }
};

struct Trip {
  std::string name;
  std::vector<Row> rows;
  std::vector<std::optional<Vector<3>>> truth;  ///< The antenna in ECEF at each row. Only the report reads it.
};

/// A fix that is older than this when it arrives is skipped. Seconds.
inline constexpr double oldest_fix = 5;

Trip read_trip(const std::string& path, const examples::LogOptions& options);

/// Of values that are not empty.
inline double median(std::vector<double> values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::ranges::nth_element(values, middle);
  return *middle;
}

inline Vector<3> median(const std::vector<Vector<3>>& values) {
  Vector<3> middle;
  std::vector<double> axis(values.size());
  for (int i = 0; i < 3; ++i) {
    std::ranges::transform(values, axis.begin(), [i](const Vector<3>& value) { return value[i]; });
    middle[i] = median(axis);
  }
  return middle;
}

}  // namespace navigate
