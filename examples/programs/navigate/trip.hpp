#pragma once

// The rows of a navigation log, read or simulated.

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <ukfse/models/navigator/settings.hpp>
#include <vector>

#include "io/messages.hpp"

namespace navigate {

using examples::Failure;
using ukfse::degree;
using ukfse::NavigationSolution;
using ukfse::NavigatorReport;
using ukfse::NavigatorSettings;
using ukfse::Vector;

struct Fix : ukfse::GnssFix {
  double t = 0;  ///< When it was valid, by the receiver's clock.

  bool has_position() const { return std::isfinite(position.latitude); }
};

struct Row {
  double t = 0;
  /// All NaN where the row has no sample.
  Vector<3> gyro = {Fix::missing, Fix::missing, Fix::missing};
  Vector<3> acc = {Fix::missing, Fix::missing, Fix::missing};
  std::shared_ptr<const Fix> fix = {};               ///< Few rows have one, so it takes little room in the others.
  std::optional<ukfse::wgs84::Geodetic> truth = {};  ///< Of the antenna. Only the report reads it.

  bool has_imu() const { return !std::isnan(gyro[0]) && !std::isnan(acc[0]); }
};

/// A log that is held in memory.
struct Trip {
  std::string name;
  std::vector<Row> rows;
};

/// A simulated car that stands for ten seconds and then drives for two minutes, with a MEMS IMU. Its fixes drift by
/// 1.5 m, scatter by 0.5 m and are stamped 0.2 s late. One is an outlier, and there are none for 15 s.
Trip simulated_trip();

/// In ECEF, on the ellipsoid if it has no height.
Vector<3> ecef_of(ukfse::wgs84::Geodetic place);

}  // namespace navigate
