#include "satellite/estimate/rows.hpp"

#include <fmt/format.h>

#include <memory>
#include <utility>

#include "io/log.hpp"

namespace satellite {
namespace {

using examples::Quantity;

/// The columns beyond those that every filter takes.
struct FurtherChannels {
  examples::Channel<4> star2;
  examples::Channel<3> nadir;
  examples::Channel<3> nadir_model;
  examples::Channel<3> wheel;
  examples::Channel<1> temp;

  explicit FurtherChannels(examples::LogLayout& layout)
      : star2{layout.quaternion("star2")},
        nadir{layout.vector("nadir")},
        nadir_model{layout.vector("nadir_model")},
        wheel{layout.vector("wheel", {.quantity = Quantity::angular_momentum})},
        temp{layout.scalar("temp", {.quantity = Quantity::temperature, .skips_text = true})} {}
};

class LogRows {
 public:
  LogRows(const std::string& path, const examples::LogOptions& options, const LogUse& use)
      : gyr_{layout_.vector("gyr", {.quantity = Quantity::angular_rate,
                                    .required = use.references == References::paper,
                                    .plausible = {0, 3.5}})},
        mag_{layout_.vector("mag", {.quantity = Quantity::magnetic_field,
                                    .required = use.references == References::paper,
                                    .plausible = {1, 1000}})},
        log_{path, layout_, options},
        use_{use} {
    if (!log_.has(gyr_) && !use.has_inertia) {
      throw Failure{
          fmt::format("{}: there is no column gyr_x: --column maps other names, and without a gyro "
                      "--inertia X,Y,Z gives a rigid-body model",
                      log_.where())};
    }
    const bool magnetometer = log_.has(mag_) && (log_.has(field_) || !needs_references());
    const bool sun_sensor = log_.has(sun_) && (log_.has(sun_model_) || use.references == References::orbit);
    const bool horizon_sensor = log_.has(further_.nadir) && columns().nadir_model;
    const std::string no_field =
        "there is no column field_x for the magnetometer: add it, or give --tle and --igrf, or --model paper";
    if (!magnetometer && !sun_sensor && !log_.has(star_) && !horizon_sensor && !columns().second_tracker) {
      throw Failure{fmt::format("{}: {}", log_.where(),
                                log_.has(mag_) ? no_field
                                               : "there is no column mag_x, nor sun_x with sun_model_x, nor star_qw; "
                                                 "--column maps other names")};
    }
    if (log_.has(mag_) && !magnetometer) log_.warn(no_field);
    if (use.references == References::paper) {
      if (log_.has(sun_) || log_.has(star_)) log_.warn("the paper's model uses no sun sensor or star tracker");
    } else if (log_.has(sun_) && !sun_sensor) {
      log_.warn("there is no column sun_model_x, so the sun sensor is not used");
    }
    if (!use.takes_further_columns) {
      if (log_.has(further_.nadir) || log_.has(further_.star2) || (log_.has(further_.wheel) && !log_.has(gyr_)))
        log_.warn("only the default --model, --filter and --tuning use a horizon sensor, a second tracker or wheels");
    } else if (log_.has(further_.nadir) && !horizon_sensor) {
      log_.warn("there is no column nadir_model_x, so the horizon sensor is not used");
    }
  }

  [[nodiscard]] Columns columns() const {
    const bool further = use_.takes_further_columns;
    return {.gyro = log_.has(gyr_),
            .wheels = further && log_.has(further_.wheel) && !log_.has(gyr_),
            .temperature = further && log_.has(further_.temp),
            .nadir_model = further && (log_.has(further_.nadir_model) || use_.references == References::orbit),
            .second_tracker = further && log_.has(further_.star2)};
  }

