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
// At rest, a filter takes the IMU's noise for motion. Until the heading is known, start it only when the body moves.
// A negative σ gives `Status::bad_prior`, `bad_process_noise` or `bad_sensor_noise`.

#include <limits>
#include <numbers>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/models/attitude_angles.hpp"
#include "ukfse/models/wgs84.hpp"

namespace ukfse {

/// The attitude turns body vectors into ECEF, where the velocity and the position are. Each sensor reads the truth plus
/// its bias.
inline constexpr Product navigation_state{named<"attitude">(UnitQuaternion{}), named<"velocity">(Reals<3>{}),
                                          named<"position">(Reals<3>{}), named<"gyro_bias">(Reals<3>{}),
                                          named<"acc_bias">(Reals<3>{})};

/// The state in local terms. Vectors and their σ are north, east and down, but for the biases, which are in the body.
/// The default σ suit a start with a consumer's receiver and IMU, and a heading that is roughly known.
struct NavigationSolution {
  wgs84::Geodetic position = {};
  Vector<3> velocity = Vector<3>::Zero();
  Vector<4> attitude = Vector<4>::UnitX();  ///< Body to north-east-down.
  Vector<3> gyro_bias = Vector<3>::Zero(), acc_bias = Vector<3>::Zero();

  Vector<3> position_sigma = Vector<3>::Constant(10), velocity_sigma = Vector<3>::Constant(10);
  Vector<3> attitude_sigma = Vector<3>{10, 10, 20} * degree;  ///< Two of tilt, and then that of heading.
  Vector<3> gyro_bias_sigma = Vector<3>::Constant(0.003), acc_bias_sigma = Vector<3>::Constant(0.1);

  /// Of the body's x axis, in radians clockwise from north, from 0 to 2π.
  double heading() const {
    const double yaw = roll_pitch_yaw(attitude)[2];
    return yaw < 0 ? yaw + 2 * std::numbers::pi : yaw;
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
  const Vector<3, T> arm = to_reference(q, lever_arm), of_earth{-arm[1], arm[0], T(0)};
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

/// The strapdown equations, with gravity, the Earth's rate and the Coriolis force. They are of second order in the
/// step.
struct Strapdown {
  static constexpr bool vectorised = true;
  Density<TangentNoise<std::remove_const_t<decltype(navigation_state)>, Vector<15>>> noise;

  explicit Strapdown(const InertialNoise& levels = {})
      : noise{
            {navigation_state, stack(levels.gyro * Vector<3>::Ones(), levels.acc * Vector<3>::Ones(), Vector<3>::Zero(),
                                     levels.gyro_walk * Vector<3>::Ones(), levels.acc_walk * Vector<3>::Ones())}} {}

  template <Scalar T, FixedVector Gyro, FixedVector Acc>
  Vector<16, T> operator()(const Vector<16, T>& x, double dt, const Gyro& gyro, const Acc& acc) const {
    static_assert(std::same_as<RealOf<T>, double>,
                  "ukfse: navigation needs double; a float position is coarser than 0.1 m");
    const Vector<4, T> q = navigation_state.part<"attitude">(x);
    const Vector<3, T> v = navigation_state.part<"velocity">(x), r = navigation_state.part<"position">(x);
    const Vector<3, T> rate = gyro.template cast<T>() - navigation_state.part<"gyro_bias">(x);
    const Vector<3, T> force = acc.template cast<T>() - navigation_state.part<"acc_bias">(x);

    // The body turns in space, and the Earth turns under it.
    const Vector<4, T> in_space = UnitQuaternion{}.plus(q, Vector<3, T>{rate * T(dt)});
    const double half = wgs84::earth_rate * dt / 2, cosine = 1 - half * half / 2, sine = half - half * half * half / 6;
    const Vector<4, T> next =
        in_space * T(cosine) + Vector<4, T>{in_space[3], in_space[2], -in_space[1], -in_space[0]} * T(sine);

    // The forces, halfway through the step.
    const Vector<3, T> pushed = to_reference(Vector<4, T>{q + next}, force) + wgs84::gravity<T>(r + v * T(dt / 2));
    const Vector<3, T> halfway = v + pushed * T(dt / 2);
    const Vector<3, T> a = pushed + Vector<3, T>{halfway[1], -halfway[0], T(0)} * T(2 * wgs84::earth_rate);
    return stack(next, v + a * T(dt), r + (v + a * T(dt / 2)) * T(dt), x.template tail<6>());
  }
};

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
