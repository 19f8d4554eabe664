#pragma once

// The rows of a satellite log, as a stream that is read once. Each function here wraps one stream in another.
//
//   RowSource rows = read_rows(path, options, needs);
//   rows = with_orbit_environment(std::move(rows), tle_path, igrf_path);
//   while (const auto row = rows()) use(*row);

#include <array>
#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>
#include <utility>

#include "common/log_layout.hpp"

namespace satellite {

/// All that an estimator may see of a row. SI units, but microtesla.
struct Readings {
  double t = 0;
  std::optional<ukfse::Vector<3>> gyr = {}, mag = {}, field = {}, sun = {}, sun_model = {};
  std::optional<ukfse::Vector<4>> star = {};

  // Set by `with_rates` and `with_spin_averaged`:
  ukfse::Vector<3> rate = ukfse::Vector<3>::Zero();  ///< The gyro at this time: read, interpolated or held.
  double rate_span = 0;      ///< s between the samples that `rate` is interpolated from; 0 where it was read.
  double gyro_interval = 0;  ///< The usual s between gyro samples of late; 0 where that is not known yet.
  double averaged_over = 0;  ///< s to each side over which `rate` is an average.
};

enum class Sensor { magnetometer, sun, star };
inline constexpr std::array all_sensors{Sensor::star, Sensor::magnetometer, Sensor::sun};

/// Whether the row has a reading of the sensor, and the model's vector to compare it with.
inline bool has(const Readings& now, Sensor sensor) {
  if (sensor == Sensor::star) return now.star.has_value();
  return sensor == Sensor::sun ? now.sun && now.sun_model : now.mag && now.field;
}

inline bool has_any(const Readings& now) {
  return has(now, Sensor::magnetometer) || has(now, Sensor::sun) || has(now, Sensor::star);
}

struct Row {
  Readings readings;
  std::optional<ukfse::Vector<4>> truth = {};
};

/// Gives the next row, or nothing at the end and ever after.
using RowSource = std::function<std::optional<Row>()>;

/// A view ahead into a stream: `for (; const Row* row = rows.at(0); rows.pop()) use(*row, rows.at(1));`
class Lookahead {
 public:
  explicit Lookahead(RowSource source) : source_{std::move(source)} {}

  /// The row `ahead` rows after the current one, or null past the end. It stays valid until it is popped.
  Row* at(std::size_t ahead) {
    while (rows_.size() <= ahead) {
      const auto row = source_();
      if (!row) return nullptr;
      rows_.push_back(*row);
    }
    return &rows_[ahead];
  }

  /// Leaves the current row behind, once `at` has given it.
  void pop() { rows_.pop_front(); }

 private:
  RowSource source_;
  std::deque<Row> rows_;
};

/// Where the model's field and sun direction will come from.
enum class References { log, orbit, paper };

/// Refuses a log that lacks the columns to correct an attitude. A reading that merely repeats the one before it at the
/// same time is dropped, as is a direction of zero length.
RowSource read_rows(const std::string& path, const examples::LogOptions& options, References references);

/// Fills in the field and the sun direction in TEME, and drops sun readings taken in eclipse.
RowSource with_orbit_environment(RowSource rows, const std::string& tle_path, const std::string& igrf_path);

/// Reads all the rows into a temporary file, fits a calibration to them, prints it on standard error, and gives the
/// rows again with the magnetometer corrected.
RowSource calibrated(const RowSource& rows);

/// Gives every row a rate. With `drop_spikes`, lone wild gyro samples are left out, and counted in `spikes`.
RowSource with_rates(RowSource rows, bool drop_spikes, std::size_t& spikes);

/// In a fast, steady spin, averages each rate over about a turn to each side. It is the gyro's noise at the spin's own
/// frequency that makes the spin axis wander, and the average has almost none.
RowSource with_spin_averaged(RowSource rows);

}  // namespace satellite
