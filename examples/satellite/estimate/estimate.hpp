#pragma once

#include "common/command_line.hpp"

namespace satellite {

/// Adds the subcommand `estimate`.
void add_estimate(examples::Command& program);

}  // namespace satellite
