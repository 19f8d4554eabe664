// RTKLIB's solutions (.pos). The last line of the header names the time scale and the columns.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/cells.hpp"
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

/// GPS time is 19 s behind TAI.
double gps_minus_utc(double unix_time) { return examples::tai_minus_utc(unix_time) - 19; }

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
  std::optional<Fix> read(const std::vector<std::string_view>& fields, const examples::LineReader& lines) const {
    const auto at = [&](std::string_view name, std::size_t after = 0) {
      const auto place = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin()) + after;
      return place < names_.size() ? number_in(fields[place]) : Fix::missing;
    };
    const auto three = [&](std::string_view a, std::string_view b, std::string_view c) {
      return Vector<3>{at(a), at(b), at(c)};
    };
    const auto angle = [&](const std::string& name) {
      const std::string dms = name + "(d'\")";
      if (!has(dms)) return at(name + "(deg)");
      return std::copysign(std::abs(at(dms)) + at(dms, 1) / 60 + at(dms, 2) / 3600, at(dms));
    };
    const double t = time_of(fields);
    const bool ecef = has("x-ecef(m)");
    const Vector<3> place = ecef ? three("x-ecef(m)", "y-ecef(m)", "z-ecef(m)")
                                 : Vector<3>{angle("latitude"), angle("longitude"), at("height(m)")};
    if (std::isnan(t)) throw lines.failure("the time is neither a date and a time of day, nor a week and seconds");
    if (at("Q") == 0 || at("Q") == 7) return std::nullopt;
    if (!place.allFinite()) throw lines.failure("the position is not three numbers");

    const auto [latitude, longitude, height] = ecef ? ukfse::wgs84::to_geodetic(place) : Fix{}.position;
    std::optional<Fix> fix =
        ecef ? fix_at(t, latitude / degree, longitude / degree, height) : fix_at(t, place[0], place[1], place[2]);
    if (!fix) return fix;
    if (ecef) {
      const ukfse::Matrix<3> axes = ukfse::wgs84::ned_axes(place);
      fix->position_sigma =
          local_sigma(axes, three("sdx(m)", "sdy(m)", "sdz(m)"), three("sdxy(m)", "sdyz(m)", "sdzx(m)"));
      fix->velocity_sigma = local_sigma(axes, three("sdvx", "sdvy", "sdvz"), three("sdvxy", "sdvyz", "sdvzx"));
      fix->velocity = axes.transpose() * three("vx(m/s)", "vy(m/s)", "vz(m/s)");
    } else {
      fix->position_sigma = three("sdn(m)", "sde(m)", "sdu(m)");
      fix->velocity_sigma = three("sdvn", "sdve", "sdvu");
      fix->velocity = {at("vn(m/s)"), at("ve(m/s)"), -at("vu(m/s)")};
    }
    // A velocity that was not estimated is written as zeros.
    if (fix->velocity.isZero(0)) fix->velocity = Fix{}.velocity;
    return fix;
  }

 private:
  bool has(std::string_view name) const { return std::ranges::find(names_, name) != names_.end(); }

  double time_of(const std::vector<std::string_view>& fields) const {
    constexpr double gps_epoch = 315964800;
    constexpr double week = 604800;
    constexpr double japan = 9 * 3600;
    const auto date = examples::parse_timestamp(fmt::format("{} {}", fields[0], fields[1]));
    const double t = date ? date->unix_seconds : gps_epoch + week * number_in(fields[0]) + number_in(fields[1]);
    if (!(t >= gps_epoch && t < 1e11)) return Fix::missing;
    return t - (names_[0] == "GPST" ? gps_minus_utc(t - gps_minus_utc(t)) : names_[0] == "JST" ? japan : 0);
  }

  /// A covariance is written as the root of its size, with its sign.
  static Vector<3> local_sigma(const ukfse::Matrix<3>& axes, const Vector<3>& sigma, const Vector<3>& across) {
    const Vector<3> d = sigma.cwiseAbs2();
    const Vector<3> c = across.cwiseProduct(across.cwiseAbs());
    const ukfse::Matrix<3> covariance{{d[0], c[0], c[2]}, {c[0], d[1], c[1]}, {c[2], c[1], d[2]}};
    return (axes.transpose() * covariance * axes).diagonal().cwiseSqrt();
  }

  std::vector<std::string> names_;  ///< One for each field.
};

}  // namespace

bool is_rtklib(std::string_view line) {
  if (!line.starts_with('%')) return false;
  constexpr std::array scales{"GPST", "UTC", "JST"};
  constexpr std::array firsts{"latitude(deg)", "latitude(d'\")", "x-ecef(m)", "e-baseline(m)"};
  const std::vector<std::string_view> names = pos_fields(line.substr(1));
  return names.size() >= 4 && std::ranges::count(scales, names[0]) > 0 && std::ranges::count(firsts, names[1]) > 0;
}

ReceiverLog read_rtklib(examples::LineReader lines) {
  ReceiverLog log{lines.name(), "an RTKLIB solution"};
  std::optional<PosColumns> columns;
  while (const auto line = lines.next()) {
    if (is_rtklib(*line)) {
      columns.emplace(*line, lines);
    } else if (line->starts_with('%')) {
      if (line->find("height=Tokyo/") != line->npos) throw lines.failure("the datum is Tokyo; have RTKLIB write WGS84");
      if (line->find("/geodetic") != line->npos)
        examples::warn(lines.where() + ": the heights are above sea level, and so are those of the estimate");
    } else if (const std::vector<std::string_view> fields = pos_fields(*line); columns && !fields.empty()) {
      const bool is_short = fields.size() < columns->size();
      const std::string counts = fmt::format("the row has {} fields and the header {}", fields.size(), columns->size());
      if (is_short && !lines.unterminated()) throw lines.failure(counts);
      if (is_short) examples::warn(fmt::format("{}: {}; the file seems cut off", lines.where(), counts));
      if (const auto fix = is_short ? std::nullopt : columns->read(fields, lines)) log.fixes.push_back(*fix);
    }
  }
  return log;
}

}  // namespace navigate
