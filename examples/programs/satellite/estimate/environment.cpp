#include <erfa.h>
#include <fmt/format.h>

#include <cmath>
#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <ukfse/models/orbit/environment.hpp>
#include <ukfse/models/orbit/orbital_frame.hpp>
#include <utility>
#include <vector>

#include "io/lines.hpp"
#include "satellite/estimate/corrections.hpp"

namespace satellite {
namespace {

namespace orbit = ukfse::orbit;

constexpr std::size_t largest_igrf_file = 1;      // MiB. IGRF-14 has 42 kB.
constexpr std::size_t largest_element_file = 16;  // MiB, for a whole catalogue.
constexpr double earth_radius = 6'371'000;        // m, on average.

template <std::copyable Value>
Value value_of(const orbit::Result<Value>& result, const std::string& path) {
  if (result) return *result;
  const auto [cause, line] = result.error();
  throw Failure{line > 0 ? fmt::format("{}:{}: {}", path, line, cause) : fmt::format("{}: {}", path, cause)};
}

class OrbitEnvironment {
 public:
  OrbitEnvironment(const Spacecraft& spacecraft, const OrbitFiles& files)
      : files_{files},
        sets_{spacecraft.sets},
        igrf_{
            value_of(orbit::Igrf::parse(examples::LineReader{files.igrf}.whole_text(largest_igrf_file)), files.igrf)} {}

  void fill(Row& row) {
    require_date(row.utc, "--tle");
    const double t = row.utc;
    check_year(t);
    if (!orbit_ || t > chosen_at_ + choose_every) choose_elements(t);
    const auto state = orbit_->at(t);
    if (!state) {
      throw Failure{fmt::format("{}: {} (t = {}, {:.1f} days from its epoch)", files_.elements, state.error().cause,
                                row.readings.t, age_in_days(t))};
    }
    Readings& now = row.readings;
    if (now.mag) now.field = value_of(igrf_.field(state->position, t), files_.igrf);
    now.sun_model = orbit::sun_direction(t);
    now.earth = now.nadir_model = -state->position.normalized();
    now.height = state->position.norm() - earth_radius;
    row.orbital_frame = orbit::orbital_frame(state->position, state->velocity);
    row.eclipse = orbit::in_eclipse(state->position, *now.sun_model);
    if (now.sun && row.eclipse) {
      now.sun.reset();
      if (!std::exchange(warned_of_eclipse_, true)) {
        examples::warn(fmt::format("sun readings taken in eclipse are skipped, the first at t = {}", row.readings.t));
      }
    }
  }

 private:
  static constexpr double choose_every = 3 * 3600;  // s. Element sets are issued a few times a day.
  static constexpr double stale_days = 7;           // By then, a low orbit's position is off by tens of kilometres.

  [[nodiscard]] double age_in_days(double t) const { return std::abs(t - orbit_->elements().epoch) / 86400; }

  void check_year(double t) const {
    const double year = orbit::decimal_year(t);
    if (year >= igrf_.first_year() && year <= igrf_.last_year()) return;
    throw Failure{fmt::format("{}: the coefficients cover the years {} to {}, but t = {} is in the year {}",
                              files_.igrf, igrf_.first_year(), igrf_.last_year(), t, std::floor(year))};
  }

  /// Takes the set that is nearest in time; of two as near, the later in the file.
  void choose_elements(double t) {
    const orbit::ElementSet* nearest = &sets_.front();
    for (const orbit::ElementSet& set : sets_) {
      if (std::abs(set.epoch - t) <= std::abs(nearest->epoch - t)) nearest = &set;
    }
    orbit_ = value_of(orbit::Sgp4::from(*nearest), files_.elements);
    chosen_at_ = t;
    if (age_in_days(t) > stale_days && !std::exchange(warned_of_age_, true)) {
      examples::warn(
          fmt::format("{}: the nearest element set is stale, {:.1f} days from t = {}; the model field may be off",
                      files_.elements, age_in_days(t), t));
    }
  }

  OrbitFiles files_;
  std::vector<orbit::ElementSet> sets_;
  orbit::Igrf igrf_;
  std::optional<orbit::Sgp4> orbit_;
  double chosen_at_ = 0;
  bool warned_of_age_ = false;
  bool warned_of_eclipse_ = false;
};

}  // namespace

Spacecraft read_spacecraft(const OrbitFiles& files) {
  return parse_element_sets(examples::LineReader{files.elements}.whole_text(largest_element_file), files.elements,
                            files.satellite);
}

RowSource with_orbit_environment(RowSource rows, const Spacecraft& spacecraft, const OrbitFiles& files) {
  return with_each(std::move(rows), [environment = std::make_shared<OrbitEnvironment>(spacecraft, files)](Row& row) {
    environment->fill(row);
  });
}

const Vector<4>& TemeToJ2000::at(double unix_time) {
  const double minute = std::round(unix_time / 60);
  if (std::exchange(minute_, minute) == minute) return turn_;
  // UTC stands in for terrestrial time, which is about a minute ahead.
  constexpr double unix_epoch = 2440587.5;
  const double days = minute / 1440;
  double to_teme[3][3];  // NOLINT(modernize-avoid-c-arrays): ERFA's type.
  eraPnm80(unix_epoch, days, to_teme);
  eraRz(eraEqeq94(unix_epoch, days), to_teme);
  // Read by columns, ERFA's rows give the inverse.
  const Eigen::Quaterniond q{Matrix<3>{&to_teme[0][0]}};
  return turn_ = {q.w(), q.x(), q.y(), q.z()};
}

}  // namespace satellite
