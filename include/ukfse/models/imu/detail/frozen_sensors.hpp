#pragma once

// Which of an IMU's sensors have frozen. Beside each one's own noise, the others are evidence: a turn that one of them
// shows must change the rest. Nothing here is public.

#include <algorithm>
#include <cmath>
#include <concepts>

#include "ukfse/estimation/detail/signal/repeats.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/window.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class FrozenSensors {
  using Vector3 = Vector<3, Real>;

 public:
  /// `field` may be null. Gives it back, or null if it brings no news.
  const Vector3* observe(Real dt, const Inertial<Real>& sample, const Vector3* field) {
    observe_gyro(dt, sample);
    const Vector3 rate = gyro() ? Vector3::Zero() : sample.gyro;
    force_.observe(dt, sample.force, rate);
    unread_ += dt;
    if (field == nullptr) return nullptr;
    const Novelty novelty = field_.observe(std::exchange(unread_, Real{0}), *field, rate);
    return novelty == Novelty::fresh || novelty == Novelty::steady ? field : nullptr;
  }

  bool gyro() const { return gyro_.novelty() == Novelty::frozen; }
  bool accelerometer() const { return force_.repeats.novelty() == Novelty::frozen; }
  bool magnetometer() const { return field_.repeats.novelty() == Novelty::frozen; }
  /// Seconds since the gyro's value last changed.
  Real gyro_held() const { return gyro_held_; }

 private:
  /// A vector that is fixed in the world, and so must change as the sensor turns across it.
  struct Direction {
    RepeatDetector<3, Real> repeats;
    Real missed_turn = 0;  ///< Radians since it last changed.

    Novelty observe(Real dt, const Vector3& value, const Vector3& rate) {
      if (repeats.observe(value) == Novelty::fresh) {
        missed_turn = 0;
        return Novelty::fresh;
      }
      const Real across = rate.cross(value.normalized()).norm();
      if (across > static_cast<Real>(clear_rate)) missed_turn += dt * across;
      if (repeats.has_changed() && missed_turn > static_cast<Real>(clear_turn)) repeats.contradict();
      return repeats.novelty();
    }
  };

  void observe_gyro(Real dt, const Inertial<Real>& sample) {
    if (gyro_.observe(sample.gyro) == Novelty::fresh) {
      gyro_held_ = 0;
      first_force_ = sample.force;
      return;
    }
    gyro_held_ += dt;
    if (gyro_.novelty() == Novelty::steady && gyro_.has_changed() && gravity_refutes(sample)) gyro_.contradict();
  }

  /// Whether gravity has turned in a way that the gyro's one value does not explain.
  UKFSE_DETAIL_APART bool gravity_refutes(const Inertial<Real>& sample) const {
    const auto is_gravity = [](const Vector3& force) {
      return std::abs(force.norm() - static_cast<Real>(gravity)) < static_cast<Real>(calm_force);
    };
    if (gyro_held_ < static_cast<Real>(shortest_refuted_hold) || !is_gravity(sample.force) ||
        !is_gravity(first_force_)) {
      return false;
    }
    const Vector<4, Real> turn = UnitQuaternion{}.plus(Vector<4, Real>{1, 0, 0, 0}, Vector3{gyro_held_ * sample.gyro});
    const Vector3 expected = to_body(turn, first_force_);
    const Real angle = std::atan2(expected.cross(sample.force).norm(), expected.dot(sample.force));
    // A bias alone would open an angle in time.
    const Real by_bias = gyro_held_ * (std::min)(sample.gyro.norm(), static_cast<Real>(largest_bias));
    return angle > static_cast<Real>(clear_turn) + by_bias;
  }

  RepeatDetector<3, Real> gyro_{NoiseIn::second_differences};
  Real gyro_held_ = 0;
  Vector3 first_force_ = Vector3::Zero();  ///< When the gyro's value last changed.
  Direction force_{RepeatDetector<3, Real>{NoiseIn::second_differences}};
  Direction field_;
  Real unread_ = 0;  ///< Seconds since the magnetometer's last reading.
};

}  // namespace ukfse::detail::imu
