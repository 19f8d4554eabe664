#pragma once

// The estimator run backwards in time, and the smoother that joins that run to the forward one.

#include <cstddef>
#include <deque>

#include "satellite/estimate/estimator.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

/// A state that claims a hundredth of what this one knows, and at least what `prior` does. A run that starts from it
/// may use the same measurements again.
Estimate weakened(const Estimate& state, const Estimate& prior);

/// Going back in time is going forward with every rate negated, the bias among them.
class BackwardEstimator {
 public:
  BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start, const Choice& choice = {});

  /// Undoes the step that led to a row.
  void step_back(Step step);
  Outcome fuse(const Readings& now) { return estimator_.fuse(now); }
  [[nodiscard]] Estimate state() const;
  [[nodiscard]] bool found() const { return estimator_.found(); }

 private:
  RowEstimator estimator_;
};

/// Fraser and Potter's smoother: each row's estimate from the rows up to it is joined with that from the rows after it.
/// So each run deals with spikes, gaps and losses as the estimator always does.
class TwoFilterSmoother {
 public:
  TwoFilterSmoother(const GyroModel& model, const Estimate& prior, const Choice& choice, EstimateOutput& output)
      : model_(model), prior_(prior), choice_(choice), output_(output) {}

  /// Takes a row that the forward estimator has just fused.
  void add(const Readings& now, const EstimateOutput::Stamp& stamp, const RowEstimator& forward,
           const Outcome& outcome);
  void finish() { write(held_.size()); }

  /// One run's estimate at a row.
  struct Side {
    Estimate state;
    bool found = false;
    int rejections = 0;  ///< Of its latest rows with measurements, how many in a row had one rejected.
  };

 private:
  struct Held {
    Readings readings;
    EstimateOutput::Stamp stamp;
    Side forward;
  };

  void write(std::size_t count);

  const GyroModel& model_;
  const Estimate& prior_;
  Choice choice_;
  EstimateOutput& output_;
  std::deque<Held> held_;
};

}  // namespace satellite
