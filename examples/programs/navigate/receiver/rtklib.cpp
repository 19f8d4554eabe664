// RTKLIB's solutions (.pos, .llh). The last line of the header names the time scale and the columns. A stream has none.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <ukfse/models/wgs84.hpp>
#include <vector>

#include "io/cells.hpp"
#include "io/progress.hpp"
#include "io/timestamp.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

/// The field separator is the user's choice.
std::vector<std::string_view> pos_fields(std::string_view line) {
  constexpr std::string_view separators = " \t,;";
  std::vector<std::string_view> fields;
  for (std::size_t start = line.find_first_not_of(separators); start != line.npos;) {
    const std::size_t end = line.find_first_of(separators, start);
    fields.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(separators, end);
  }
  return fields;
}

/// Without a header, a row has its time, position, Q, satellites, six σ, age and ratio. Nine numbers of velocity may
/// follow.
constexpr std::size_t usual_fields = 15;
constexpr std::size_t velocity_fields = 9;

/// The header that RTKLIB would have written above this row, on GPS time. Degrees have nine decimals, and metres four.
std::string header_for(const std::vector<std::string_view>& fields) {
  constexpr std::size_t decimals_of_metres = 4;
  constexpr double least_radius = 6e6;  // m, of a position on the Earth.
  const bool has_velocity = fields.size() > usual_fields;
  if (fields[2].size() - fields[2].find('.') - 1 > decimals_of_metres) {
    return std::string{
        "% GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"}
        .append(has_velocity ? " vn(m/s) ve(m/s) vu(m/s) sdvn sdve sdvu" : "");
  }
  if (std::hypot(number_in(fields[2]), number_in(fields[3]), number_in(fields[4])) < least_radius)
    return "% GPST e-baseline(m)";
  return std::string{
      "% GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m) age(s) ratio"}
      .append(has_velocity ? " vx(m/s) vy(m/s) vz(m/s) sdvx sdvy sdvz sdvxy sdvyz sdvzx" : "");
}

/// From a date and a time of day, or from a week and its seconds. It counts from 1970 on the solution's own scale.
double stamp_of(const std::vector<std::string_view>& fields) {
  constexpr double week = 604800;
  const auto date = examples::parse_timestamp(fmt::format("{} {}", fields[0], fields[1]));
  const double t = date ? date->unix_seconds : examples::gps_epoch + week * number_in(fields[0]) + number_in(fields[1]);
  return t >= examples::gps_epoch && t < examples::latest_unix_time ? t : absent;
}

/// Along the local axes, which are given in ECEF.
Triple local_vector(const ukfse::Matrix<3>& axes, const Triple& ecef) {
  Triple local{};
  for (int i = 0; i < 3; ++i)
    local[static_cast<std::size_t>(i)] = axes(0, i) * ecef[0] + axes(1, i) * ecef[1] + axes(2, i) * ecef[2];
  return local;
}

/// The σ along the local axes. `across` has xy, yz and zx, each as the root of the covariance's size with its sign.
Triple local_sigma(const ukfse::Matrix<3>& axes, const Triple& sigma, const Triple& across) {
  Triple local{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double* direction = &axes(0, static_cast<int>(axis));
    double variance = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      variance += std::pow(direction[i] * sigma[i], 2) +
                  2 * direction[i] * direction[(i + 1) % 3] * across[i] * std::abs(across[i]);
    }
    local[axis] = std::sqrt(variance);
  }
  return local;
}

class PosColumns {
 public:
  PosColumns(std::string_view header, const examples::LineReader& lines) {
    for (const std::string_view name : pos_fields(header.substr(1))) {
      // The time has two fields, and an angle in degrees, minutes and seconds has three.
      names_.emplace_back(name);
      names_.resize(names_.size() + (names_.size() == 1 ? 1 : name.ends_with("(d'\")") ? 2 : 0));
    }
    if (has("e-baseline(m)"))
      throw lines.failure("the solution is a baseline; have RTKLIB write latitude, longitude and height, or ECEF");
  }

  std::size_t size() const { return names_.size(); }

  /// Nothing if the row has no fix. Q is 0 for none, and 7 for dead reckoning.
  std::optional<ReceiverFix> read(const std::vector<std::string_view>& fields,
                                  const examples::LineReader& lines) const {
    const auto at = [&](std::string_view name, std::size_t after = 0) {
      const auto place = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin()) + after;
      return place < names_.size() ? number_in(fields[place]) : absent;
    };
    const auto three = [&](std::string_view a, std::string_view b, std::string_view c) {
      return Triple{at(a), at(b), at(c)};
    };
    const auto angle = [&](const std::string& name) {
      const std::string dms = name + "(d'\")";
      if (!has(dms)) return at(name + "(deg)");
      return std::copysign(std::abs(at(dms)) + at(dms, 1) / 60 + at(dms, 2) / 3600, at(dms));
    };
    const bool ecef = has("x-ecef(m)");
    const Triple place = ecef ? three("x-ecef(m)", "y-ecef(m)", "z-ecef(m)")
                              : Triple{angle("latitude"), angle("longitude"), at("height(m)")};
    const double stamp = stamp_of(fields);
    if (std::isnan(stamp)) throw lines.failure("the time is neither a date and a time of day, nor a week and seconds");
    if (at("Q") == 0 || at("Q") == 7) return std::nullopt;
    if (std::isnan(place[0] + place[1] + place[2])) throw lines.failure("the position is not three numbers");

