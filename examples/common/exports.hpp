#pragma once

// The layouts in which other programs export IMU recordings. exports.cpp holds them in one table.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/headings.hpp"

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
  std::string_view title;
  std::string_view advice;  ///< What to pass, for an error about this layout.
  double time_wraps_at = 0;
  std::vector<ExportedGroup> groups;
  /// The names of the layouts that fit equally well, if they read the file differently.
  std::vector<std::string> rivals;
};

/// The names that --layout takes.
std::vector<std::string> export_names();

/// The layout that has these headings. `above` is the text above them, and `only` is a layout's name or empty.
std::optional<Recognised> recognise_export(const std::vector<Heading>& headings, const std::string& path,
                                           std::string_view above, std::string_view only);

}  // namespace examples
