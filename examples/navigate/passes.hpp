#pragma once

// The navigator over one leg. each(row, estimate) sees every row, in order.

#include <functional>

#include "navigate/settings.hpp"
#include "navigate/start.hpp"

namespace navigate {

using EachRow = std::function<void(const Row&, const ukfse::NavigationSolution&)>;

/// Each estimate rests on the fixes that had arrived by its row.
Tally filter(const Leg& leg, const Settings& settings, const EachRow& each);

/// Each estimate rests on all the fixes.
Tally smooth(const Leg& leg, const Settings& settings, const EachRow& each);

/// Of the receiver's readings, from a start whose heading is known. NaN if the filter fails.
double log_likelihood(const Leg& leg, const Settings& settings);

}  // namespace navigate
