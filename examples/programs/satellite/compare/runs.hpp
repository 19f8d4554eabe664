#pragma once

#include <ukfse/evaluation/monte_carlo.hpp>
#include <vector>

#include "satellite/compare/comparison.hpp"
#include "satellite/compare/contender.hpp"

namespace satellite {

/// A filter to compare, and what makes it for the scenario.
struct Entry {
  Choice choice;
  const Maker& maker;
};

/// Puts every entry through the same runs, and then times each alone. Shows its progress on a terminal.
Comparison run_comparison(const Scenario& scenario, const std::vector<Entry>& entries, ukfse::Runs runs,
                          bool with_curves);

}  // namespace satellite
