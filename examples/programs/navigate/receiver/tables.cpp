// The fixes that other programs export as tables: ROS's sensor_msgs/NavSatFix, PX4's sensor_gps or
// vehicle_gps_position, and the locations of the phone apps Sensor Logger and phyphox.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/cells.hpp"
#include "io/log.hpp"
#include "io/log_header.hpp"
#include "navigate/receiver/receiver.hpp"

namespace navigate {
namespace {

using Names = std::vector<std::string>;

/// A table's columns by their own headings or numbers, as plain numbers.
class ExportTable {
 public:
  ExportTable(std::string_view header, const std::string& file, const OpenFile& open,
              const examples::LogOptions& options)
      : name{file}, open_{open}, options_{options} {
    if (header.starts_with('#')) header.remove_prefix(1);
    examples::Cells cells;
    for (const char delimiter : {',', ';', '\t', '|'}) {
      if (cells.size() <= 1) examples::split_cells(header, delimiter, cells);
    }
    for (const std::string_view cell : cells) headings.emplace_back(cell);
  }

  bool has(std::string_view heading) const { return !examples::find_cells(headings, heading).empty(); }

  /// The first of these headings that the table has, as it spells it. Empty if it has none.
  std::string column(std::initializer_list<std::string_view> names) const {
    for (const std::string_view heading : names) {
      const std::vector<std::size_t> cells = examples::find_cells(headings, heading);
      if (!cells.empty()) return std::string{headings[cells[0]].text};
    }
    return {};
  }

  /// The heading in this table that an argument of --column stands for. Empty if there is none.
  std::string_view heading_in(const examples::SettingParts& setting) const {
    examples::LogColumn wanted{"", "", examples::Quantity::number, setting.value};
    if (setting.applies_to(name)) wanted.find(headings, true);
    return wanted.mapped ? headings[wanted.cell()].text : "";
  }

  /// The heading that --column takes the latitude from, if it is in this table.
  std::string_view user_latitude() const {
    std::string_view heading;
    for (const std::string& text : settings()) {
      const examples::SettingParts setting{text};
      if (setting.name == "lat" && setting.applies_to(name)) heading = heading_in(setting);
    }
    return heading;
  }

  const Names& settings() const { return options_.columns; }

  /// Opens the table. `columns` are headings or numbers, and an empty one has no values.
  void open(const std::string& time, const std::string& time_unit, const Names& columns) {
    examples::LogLayout layout;
    examples::LogOptions options{.columns = {"t=" + time}, .units = {"t=" + time_unit}, .decimal = options_.decimal};
    for (const std::string& heading : columns) {
      channels_.emplace_back();
      if (heading.empty()) continue;
      const bool numbered = !std::isnan(number_in(heading));
      channels_.back() = layout.scalar(numbered ? "column " + heading : heading, {.nan_is_usual = true});
      if (numbered) options.columns.push_back(fmt::format("column {0}={0}", heading));
    }
    std::vector<examples::LogInput> inputs;
    inputs.push_back({open_(), open_()});
    log_.emplace(std::move(inputs), layout, options);
  }

  /// A phone that never had a fix writes the header alone, which is no fault.
  [[nodiscard]] bool next() try { return log_->next(); } catch (const examples::UnusableLog&) {
    return false;
  }

  double time() const { return log_->time(); }

  /// This row's values, in the order of the columns. One that the row or the table lacks is NaN.
  template <std::size_t Count>
  std::array<double, Count> values() const {
    std::array<double, Count> all{};
    for (std::size_t i = 0; i < Count; ++i)
      all[i] = channels_.at(i) ? log_->sample(*channels_[i]).value_or(absent) : absent;
    return all;
  }

  const std::string& name;
  std::vector<examples::Heading> headings;

