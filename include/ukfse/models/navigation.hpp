#pragma once

// Inertial navigation, aided by GNSS. The state is Earth-fixed, so it has no pole and no edge at 180° of longitude.
//
//   ukfse::Ukf filter{ukfse::Strapdown{{.gyro = 1e-3, .acc = 1e-2}}, ukfse::navigation_prior(start),
//                     ukfse::Anchored{ukfse::navigation_state}};
//   filter.predict(dt, gyro, acc);  // The means over the step, in rad/s and m/s².
//   filter.update(ukfse::GnssPosition{sigma, lever_arm}, ukfse::wgs84::to_ecef(fix));
//   const ukfse::NavigationSolution now = ukfse::navigation_solution(filter.estimate());
//
// The body axes are the IMU's. A lever arm leads from the IMU to the point that a sensor reads, in metres along them.
// navigator.hpp has a whole estimator that is made from these, and needs no starting heading.
// A negative σ gives `Status::bad_prior`, `bad_process_noise` or `bad_sensor_noise`.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/filter/detail/binding/motion.hpp"
#include "ukfse/filter/detail/checks.hpp"
#include "ukfse/models/attitude_angles.hpp"
#include "ukfse/models/wgs84.hpp"

namespace ukfse {

/// The attitude turns body vectors into ECEF, where the velocity and the position are. Each sensor reads the truth plus
/// its bias.
inline constexpr Product navigation_state{named<"attitude">(UnitQuaternion{}), named<"velocity">(Reals<3>{}),
                                          named<"position">(Reals<3>{}), named<"gyro_bias">(Reals<3>{}),
                                          named<"acc_bias">(Reals<3>{})};

/// Through an update, errors of attitude stay fixed in ECEF whatever the sensor, so that a wide error of heading stays
/// about the vertical. Tilted by a fraction of a degree, it would leak gravity, and the filter would learn it from
/// that.
template <>
inline constexpr bool detail::has_smooth_basis<std::remove_const_t<decltype(navigation_state)>> = false;

namespace detail {

/// The σ of an angle that is wholly unknown: that of a uniform distribution.
inline constexpr double unknown_angle = std::numbers::pi * std::numbers::inv_sqrt3;

}  // namespace detail

/// The state in local terms. Vectors and their σ are north, east and down, but for the biases, which are in the body.
/// The default σ suit a start with a consumer's receiver and IMU, and a heading that is roughly known.
struct NavigationSolution {
  wgs84::Geodetic position = {};
  Vector<3> velocity = Vector<3>::Zero();
  Vector<4> attitude = Vector<4>::UnitX();  ///< Body to north-east-down.
  Vector<3> gyro_bias = Vector<3>::Zero();
  Vector<3> acc_bias = Vector<3>::Zero();

  Vector<3> position_sigma = Vector<3>::Constant(10);
  Vector<3> velocity_sigma = Vector<3>::Constant(10);
  Vector<3> attitude_sigma = Vector<3>{10, 10, 20} * degree;  ///< Two of tilt, and then that of heading.
  Vector<3> gyro_bias_sigma = Vector<3>::Constant(0.003);
  Vector<3> acc_bias_sigma = Vector<3>::Constant(0.1);

  /// Of the body's x axis, in radians clockwise from north, from 0 to 2π.
  double heading() const {
    const double yaw = roll_pitch_yaw(attitude)[2];
    return yaw < 0 ? yaw + 2 * std::numbers::pi : yaw;
  }

