#pragma once

#include "common/command_line.hpp"

namespace satellite {

/// Adds `satellite simulate`, which writes one run of a scenario as a log. The action keeps the options alive.
void add_simulate(examples::Command& program);

}  // namespace satellite
