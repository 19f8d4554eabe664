#pragma once

// The layouts in which other programs export IMU recordings.

#include <string_view>
#include <vector>

namespace examples {

/// What the layouts of one maker have in common.
struct ExportFamily {
  std::string_view advice = {};      ///< What to pass or record, for an error about a missing sensor.
  std::string_view difference = {};  ///< Between its layouts, for a file that fits them equally well.
  std::string_view marker = {};  ///< A heading that each of its files has, and that marks one even without a sensor.
  double time_wraps_at = 0;
};

struct ExportLayout {
  /// One way in which a layout heads a group. The first that a file has is taken.
  struct Source {
    std::string_view group;
    /// '@' stands for x, y and z, and '#' for 0, 1 and 2. A leading '*' is any text, and a leading '-' negates.
    std::string_view heading;
    std::string_view unit = {};  ///< If empty, the heading must state it.
    std::string_view file = {};  ///< How the file's name must end before its extension, in lower case.
    int term = 0;
  };

  std::string_view name;  ///< As --layout takes it.
  std::string_view title;
  std::vector<Source> sources;
  ExportFamily family = {};
  std::string_view preamble = {};  ///< Text above the header that tells it from a layout with the same headings.
};

extern const std::vector<ExportLayout> export_layouts;

}  // namespace examples
