#pragma once

// Runs either model over a log's rows.

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

struct Job {
  Choice choice;
  bool smooth;
  Lookahead& rows;
  EstimateOutput& output;
};

/// The filter begins from the lesson's start, and falls back on the premises' prior once it is lost. Unless the
/// attitude is given, the rows are searched for one.
void run_model(const GivenSettings& premises, const FittedSettings& lesson, const Job& job);

/// As in the paper, the prior is the estimate at the first row, whose readings are not fused.
void run_model(const PaperModel& model, const PaperFilter::Estimate& prior, const Job& job);

}  // namespace satellite
