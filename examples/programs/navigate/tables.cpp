#include "navigate/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <utility>

#include "io/cells.hpp"
#include "io/log.hpp"
#include "io/log_columns.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

using examples::Channel;
using examples::LogLayout;
using examples::LogReader;
using examples::Quantity;
using examples::SettingParts;

constexpr double oldest_fix = 5;  // s, when it arrives. The navigator keeps no longer a history.

bool is_absent(const Vector<3>& v) { return std::isnan(v[0]) && std::isnan(v[1]) && std::isnan(v[2]); }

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
    const double latitude = log.sample(latitude_).value_or(absent);
    const double longitude = log.sample(longitude_).value_or(absent);
    const double height = log.sample(height_).value_or(absent);
    if (ReceiverFix{0, latitude, longitude, height}.is_on_earth())
      return {{latitude * degree, longitude * degree, height}};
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
      const auto [file, name, value] = SettingParts{text};
      std::vector<std::string> values = examples::comma_list(value);
      if (one_for_all) values.assign(3, value);
      if (name != group_) {
        settings.push_back(text);
        continue;
      }
      if (values.size() != 2 && values.size() != 3)
        throw Failure{fmt::format("--column {}: expected headings for north, east and down", examples::excerpt(text))};
      for (std::size_t i = 0; i < values.size(); ++i)
        settings.push_back(file + (file.empty() ? "" : ":") + names_.at(i) + "=" + values[i]);
    }
  }

  /// Drops a setting that gives east the column of north, which `update_sigma` gives it anyway.
  void share_north(std::vector<std::string>& settings) const {
    const std::vector<std::string> all = settings;
    std::erase_if(settings, [&](const std::string& text) {
      const SettingParts east{text};
      return east.name == names_[1] && std::ranges::any_of(all, [&](const std::string& other) {
               const SettingParts north{other};
               return north.name == names_[0] && north.file == east.file && north.value == east.value;
             });
    });
  }

  Vector<3> read(const LogReader& log) const {
    const auto at = [&](std::size_t i) { return log.sample(channels_[i]).value_or(absent); };
    return {at(0), at(1), at(2)};
  }
  /// A σ holds until a row has another, since a log may have it less often than the fixes. One of north and east serves
  /// for both.
  void update_sigma(const LogReader& log, Vector<3>& held) const {
    const Vector<3> sigma = read(log);
    if (is_absent(sigma)) return;
    held = {std::isnan(sigma[0]) ? sigma[1] : sigma[0], std::isnan(sigma[1]) ? sigma[0] : sigma[1], sigma[2]};
  }

 private:
  std::string group_;
  std::array<std::string, 3> names_;
  std::vector<Channel<1>> channels_;
};

/// The columns of a navigation log.
class Columns {
 public:
  explicit Columns(bool needs_fixes) : place_{layout, "", needs_fixes} {}

  /// Rewrites the settings that name a group of north, east and down.
  void spell_out(examples::LogOptions& options) const {
    for (const Ned* ned : {&sigma_, &velocity_, &velocity_sigma_}) {
      ned->spell_out(options.columns, false);
      ned->spell_out(options.units, true);
    }
    sigma_.share_north(options.columns);
    velocity_sigma_.share_north(options.columns);
  }

  Row read(LogReader& log) {
    constexpr double fastest_turn = 100;   // rad/s, beyond the range of any MEMS gyro.
    constexpr double hardest_blow = 4000;  // m/s², about 400 g.
    Row row{log.time(), imu_sample(log, gyro_, fastest_turn), imu_sample(log, acc_, hardest_blow), nullptr,
            truth_.read(log)};
    sigma_.update_sigma(log, held_sigma_);
    velocity_sigma_.update_sigma(log, held_velocity_sigma_);
    const auto position = place_.read(log);
    const Vector<3> velocity = velocity_.read(log);
    if (place_.is_given(log) ? !position : is_absent(velocity)) return row;
    if (const double age = log.sample(fix_age_).value_or(0); age < 0 || age > oldest_fix) {
      log.warn(fmt::format("the fix is skipped: its fix_age of {} s is not between 0 and {} s", age, oldest_fix));
    } else {
      const ukfse::wgs84::Geodetic nowhere{absent, absent, absent};
      row.fix = std::make_shared<Fix>(
          Fix{{position.value_or(nowhere), held_sigma_, velocity, held_velocity_sigma_}, row.t - age});
    }
    return row;
  }

