#pragma once

// The estimator run backwards in time, and the smoother that joins that run to the forward one.

#include <cstddef>
#include <deque>

#include "satellite/estimate/estimator.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

/// The state with its covariance inflated about a hundredfold, but not beyond that of `prior`. A run that starts from
/// it may use the same measurements again. Both have the same states.
Estimate inflated(const Estimate& state, const Estimate& prior);

/// Its states are those of a run forward.
class BackwardEstimator : private RowEstimator {
 public:
  BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start, const Choice& choice = {});

  using RowEstimator::found;
  using RowEstimator::fuse;
  /// Undoes the step that led to a row.
  void step_back(const Step& step) { predict(step); }
  [[nodiscard]] Estimate state() const;
};

/// Fraser and Potter's smoother: each row's estimate from the rows up to it is joined with that from the rows after it.
/// So each run deals with spikes, gaps and losses as the estimator always does.
class TwoFilterSmoother {
 public:
  TwoFilterSmoother(const GyroModel& model, const Estimate& prior, const Choice& choice, EstimateOutput& output);

  /// Takes a row that the forward estimator has just fused.
  void add(const Stamp& stamp, const RowEstimator& forward, const Outcome& outcome);
  void finish();

 private:
  /// One run's estimate at a row.
  struct Side {
    Estimate state;
    bool found = false;
    int rejections = 0;  ///< Of its latest rows with measurements, how many in a row had one rejected.
  };
  struct Held {
    Stamp stamp;
    Side forward;
  };

  static Estimate smoothed(const Side& forward, const Side& backward);

  void write(std::size_t count);

  const GyroModel& model_;
  const Estimate& prior_;
  Choice choice_;
  EstimateOutput& output_;
  std::deque<Held> held_;
};

}  // namespace satellite
