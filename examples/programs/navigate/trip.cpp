#include "navigate/trip.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "io/cells.hpp"
#include "io/log.hpp"
#include "io/log_paths.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

using examples::Channel;
using examples::LogLayout;
using examples::LogReader;
using examples::Quantity;

constexpr double oldest_fix = 5;  // Seconds, when it arrives.

/// The columns lat, lon and height, or the same with a prefix.
class Place {
 public:
  Place(LogLayout& layout, const std::string& prefix, bool required)
      : latitude_{layout.scalar(prefix + "lat", {.quantity = Quantity::coordinate, .required = required})},
        longitude_{layout.scalar(prefix + "lon", {.quantity = Quantity::coordinate, .required = required})},
        height_{layout.scalar(prefix + "height", {.quantity = Quantity::length})} {}

  /// Whether the row has a latitude or a longitude, sound or not.
  bool is_given(const LogReader& log) const { return log.sample(latitude_) || log.sample(longitude_); }

  std::optional<ukfse::wgs84::Geodetic> read(LogReader& log) const {
    if (!is_given(log)) return std::nullopt;
    const double latitude = log.sample(latitude_).value_or(Fix::missing);
    const double longitude = log.sample(longitude_).value_or(Fix::missing);
    const double height = log.sample(height_).value_or(Fix::missing);
    if (const auto fix = fix_at(0, latitude, longitude, height)) return fix->position;
    if (std::isnan(latitude) || std::isnan(longitude)) {
      log.warn("a position lacks its latitude or longitude, and is skipped");
    } else if (latitude != 0 || longitude != 0) {  // A receiver with no fix often writes zeros.
      log.warn("a position is not on the Earth, and is skipped: lat and lon are in degrees, and height is in metres");
    }
    return std::nullopt;
  }

 private:
  Channel<1> latitude_;
  Channel<1> longitude_;
  Channel<1> height_;
};

/// Three columns for north, east and down, each of which may be absent.
class Ned {
 public:
  Ned(LogLayout& layout, std::string group, const std::string& stem, Quantity quantity)
      : group_{std::move(group)}, names_{stem + "n", stem + "e", stem + "d"} {
    for (const std::string& name : names_) channels_.push_back(layout.scalar(name, {.quantity = quantity}));
  }

  /// Rewrites each "GROUP=A,B,C" as one setting for each column, and each "GROUP=A" as A for all.
  void spell_out(std::vector<std::string>& settings, bool one_for_all) const {
    for (const std::string& text : std::exchange(settings, {})) {
      const auto [file, name, value] = parts_of(text);
      std::vector<std::string> values = examples::comma_list(value);
      if (one_for_all) values.assign(3, value);
      if (name != group_) {
        settings.push_back(text);
        continue;
      }
      if (values.size() != 2 && values.size() != 3)
        throw Failure{fmt::format("--column {}: expected headings for north, east and down", examples::excerpt(text))};
      for (std::size_t i = 0; i < values.size(); ++i) settings.push_back(file + names_.at(i) + "=" + values[i]);
    }
  }

  /// Drops a setting that gives east the column of north, which `read_sigma` gives it anyway.
  void share_north(std::vector<std::string>& settings) const {
    const std::vector<std::string> all = settings;
    std::erase_if(settings, [&](const std::string& text) {
      const Parts east = parts_of(text);
      return east.name == names_[1] && std::ranges::any_of(all, [&](const std::string& other) {
               return parts_of(other) == Parts{east.file, names_[0], east.value};
             });
    });
  }

  Vector<3> read(const LogReader& log) const {
    const auto at = [&](std::size_t i) { return log.sample(channels_[i]).value_or(Fix::missing); };
    return {at(0), at(1), at(2)};
  }
  /// One of north and east serves for both.
  Vector<3> read_sigma(const LogReader& log) const {
    const Vector<3> sigma = read(log);
    return {std::isnan(sigma[0]) ? sigma[1] : sigma[0], std::isnan(sigma[1]) ? sigma[0] : sigma[1], sigma[2]};
  }

 private:
  struct Parts {
    std::string file;  // With its colon.
    std::string name;
    std::string value;
    bool operator==(const Parts&) const = default;
  };

