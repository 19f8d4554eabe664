#pragma once

// Which motion a navigation filter may be linearised about.

#include <algorithm>
#include <cmath>
#include <optional>

#include "ukfse/models/navigation/detail/mechanisation.hpp"

namespace ukfse {

namespace detail {

/// What one step's motion has that does not stand out from the filter's own errors.
struct InsignificantMotion {
  Vector<3> in_body = Vector<3>::Zero();  ///< An acceleration.
  Vector<3> in_ecef = Vector<3>::Zero();  ///< The same acceleration.
  Vector<3> turn = Vector<3>::Zero();     ///< From the body's axes back to where they were before the last correction.
  double yaw_rate_change = 0;             ///< By that correction.
  Vector<6> biases = Vector<6>::Zero();   ///< Their mean.
  Vector<3> down = Vector<3>::Zero();
  Vector<3> down_in_body = Vector<3>::Zero();
};

/// Only horizontal acceleration shows the heading, and a filter has only its own estimate of that. At rest or on a
/// straight road the estimate is all noise and errors of tilt and bias, and so is the body's turning. A filter that is
/// linearised about them learns its heading and its gyro's bias from nothing. This finds such motion, for `strapdown`
/// to leave out of the linearisation.
class MotionScreen {
 public:
  /// An acceleration must be three σ of what the IMU's noise does to it in five seconds.
  explicit MotionScreen(const InertialNoise& levels)
      : least_acceleration_(std::clamp(std::hypot(7 * 9.8 * levels.gyro, 5 * levels.acc), 0.1, 0.3)) {}

  InsignificantMotion take(const Vector<16>& mean, double dt, const Vector<3>& gyro, const Vector<3>& acc) {
    const Vector<4> q = navigation_state.part<"attitude">(mean);
    const Vector<3> rate = gyro - navigation_state.part<"gyro_bias">(mean);
    const Vector<4> halfway = UnitQuaternion{}.plus(q, Vector<3>{rate * (dt / 2)});
    const Vector<3> gravity = wgs84::gravity(navigation_state.part<"position">(mean));
    const Vector<3> force = to_reference(halfway, Vector<3>{acc - navigation_state.part<"acc_bias">(mean)});
    const Vector<3> level = force - gravity * (gravity.dot(force) / gravity.squaredNorm());
    if (!level.allFinite()) return {};
    age_ += dt;
    const auto gain = [&](double time_constant) { return dt / (std::min)(age_, dt + time_constant); };
    acceleration_ += gain(brief) * (level - acceleration_);
    force_ += gain(brief) * (acc - force_);
    usual_force_ += gain(lasting) * (acc - usual_force_);
    rate_ += dt / (dt + brief) * (rate - rate_);

    const double steady = 1 - significance();
    InsignificantMotion motion{.in_body = to_body(halfway, Vector<3>{steady * level}),
                               .in_ecef = steady * level,
                               .biases = mean.tail<6>(),
                               .down = gravity.normalized()};
    motion.down_in_body = to_body(q, motion.down);
    if (last_) {
      const Vector<3> turn = UnitQuaternion{}.minus(last_->attitude, q);
      if (turn.norm() < longest_turn) {
        motion.turn = turn;
        motion.yaw_rate_change = motion.down_in_body.dot(last_->gyro_bias - motion.biases.head<3>());
      }
    }
    const Vector<3> yaw_rate = motion.down_in_body * motion.down_in_body.dot(rate);
    last_ = {UnitQuaternion{}.plus(q, Vector<3>{dt * (yaw_rate + turning() * (rate - yaw_rate))}),
             motion.biases.head<3>()};
    return motion;
  }

  /// How far the rate of turn stands out, from 0 to 1.
  double turning() const { return share_beyond(least_rate, rate_); }

  /// Of the acceleration, from 0 to 1. Errors of tilt make one too, so the IMU itself must show a change or a turn.
  double significance() const {
    const double shown = (std::max)(share_beyond(least_acceleration_, force_ - usual_force_), turning());
    return (std::min)(shown, share_beyond(least_acceleration_, acceleration_));
  }

 private:
  static constexpr double brief = 0.5;   ///< Seconds: a low-pass filter that removes vibration, and keeps a manoeuvre.
  static constexpr double lasting = 20;  ///< Seconds: one that removes a manoeuvre, and keeps tilt and bias.
  static constexpr double least_rate = 0.02;   ///< In rad/s. A MEMS gyro's bias can make a slower turn.
  static constexpr double longest_turn = 0.5;  ///< A correction of more radians than this is a new start.

  /// 0 up to the threshold, and nearly 1 from twice that.
  static double share_beyond(double threshold, const Vector<3>& value) {
    const double ratio = threshold * threshold / (std::max)(value.squaredNorm(), threshold * threshold);
    return 1 - ratio * ratio;
  }

  double least_acceleration_;
  double age_ = 0;
  Vector<3> acceleration_ = Vector<3>::Zero();
  Vector<3> rate_ = Vector<3>::Zero();
  Vector<3> force_ = Vector<3>::Zero();
  Vector<3> usual_force_ = Vector<3>::Zero();

  struct LastStep {
    Vector<4> attitude;  ///< At its end, but for an insignificant change of tilt.
    Vector<3> gyro_bias;
  };
  std::optional<LastStep> last_;
};

/// It moves the mean as the plain equations do. But the acceleration does not turn with the errors of attitude, and the
/// biases' errors follow each correction of the mean, so that what steady motion cannot show stays unseen: the heading,
/// the gyro's bias about the vertical, and a tilt that the biases make up for.
template <Scalar T>
Vector<16, T> strapdown(Vector<16, T> x, double dt, const Vector<3, T>& gyro, const Vector<3, T>& acc,
                        const InsignificantMotion& motion) {
  for (const int row : {0, 3}) {
    const Vector<3, T> error = x.template segment<3>(10 + row) - motion.biases.segment<3>(row).cast<T>();
    const Vector<3, T> turn = motion.turn.cast<T>();
    const Vector<3, T> once = turn.cross(error);
    x.template segment<3>(10 + row) += once + turn.cross(once) * T(0.5);
  }
  const Vector<3, T> tilt = to_body(navigation_state.part<"attitude">(x), motion.down) - motion.down_in_body.cast<T>();
  x.template segment<3>(10) -= tilt * T(motion.yaw_rate_change);
  return strapdown<T>(x, dt, gyro, acc - motion.in_body.cast<T>(), motion.in_ecef);
}

}  // namespace detail

}  // namespace ukfse
