#include "navigate/trip.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <ukfse/models/wgs84.hpp>

#include "common/log.hpp"

namespace navigate {
namespace {

using examples::Failure, examples::LogLayout, examples::LogReader, examples::Quantity;

struct Sample {
  double t;
  Vector<3> value;
};

/// Gives each row the line between the samples around it, halfway to the next row. Samples that are five times as far
/// apart as usual have a gap between them.
void interpolate(const std::vector<Sample>& samples, std::vector<Row>& rows, Vector<3> Row::* field) {
  std::vector<double> intervals;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    if (samples[i].t > samples[i - 1].t) intervals.push_back(samples[i].t - samples[i - 1].t);
  }
  const double longest = intervals.empty() ? 0 : std::max(5 * median(intervals), 0.1);
  std::size_t after = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double t = std::midpoint(rows[i].t, rows[std::min(i + 1, rows.size() - 1)].t);
    while (after < samples.size() && samples[after].t <= t) ++after;
    rows[i].*field = Vector<3>::Constant(std::numeric_limits<double>::quiet_NaN());
    if (after == 0) continue;
    const Sample& before = samples[after - 1];
    if (t == before.t) {
      rows[i].*field = before.value;
    } else if (after < samples.size() && samples[after].t - before.t <= longest) {
      rows[i].*field =
          before.value + (samples[after].value - before.value) * (t - before.t) / (samples[after].t - before.t);
    }
  }
}

/// The columns lat, lon and height, or the same with a prefix.
class Place {
 public:
  Place(LogLayout& layout, const std::string& prefix, bool required)
      : latitude_{layout.scalar(prefix + "lat", {.quantity = Quantity::coordinate, .required = required})},
        longitude_{layout.scalar(prefix + "lon", {.quantity = Quantity::coordinate, .required = required})},
        height_{layout.scalar(prefix + "height", {.quantity = Quantity::length, .required = required})} {}

  /// A receiver with no fix often writes zeros, so they are no position.
  std::optional<Vector<3>> read(LogReader& log) const {
    const auto latitude = log.sample(latitude_), longitude = log.sample(longitude_), height = log.sample(height_);
    if (!latitude && !longitude) return std::nullopt;
    if (!latitude || !longitude || !height) {
      log.warn("a position lacks its latitude, longitude or height, and is skipped");
    } else if (std::abs(*latitude) > 90 || std::abs(*longitude) > 360 || std::abs(*height) > 1e6) {
      log.warn("a position is not on the Earth, and is skipped: lat and lon are in degrees, and height is in metres");
    } else if (*latitude != 0 || *longitude != 0 || *height != 0) {
      return ukfse::wgs84::to_ecef({*latitude * ukfse::degree, *longitude * ukfse::degree, *height});
    }
    return std::nullopt;
  }

 private:
  examples::Channel<1> latitude_, longitude_, height_;
};

/// Keeps a sample that an IMU could give.
void add_sample(LogReader& log, examples::Channel<3> channel, double range, std::vector<Sample>& samples) {
  const auto value = log.sample(channel);
  if (value && value->norm() > range) log.warn("an IMU sample is beyond any sensor's range, and is skipped");
  if (value && value->norm() <= range) samples.push_back({log.time(), *value});
}

}  // namespace

Trip read_trip(const std::string& path, const examples::LogOptions& options) {
  LogLayout layout{{0, 2}};
  const auto gyr = layout.vector("gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 6}});
  const auto acc = layout.vector("acc", {.quantity = Quantity::acceleration, .required = true, .plausible = {3, 60}});
  const Place fix{layout, "", true}, truth{layout, "ref_", false};
  const auto sigma = layout.ned("sigma", "_", {.quantity = Quantity::length});
  const auto vel = layout.ned("vel", "_", {.quantity = Quantity::velocity});
  const auto vel_sigma = layout.ned("sigma_v", "", {.quantity = Quantity::velocity});
  const auto fix_age = layout.scalar("fix_age", {.quantity = Quantity::duration});

  LogReader log{path, layout, options};
  Trip trip{log.name(), {}, {}};
  std::vector<Sample> gyros, accs;
  while (log.next()) {
    add_sample(log, gyr, 100, gyros);
    add_sample(log, acc, 4000, accs);
    trip.truth.push_back(truth.read(log));
    Row& row = trip.rows.emplace_back(Row{.t = log.time(), .gyro = Vector<3>::Zero(), .acc = Vector<3>::Zero()});

    const auto position = fix.read(log), velocity = log.sample(vel);
    const double age = log.sample(fix_age).value_or(0);
    if ((position || velocity) && (age < 0 || age > oldest_fix)) {
      log.warn(fmt::format("the fix is skipped: its fix_age of {} s is not between 0 and {} s", age, oldest_fix));
      continue;
    }
    const auto stated = [&](auto channel) -> Vector<3> {
      return log.sample(channel).value_or(Vector<3>::Zero()).cwiseMax(0);
    };
    if (position) row.position = Fix{row.t - age, *position, stated(sigma)};
    if (velocity) row.velocity = Fix{row.t - age, *velocity, stated(vel_sigma)};
  }
  interpolate(gyros, trip.rows, &Row::gyro);
  interpolate(accs, trip.rows, &Row::acc);
  if (std::ranges::none_of(trip.rows, &Row::has_imu)) {
    throw Failure{fmt::format("{} has no time at which there are samples of both gyr and acc", trip.name)};
  }
  return trip;
}

}  // namespace navigate
