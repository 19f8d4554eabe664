#pragma once

// The rows of a satellite log, as a stream that is read once. Each function here wraps one stream in another.
//
//   RowSource rows = read_rows(path, options, use).rows;
//   rows = with_motion(std::move(rows), true, true);
//   while (const auto row = rows()) use(*row);

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <ukfse/estimation/sample_interval.hpp>
#include <ukfse/models/sample_history.hpp>

#include "io/log_layout.hpp"
#include "satellite/types.hpp"

namespace satellite {

/// The gyro's usual interval is a mean over about four samples, so that it soon follows a change of rate. A gap counts
/// in it as two intervals at most.
inline constexpr ukfse::SampleInterval<> gyro_interval{4, 2};
/// A silence of more usual intervals than this means that a sample is missing.
inline constexpr double gyro_gap_ratio = 1.5;

/// The recent samples of the gyro or the wheels, for a run in either direction of time.
struct History {
  ukfse::SampleHistory<> forward;
  ukfse::SampleHistory<> backward;

  void add(double dt, const Vector<3>& sample) {
    forward.add(dt, sample);
    backward.add(dt, -sample);
  }
};

/// Stands for a sample of the gyro or the wheels that is missing.
inline const Vector<3> no_sample = Vector<3>::Constant(NAN);

/// The motion from the row before to this one.
struct Step {
  double dt = 0;
  Vector<3> rate = {0, 0, 0};  ///< The constant reading of the gyro that turns as far.
  double averaged_over = 0;    ///< s to each side over which `rate` is an average.
  double unseen = 0;           ///< rad: σ of a turn that a gap in the gyro may hide.
  double slip = 0;             ///< s: σ of `dt`.
  double temperature = 0;      ///< As `Readings` has it.
  Vector<3> wheels_before = no_sample;
  Vector<3> wheels_after = no_sample;
};

/// The gyro at one row's time: read, interpolated or held.
struct Rate {
  Vector<3> value = {0, 0, 0};
  double span = 0;  ///< s between the samples that it is interpolated from; 0 where it was read.
  ukfse::SampleInterval<> interval = gyro_interval;  ///< Of the samples before this row.
  double averaged_over = 0;                          ///< s to each side over which it is an average.
};

/// All that an estimator may see of a row. SI units, but microtesla.
struct Readings {
  double t = 0;
  std::optional<Vector<3>> gyr = {};
  std::optional<Vector<3>> mag = {};
  std::optional<Vector<3>> field = {};
  std::optional<Vector<3>> sun = {};
  std::optional<Vector<3>> sun_model = {};
  std::optional<Vector<4>> star = {};
  std::optional<Vector<4>> star2 = {};
  std::optional<Vector<3>> nadir = {};
  std::optional<Vector<3>> nadir_model = {};
  std::optional<Vector<3>> wheel = {};
  double temperature = 0;               ///< K: the latest reading, less the first.
  std::optional<Vector<3>> earth = {};  ///< The latest `nadir_model`, which is good enough for the albedo.
  std::optional<double> height = {};    ///< m, from the orbit.
  Rate rate = {};
  Step step = {};
  /// The samples that led up to a tracker's reading. Without it, the estimator goes by those that it was given.
  std::shared_ptr<const History> history = {};
};

/// Each is also its number in the estimator.
enum class Sensor { magnetometer, sun, star, horizon, star2 };
/// In the order in which they are fused: the best start first.
inline constexpr std::array all_sensors{Sensor::star, Sensor::star2, Sensor::magnetometer, Sensor::sun,
                                        Sensor::horizon};

constexpr bool is_tracker(Sensor sensor) { return sensor == Sensor::star || sensor == Sensor::star2; }
constexpr bool is_direction(Sensor sensor) { return sensor == Sensor::sun || sensor == Sensor::horizon; }

constexpr std::size_t index_of(Sensor sensor) { return static_cast<std::size_t>(sensor); }
const char* name_of(Sensor sensor);

/// Whether the row has a reading of the sensor, and the model's vector to compare it with.
inline bool has(const Readings& now, Sensor sensor) {
  if (sensor == Sensor::star) return now.star.has_value();
  if (sensor == Sensor::star2) return now.star2.has_value();
  if (sensor == Sensor::horizon) return now.nadir && now.nadir_model;
  return sensor == Sensor::sun ? now.sun && now.sun_model : now.mag && now.field;
}

inline void drop(Readings& now, Sensor sensor) {
  if (sensor == Sensor::magnetometer) now.mag.reset();
  if (sensor == Sensor::sun) now.sun.reset();
  if (sensor == Sensor::star) now.star.reset();
  if (sensor == Sensor::horizon) now.nadir.reset();
  if (sensor == Sensor::star2) now.star2.reset();
}

inline bool has_any(const Readings& now) {
  return std::ranges::any_of(all_sensors, [&](Sensor sensor) { return has(now, sensor); });
}

struct Row {
  Readings readings;
  std::optional<Vector<4>> truth = {};
  double utc = 0;                               ///< Unix time, if that is a date.
  std::optional<Vector<4>> orbital_frame = {};  ///< From the local orbital frame to TEME.
  bool eclipse = false;  ///< By the orbit; without one, the sun sensor has been silent for a while.
  std::optional<double> into_leap_second = {};  ///< s, if the row lies in one. `utc` is then the midnight after it.
};

/// From 1973, before which it is more likely the time since a reboot, to the year 9892.
inline bool is_date(double unix_time) { return unix_time >= 1e8 && unix_time < 2.5e11; }

/// Throws a `Failure` that names the flag if the time is not a date.
void require_date(double unix_time, const char* flag);

/// Gives the next row, or nothing at the end and ever after.
using RowSource = std::function<std::optional<Row>()>;

RowSource with_each(RowSource rows, std::function<void(Row&)> change);

/// A view ahead into a stream: `for (; const Row* row = rows.at(0); rows.pop()) use(*row, rows.at(1));`
class Lookahead {
 public:
  explicit Lookahead(RowSource source);