  static Parts parts_of(const std::string& text) {
    const std::size_t equals = text.find('=');
    const std::size_t start = text.rfind(':', equals) + 1;
    if (equals == std::string::npos) return {};
    return {text.substr(0, start), examples::lower_case(examples::trim(text.substr(start, equals - start))),
            std::string{examples::trim(text.substr(equals + 1))}};
  }

  std::string group_;
  std::array<std::string, 3> names_;
  std::vector<Channel<1>> channels_;
};

/// A sample that an IMU could give, or NaN.
Vector<3> imu_sample(LogReader& log, Channel<3> channel, double range) {
  const auto value = log.sample(channel);
  if (value && value->norm() > range) log.warn("an IMU sample is beyond any sensor's range, and is skipped");
  return value && value->norm() <= range ? *value : Row{}.gyro;
}

Trip read_tables(std::vector<examples::LogInput> inputs, examples::LogOptions options, bool needs_fixes) {
  LogLayout layout{{0, 2}};
  const auto gyr = layout.vector("gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 6}});
  const auto acc = layout.vector("acc", {.quantity = Quantity::acceleration, .required = true, .plausible = {3, 60}});
  const Place place{layout, "", needs_fixes};
  const Place truth{layout, "ref_", false};
  const Ned sigma{layout, "sigma", "sigma_", Quantity::length};
  const Ned vel{layout, "vel", "vel_", Quantity::velocity};
  const Ned vel_sigma{layout, "sigma_v", "sigma_v", Quantity::velocity};
  const auto fix_age = layout.scalar("fix_age", {.quantity = Quantity::duration});
  for (const Ned* ned : {&sigma, &vel, &vel_sigma}) {
    ned->spell_out(options.columns, false);
    ned->spell_out(options.units, true);
  }
  sigma.share_north(options.columns);
  vel_sigma.share_north(options.columns);

  LogReader log{std::move(inputs), layout, options};
  Trip trip{log.name(), {}};
  while (log.next()) {
    Row& row = trip.rows.emplace_back(
        Row{log.time(), imu_sample(log, gyr, 100), imu_sample(log, acc, 4000), std::nullopt, truth.read(log)});
    const auto position = place.read(log);
    const Vector<3> velocity = vel.read(log);
    if (place.is_given(log) ? !position : velocity.array().isNaN().all()) continue;
    if (const double age = log.sample(fix_age).value_or(0); age < 0 || age > oldest_fix) {
      log.warn(fmt::format("the fix is skipped: its fix_age of {} s is not between 0 and {} s", age, oldest_fix));
    } else {
      row.fix = {{position.value_or(Fix{}.position), sigma.read_sigma(log), velocity, vel_sigma.read_sigma(log)},
                 row.t - age};
    }
  }
  return trip;
}

/// Gives the sensor's reading to each row that has only the other's. Samples that are five times as far apart as the
/// two before them have a gap between them.
void fill_in(std::vector<Row>& rows, const std::vector<Row>& as_read, Vector<3> Row::* field, bool causal) {
  const auto has_sample = [&](const Row& row) { return (row.*field).allFinite(); };
  const Row* before = nullptr;
  const Row* after = as_read.data();
  const Row* end = as_read.data() + as_read.size();
  double longest = 1;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Row& row = as_read[i];
    if (has_sample(row)) {
      if (before != nullptr) longest = std::clamp(5 * (row.t - before->t), 0.1, 2 * longest);
      before = &row;
    } else if (before != nullptr && (row.gyro.allFinite() || row.acc.allFinite())) {
      after = std::find_if(std::max(after, &row), end, has_sample);
      const Row* next = causal || after == end ? before : after;
      if (std::max(next->t, row.t) - before->t > longest) continue;
      const double share = next->t > before->t ? (row.t - before->t) / (next->t - before->t) : 0;
      rows[i].*field = before->*field + share * (next->*field - before->*field);
    }
  }
}

/// A log that can be read more than once, even from a pipe.
class Rereadable {
 public:
  explicit Rereadable(const std::string& path) : name_{path} {
    if (examples::can_read_twice(path)) return;
    examples::LineReader lines{name_};
    name_ = lines.name();
    text_.emplace();
    while (const auto line = lines.next()) text_->append(*line).append(lines.unterminated() ? "" : "\n");
  }
  examples::LineReader operator()() const {
    return text_ ? examples::LineReader::from_text(name_, *text_) : examples::LineReader{name_};
  }

