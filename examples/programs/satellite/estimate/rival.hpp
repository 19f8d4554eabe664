#pragma once

// The gyro model under a `--filter` or `--tuning` that is not the default. It follows the default estimator, which
// gives it a start and the measurements that are sound, and starts it again whenever it fails.

#include <memory>

#include "satellite/choice.hpp"
#include "satellite/estimate/model.hpp"

namespace satellite {

/// What drives a step of the gyro model.
struct Drive {
  Vector<3> rate = {0, 0, 0};
  double gyro_noise = 0;  ///< rad/√s, in place of the model's own.
  double spin_noise = 0;  ///< √s, likewise.
};

/// A step gives false if it fails.
struct Rival {
  virtual ~Rival() = default;
  virtual bool predict(double dt, const Drive& drive) = 0;
  virtual bool update(Sensor sensor, const Readings& now) = 0;
  [[nodiscard]] virtual Estimate state() const = 0;
};

/// Null if the state is refused.
std::unique_ptr<Rival> start_rival(const GyroModel& model, const Choice& choice, const Estimate& state);

}  // namespace satellite