  /// The σ of `heading()`, which an error of tilt moves too. It is π/√3, or 104°, where the heading is unknown, and
  /// where the x axis is within 15° of the vertical and so says little of where the body points.
  double heading_sigma() const {
    const double pitch = std::abs(roll_pitch_yaw(attitude)[1]);
    const double sigma = std::hypot(attitude_sigma.z(), std::tan(pitch) * attitude_sigma.head<2>().maxCoeff());
    return pitch > 75 * degree ? detail::unknown_angle : (std::min)(sigma, detail::unknown_angle);
  }
};

namespace detail {

/// The root of a covariance with these σ along north, east and down.
template <Scalar T>
Root<3, 3, T> along_ned(const Vector<3, T>& position, const Vector<3>& sigma) {
  Root<3, 3, T> root{wgs84::ned_axes(position)};
  for (int j = 0; j < 3; ++j)
    root.factor.col(j) *= T(sigma[j] >= 0 ? sigma[j] : std::numeric_limits<double>::quiet_NaN());
  return root;
}

/// The velocity over the ground, in ECEF, of the point at the end of a lever arm.
template <Scalar T>
Vector<3, T> velocity_at(const Vector<16, T>& x, const Vector<3>& lever_arm, const Vector<3>& gyro) {
  const Vector<4, T> q = navigation_state.part<"attitude">(x);
  const Vector<3, T> rate = gyro.cast<T>() - navigation_state.part<"gyro_bias">(x);
  const Vector<3, T> arm = to_reference(q, lever_arm);
  const Vector<3, T> of_earth{-arm[1], arm[0], T(0)};
  return navigation_state.part<"velocity">(x) + to_reference(q, rate.cross(Vector<3, T>{lever_arm.cast<T>()})) -
         of_earth * T(wgs84::earth_rate);
}

}  // namespace detail

/// A prior whose errors are independent.
inline Gaussian<16> navigation_prior(const NavigationSolution& start) {
  const Vector<3> position = wgs84::to_ecef(start.position);
  const Matrix<3> axes = wgs84::ned_axes(position);
  const Vector<3> unknown = Vector<3>::Zero();
  auto sigma = about_reference_axes(
      start.attitude, stack(start.attitude_sigma, unknown, unknown, start.gyro_bias_sigma, start.acc_bias_sigma));
  sigma.factor.block<3, 3>(3, 3) = detail::along_ned(position, start.velocity_sigma).factor;
  sigma.factor.block<3, 3>(6, 6) = detail::along_ned(position, start.position_sigma).factor;
  const Vector<4> attitude = compose(Eigen::Quaterniond{axes}, start.attitude);
  return tangent_prior(navigation_state,
                       stack(attitude, axes * start.velocity, position, start.gyro_bias, start.acc_bias), sigma);
}

inline NavigationSolution navigation_solution(const Gaussian<16>& estimate) {
  const Vector<16>& x = estimate.mean;
  const Vector<3> position = navigation_state.part<"position">(x);
  const Matrix<3> axes = wgs84::ned_axes(position);
  const auto local_sigma = [&](const Matrix<3>& covariance) -> Vector<3> {
    return (axes.transpose() * covariance * axes).diagonal().cwiseMax(0).cwiseSqrt();
  };
  const Vector<16> sigma = estimate.covariance.diagonal().cwiseSqrt();
  return {.position = wgs84::to_geodetic(position),
          .velocity = axes.transpose() * navigation_state.part<"velocity">(x),
          .attitude = compose(Eigen::Quaterniond{axes}.conjugate(), navigation_state.part<"attitude">(x)).normalized(),
          .gyro_bias = navigation_state.part<"gyro_bias">(x),
          .acc_bias = navigation_state.part<"acc_bias">(x),
          .position_sigma = local_sigma(estimate.covariance.block<3, 3>(7, 7)),
          .velocity_sigma = local_sigma(estimate.covariance.block<3, 3>(4, 4)),
          .attitude_sigma = local_sigma(reference_covariance(estimate)),
          .gyro_bias_sigma = navigation_state.part<"gyro_bias">(sigma),
          .acc_bias_sigma = navigation_state.part<"acc_bias">(sigma)};
}

/// Noise densities. The defaults suit a MEMS IMU in a vehicle, whose vibration and scale errors count as noise.
struct InertialNoise {
  double gyro = 3e-3;       ///< rad/√s
  double acc = 2e-2;        ///< m/s per √s
  double gyro_walk = 3e-5;  ///< Of the bias, rad/s per √s.
  double acc_walk = 1e-3;   ///< Of the bias, m/s² per √s.
};

namespace detail {

/// The strapdown equations, with gravity, the Earth's rate and the Coriolis force. They are of second order in the
/// step. `known` is a further acceleration in ECEF.
template <Scalar T>
Vector<16, T> strapdown(const Vector<16, T>& x, double dt, const Vector<3, T>& gyro, const Vector<3, T>& acc,
                        const Vector<3>& known = Vector<3>::Zero()) {
  static_assert(std::same_as<RealOf<T>, double>,
                "ukfse: navigation needs double; a float position is coarser than 0.1 m");
  const Vector<4, T> q = navigation_state.part<"attitude">(x);
  const Vector<3, T> v = navigation_state.part<"velocity">(x);
  const Vector<3, T> r = navigation_state.part<"position">(x);
  const Vector<3, T> rate = gyro - navigation_state.part<"gyro_bias">(x);
  const Vector<3, T> force = acc - navigation_state.part<"acc_bias">(x);

  // The body turns in space, and the Earth turns under it.
  const Vector<4, T> in_space = UnitQuaternion{}.plus(q, Vector<3, T>{rate * T(dt)});
  const double half = wgs84::earth_rate * dt / 2;
  const double cosine = 1 - half * half / 2;
  const double sine = half - half * half * half / 6;
  const Vector<4, T> next =
      in_space * T(cosine) + Vector<4, T>{in_space[3], in_space[2], -in_space[1], -in_space[0]} * T(sine);

  // The forces, halfway through the step.
  const Vector<3, T> pushed =
      to_reference(Vector<4, T>{q + next}, force) + wgs84::gravity<T>(r + v * T(dt / 2)) + known.cast<T>();
  const Vector<3, T> halfway = v + pushed * T(dt / 2);
  const Vector<3, T> a = pushed + Vector<3, T>{halfway[1], -halfway[0], T(0)} * T(2 * wgs84::earth_rate);
  return stack(next, v + a * T(dt), r + (v + a * T(dt / 2)) * T(dt), x.template tail<6>());
}

/// What one step's motion has that does not stand out from the filter's own errors.
struct InsignificantMotion {
  Vector<3> in_body = Vector<3>::Zero();
  Vector<3> in_ecef = Vector<3>::Zero();  ///< An acceleration.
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
  static constexpr double brief = 0.5;
  static constexpr double lasting = 20;        ///< The time constants of the low-pass filters, in seconds.
  static constexpr double least_rate = 0.02;   ///< rad/s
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

/// One step of those equations, as a process.
template <ModelPart Density>
struct ScreenedStrapdown {
  static constexpr bool vectorised = true;
  Density noise;
  InsignificantMotion motion;

