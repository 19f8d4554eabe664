#pragma once

// A header's cells as names and units.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells.hpp"
#include "io/units.hpp"

namespace examples {

/// A header cell such as "Gyr X (deg/s)", taken apart. It refers to the cell's text.
struct Heading {
  std::string_view text;
  std::string key;        ///< "gyrx"
  std::string_view unit;  ///< "deg/s"

  explicit Heading(std::string_view cell);

  /// The unit of this quantity in its brackets, or else in its last words: "wx deg/s", "gyro_x_deg_s", "time_ms".
  [[nodiscard]] std::optional<Unit> stated_unit(Quantity quantity) const;
};

/// As `split_cells`, but where spaces are the delimiter, a unit in brackets stays with the name before it.
Split split_headings(std::string_view line, char delimiter, Cells& cells);

/// The cells that a name could mean. The exact spelling wins over others. With `as_ending`, any text may precede it.
std::vector<std::size_t> find_cells(const std::vector<Heading>& headings, std::string_view name,
                                    bool as_ending = false);

}  // namespace examples
