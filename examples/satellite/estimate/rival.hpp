#pragma once

// The gyro model under a `--filter` or `--tuning` that is not the default. It follows the default estimator, which
// gives it a start and the measurements that are sound, and starts it again whenever it fails.

#include <memory>

#include "satellite/estimate/model.hpp"

namespace satellite {

/// What drives a step of the gyro model.
struct Drive {
  ukfse::Vector<3> rate = ukfse::Vector<3>::Zero();
  double gyro_noise = 0, spin_noise = 0;  ///< In place of the model's own.
};

class Rival {
 public:
  /// It is false for the default choice.
  Rival(const GyroModel& model, const Choice& choice);
  Rival(const Rival& other);
  Rival& operator=(const Rival& other) = delete;
  ~Rival();
  explicit operator bool() const { return choice_ != Choice{}; }

  /// Whether it has been given a state that it accepts. Until then, its steps fail.
  [[nodiscard]] bool is_running() const { return filter_ != nullptr; }
  void reset(const Estimate& state);
  bool predict(double dt, const Drive& drive);
  bool update(Sensor sensor, const Readings& now);
  [[nodiscard]] Estimate state() const;

  struct AnyFilter;

 private:
  GyroModel model_;
  Choice choice_;
  std::unique_ptr<AnyFilter> filter_;
};

}  // namespace satellite