  template <Scalar T, FixedVector Gyro, FixedVector Acc>
  Vector<16, T> operator()(const Vector<16, T>& x, double dt, const Gyro& gyro, const Acc& acc) const {
    return strapdown<T>(x, dt, gyro.template cast<T>(), acc.template cast<T>(), motion);
  }
};

}  // namespace detail

/// The strapdown equations, with gravity, the Earth's rate and the Coriolis force. They are of second order in the
/// step. A filter in double is linearised about only the motion that stands out from the IMU's noise, so its heading
/// grows uncertain at rest and on a straight road.
struct Strapdown {
  static constexpr bool vectorised = true;
  Density<TangentNoise<std::remove_const_t<decltype(navigation_state)>, Vector<15>>> noise;

  explicit Strapdown(const InertialNoise& levels = {})
      : noise{{navigation_state,
               stack(levels.gyro * Vector<3>::Ones(), levels.acc * Vector<3>::Ones(), Vector<3>::Zero(),
                     levels.gyro_walk * Vector<3>::Ones(), levels.acc_walk * Vector<3>::Ones())}},
        screen_(levels) {}

  template <Scalar T, FixedVector Gyro, FixedVector Acc>
  Vector<16, T> operator()(const Vector<16, T>& x, double dt, const Gyro& gyro, const Acc& acc) const {
    return detail::strapdown<T>(x, dt, gyro.template cast<T>(), acc.template cast<T>());
  }

