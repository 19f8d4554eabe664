#pragma once

// Runs either model over a log's rows.

#include <optional>

#include "satellite/estimate/output.hpp"

namespace satellite {

struct Job {
  Choice choice;
  bool smooth;
  Lookahead& rows;
  EstimateOutput& output;
};

/// Unless `attitude_known`, the prior's attitude is ignored and the rows are searched for one.
void run_model(const GyroModel& model, const GyroFilter::Estimate& prior, bool attitude_known, const Job& job);

/// As in the paper, the prior is the estimate at the first row, whose readings are not fused.
void run_model(const PaperModel& model, const PaperFilter::Estimate& prior, const Job& job);

}  // namespace satellite