 private:
  const OpenFile& open_;
  const examples::LogOptions& options_;
  std::vector<std::optional<examples::Channel<1>>> channels_;
  std::optional<examples::LogReader> log_;
};

/// These formats write zero or a negative number for a σ that they do not know.
double if_positive(double value) { return value > 0 ? value : absent; }

/// The columns are the nanoseconds to add to the time, the status, the latitude, longitude and altitude, the variances
/// east, north and up, and the type of the covariance. A status below 0 is no fix, and a type of 0 is unknown.
ReceiverLog read_nav_sat_fix(ExportTable& table, const std::string& format) {
  ReceiverLog log{table.name, format};
  while (table.next()) {
    const auto [nanoseconds, status, latitude, longitude, altitude, east, north, up, type] = table.values<9>();
    ReceiverFix fix{table.time() + (std::isnan(nanoseconds) ? 0 : nanoseconds / 1e9), latitude, longitude, altitude};
    if (type != 0) fix.position_sigma = {std::sqrt(north), std::sqrt(east), std::sqrt(up)};
    if (!(status < 0)) log.add(fix);
  }
  return log;
}

/// The columns of a NavSatFix whose headings start with `prefix`, and have `joint` between a field and its part.
Names nav_sat_columns(const ExportTable& table, const std::string& prefix, char joint) {
  const auto field = [&](const std::string& name) { return table.column({prefix + name}); };
  const auto variance = [&](int axis) {
    const std::string all = prefix + "position_covariance";
    return table.column({all + std::to_string(4 * axis), fmt::format("{0}/[{1};{1}]", all, axis)});
  };
  return {"",
          field(std::string{"status"} + joint + "status"),
          field("latitude"),
          field("longitude"),
          field("altitude"),
          variance(0),
          variance(1),
          variance(2),
          field("position_covariance_type")};
}

/// `ros2 topic echo --csv` writes no header: the stamp's seconds and nanoseconds, the frame, the status and the
/// service, the position, nine covariances and their type.
bool is_ros2_fix(const std::vector<examples::Heading>& cells) {
  const auto is_whole = [&](std::size_t i, double least, double most) {
    const std::string_view text = cells[i].text;
    return number_in(text) >= least && number_in(text) <= most && text.find('.') == std::string_view::npos;
  };
  return cells.size() == 18 && is_whole(0, 0, 5e9) && is_whole(1, 0, 1e9) && std::isnan(number_in(cells[2].text)) &&
         is_whole(3, -2, 2) && is_whole(17, 0, 3);
}

/// The topics that could give the fixes, each with its last slash: the one that --column chooses, or else those that
/// it gives no other use. Those with a status are preferred, as a NavSatFix has one.
Names plotjuggler_topics(const ExportTable& table) {
  const std::string_view chosen = table.user_latitude();
  Names topics;
  Names with_status;
  for (const examples::Heading& heading : table.headings) {
    if (!heading.text.ends_with("/latitude")) continue;
    bool is_named = false;
    for (const std::string& text : table.settings())
      is_named |= table.heading_in(examples::SettingParts{text}) == heading.text;
    if (chosen.empty() ? is_named : heading.text != chosen) continue;
    topics.emplace_back(heading.text.substr(0, heading.text.rfind('/') + 1));
    if (table.has(topics.back() + "status/status")) with_status.push_back(topics.back());
  }
  return with_status.empty() ? topics : with_status;
}

std::optional<ReceiverLog> read_plotjuggler(ExportTable& table) {
  const Names topics = plotjuggler_topics(table);
  if (topics.empty()) return std::nullopt;
  const std::string& topic = topics[0];
  if (topics.size() > 1) {
    throw examples::Failure{
        fmt::format("{}: the fixes are ambiguous: they could be those of {}; choose, as in --column lat={}latitude",
                    table.name, examples::join(topics, " or "), topic)};
  }
  table.open("__time", "s", nav_sat_columns(table, topic, '/'));
  ReceiverLog log = read_nav_sat_fix(table, "PlotJuggler's NavSatFix " + topic.substr(0, topic.size() - 1));
  for (const examples::Heading& heading : table.headings) log.has_imu |= heading.text.ends_with("angular_velocity/x");
  for (const std::string& text : table.settings()) {
    const examples::SettingParts setting{text};
    const bool is_position = setting.name == "lat" || setting.name == "lon" || setting.name == "height";
    if (is_position && table.heading_in(setting).starts_with(topic)) log.used_settings.push_back(text);
  }
  return log;
}

/// PX4 defines `s_variance_m_s` as a σ, but some of its drivers write a variance there.
bool is_speed_variance(double value, double device_id) {
  constexpr double dronecan_bus = 3;    // In the three lowest bits of the device's ID.
  constexpr double least_sigma = 0.01;  // m/s. No receiver's velocity is better, so a smaller value is no σ.
  return value > 0 && (std::fmod(device_id, 8) == dronecan_bus || value < least_sigma);
}

/// Older firmware has whole numbers of 10⁻⁷ degrees and of millimetres. `fix_type` is below 2 for no fix, 2 for one
/// with no height, and 8 for one that is extrapolated.
ReceiverLog read_px4(ExportTable& table) {
  const double per_degree = table.has("lat") ? 1e7 : 1;
  const double per_metre = table.has("lat") ? 1e3 : 1;
  Names columns{table.column({"lat", "latitude_deg"}), table.column({"lon", "longitude_deg"}),
                table.column({"altitude_ellipsoid_m", "alt_ellipsoid"}), table.column({"altitude_msl_m", "alt"})};
  for (const char* heading : {"fix_type", "eph", "epv", "vel_ned_valid", "vel_n_m_s", "vel_e_m_s", "vel_d_m_s",
                              "s_variance_m_s", "device_id"}) {
    columns.push_back(table.column({heading}));
  }
  table.open("timestamp", "us", columns);
  ReceiverLog log{table.name, "PX4's receiver"};
  std::optional<bool> only_sea_level;  // Some drivers leave the ellipsoid's height at zero. The first height decides.
  bool has_variances = false;
  while (table.next()) {
    const auto [latitude, longitude, ellipsoid, sea, type, eph, epv, has_velocity, north, east, down, speed_error,
                device] = table.values<13>();
    if (type < 2 || type == 8) continue;
    if (!only_sea_level && type != 2 && std::abs(sea) > 0) only_sea_level = !(std::abs(ellipsoid) > 0);
    has_variances = has_variances || is_speed_variance(speed_error, device);
    const double vertical = type == 2 ? absent : 1;
    const double height = only_sea_level.value_or(false) ? sea : ellipsoid;
    const double speed_sigma = has_variances ? std::sqrt(if_positive(speed_error)) : if_positive(speed_error);
    log.add({.t = table.time(),
             .latitude = latitude / per_degree,
             .longitude = longitude / per_degree,
             .height = vertical * height / per_metre,
             .position_sigma = {if_positive(eph), if_positive(eph), if_positive(epv)},
             .velocity = has_velocity != 0 ? Triple{north, east, vertical * down} : absent_triple,
             .velocity_sigma = {speed_sigma, speed_sigma, speed_sigma}});
  }
  if (only_sea_level.value_or(false)) warn_of_sea_level(log.name + ": it has no height above the ellipsoid");
  if (has_variances)
    examples::note(log.name + ": s_variance_m_s is read as a variance, as some of PX4's drivers write it");
  return log;
}

/// A phone's locations. A speed or a course that it does not know is negative or NaN, or on Android zero with an
/// accuracy of zero.
ReceiverLog read_phone(ExportTable& table, const char* app, const std::string& time_unit, const std::string& height) {
  table.open(
      table.column({"time"}), time_unit,
      {table.column({"latitude"}), table.column({"longitude"}), height, table.column({"horizontalAccuracy"}),
       table.column({"verticalAccuracy"}), table.column({"speed", "Velocity"}), table.column({"bearing", "Direction"}),
       table.column({"speedAccuracy"}), table.column({"bearingAccuracy"})});
  ReceiverLog log{table.name, app};
  while (table.next()) {
    const auto [latitude, longitude, altitude, level, vertical, speed, course, speed_sigma, course_sigma] =
        table.values<9>();
    ReceiverFix fix{table.time(), latitude, longitude, vertical < 0 ? absent : altitude};
    fix.position_sigma = {if_positive(level), if_positive(level), if_positive(vertical)};
    const bool has_course = course > 0 || (course == 0 && course_sigma != 0);
    if (speed >= 0 && has_course) fix.velocity = ground_velocity(speed, course);
    // The navigator takes a σ for each axis, so both get the larger of those along and across the track.
    const double across = speed * if_positive(course_sigma) * (std::numbers::pi / 180);
    const double sigma = speed_sigma > 0 ? std::fmax(speed_sigma, across) : absent;
    fix.velocity_sigma = {sigma, sigma, absent};
    log.add(fix);
  }
  return log;
}

}  // namespace

std::optional<ReceiverLog> read_export(std::string_view header, const std::string& name, const OpenFile& open,
                                       const examples::LogOptions& options) {
  ExportTable table{header, name, open, options};
  if (table.has("field.header.stamp") && table.has("field.latitude")) {
    table.open("field.header.stamp", "ns", nav_sat_columns(table, "field.", '.'));
    return read_nav_sat_fix(table, "ROS NavSatFix");
  }
  if (is_ros2_fix(table.headings)) {
    table.open("1", "s", {"2", "4", "6", "7", "8", "9", "13", "17", "18"});
    return read_nav_sat_fix(table, "ROS NavSatFix");
  }
  if (table.column({"__time"}) == "__time") return read_plotjuggler(table);
  if (table.has("timestamp") && table.has("fix_type") && table.has("s_variance_m_s")) return read_px4(table);

  // A phone's table whose columns the user names is read as any other table.
  const bool is_location =
      table.has("time") && table.has("latitude") && table.has("longitude") && table.has("horizontalAccuracy");
  if (!is_location || !table.user_latitude().empty()) return std::nullopt;
  if (table.has("seconds_elapsed"))
    return read_phone(table, "Sensor Logger's locations", "ns", table.column({"altitude"}));
  if (examples::lower_case(table.column({"time"})) != "time (s)") return std::nullopt;
  const std::string height = table.column({"Altitude WGS84", "Height", "Altitude"});
  if (!height.empty() && !table.has("Altitude WGS84")) warn_of_sea_level(name + ": it has no column Altitude WGS84");
  return read_phone(table, "phyphox's locations", "s", height);
}

}  // namespace navigate
