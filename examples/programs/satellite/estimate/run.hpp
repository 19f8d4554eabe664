#pragma once

// Runs either model over a log's rows.

#include <ukfse/models/paper_satellite.hpp>

#include "satellite/choice.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

struct Job {
  Choice choice;
  bool smooth;
  RowSource& rows;
  EstimateOutput& output;
};

/// The estimator and nothing more: no row depends on a later one.
void run_causal(const GivenSettings& given, const Job& job);

/// The same estimator, with each start carried back from the rows ahead.
void run_gyro_model(const GivenSettings& given, const FittedSettings& fitted, const Job& job);

/// As in the paper, the prior is the estimate at the first row, whose readings are not fused.
void run_paper_model(const ukfse::PaperSatellite& model, double gate, const Job& job);

}  // namespace satellite
