#pragma once

#include "common/command_line.hpp"

namespace satellite {

/// Adds `satellite compare`, the Monte Carlo comparison of filters. The action keeps the options alive.
void add_compare(examples::Command& program);

}  // namespace satellite
