#pragma once

// The library's `AttitudeEstimator`, with or without the further states. Each is compiled once, in a file of its own.

#include <memory>
#include <ukfse/models/attitude/estimate.hpp>
#include <ukfse/models/satellite_sensors.hpp>

#include "satellite/estimate/model.hpp"

namespace satellite {

/// Its functions are those of the library's class.
struct AnyEstimator {
  virtual ~AnyEstimator() = default;
  [[nodiscard]] virtual std::unique_ptr<AnyEstimator> clone() const = 0;

  [[nodiscard]] virtual ukfse::Result<> ready() const = 0;
  virtual ukfse::Result<> reset(const Estimate& state) = 0;
  virtual ukfse::Result<> reset(const Vector<4>& attitude, double sigma) = 0;
  virtual void set_temperature(double kelvin) = 0;

  virtual ukfse::Result<> predict(double dt) = 0;
  virtual ukfse::Result<> predict(double dt, const Vector<3>& gyro) = 0;
  virtual ukfse::Result<> predict(double dt, const Vector<3>& gyro, double gyro_noise, double spin_noise) = 0;
  virtual ukfse::Result<> predict_with_wheels(double dt, const Vector<3>& momentum) = 0;

  virtual Fusion update_magnetometer(double sigma, const Vector<3>& seen, const Vector<3>& field) = 0;
  virtual Fusion update_direction(double sigma, const Vector<3>& seen, const Vector<3>& reference, int number) = 0;
  virtual Fusion update_tracker(const ukfse::MountedTracker<>& tracker, const Vector<4>& reading,
                                const std::optional<ukfse::SampleHistory<>>& history, int number) = 0;

  [[nodiscard]] virtual Estimate state() const = 0;
  [[nodiscard]] virtual ukfse::AttitudeEstimate<> estimate() const = 0;
  [[nodiscard]] virtual ukfse::AttitudeReport report() const = 0;
};

std::unique_ptr<AnyEstimator> plain_estimator(const ukfse::AttitudeSettings& settings);
std::unique_ptr<AnyEstimator> estimator_with_further_states(const ukfse::AttitudeSettings& settings);

}  // namespace satellite
