#include "imu/silence.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace examples {

std::optional<ukfse::Vector<3>> SilenceWatch::pass(double t, const std::optional<ukfse::Vector<3>>& reading) {
  if (!reading || reading->isZero(0)) return std::nullopt;
  if (*reading != value_) {
    if (changes_++ == 0) first_ = t;
    value_ = *reading;
    changed_ = t;
    missed_turn_ = 0;
  } else if (changes_ > 1 && missed_turn_ > clear_turn && t - changed_ > limit()) {
    return std::nullopt;
  }
  heard_ = t;
  reported_ = false;
  return reading;
}

void SilenceWatch::turn(double dt, const ukfse::Vector<3>& rate) {
  if (const double across = rate.cross(value_.normalized()).norm(); across > clear_rate) missed_turn_ += dt * across;
}

double SilenceWatch::limit() const {
  return std::max(patience_, changes_ > 1 ? intervals_ * (changed_ - first_) / static_cast<double>(changes_ - 1) : 0);
}

bool StuckGyroWatch::is_stuck(double t, const ukfse::Vector<3>& rate, const ukfse::Vector<3>& force) {
  if (rate != value_) {
    varying_ = repeats_ == 0 ? varying_ + 1 : 0;
    value_ = rate;
    first_force_ = force;
    changed_ = t;
    repeats_ = 0;
    return stuck_ = false;
  }
  ++repeats_;
  const double held = t - changed_;
  if (stuck_ || varying_ < 10 || held < 0.5 || std::abs(force.norm() - 9.81) > 2) return stuck_;
  const ukfse::Vector<3> expected = Eigen::AngleAxisd{-held * rate.norm(), rate.normalized()} * first_force_;
  // A gyro's bias alone would open an angle in time.
  const double angle = std::atan2(expected.cross(force).norm(), expected.dot(force));
  return stuck_ = angle > 0.5 + held * std::min(rate.norm(), 0.1);
}

}  // namespace examples
