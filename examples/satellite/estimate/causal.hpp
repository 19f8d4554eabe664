#pragma once

// `estimate --causal`: the library's `AttitudeEstimator`, a row at a time.

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

void run_causal(const GivenSettings& premises, const RowSource& rows, EstimateOutput& output);

}  // namespace satellite