  /// The row `ahead` rows after the current one, or null past the end. It stays valid until it is popped.
  Row* at(std::size_t ahead);

  /// Leaves the current row behind, once `at` has given it.
  void pop();

 private:
  RowSource source_;
  std::deque<Row> rows_;
};

/// Where the model's field and sun direction will come from.
enum class References { log, orbit, paper };

/// What a run can make of a log.
struct LogUse {
  References references;
  bool has_inertia;
  /// The horizon sensor, the second tracker, the wheels, the temperature and the nadir. Only the default filter has
  /// them.
  bool takes_further_columns;
};

/// Which columns a log has, of those that are used.
struct Columns {
  bool gyro;
  bool wheels;
  bool temperature;
  bool nadir_model;
  bool second_tracker;
};

struct Log {
  RowSource rows;
  Columns columns;
};

/// Refuses a log that lacks the columns to correct an attitude, or that has neither a gyro nor `inertia`. A reading
/// that merely repeats the one before it at the same time is dropped, as is a direction of zero length, and the
/// magnetometer while the torquers are on.
Log read_rows(const std::string& path, const examples::LogOptions& options, const LogUse& use);

/// The constant rate that turns as far in dt seconds as one that runs straight between these two.
Vector<3> mean_rate(const Vector<3>& from, const Vector<3>& to, double dt);

/// Gives every row a rate, and the step that leads to it. Without a gyro, a step has no rate.
RowSource with_motion(RowSource rows, bool gyro, bool average_spin);

/// Gives each tracker's reading its `history`, from the steps of the rows that it is shown in turn.
class HistoryKeeper {
 public:
  void attach_to(Readings& now);

 private:
  History history_;
  std::optional<Vector<3>> last_wheels_;
};

}  // namespace satellite
