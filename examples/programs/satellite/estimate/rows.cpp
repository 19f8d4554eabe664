#include "satellite/estimate/rows.hpp"

#include <fmt/format.h>

#include <memory>
#include <utility>

#include "io/log.hpp"

namespace satellite {
namespace {

using examples::Quantity;

class LogRows {
 public:
  LogRows(const std::string& path, const examples::LogOptions& options, References references, bool inertia)
      : gyr_{layout_.vector(
            "gyr",
            {.quantity = Quantity::angular_rate, .required = references == References::paper, .plausible = {0, 3.5}})},
        mag_{layout_.vector("mag", {.quantity = Quantity::magnetic_field,
                                    .required = references == References::paper,
                                    .plausible = {1, 1000}})},
        log_{path, layout_, options},
        needs_references_{references == References::log} {
    if (!has_gyro() && !inertia) {
      throw Failure{
          fmt::format("{}: there is no column gyr_x: --column maps other names, and without a gyro "
                      "--inertia X,Y,Z gives a rigid-body model",
                      log_.where())};
    }
    const bool magnetometer = log_.has(mag_) && (log_.has(field_) || !needs_references_);
    const bool sun_sensor = log_.has(sun_) && (log_.has(sun_model_) || references == References::orbit);
    const std::string no_field =
        "there is no column field_x for the magnetometer: add it, or give --tle and --igrf, or --model paper";
    if (!magnetometer && !sun_sensor && !log_.has(star_)) {
      throw Failure{fmt::format("{}: {}", log_.where(),
                                log_.has(mag_) ? no_field
                                               : "there is no column mag_x, nor sun_x with sun_model_x, nor star_qw; "
                                                 "--column maps other names")};
    }
    if (log_.has(mag_) && !magnetometer) log_.warn(no_field);
    if (references == References::paper) {
      if (log_.has(sun_) || log_.has(star_)) log_.warn("the paper's model uses no sun sensor or star tracker");
    } else if (log_.has(sun_) && !sun_sensor) {
      log_.warn("there is no column sun_model_x, so the sun sensor is not used");
    }
  }

  [[nodiscard]] bool has_gyro() const { return log_.has(gyr_); }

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
    if (now.t != seen_.t) seen_ = {.t = now.t};
    drop_repeat(now.mag, seen_.mag);
    drop_repeat(now.sun, seen_.sun);
    drop_repeat(now.star, seen_.star);
    if (needs_references_ && now.mag && !now.field && log_.has(field_)) {
      log_.warn("the magnetometer sample has no field beside it, and is skipped");
    }
    if (needs_references_ && now.sun && !now.sun_model && log_.has(sun_model_)) {
      log_.warn("the sun sample has no sun_model beside it, and is skipped");
    }
    constexpr double long_silence = 30;  // s. A shorter one may be a tumble that hides the Sun from the sensor.
    if (now.sun || !last_sun_) last_sun_ = now.sun ? now.t : now.t - long_silence;
    const bool dark = log_.has(sun_) && now.t - *last_sun_ >= long_silence;
    return Row{now, direction(ref_), log_.utc(), std::nullopt, dark, log_.into_leap_second()};
  }

 private:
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
  examples::LogReader log_;
  bool needs_references_;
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

Log read_rows(const std::string& path, const examples::LogOptions& options, References references, bool inertia) {
  const auto log = std::make_shared<LogRows>(path, options, references, inertia);
  return {[log] { return log->next(); }, log->has_gyro()};
}

const char* name_of(Sensor sensor) {
  return std::array{"magnetometer", "sun sensor", "star tracker"}[index_of(sensor)];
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