  /// The plausible step is up to the 2 s after which the navigator starts again.
  LogLayout layout{{0, 2}};

 private:
  /// A sample that an IMU could give, or NaN.
  static Vector<3> imu_sample(LogReader& log, Channel<3> channel, double range) {
    const auto value = log.sample(channel);
    if (value && value->norm() <= range) return *value;
    if (value) log.warn("an IMU sample is beyond any sensor's range, and is skipped");
    return {absent, absent, absent};
  }

  // The plausible sizes are those of a vehicle, in rad/s and m/s².
  Channel<3> gyro_ = layout.vector(
      "gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 6}, .takes_clock_offset = true});
  Channel<3> acc_ = layout.vector(
      "acc", {.quantity = Quantity::acceleration, .required = true, .plausible = {3, 60}, .takes_clock_offset = true});
  Place place_;
  Place truth_{layout, "ref_", false};
  Ned sigma_{layout, "sigma", "sigma_", Quantity::length};
  Ned velocity_{layout, "vel", "vel_", Quantity::velocity};
  Ned velocity_sigma_{layout, "sigma_v", "sigma_v", Quantity::velocity};
  Channel<1> fix_age_ = layout.scalar("fix_age", {.quantity = Quantity::duration});
  Vector<3> held_sigma_{absent, absent, absent};
  Vector<3> held_velocity_sigma_{absent, absent, absent};
};

/// The samples of one sensor on either side of a row.
struct Neighbours {
  struct Sample {
    double t;
    Vector<3> value;
  };

  Vector<3> Row::* sensor;
  std::optional<Sample> before = {};
  std::optional<Sample> after = {};  ///< It is looked for only when a row needs it.
  bool searched = false;
  double longest_step = 1;  ///< s. Samples that are further apart have a gap between them.

  void pass(const Row& row) {
    constexpr double gap_ratio = 5;       // To the step before.
    constexpr double shortest_gap = 0.1;  // s. Samples that come in bursts have steps of almost nothing.
    if (before) longest_step = std::clamp(gap_ratio * (row.t - before->t), shortest_gap, 2 * longest_step);
    before = {row.t, row.*sensor};
    after.reset();
    searched = false;
  }

  void fill_in(Row& row) const {
    const Sample& next = after ? *after : *before;
    if (std::max(next.t, row.t) - before->t > longest_step) return;
    const double share = next.t > before->t ? (row.t - before->t) / (next.t - before->t) : 0;
    row.*sensor = before->value + share * (next.value - before->value);
  }
};

}  // namespace

struct TableRows::State {
  Columns columns;
  bool causal;
  std::optional<LogReader> log = {};
  std::deque<Row> ahead = {};
  std::array<Neighbours, 2> sensors{Neighbours{&Row::gyro}, Neighbours{&Row::acc}};

  bool read_ahead() {
    if (!log->next()) return false;
    ahead.push_back(columns.read(*log));
    return true;
  }

  void search(Neighbours& samples) {
    samples.searched = true;
    for (std::size_t i = 0; !samples.after && (i < ahead.size() || read_ahead()); ++i) {
      if (!is_absent(ahead[i].*samples.sensor)) samples.after = {ahead[i].t, ahead[i].*samples.sensor};
    }
  }
};

TableRows::TableRows(std::vector<examples::LogInput> inputs, examples::LogOptions options, bool needs_fixes,
                     bool causal)
    : state_{std::make_unique<State>(State{Columns{needs_fixes}, causal})} {
  state_->columns.spell_out(options);
  state_->log.emplace(std::move(inputs), state_->columns.layout, options);
}

TableRows::~TableRows() = default;

std::optional<Row> TableRows::next() {
  State& state = *state_;
  if (state.ahead.empty() && !state.read_ahead()) return std::nullopt;
  Row row = std::move(state.ahead.front());
  state.ahead.pop_front();
  if (is_absent(row.gyro) && is_absent(row.acc)) return row;
  for (Neighbours& samples : state.sensors) {
    if (!is_absent(row.*samples.sensor)) {
      samples.pass(row);
    } else if (samples.before) {
      if (!state.causal && !samples.searched) state.search(samples);
      samples.fill_in(row);
    }
  }
  return row;
}

const std::string& TableRows::name() const { return state_->log->name(); }

}  // namespace navigate
