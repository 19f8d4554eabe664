#include "common/exports.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "common/cells.hpp"

namespace examples {
namespace {

/// One way in which a layout heads a group. The first that a file has is taken.
struct Source {
  std::string_view group;
  /// '@' stands for x, y and z, and '#' for 0, 1 and 2. A leading '*' is any text, and a leading '-' negates.
  std::string_view heading;
  std::string_view unit = {};  ///< If empty, the heading must state it.
  std::string_view file = {};  ///< How the file's name must end before its extension, in lower case.
  int term = 0;
};

struct Export {
  std::string_view name;
  std::string_view title;
  std::vector<Source> sources;
  std::string_view marker = {};    ///< A heading that each of its files has, and that marks one even without a sensor.
  std::string_view preamble = {};  ///< Text above the header that tells it from a layout with the same headings.
  double time_wraps_at = 0;
  std::string_view advice = {};
};

constexpr double two_to_the_32 = 4294967296.0;
constexpr std::string_view xsens_advice =
    "MT Manager counts time in 0.1 ms and rates in rad/s, and the DOT in us and deg/s";
constexpr std::string_view sensor_logger_advice =
    "pass Gyroscope.csv and Magnetometer.csv with TotalAcceleration.csv, or else with both Accelerometer.csv, which "
    "lacks gravity, and Gravity.csv; iOS negates those two. A renamed file needs --column FILE:gyr=x,y,z or the like";

const std::vector<Export>& exports() {
  static const std::vector<Export> table{
      {.name = "ros",
       .title = "ROS",
       .sources = {{"t", "field.header.stamp", "ns"},
                   {"gyr", "field.angular_velocity.@", "rad/s"},
                   {"acc", "field.linear_acceleration.@", "m/s^2"},
                   {"mag", "field.magnetic_field.@", "T"}}},
      {.name = "plotjuggler",
       .title = "PlotJuggler",
       .sources = {{"t", "__time", "s"},
                   {"gyr", "*/angular_velocity/@", "rad/s"},
                   {"acc", "*/linear_acceleration/@", "m/s^2"},
                   {"mag", "*/magnetic_field/@", "T"}}},
      {.name = "xsens",
       .title = "Xsens MT Manager",
       .sources = {{"t", "SampleTimeFine", "0.1ms"},
                   {"gyr", "Gyr_@", "rad/s"},
                   {"acc", "Acc_@", "m/s^2"},
                   {"mag", "Mag_@", "a.u."}},
       .preamble = "\n//",
       .time_wraps_at = two_to_the_32,
       .advice = xsens_advice},
      {.name = "movella-dot",
       .title = "Movella DOT",
       .sources = {{"t", "SampleTimeFine", "us"},
                   {"gyr", "Gyr_@", "deg/s"},
                   {"acc", "Acc_@", "m/s^2"},
                   {"mag", "Mag_@", "a.u."}},
       .preamble = "DeviceTag",
       .time_wraps_at = two_to_the_32,
       .advice = xsens_advice},
      {.name = "x-imu3",
       .title = "x-IMU3",
       .sources = {{"t", "Timestamp"}, {"gyr", "Gyroscope @"}, {"acc", "Accelerometer @"}, {"mag", "@ (a.u.)"}}},
      {.name = "fusion",
       .title = "Fusion",
       .sources = {{"t", "Time"}, {"gyr", "Gyroscope @"}, {"acc", "Accelerometer @"}, {"mag", "Magnetometer @"}},
       .marker = "Accelerometer X"},
      {.name = "euroc", .title = "EuRoC", .sources = {{"t", "timestamp"}, {"gyr", "w_RS_S_@"}, {"acc", "a_RS_S_@"}}},
      {.name = "phyphox",
       .title = "phyphox",
       .sources = {{"t", "Time"},
                   {"gyr", "Gyroscope @"},
                   {"gyr", "@", "", "gyroscope"},
                   {"acc", "Acceleration @"},
                   {"acc", "@", "", "/accelerometer"},  // "Linear Accelerometer" has the same headings and no gravity.
                   {"mag", "Magnetic Field @"},
                   {"mag", "@", "", "magnetometer"}},
       .advice = "pass Gyroscope.csv and Accelerometer.csv together, or their folder"},
      {.name = "px4",
       .title = "PX4",
       .sources = {{"t", "timestamp_sample", "us"},
                   {"t", "timestamp", "us"},
                   {"gyr", "gyro_rad[#]", "rad/s"},
                   {"acc", "accelerometer_m_s2[#]", "m/s^2"},
                   {"mag", "magnetometer_ga[#]", "G"}},
       .advice = "pass the files of sensor_combined and vehicle_magnetometer"},
      {.name = "witmotion",
       .title = "WitMotion",
       .sources = {{"t", "time", "s"}, {"gyr", "As@"}, {"acc", "Acc@"}, {"mag", "H@"}},
       .marker = "AsX"},
      {.name = "sensor-logger-android",
       .title = "Sensor Logger",
       .sources = {{"t", "time", "ns"},
                   {"gyr", "@", "rad/s", "gyroscope"},
                   {"acc", "@", "m/s^2", "totalacceleration"},
                   {"acc", "@", "m/s^2", "accelerometer", 1},
                   {"acc", "@", "m/s^2", "gravity", 2},
                   {"mag", "@", "uT", "magnetometer"}},
       .marker = "seconds_elapsed",
       .advice = sensor_logger_advice},
      {.name = "sensor-logger-ios",
       .title = "Sensor Logger",
       .sources = {{"t", "time", "ns"},
                   {"gyr", "@", "rad/s", "gyroscope"},
                   {"acc", "-@", "m/s^2", "accelerometer", 1},
                   {"acc", "-@", "m/s^2", "gravity", 2},
                   {"mag", "@", "uT", "magnetometer"}},
       .marker = "seconds_elapsed",
       .advice = sensor_logger_advice},
  };
  return table;
}

std::optional<ExportedGroup> find_source(const Source& source, const std::vector<Heading>& headings) {
  ExportedGroup group{source.group, {}, source.unit, source.heading.starts_with('-'), source.term};
  const bool as_ending = source.heading.starts_with('*');
  for (int axis = 0; axis < (source.group == "t" ? 1 : 3); ++axis) {
    std::string name{source.heading.substr(as_ending || group.negated ? 1 : 0)};
    std::ranges::replace(name, '@', static_cast<char>('x' + axis));
    std::ranges::replace(name, '#', static_cast<char>('0' + axis));
    const auto& cells = group.cells.emplace_back(find_cells(headings, name, as_ending));
    if (!cells.empty() && source.unit.empty() && headings[cells[0]].unit.empty()) return std::nullopt;
  }
  // A group that lacks one axis is still this layout's, so that the error can name the column.
  const auto absent = std::ranges::count_if(group.cells, [](const auto& cells) { return cells.empty(); });
  if (2 * absent > std::ssize(group.cells)) return std::nullopt;
  return group;
}

/// The layout's groups that the file has, time first. None if it is not of this layout.
std::vector<ExportedGroup> find_groups(const Export& layout, const std::vector<Heading>& headings,
                                       std::string_view file) {
  if (!layout.marker.empty() && find_cells(headings, layout.marker).empty()) return {};
  std::vector<ExportedGroup> groups;
  for (const Source& source : layout.sources) {
    if (groups.empty() && source.group != "t") return {};
    if (!file.ends_with(source.file) || (!groups.empty() && groups.back().name == source.group)) continue;
    if (auto group = find_source(source, headings)) groups.push_back(std::move(*group));
  }
  if (groups.size() == 1 && layout.marker.empty()) return {};
  return groups;
}

}  // namespace

std::vector<std::string> export_names() {
  std::vector<std::string> names;
  for (const Export& layout : exports()) names.emplace_back(layout.name);
  return names;
}

std::optional<Recognised> recognise_export(const std::vector<Heading>& headings, const std::string& path,
                                           std::string_view above, std::string_view only) {
  const std::string file = std::string{"/"}.append(lower_case(std::filesystem::path{path}.stem().string()));
  std::optional<Recognised> best;
  std::string_view best_name;
  std::pair<std::size_t, bool> best_fit;
  for (const Export& layout : exports()) {
    if (!only.empty() && only != layout.name) continue;
    std::vector<ExportedGroup> groups = find_groups(layout, headings, file);
    if (groups.empty()) continue;
    const std::pair fit{groups.size(), !layout.preamble.empty() && above.find(layout.preamble) != above.npos};
    if (!best || fit > best_fit) {
      best = Recognised{layout.title, layout.advice, layout.time_wraps_at, std::move(groups), {}};
      best_name = layout.name;
      best_fit = fit;
    } else if (fit == best_fit && groups != best->groups) {
      if (best->rivals.empty()) best->rivals.emplace_back(best_name);
      best->rivals.emplace_back(layout.name);
    }
  }
  return best;
}

}  // namespace examples
