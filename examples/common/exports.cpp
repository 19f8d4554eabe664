#include "common/exports.hpp"

#include <algorithm>
#include <filesystem>
#include <initializer_list>
#include <utility>

#include "common/cells.hpp"
#include "common/lines.hpp"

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
  std::string_view advice = {}, difference = {};
};

constexpr double two_to_the_32 = 4294967296.0;
constexpr std::string_view xsens_advice =
    "export the rate of turn and the acceleration with gravity: orientation, dq, dv and free acceleration will not do";
constexpr std::string_view xsens_difference =
    "MT Manager counts time in 0.1 ms and rates in rad/s, and the DOT in us and deg/s";
constexpr std::string_view sensor_logger_advice =
    "pass Gyroscope.csv and Magnetometer.csv with TotalAcceleration.csv, or else with both Accelerometer.csv, which "
    "lacks gravity, and Gravity.csv. A renamed file needs --column FILE:gyr=x,y,z or the like";
constexpr std::string_view sensor_logger_difference =
    "iOS negates Accelerometer.csv and Gravity.csv unless its units are standardised; the recording's Metadata.csv, "
    "beside them, would say which";

const std::vector<Export>& exports() {
  static const std::vector<Export> table{
      {.name = "ros",
       .title = "ROS",
       .sources = {{"t", "field.header.stamp", "ns"},
                   {"gyr", "field.angular_velocity.@", "rad/s"},
                   {"acc", "field.linear_acceleration.@", "m/s^2"},
                   {"mag", "field.magnetic_field.@", "T"}}},
      {.name = "ros2",
       .title = "ROS 2",
       .sources = {{"t", "field.header.stamp.sec", "s"},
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
       .advice = xsens_advice,
       .difference = xsens_difference},
      {.name = "movella-dot",
       .title = "Movella DOT",
       .sources = {{"t", "SampleTimeFine", "us"},
                   {"gyr", "Gyr_@", "deg/s"},
                   {"acc", "Acc_@", "m/s^2"},
                   {"mag", "Mag_@", "a.u."}},
       .preamble = "DeviceTag",
       .time_wraps_at = two_to_the_32,
       .advice = xsens_advice,
       .difference = xsens_difference},
      {.name = "x-imu3",
       .title = "x-IMU3",
       .sources = {{"t", "Timestamp"},
                   {"gyr", "Gyroscope @"},
                   {"acc", "Accelerometer @"},
                   {"mag", "@ (a.u.)"},
                   {"mag", "@ Axis (a.u.)"}}},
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
       .advice = sensor_logger_advice,
       .difference = sensor_logger_difference},
      {.name = "sensor-logger-ios",
       .title = "Sensor Logger",
       .sources = {{"t", "time", "ns"},
                   {"gyr", "@", "rad/s", "gyroscope"},
                   {"acc", "-@", "m/s^2", "accelerometer", 1},
                   {"acc", "-@", "m/s^2", "gravity", 2},
                   {"mag", "@", "uT", "magnetometer"}},
       .marker = "seconds_elapsed",
       .advice = sensor_logger_advice,
       .difference = sensor_logger_difference},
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

/// The layout's groups that the file has, time first. Nothing if it is not of this layout. A file that is `announced`,
/// by the text above its header or by the user, may lack either the time or every sensor.
std::optional<std::vector<ExportedGroup>> find_groups(const Export& layout, const std::vector<Heading>& headings,
                                                      std::string_view file, bool announced) {
  if (!layout.marker.empty() && find_cells(headings, layout.marker).empty()) return std::nullopt;
  std::vector<ExportedGroup> groups;
  for (const Source& source : layout.sources) {
    if (!file.ends_with(source.file) || (!groups.empty() && groups.back().name == source.group)) continue;
    if (auto group = find_source(source, headings)) groups.push_back(std::move(*group));
  }
  const bool timed = !groups.empty() && groups[0].name == "t";
  if (timed && (groups.size() > 1 || announced || !layout.marker.empty())) return groups;
  // A plain log's gyr_x differs from Gyr_X only by its case.
  const bool has_own_heading = std::ranges::any_of(headings, [](const Heading& heading) {
    return heading.text == "Gyr_X" || heading.text == "Acc_X" || heading.key == "packetcounter";
  });
  return announced && has_own_heading ? std::optional{groups} : std::nullopt;
}

std::optional<std::size_t> first_cell(const std::vector<Heading>& headings,
                                      std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (const auto cells = find_cells(headings, name); !cells.empty()) return cells[0];
  }
  return std::nullopt;
}

/// The rest of the line after one of these labels, which are in lower case, without the delimiters around it.
std::string labelled(std::string_view above, std::initializer_list<std::string_view> labels) {
  const std::string text = lower_case(above);
  for (const std::string_view label : labels) {
    const std::size_t at = text.find(label);
    if (at == std::string::npos) continue;
    std::string value{above.substr(at + label.size(), text.find('\n', at) - at - label.size())};
    constexpr std::string_view around = " \t,;:|\"";
    return value.erase(value.find_last_not_of(around) + 1).erase(0, value.find_first_not_of(around));
  }
  return {};
}

std::optional<double> stated_rate(std::string_view above) {
  std::string text = lower_case(labelled(above, {"update rate", "sample rate", "outputrate"}));
  std::ranges::replace(text, ',', '.');
  const std::optional<double> rate = parse_number(trim(std::string_view{text}.substr(0, text.find("hz"))));
  return rate > 0 && rate < 1e6 ? rate : std::nullopt;
}

/// The layout whose signs a Sensor Logger recording has, by its Metadata.csv. Empty if that does not say.
std::string_view layout_in_metadata(const std::filesystem::path& path) try {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  LineReader lines{path.string()};
  const std::string header{lines.next().value_or("")}, row{lines.next().value_or("")};
  for (const char delimiter : {',', ';', '\t'}) {
    Cells names, cells;
    if (split_cells(header, delimiter, names) != Split::done || split_cells(row, delimiter, cells) != Split::done)
      continue;
    // A device's name may hold a bare comma, as "iPhone14,5" does, so the later cells are counted from the end.
    const auto value = [&](std::string_view name) {
      const auto cell = first_cell({names.begin(), names.end()}, {name});
      return cell && cells.size() >= names.size() ? lower_case(cells[*cell + cells.size() - names.size()]) : "";
    };
    if (value("platform") == "android") return "sensor-logger-android";
    if (value("platform") == "ios") {
      return value("standardisation") == "true" ? "sensor-logger-android" : "sensor-logger-ios";
    }
  }
  return {};
} catch (const Failure&) {
  return {};
}

}  // namespace

