#pragma once

// Recognises the layouts of export_layouts.hpp in a file.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/export_layouts.hpp"
#include "io/headings.hpp"

namespace examples {

/// Where a file holds one group of columns.
struct ExportedGroup {
  std::string_view name;
  std::vector<std::vector<std::size_t>> cells;  ///< For each component, the cells that its heading fits.
  std::string_view unit;                        ///< Empty if the headings state it.
  bool negated = false;
  int term = 0;  ///< 1 or 2 where the reading is the sum of two files' columns.

  bool operator==(const ExportedGroup&) const = default;
};

struct Recognised {
  const ExportLayout* layout;
  std::vector<ExportedGroup> groups;
  /// The names of the layouts that fit equally well, if they read the file differently.
  std::vector<std::string> alternatives = {};
  std::optional<double> rate = {};              ///< Samples a second, if the text above the header states it.
  std::string device = {};                      ///< If that text names one.
  std::optional<std::size_t> counter = {};      ///< The cell that counts samples.
  std::optional<std::size_t> nanoseconds = {};  ///< The cell to add to the time's.
};

/// `ros2 topic echo --csv` writes no header. These are the headings for a row of it, or none for any other line.
Cells ros2_headings(const Cells& row);

/// Whether this is the file in which Sensor Logger describes the recording beside it.
bool is_sensor_logger_metadata(const std::string& path);

/// Whether this is a file of Sensor Logger on a watch, among `paths` that have the phone's own gyro.
bool is_from_watch(const std::string& path, const std::vector<std::string>& paths);

/// Whether this is one of the three lines that `ros2 topic echo` prints among its rows when messages were lost.
bool is_ros2_notice(std::string_view line);

/// The layout that has these headings. `above` is the text above them, and `only` is a layout's name or empty.
/// Sensor Logger's Metadata.csv, if it lies beside `path`, decides between that program's layouts.
std::optional<Recognised> recognise_export(const std::vector<Heading>& headings, const std::string& path,
                                           std::string_view above, std::string_view only);

}  // namespace examples
