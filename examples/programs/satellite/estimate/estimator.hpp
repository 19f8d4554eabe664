#pragma once

// The library's `AttitudeEstimator`, fed with the rows of a log.

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "satellite/estimate/any_estimator.hpp"
#include "satellite/estimate/rival.hpp"

namespace satellite {

/// What happened at one row.
struct Outcome {
  ukfse::Status step = ukfse::Status::ok;
  std::array<std::optional<Fusion>, all_sensors.size()> fusions = {};
  bool started = false;  ///< The attitude was sought afresh from this row's readings.
  bool lost = false;     ///< The rejected readings agreed with each other, and were followed.
  bool spike = false;    ///< A jump of the gyro proved false.
  /// Heavy-tailed, so that a few outliers decide nothing. A fresh start and a loss each count against it.
  double log_likelihood = 0;

  [[nodiscard]] bool rejected() const;
};

/// Going back in time is going forward with every rate and momentum negated, and a tracker that is early.
enum class Direction { forward = 1, backward = -1 };

class RowEstimator {
 public:
  /// It starts with no attitude, and with the bias of `prior`. Throws a `Failure` if a setting is refused.
  RowEstimator(const GyroModel& model, const Estimate& prior, const Choice& choice = {},
               Direction direction = Direction::forward);
  /// In a copy, the filter of another `Choice` starts again from the default estimator.
  RowEstimator(const RowEstimator& other);
  RowEstimator(RowEstimator&& other) noexcept = default;
  RowEstimator& operator=(RowEstimator&& other) noexcept = default;
  ~RowEstimator() = default;

  /// False, with nothing changed, if the state is refused.
  bool reset(const Estimate& state);
  bool reset(const Vector<4>& attitude, double sigma);

  /// Takes the step that leads to a row, or when it goes backward undoes it.
  void predict(const Step& step);
  /// Up to a row, with the gyro's sample as it comes, or NaN for none. The estimator itself allows for gaps.
  void predict(double dt, const Vector<3>& gyro, const Readings& now);
  /// Gives all that happened since the row before.
  Outcome fuse(const Readings& now);

  [[nodiscard]] Estimate state() const;
  [[nodiscard]] bool found() const;
  [[nodiscard]] bool doubts(Sensor sensor) const;
  /// Whether its last sample was frozen or clipped.
  [[nodiscard]] bool doubts_gyro() const;
  /// The reading that stood in for the gyro's over the last step, if that was doubted or had its scale corrected.
  [[nodiscard]] std::optional<Vector<3>> stand_in() const;

 private:
  /// Call it after each change to the estimator: it also drops the cached estimate. Gives `needed`.
  bool restart_rival(bool needed);

  Fusion update(Sensor sensor, const Readings& now);
  [[nodiscard]] const ukfse::AttitudeEstimate<>& estimate() const;

  GyroModel model_;
  Choice choice_;
  double sign_;  ///< Of the direction.
  std::unique_ptr<AnyEstimator> estimator_;
  std::unique_ptr<Rival> rival_;
  Vector<3> bias_;  ///< At the start.
  Vector<3> gyro_ = Vector<3>::Zero();
  ukfse::Status step_ = ukfse::Status::ok;
  ukfse::AttitudeReport reported_;
  mutable std::optional<ukfse::AttitudeEstimate<>> latest_;
};

/// The direction that a sun sensor should see, in the reference frame.
Vector<3> expected_sun(const GyroModel& model, const Readings& now);

/// One vector in two frames.
struct VectorPair {
  Vector<3> body;
  Vector<3> reference;
};

/// The rotation that best aligns the pairs, each weighted by its length. No rotation if they do not determine one.
Vector<4> alignment(const std::vector<VectorPair>& pairs);

}  // namespace satellite
