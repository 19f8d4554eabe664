#include "io/exports.hpp"

#include <algorithm>
#include <filesystem>
#include <initializer_list>
#include <utility>

#include "io/lines.hpp"
#include "io/log_paths.hpp"

namespace examples {
namespace {

std::optional<ExportedGroup> find_source(const ExportLayout::Source& source, const std::vector<Heading>& headings) {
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
std::optional<std::vector<ExportedGroup>> find_groups(const ExportLayout& layout, const std::vector<Heading>& headings,
                                                      std::string_view file, bool announced) {
  if (!layout.family.marker.empty() && find_cells(headings, layout.family.marker).empty()) return std::nullopt;
  std::vector<ExportedGroup> groups;
  for (const ExportLayout::Source& source : layout.sources) {
    if (!file.ends_with(source.file) || (!groups.empty() && groups.back().name == source.group)) continue;
    if (auto group = find_source(source, headings)) groups.push_back(std::move(*group));
  }
  const bool timed = !groups.empty() && groups[0].name == "t";
  if (timed && (groups.size() > 1 || announced || !layout.family.marker.empty())) return groups;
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
  const std::string header{lines.next().value_or("")};
  const std::string row{lines.next().value_or("")};
  for (const char delimiter : {',', ';', '\t'}) {
    Cells names;
    Cells cells;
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
  return file_name(path) == "Metadata.csv" && !layout_in_metadata(path).empty();
}

std::optional<Recognised> recognise_export(const std::vector<Heading>& headings, const std::string& path,
                                           std::string_view above, std::string_view only) {
  const std::string file = std::string{"/"}.append(lower_case(std::filesystem::path{path}.stem().string()));
  if ((only.empty() || only.starts_with("sensor-logger")) && first_cell(headings, {"seconds_elapsed"})) {
    const std::string_view stated = layout_in_metadata(std::filesystem::path{path}.replace_filename("Metadata.csv"));
    if (!stated.empty()) only = stated;
  }
  std::optional<Recognised> best;
  std::pair<std::size_t, bool> best_fit;
  for (const ExportLayout& layout : export_layouts) {
    if (!only.empty() && only != layout.name) continue;
    const bool announced = !layout.preamble.empty() && (!only.empty() || above.find(layout.preamble) != above.npos);
    std::optional<std::vector<ExportedGroup>> groups = find_groups(layout, headings, file, announced);
    if (!groups) continue;
    const std::pair fit{groups->size(), announced};
    if (!best || fit > best_fit) {
      best = Recognised{&layout, std::move(*groups)};
      best->nanoseconds = first_cell(headings, {"field.header.stamp.nanosec"});
      if (announced) {
        best->rate = stated_rate(above);
        best->device = labelled(above, {"deviceid", "devicetag"});
        best->counter = first_cell(headings, {"PacketCounter", "Counter"});
      }
      best_fit = fit;
    } else if (fit == best_fit && *groups != best->groups) {
      if (best->alternatives.empty()) best->alternatives.emplace_back(best->layout->name);
      best->alternatives.emplace_back(layout.name);
    }
  }
  return best;
}

bool is_from_watch(const std::string& path, const std::vector<std::string>& paths) {
  const auto is_phone_gyro = [](const std::string& other) { return file_name(other) == "Gyroscope.csv"; };
  return file_name(path).starts_with("Watch") && std::any_of(paths.begin(), paths.end(), is_phone_gyro);
}

bool is_ros2_notice(std::string_view line) {
  line = trim(line);
  return line.starts_with("A message was lost!!!") || line.starts_with("total count change:") ||
         line.starts_with("total count:");
}

}  // namespace examples