 private:
  std::string name_;
  std::optional<std::string> text_;
};

/// Gives each fix a row at its time, which it shares with the last row of that time if that has no fix.
void merge_fixes(std::vector<Row>& rows, const std::vector<Fix>& fixes) {
  std::vector<Row> merged;
  auto row = rows.begin();
  for (const Fix& fix : fixes) {
    while (row != rows.end() && row->t <= fix.t) merged.push_back(*row++);
    if (merged.empty() || merged.back().t != fix.t || merged.back().fix) merged.push_back({.t = fix.t});
    merged.back().fix = fix;
  }
  merged.insert(merged.end(), row, rows.end());
  rows = std::move(merged);
}

/// Files may follow one another. Two receivers have two antennas and two errors, so they are not blended.
void add_receivers(Trip& trip, std::vector<ReceiverLog> receivers) {
  const double begin = trip.rows.front().t;
  const double end = trip.rows.back().t;
  std::vector<const ReceiverLog*> used;
  for (ReceiverLog& log : receivers) {
    if (log.fixes.empty()) {
      examples::warn(fmt::format("{}: recognised as {}, but it has no fix", log.name, log.format));
      continue;
    }
    if (!log.has_date) {
      // It takes the day that puts it nearest to the IMU's first row.
      const double days = std::round((begin - (log.fixes.front().t + log.fixes.back().t) / 2) / seconds_in_day);
      for (Fix& fix : log.fixes) fix.t += days * seconds_in_day;
    }
    const double first = log.fixes.front().t;
    const double last = log.fixes.back().t;
    const auto rival = std::ranges::find_if(
        used, [&](const ReceiverLog* other) { return other->fixes.front().t < last && first < other->fixes.back().t; });
    if (rival != used.end()) {
      examples::warn(fmt::format("{}: {} has fixes at the same times; the file is left out", log.name, (*rival)->name));
    } else if (last < begin || first > end) {
      examples::warn(
          fmt::format("{}: its fixes cover {} s to {} s, and {} covers {} s to {} s; check that they share a clock",
                      log.name, first, last, trip.name, begin, end));
    } else {
      examples::note(fmt::format("{}: recognised as {}, with {} fixes", log.name, log.format, log.fixes.size()));
      merge_fixes(trip.rows, log.fixes);
      used.push_back(&log);
    }
  }
}

}  // namespace

Trip read_trip(const std::string& path, const examples::LogOptions& options, bool causal) {
  std::vector<std::string> paths{path};
  paths.insert(paths.end(), options.more_paths.begin(), options.more_paths.end());
  std::vector<examples::LogInput> tables;
  std::vector<ReceiverLog> receivers;
  for (const std::string& each : paths) {
    const Rereadable open{each};
    std::optional<ReceiverLog> receiver = read_receiver_log(open);
    if (!receiver || receiver->has_imu) tables.push_back({open(), open()});
    if (receiver) receivers.push_back(std::move(*receiver));
  }
  if (tables.empty())
    throw Failure{fmt::format("{} is a receiver's log; give the IMU's log beside it", receivers[0].name)};

  Trip trip = read_tables(std::move(tables), options, receivers.empty());
  if (std::ranges::any_of(trip.rows, [](const Row& row) { return row.gyro.allFinite() != row.acc.allFinite(); })) {
    const std::vector<Row> as_read = trip.rows;
    for (const auto field : {&Row::gyro, &Row::acc}) fill_in(trip.rows, as_read, field, causal);
  }
  if (std::ranges::none_of(trip.rows, &Row::has_imu))
    throw Failure{fmt::format("{} has no time at which there are samples of both gyr and acc", trip.name)};
  add_receivers(trip, std::move(receivers));
  return trip;
}

Vector<3> ecef_of(ukfse::wgs84::Geodetic place) {
  if (!std::isfinite(place.height)) place.height = 0;
  return ukfse::wgs84::to_ecef(place);
}

}  // namespace navigate
