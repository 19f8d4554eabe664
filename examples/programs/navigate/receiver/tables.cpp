// The fixes that ROS and PX4 export as tables: sensor_msgs/NavSatFix, and sensor_gps or vehicle_gps_position.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/cells.hpp"
#include "io/log.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

/// A table's columns by their own headings or numbers, as plain numbers.
class ExportTable {
 public:
  ExportTable(std::string_view header, const OpenFile& open) : open_{open} {
    std::vector<std::string_view> cells;
    for (const char delimiter : {',', ';', '\t'}) {
      if (cells.size() <= 1) examples::split_cells(header, delimiter, cells);
    }
    headings_.assign(cells.begin(), cells.end());
    options_.warn = nullptr;  // NaN is how these formats say that they have no value.
  }

  const std::vector<std::string>& headings() const { return headings_; }
  bool has(std::string_view heading) const { return std::ranges::count(headings_, heading) > 0; }
  /// The first of these that the table has, or else the last.
  std::string any_of(std::initializer_list<std::string> names) const {
    const auto found = std::ranges::find_if(names, [&](const std::string& name) { return has(name); });
    return found == names.end() ? *(found - 1) : *found;
  }

  /// Calls each(t, values) for each row. A value that the row or the table lacks is NaN.
  template <std::size_t Count, std::invocable<double, const std::array<double, Count>&> Each>
  void read(const std::string& time, const std::string& unit, const std::array<std::string, Count>& columns,
            const Each& each) {
    examples::LogLayout layout;
    options_.columns = {"t=" + time};
    options_.units = {"t=" + unit};
    std::vector<examples::Channel<1>> channels;
    for (const std::string& column : columns) {
      const std::string name = fmt::format("value{}", channels.size());
      channels.push_back(layout.scalar(name));
      if (has(column) || std::isfinite(number_in(column)))
        options_.columns.push_back(fmt::format("{}={}", name, column));
    }
    examples::LogReader log{open_(), layout, options_};
    while (log.next()) {
      std::array<double, Count> values{};
      std::ranges::transform(channels, values.begin(),
                             [&](auto one) { return log.sample(one).value_or(Fix::missing); });
      each(log.time(), values);
    }
  }

 private:
  const OpenFile& open_;
  std::vector<std::string> headings_;
  examples::LogOptions options_;
};

/// The columns are the nanoseconds to add to the time, the status, the latitude, longitude and altitude, the variances
/// east, north and up, and the type of the covariance. A status below 0 is no fix, and a type of 0 is unknown.
void read_nav_sat_fix(ExportTable& table, const std::string& time, const std::string& unit,
                      const std::array<std::string, 9>& columns, ReceiverLog& log) {
  table.read(time, unit, columns, [&](double t, const std::array<double, 9>& values) {
    const auto [nanoseconds, status, latitude, longitude, altitude, east, north, up, type] = values;
    std::optional<Fix> fix =
        fix_at(t + (std::isnan(nanoseconds) ? 0 : nanoseconds / 1e9), latitude, longitude, altitude);
    if (!fix || status < 0) return;
    if (type != 0) fix->position_sigma = Vector<3>{north, east, up}.cwiseSqrt();
    log.fixes.push_back(*fix);
  });
}

/// Older firmware has whole numbers of 10⁻⁷ degrees and of millimetres. `fix_type` is below 2 for no fix, 2 for one
/// with no height, and 8 for one that is extrapolated. `s_variance_m_s` is a σ, whatever its name.
void read_px4(ExportTable& table, ReceiverLog& log) {
  const bool whole = table.has("lat");
  const double per_degree = whole ? 1e7 : 1;
  const double per_metre = whole ? 1e3 : 1;
  const std::array<std::string, 11> columns{"fix_type",
                                            table.any_of({"lat", "latitude_deg"}),
                                            table.any_of({"lon", "longitude_deg"}),
                                            table.any_of({"altitude_ellipsoid_m", "alt_ellipsoid", "alt"}),
                                            "eph",
                                            "epv",
                                            "vel_ned_valid",
                                            "vel_n_m_s",
                                            "vel_e_m_s",
                                            "vel_d_m_s",
                                            "s_variance_m_s"};
  table.read("timestamp", "us", columns, [&](double t, const std::array<double, 11>& values) {
    const auto [type, latitude, longitude, height, eph, epv, has_velocity, north, east, down, speed_sigma] = values;
    const double vertical = type == 2 ? Fix::missing : 1;
    std::optional<Fix> fix = fix_at(t, latitude / per_degree, longitude / per_degree, vertical * height / per_metre);
    if (!fix || type < 2 || type == 8) return;
    fix->position_sigma = {eph, eph, epv};
    fix->velocity_sigma.setConstant(speed_sigma);
    if (has_velocity != 0) fix->velocity = {north, east, vertical * down};
    log.fixes.push_back(*fix);
  });
}

/// `ros2 topic echo --csv` writes no header: the stamp's seconds and nanoseconds, the frame, the status and the
/// service, the position, nine covariances and their type.
bool is_ros2_fix(const std::vector<std::string>& cells) {
  const auto is_whole = [&](std::size_t i, double least, double most) {
    return number_in(cells[i]) >= least && number_in(cells[i]) <= most && cells[i].find('.') == std::string::npos;
  };
  return cells.size() == 18 && is_whole(0, 0, 5e9) && is_whole(1, 0, 1e9) && std::isnan(number_in(cells[2])) &&
         is_whole(3, -2, 2) && is_whole(17, 0, 3);
}

}  // namespace

std::optional<ReceiverLog> read_export(std::string_view header, const OpenFile& open) {
  ExportTable table{header, open};
  const std::vector<std::string>& headings = table.headings();
  ReceiverLog log{open().name(), "ROS NavSatFix"};
  const auto topic_of_fix =
      std::ranges::find_if(headings, [](const std::string& h) { return h.ends_with("/latitude"); });

  if (table.has("field.header.stamp") && table.has("field.latitude")) {
    const std::string covariance = "field.position_covariance";
    read_nav_sat_fix(table, "field.header.stamp", "ns",
                     {"", "field.status.status", "field.latitude", "field.longitude", "field.altitude",
                      covariance + "0", covariance + "4", covariance + "8", covariance + "_type"},
                     log);
  } else if (table.has("__time") && topic_of_fix != headings.end()) {
    const std::string topic = topic_of_fix->substr(0, topic_of_fix->rfind('/') + 1);
    const std::string all = topic + "position_covariance";
    const auto variance = [&](int axis) {
      return table.any_of({fmt::format("{}.{}", all, 4 * axis), fmt::format("{}[{}]", all, 4 * axis),
                           fmt::format("{0}/[{1};{1}]", all, axis)});
    };
    log.format = "PlotJuggler's NavSatFix";
    log.has_imu = std::ranges::any_of(headings, [](const std::string& h) { return h.ends_with("angular_velocity/x"); });
    read_nav_sat_fix(table, "__time", "s",
                     {"", topic + "status/status", topic + "latitude", topic + "longitude", topic + "altitude",
                      variance(0), variance(1), variance(2), all + "_type"},
                     log);
  } else if (is_ros2_fix(headings)) {
    read_nav_sat_fix(table, "1", "s", {"2", "4", "6", "7", "8", "9", "13", "17", "18"}, log);
  } else if (table.has("timestamp") && table.has("fix_type") && table.has("s_variance_m_s")) {
    log.format = "PX4's receiver";
    read_px4(table, log);
  } else {
    return std::nullopt;
  }
  return log;
}

}  // namespace navigate
