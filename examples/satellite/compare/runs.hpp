#pragma once

#include <ukfse/evaluation/monte_carlo.hpp>
#include <vector>

#include "satellite/choice.hpp"
#include "satellite/compare/results.hpp"
#include "satellite/scenario/scenario.hpp"

namespace satellite {

/// Puts every choice through the same runs, and then times each alone. Shows its progress on a terminal.
Comparison run_comparison(const Scenario& scenario, const std::vector<Choice>& choices, ukfse::Runs runs,
                          bool with_curves);

}  // namespace satellite