  /// Not public: see `detail::chooses_linearisation`.
  template <FixedVector Gyro, FixedVector Acc>
  auto linearised(detail::PartsTag /*tag*/, const Vector<16>& mean, double dt, const Gyro& gyro, const Acc& acc) {
    return detail::ScreenedStrapdown<decltype(noise)>{
        noise, screen_.take(mean, dt, gyro.template cast<double>(), acc.template cast<double>())};
  }

 private:
  detail::MotionScreen screen_;
};

template <>
inline constexpr bool detail::chooses_linearisation<Strapdown, double> = true;

/// The antenna's position, in ECEF: `filter.update(sensor, wgs84::to_ecef(fix))`.
struct GnssPosition {
  static constexpr bool vectorised = true;
  Vector<3> sigma;  ///< North, east and down, in metres.
  Vector<3> lever_arm = Vector<3>::Zero();

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x) const {
    return navigation_state.part<"position">(x) + to_reference(navigation_state.part<"attitude">(x), lever_arm);
  }
  template <Scalar T>
  Root<3, 3, T> noise(const Vector<16, T>& x) const {
    return detail::along_ned(navigation_state.part<"position">(x), sigma);
  }
};

/// The antenna's velocity north, east and down: `filter.update(sensor, velocity, gyro)`.
struct GnssVelocity {
  static constexpr bool vectorised = true;
  Vector<3> sigma;  ///< m/s
  Vector<3> lever_arm = Vector<3>::Zero();

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x, const Vector<3>& gyro) const {
    const Matrix<3, 3, T> axes = wgs84::ned_axes(navigation_state.part<"position">(x));
    const Vector<3, T> v = detail::velocity_at(x, lever_arm, gyro);
    return {axes.col(0).dot(v), axes.col(1).dot(v), axes.col(2).dot(v)};
  }
  template <FixedVector State>
  Vector<3> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

/// For a body that is known to stand still: `filter.update(sensor, Vector<3>::Zero())`.
struct ZeroVelocity {
  static constexpr bool vectorised = true;
  double sigma = 0.01;  ///< m/s

  template <Scalar T>
  Vector<3, T> operator()(const Vector<16, T>& x) const {
    return navigation_state.part<"velocity">(x);
  }
  template <FixedVector State>
  double noise(const State& /*x*/) const {
    return sigma * std::abs(sigma);
  }
};

/// A wheeled vehicle moves neither sideways nor up: `filter.update(sensor, Vector<2>::Zero(), gyro)`. It reads the
/// velocity along the vehicle's right and down axes. Slip lasts for seconds, so a σ for frequent updates must be wider
/// than the slip itself.
struct NoSlip {
  static constexpr bool vectorised = true;
  Vector<2> sigma = {0.3, 0.3};             ///< m/s
  Vector<3> lever_arm = Vector<3>::Zero();  ///< To the middle of the axle that does not steer.
  Vector<4> mount = Vector<4>::UnitX();     ///< Turns the IMU's axes into the vehicle's forward, right and down.

  template <Scalar T>
  Vector<2, T> operator()(const Vector<16, T>& x, const Vector<3>& gyro) const {
    const Vector<3, T> in_body = to_body(navigation_state.part<"attitude">(x), detail::velocity_at(x, lever_arm, gyro));
    return to_reference(Vector<4, T>{mount.cast<T>()}, in_body).template tail<2>();
  }
  template <FixedVector State>
  Vector<2> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

}  // namespace ukfse
