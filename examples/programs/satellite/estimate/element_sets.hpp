#pragma once

// The element sets of one satellite, from a file of two-line sets or of CCSDS OMM messages in CSV, JSON, XML or KVN.

#include <string>
#include <string_view>
#include <ukfse/models/orbit/tle.hpp>
#include <vector>

namespace satellite {

struct Spacecraft {
  std::string name;                            ///< Empty if the file gives none.
  std::string designator;                      ///< Likewise.
  std::vector<ukfse::orbit::ElementSet> sets;  ///< At least one, in the file's order.
};

/// `wanted` is a catalogue number or a name, and may be empty if the text has one satellite. `path` is for messages.
Spacecraft parse_element_sets(std::string_view text, const std::string& path, const std::string& wanted);

}  // namespace satellite