std::vector<std::string> export_names() {
  std::vector<std::string> names;
  for (const Export& layout : exports()) names.emplace_back(layout.name);
  return names;
}

Cells ros2_headings(const Cells& row) {
  if (row.size() < 3 || !parse_number(row[0]) || !parse_number(row[1])) return {};
  for (const std::size_t covariance : {9U, 1U}) {  // With --no-arr, each covariance is one cell.
    for (const bool magnetometer : {false, true}) {
      Cells names{"field.header.stamp.sec", "field.header.stamp.nanosec", "field.header.frame_id"};
      const auto add = [&](std::initializer_list<std::string_view> components) {
        names.insert(names.end(), components);
        names.insert(names.end(), covariance, "covariance");
      };
      if (magnetometer) {
        add({"field.magnetic_field.x", "field.magnetic_field.y", "field.magnetic_field.z"});
      } else {
        add({"field.orientation.x", "field.orientation.y", "field.orientation.z", "field.orientation.w"});
        add({"field.angular_velocity.x", "field.angular_velocity.y", "field.angular_velocity.z"});
        add({"field.linear_acceleration.x", "field.linear_acceleration.y", "field.linear_acceleration.z"});
      }
      if (row.size() == names.size() || (row.size() == names.size() + 1 && row.back().empty())) return names;
    }
  }
  return {};
}

bool is_sensor_logger_metadata(const std::string& path) {
  return std::filesystem::path{path}.filename() == "Metadata.csv" && !layout_in_metadata(path).empty();
}

std::optional<Recognised> recognise_export(const std::vector<Heading>& headings, const std::string& path,
                                           std::string_view above, std::string_view only) {
  const std::string file = std::string{"/"}.append(lower_case(std::filesystem::path{path}.stem().string()));
  if ((only.empty() || only.starts_with("sensor-logger")) && first_cell(headings, {"seconds_elapsed"})) {
    const std::string_view stated = layout_in_metadata(std::filesystem::path{path}.replace_filename("Metadata.csv"));
    if (!stated.empty()) only = stated;
  }
  std::optional<Recognised> best;
  std::string_view best_name;
  std::pair<std::size_t, bool> best_fit;
  for (const Export& layout : exports()) {
    if (!only.empty() && only != layout.name) continue;
    const bool announced = !layout.preamble.empty() && (!only.empty() || above.find(layout.preamble) != above.npos);
    std::optional<std::vector<ExportedGroup>> groups = find_groups(layout, headings, file, announced);
    if (!groups) continue;
    const std::pair fit{groups->size(), announced};
    if (!best || fit > best_fit) {
      best = Recognised{layout.title, layout.advice, layout.difference, layout.time_wraps_at, std::move(*groups)};
      best->nanoseconds = first_cell(headings, {"field.header.stamp.nanosec"});
      if (announced) {
        best->rate = stated_rate(above);
        best->device = labelled(above, {"deviceid", "devicetag"});
        best->counter = first_cell(headings, {"PacketCounter", "Counter"});
      }
      best_name = layout.name;
      best_fit = fit;
    } else if (fit == best_fit && *groups != best->groups) {
      if (best->rivals.empty()) best->rivals.emplace_back(best_name);
      best->rivals.emplace_back(layout.name);
    }
  }
  return best;
}

}  // namespace examples
