#pragma once

#include <optional>
#include <string_view>

namespace examples {

struct Timestamp {
  double unix_seconds;
  bool has_zone;  ///< Without one, the time was taken as UTC.
};

/// Reads an ISO 8601 date and time, such as "2023-11-13T15:48:47.25Z" or "20231113T154847-0300". A space may stand
/// for the T, and '/' for '-'. A leap second is held at the start of the next minute, as Unix time has no room for it.
std::optional<Timestamp> parse_timestamp(std::string_view text);

}  // namespace examples