  std::optional<Row> next() {
    ended_ = ended_ || !log_.next();
    if (ended_) return std::nullopt;
    Readings now{.t = log_.time(),
                 .gyr = log_.sample(gyr_),
                 .mag = direction(mag_),
                 .field = direction(field_),
                 .sun = direction(sun_),
                 .sun_model = direction(sun_model_),
                 .star = direction(star_)};
    if (use_.takes_further_columns) read_further(now);
    if (const auto torquers = log_.sample(mtq_)) torquers_on_ = *torquers != 0;
    if (torquers_on_) now.mag.reset();
    if (now.t != seen_.t) seen_ = {.t = now.t};
    drop_repeat(now.mag, seen_.mag);
    drop_repeat(now.sun, seen_.sun);
    drop_repeat(now.star, seen_.star);
    drop_repeat(now.star2, seen_.star2);
    drop_repeat(now.nadir, seen_.nadir);
    if (needs_references() && now.mag && !now.field && log_.has(field_)) {
      log_.warn("the magnetometer sample has no field beside it, and is skipped");
    }
    if (needs_references() && now.sun && !now.sun_model && log_.has(sun_model_)) {
      log_.warn("the sun sample has no sun_model beside it, and is skipped");
    }
    if (needs_references() && now.nadir && !now.nadir_model && log_.has(further_.nadir_model)) {
      log_.warn("the horizon sample has no nadir_model beside it, and is skipped");
    }
    constexpr double long_silence = 30;  // s. A shorter one may be a tumble that hides the Sun from the sensor.
    if (now.sun || !last_sun_) last_sun_ = now.sun ? now.t : now.t - long_silence;
    const bool dark = log_.has(sun_) && now.t - *last_sun_ >= long_silence;
    return Row{now, direction(ref_), log_.utc(), std::nullopt, dark, log_.into_leap_second()};
  }

 private:
  [[nodiscard]] bool needs_references() const { return use_.references == References::log; }

  void read_further(Readings& now) {
    now.star2 = direction(further_.star2);
    now.nadir = direction(further_.nadir);
    now.nadir_model = direction(further_.nadir_model);
    if (!log_.has(gyr_)) now.wheel = log_.sample(further_.wheel);
    if (now.nadir_model) earth_ = now.nadir_model;
    now.earth = earth_;
    if (const auto temperature = log_.sample(further_.temp)) {
      if (!first_temperature_) first_temperature_ = temperature;
      temperature_ = *temperature - *first_temperature_;
    }
    now.temperature = temperature_;
  }

  /// A sensor that is off or in the dark reads zero.
  template <int Size>
  std::optional<Vector<Size>> direction(examples::Channel<Size> channel) const {
    const auto sample = log_.sample(channel);
    return sample && !sample->isZero(0) ? sample : std::nullopt;
  }

  template <std::equality_comparable Sample>
  static void drop_repeat(std::optional<Sample>& sample, std::optional<Sample>& seen) {
    if (sample == seen) {
      sample.reset();
    } else if (sample) {
      seen = sample;
    }
  }

  examples::LogLayout layout_{{0, 600}};
  examples::Channel<3> gyr_;
  examples::Channel<3> mag_;
  examples::Channel<3> field_ = layout_.vector("field", {.quantity = Quantity::magnetic_field, .plausible = {1, 100}});
  examples::Channel<3> sun_ = layout_.vector("sun");
  examples::Channel<3> sun_model_ = layout_.vector("sun_model");
  examples::Channel<4> star_ = layout_.quaternion("star");
  examples::Channel<4> ref_ = layout_.quaternion("ref");
  examples::Channel<1> mtq_ = layout_.scalar("mtq", {.skips_text = true});
  FurtherChannels further_{layout_};
  examples::LogReader log_;
  LogUse use_;
  bool torquers_on_ = false;
  std::optional<Vector<3>> earth_;
  std::optional<double> first_temperature_;
  double temperature_ = 0;
  bool ended_ = false;
  std::optional<double> last_sun_;
  Readings seen_;  // The last reading of each sensor at the current time.
};

}  // namespace

void require_date(double unix_time, const char* flag) {
  if (is_date(unix_time)) return;
  throw Failure{
      fmt::format("{} needs the log's time as Unix or ISO 8601 time, but t = {} is not a date", flag, unix_time)};
}

Log read_rows(const std::string& path, const examples::LogOptions& options, const LogUse& use) {
  const auto log = std::make_shared<LogRows>(path, options, use);
  return {[log] { return log->next(); }, log->columns()};
}

const char* name_of(Sensor sensor) {
  return std::array{"magnetometer", "sun sensor", "star tracker", "horizon sensor",
                    "second star tracker"}[index_of(sensor)];
}

RowSource with_each(RowSource rows, std::function<void(Row&)> change) {
  return [rows = std::move(rows), change = std::move(change)] {
    std::optional<Row> row = rows();
    if (row) change(*row);
    return row;
  };
}

Lookahead::Lookahead(RowSource source) : source_{std::move(source)} {}

Row* Lookahead::at(std::size_t ahead) {
  while (rows_.size() <= ahead) {
    const auto row = source_();
    if (!row) return nullptr;
    rows_.push_back(*row);
  }
  return &rows_[ahead];
}

void Lookahead::pop() { rows_.pop_front(); }

}  // namespace satellite
