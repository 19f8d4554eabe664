#include "satellite/estimate/rows.hpp"

#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <ukfse/models/orbit/environment.hpp>
#include <utility>

#include "common/log.hpp"

namespace satellite {
namespace {

using examples::Failure;
using examples::Quantity;
namespace orbit = ukfse::orbit;

class LogRows {
 public:
  LogRows(const std::string& path, const examples::LogOptions& options, References references)
      : mag_{layout_.vector("mag", {.quantity = Quantity::magnetic_field,
                                    .required = references == References::paper,
                                    .plausible = {1, 1000}})},
        log_{path, layout_, options},
        needs_references_{references == References::log} {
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

  std::optional<Row> next() {
    if (ended_ || !log_.next()) {
      ended_ = true;
      return std::nullopt;
    }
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
    return Row{now, direction(ref_)};
  }

 private:
  /// A sensor that is off or in the dark reads zero.
  template <int Size>
  std::optional<ukfse::Vector<Size>> direction(examples::Channel<Size> channel) const {
    const auto sample = log_.sample(channel);
    return sample && !sample->isZero(0) ? sample : std::nullopt;
  }

  template <class Sample>
  static void drop_repeat(std::optional<Sample>& sample, std::optional<Sample>& seen) {
    if (sample == seen) {
      sample.reset();
    } else if (sample) {
      seen = sample;
    }
  }

  examples::LogLayout layout_{{0, 600}};
  examples::Channel<3> gyr_ =
      layout_.vector("gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 3.5}});
  examples::Channel<3> mag_;
  examples::Channel<3> field_ = layout_.vector("field", {.quantity = Quantity::magnetic_field, .plausible = {1, 100}});
  examples::Channel<3> sun_ = layout_.vector("sun");
  examples::Channel<3> sun_model_ = layout_.vector("sun_model");
  examples::Channel<4> star_ = layout_.quaternion("star");
  examples::Channel<4> ref_ = layout_.quaternion("ref");
  examples::LogReader log_;
  bool needs_references_;
  bool ended_ = false;
  Readings seen_;  // The last reading of each sensor at the current time.
};

/// A file's text as UTF-8, whatever its encoding.
std::string read_text(const std::string& path, std::size_t most_bytes) {
  examples::LineReader lines{path};
  std::string text;
  while (const auto line = lines.next()) {
    text.append(*line).push_back('\n');
    if (text.size() > most_bytes) throw lines.failure(fmt::format("the file is larger than {} MiB", most_bytes >> 20));
  }
  return text;
}

template <class Value>
Value value_of(const orbit::Result<Value>& result, const std::string& path) {
  if (result) return *result;
  const auto [cause, line] = result.error();
  throw Failure{line > 0 ? fmt::format("{}:{}: {}", path, line, cause) : fmt::format("{}: {}", path, cause)};
}

class OrbitEnvironment {
 public:
  OrbitEnvironment(const std::string& tle_path, const std::string& igrf_path)
      : tle_path_{tle_path},
        igrf_path_{igrf_path},
        tle_text_{read_text(tle_path, std::size_t{16} << 20)},
        igrf_{value_of(orbit::Igrf::parse(read_text(igrf_path, std::size_t{1} << 20)), igrf_path)} {}

  void fill(Readings& readings) {
    check_year(readings.t);
    if (!orbit_ || readings.t > chosen_at_ + choose_every) choose_elements(readings.t);
    if (!readings.mag && !readings.sun) return;
    const auto here = orbit::environment(*orbit_, igrf_, readings.t);
    if (!here) {
      throw Failure{fmt::format("{}: {} (t = {}, {:.1f} days from its epoch)", tle_path_, here.error().cause,
                                readings.t, age_in_days(readings.t))};
    }
    readings.field = here->field;
    readings.sun_model = here->sun;
    if (readings.sun && here->eclipse) {
      readings.sun.reset();
      if (!std::exchange(warned_of_eclipse_, true)) {
        examples::warn(fmt::format("sun readings taken in eclipse are skipped, the first at t = {}", readings.t));
      }
    }
  }

 private:
  static constexpr double choose_every = 3 * 3600;  // s
  static constexpr double stale_days = 7;

  double age_in_days(double t) const { return std::abs(t - orbit_->elements().epoch) / 86400; }

  void check_year(double t) const {
    const double year = orbit::decimal_year(t);
    const bool since_reboot = t < 1e8;  // As Unix time it would be before 1974.
    if (year >= igrf_.first_year() && year <= igrf_.last_year() && !since_reboot) return;
    if (since_reboot) {
      throw Failure{fmt::format("--tle needs the log's time as Unix or ISO 8601 time, but t = {} is not a date", t)};
    }
    throw Failure{fmt::format("{}: the coefficients cover the years {} to {}, but t = {} is in the year {}", igrf_path_,
                              igrf_.first_year(), igrf_.last_year(), t, std::floor(year))};
  }

  void choose_elements(double t) {
    orbit_ = value_of(orbit::Sgp4::from(value_of(orbit::parse_tle(tle_text_, t), tle_path_)), tle_path_);
    chosen_at_ = t;
    if (age_in_days(t) > stale_days && !std::exchange(warned_of_age_, true)) {
      examples::warn(
          fmt::format("{}: the nearest element set is stale, {:.1f} days from t = {}; the model field may be off",
                      tle_path_, age_in_days(t), t));
    }
  }

  std::string tle_path_, igrf_path_, tle_text_;
  orbit::Igrf igrf_;
  std::optional<orbit::Sgp4> orbit_;
  double chosen_at_ = 0;
  bool warned_of_age_ = false, warned_of_eclipse_ = false;
};

}  // namespace

RowSource read_rows(const std::string& path, const examples::LogOptions& options, References references) {
  return [log = std::make_shared<LogRows>(path, options, references)] { return log->next(); };
}

RowSource with_orbit_environment(RowSource rows, const std::string& tle_path, const std::string& igrf_path) {
  return [rows = std::move(rows), environment = std::make_shared<OrbitEnvironment>(tle_path, igrf_path)] {
    auto row = rows();
    if (row) environment->fill(row->readings);
    return row;
  };
}

}  // namespace satellite
