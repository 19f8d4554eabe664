#pragma once

// The subcommands of `satellite`. Each one's action keeps its options alive.

#include "io/command_line.hpp"

namespace satellite {

void add_simulate(examples::Command& program);  ///< Writes one run of a scenario as a log.
void add_estimate(examples::Command& program);  ///< Estimates the attitude at each row of a log.
void add_compare(examples::Command& program);   ///< The Monte Carlo comparison of filters.

}  // namespace satellite
