#pragma once

// A header's cells as names and units.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace examples {

/// A header cell such as "Gyr X (deg/s)", taken apart. It refers to the cell's text.
struct Heading {
  std::string_view text;
  std::string key;        ///< "gyrx"
  std::string_view unit;  ///< "deg/s"

  explicit Heading(std::string_view cell);
};

/// The cells that a name could mean. The exact spelling wins over others. With `as_ending`, any text may precede it.
std::vector<std::size_t> find_cells(const std::vector<Heading>& headings, std::string_view name,
                                    bool as_ending = false);

}  // namespace examples