    ReceiverFix fix{stamp - lead_over_utc(stamp), place[0], place[1], place[2]};
    if (ecef) {
      const ukfse::Vector<3> position{place[0], place[1], place[2]};
      const auto [latitude, longitude, height] = ukfse::wgs84::to_geodetic(position);
      const ukfse::Matrix<3> axes = ukfse::wgs84::ned_axes(position);
      fix = {fix.t, latitude / ukfse::degree, longitude / ukfse::degree, height};
      fix.position_sigma =
          local_sigma(axes, three("sdx(m)", "sdy(m)", "sdz(m)"), three("sdxy(m)", "sdyz(m)", "sdzx(m)"));
      fix.velocity_sigma = local_sigma(axes, three("sdvx", "sdvy", "sdvz"), three("sdvxy", "sdvyz", "sdvzx"));
      fix.velocity = local_vector(axes, three("vx(m/s)", "vy(m/s)", "vz(m/s)"));
    } else {
      fix.position_sigma = three("sdn(m)", "sde(m)", "sdu(m)");
      fix.velocity_sigma = three("sdvn", "sdve", "sdvu");
      fix.velocity = {at("vn(m/s)"), at("ve(m/s)"), -at("vu(m/s)")};
    }
    // A velocity that was not estimated is written as zeros.
    if (fix.velocity == Triple{}) fix.velocity = absent_triple;
    return fix;
  }

 private:
  bool has(std::string_view name) const { return std::ranges::find(names_, name) != names_.end(); }

  double lead_over_utc(double stamp) const {
    constexpr double japan = 9 * 3600;
    if (names_[0] == "GPST") return examples::gps_minus_utc(stamp - examples::gps_minus_utc(stamp));
    return names_[0] == "JST" ? japan : 0;
  }

  std::vector<std::string> names_;  ///< One for each field.
};

}  // namespace

bool is_rtklib_header(std::string_view line) {
  if (!line.starts_with('%')) return false;
  constexpr std::array scales{"GPST", "UTC", "JST"};
  constexpr std::array firsts{"latitude(deg)", "latitude(d'\")", "x-ecef(m)", "e-baseline(m)"};
  const std::vector<std::string_view> names = pos_fields(line.substr(1));
  return names.size() >= 4 && std::ranges::count(scales, names[0]) > 0 && std::ranges::count(firsts, names[1]) > 0;
}

bool is_rtklib_row(std::string_view line) {
  const std::vector<std::string_view> fields = pos_fields(line);
  if (fields.size() != usual_fields && fields.size() != usual_fields + velocity_fields) return false;
  const auto is_whole = [&](std::size_t i) {
    return fields[i].find_first_not_of("0123456789") == std::string_view::npos;
  };
  const auto has_decimals = [&](std::size_t i) { return fields[i].find('.') != std::string_view::npos; };
  const bool has_day = fields[0].find('/') == 4 || (fields[0].size() == 4 && is_whole(0));
  return has_day && has_decimals(2) && has_decimals(3) && has_decimals(4) && is_whole(5) && number_in(fields[5]) <= 7 &&
         is_whole(6) && has_decimals(7) && !std::isnan(stamp_of(fields));
}

ReceiverLog read_rtklib(examples::LineReader lines) {
  ReceiverLog log{lines.name(), "an RTKLIB solution"};
  log.is_utc = true;
  examples::Progress progress{"reading the fixes", lines.size()};
  std::optional<PosColumns> columns;
  while (const auto line = lines.next()) {
    progress.reach(lines.bytes_read());
    if (line->starts_with('%')) {
      if (is_rtklib_header(*line)) columns.emplace(*line, lines);
      if (line->find("height=Tokyo/") != line->npos) throw lines.failure("the datum is Tokyo; have RTKLIB write WGS84");
      if (line->find("/geodetic") != line->npos)
        warn_of_sea_level(lines.where() + ": the solution's heights are geodetic");
      continue;
    }
    const std::vector<std::string_view> fields = pos_fields(*line);
    if (!columns && is_rtklib_row(*line)) {
      columns.emplace(header_for(fields), lines);
      examples::warn(lines.where() +
                     ": the solution has no header, so it is taken to have GPS time and heights above the ellipsoid");
    }
    if (!columns || fields.empty()) continue;
    if (fields.size() < columns->size()) {
      const std::string counts = fmt::format("the row has {} fields and the header {}", fields.size(), columns->size());
      if (!lines.unterminated()) throw lines.failure(counts);
      examples::warn(lines.where() + ": " + counts + "; the file seems cut off");
    } else if (const auto fix = columns->read(fields, lines)) {
      log.add(*fix);
    }
  }
  return log;
}

}  // namespace navigate
