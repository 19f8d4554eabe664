#pragma once

// A good gyro at a high rate adds less to a quaternion in one step than float can hold. The filter would then miss how
// the bias turns the attitude, and be sure of a wrong one. So such samples are gathered into longer steps.

#include <concepts>
#include <limits>

#include "ukfse/models/attitude/detail/tuning.hpp"

namespace ukfse::detail::attitude {

template <std::floating_point Real>
class Gathering {
  using Vector3 = Vector<3, Real>;

 public:
  static constexpr bool is_needed = std::same_as<Real, float>;

  /// Seconds over which the gyro's noise adds up to well over the rounding.
  explicit Gathering(double gyro_noise) : wanted_time_(time_for(gyro_noise)) {}

  /// Whether a sample that lasts for dt seconds is too short for a step of its own.
  bool takes(Real dt) const { return is_needed && 2 * dt <= wanted_time_; }

  void add(Real dt, const Vector3& sample) {
    const Vector3 more = sample * dt;
    turn_ += more + turn_.cross(more) / 2;
    time_ += dt;
  }
  void clear() {
    turn_.setZero();
    time_ = 0;
  }

  bool is_empty() const { return !is_needed || time_ == 0; }
  bool is_full() const { return time_ >= wanted_time_ || turn_.norm() >= static_cast<Real>(most_gathered_turn); }

  Real time() const { return time_; }
  /// The constant reading that turns as far.
  Vector3 sample() const { return turn_ / time_; }

 private:
  static Real time_for(double gyro_noise) {
    const double ratio = noise_over_rounding * static_cast<double>(std::numeric_limits<Real>::epsilon()) / gyro_noise;
    return static_cast<Real>(smaller(ratio * ratio, longest_gathering));
  }

  Real wanted_time_;
  Real time_ = 0;
  Vector3 turn_ = Vector3::Zero();
};

}  // namespace ukfse::detail::attitude
