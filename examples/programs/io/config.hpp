#pragma once

// The syntax of config files: a part of TOML, in which quotes are optional. docs/estimators/files.md describes it.

#include <string>
#include <vector>

#include "io/lines.hpp"

namespace examples {

struct ConfigEntry {
  std::string where;                ///< "FILE:LINE"
  std::string section;              ///< Empty above the first "[section]".
  std::string key;                  ///< Lower case, with '-' for '_'.
  std::vector<std::string> values;  ///< One, or those of a list in brackets.
};

std::vector<ConfigEntry> read_config(LineReader lines);

}  // namespace examples
