#pragma once

// The units that a log's columns may be in. Programs always receive the first unit of each quantity.

#include <optional>
#include <string>
#include <string_view>

namespace examples {

/// What a column measures.
enum class Quantity {
  number,            ///< No unit: directions, quaternions and flags.
  time,              ///< s
  duration,          ///< s
  angle,             ///< rad
  coordinate,        ///< deg, of latitude or longitude
  angular_rate,      ///< rad/s
  length,            ///< m
  velocity,          ///< m/s
  acceleration,      ///< m/s^2
  magnetic_field,    ///< uT
  angular_momentum,  ///< N m s
  temperature,       ///< K, from any zero
};

/// A unit, as `times / over` of the quantity's first one. Dividing by 1000 is exact where multiplying by 0.001 is not.
struct Unit {
  std::string_view name;
  double times = 1;
  double over = 1;
  double origin = 0;  ///< For a count from a date: what it reads at the start of 1970.

  [[nodiscard]] double convert(double value) const { return (value - origin) * times / over; }
};

/// The unit that programs receive.
Unit standard_unit(Quantity quantity);

/// The unit that `text` spells ("deg/s", "°/s", "dps"), if the quantity has it.
std::optional<Unit> find_unit(Quantity quantity, std::string_view text);

/// The units of a quantity as a list for messages.
std::string unit_names(Quantity quantity);

/// A unit in which `size` would lie between `least` and `most` standard units.
std::optional<Unit> unit_that_fits(Quantity quantity, double size, double least, double most);

}  // namespace examples
