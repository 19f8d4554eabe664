#pragma once

// The navigator's state, process and sensors.
//
// The state runs on the receiver's clock, so a fix is a plain measurement of it. The delay enters the process instead:
// the step from s to s + dt is driven by the IMU's samples from s - delay on.
//
// For the same reason the position is the antenna's, and the lever arm enters the process. A fix would otherwise be
// nonlinear in the heading, and a filter at rest would learn its heading from its own linearisation errors.

#include "ukfse/filter/ukf.hpp"
#include "ukfse/models/navigation.hpp"
#include "ukfse/models/navigator/detail/tuning.hpp"
#include "ukfse/models/navigator/settings.hpp"
#include "ukfse/policies/anchored.hpp"

namespace ukfse::detail::navigator {

/// It begins as `navigation_state` does, and goes on with
///   drift   the receiver's slow error north, east and down, in units of its σ: a Gauss-Markov process
///   delay   of the receiver's clock
///   lag     of its velocities behind its positions
///   excess  the share of the gyro's reading that is not a true turn
///   wheels  the yaw and pitch by which the nominal mount is off, and the metres from the axle to the IMU
/// The plain numbers are one part, which compiles and runs faster than nine.
inline constexpr Product state{named<"attitude">(UnitQuaternion{}), named<"rest">(Reals<21>{})};
using Manifold = std::remove_const_t<decltype(state)>;

}  // namespace ukfse::detail::navigator

/// As for `navigation_state`.
template <>
inline constexpr bool ukfse::detail::has_smooth_basis<ukfse::detail::navigator::Manifold> = false;

namespace ukfse::detail::navigator {

inline constexpr int size = Manifold::size;
inline constexpr int dimension = Manifold::dimension;
using State = Vector<size>;
using Estimate = Gaussian<size>;

/// Where these parts begin in a state.
inline constexpr int velocity_row = 4;
inline constexpr int position_row = 7;
inline constexpr int bias_row = 10;
inline constexpr int drift_row = 16;
inline constexpr int delay_row = 19;
inline constexpr int lag_row = 20;
inline constexpr int excess_row = 21;
inline constexpr int wheels_row = 22;

template <int Size, int Row>
inline constexpr auto rows_of = []<Scalar T>(const Vector<size, T>& x) { return slice<Size>(x, Row); };
inline constexpr auto attitude_of = rows_of<4, 0>;
inline constexpr auto velocity_of = rows_of<3, velocity_row>;
inline constexpr auto position_of = rows_of<3, position_row>;
inline constexpr auto gyro_bias_of = rows_of<3, bias_row>;
inline constexpr auto acc_bias_of = rows_of<3, bias_row + 3>;

/// How one step's readings depend on the state, to first order about the mean. Each factor is a signal that stands out
/// from the IMU's noise, or else zero: a filter would otherwise learn the delay and the scale from that noise.
struct Linearisation {
  Vector<6> readings = Vector<6>::Zero();  ///< The gyro and the accelerometer, less any `jump`.
  double delay = 0;
  Vector<6> slope = Vector<6>::Zero();  ///< Of the gyro and the accelerometer, over time.
  Vector<3> turn_rate = Vector<3>::Zero();
  InsignificantMotion motion = {};
  Vector<3> drift_kept = Vector<3>::Ones();
  Vector<3> further = Vector<3>::Zero();  ///< `ImuHistory::Step::further`, in ECEF.
};

struct Process {
  static constexpr bool vectorised = true;
  static constexpr ConstantStates constant_states{.first = delay_row, .first_unread = wheels_row};
  Density<TangentNoise<Manifold, Vector<dimension>>> noise;

  Vector<3> lever_arm;

  explicit Process(const NavigatorSettings& settings)
      : noise{{state, densities(settings)}}, lever_arm(settings.lever_arm) {}

  /// `jump` is the only input that `Guarded` screens. Means over a step are so smooth that every manoeuvre would jump.
  template <Scalar T>
  Vector<size, T> operator()(const Vector<size, T>& x, double dt, const Vector<6>& jump,
                             const Linearisation& about) const {
    const Vector<3> gyro = about.readings.head<3>() + jump.head<3>();
    const Vector<3> acc = about.readings.tail<3>() + jump.tail<3>();
    const T later = x[delay_row] - about.delay;
    const auto rate =
        tabulate<T, 3>([&](int i) { return T(gyro[i]) - later * about.slope[i] - x[excess_row] * about.turn_rate[i]; });
    const auto force = tabulate<T, 3>([&](int i) { return T(acc[i]) - later * about.slope[3 + i]; });
    Vector<16, T> next = strapdown(slice<16>(x), dt, rate, force, about.motion);
    const Vector<3, T> swing = to_reference(slice<4>(next), lever_arm) - to_reference(attitude_of(x), lever_arm);
    for (int i = 0; i < 3; ++i) next[position_row + i] += swing[i] + about.further[i];
    return stack(next, tabulate<T, 3>([&](int i) { return x[drift_row + i] * about.drift_kept[i]; }),
                 slice<size - delay_row>(x, delay_row));
  }

 private:
  static Vector<dimension> densities(const NavigatorSettings& settings) {
    const Vector<3> one = Vector<3>::Ones();
    return stack(settings.gyro_noise, settings.acc_noise * one, 0 * one, settings.gyro_walk * one,
                 settings.acc_walk * one, std::sqrt(2 / drift_time) * one,
                 settings.fix_delay_sigma > 0 ? delay_walk : 0.0, Vector<5>::Zero());
  }
};

/// The antenna's position from `origin`, and its velocity, each north, east and down.
struct Receiver {
  static constexpr bool vectorised = true;
  Vector<6> noise;
  Vector<3> origin;
  Matrix<3> axes;
  Vector<3> lever_arm;
  Vector<3> drift_sigma;
  Vector<3> gyro;
  Vector<3> acceleration;  ///< North, east and down.

  template <Scalar T>
  Vector<6, T> operator()(const Vector<size, T>& x) const {
    const Vector<3, T> place = position_of(x) - origin.cast<T>();
    const Vector<3, T> velocity = detail::velocity_at(slice<16>(x), lever_arm, gyro);
    const auto along = [&](int i, const Vector<3, T>& v) -> T {
      return v[0] * axes(0, i) + v[1] * axes(1, i) + v[2] * axes(2, i);
    };
    return stack(tabulate<T, 3>([&](int i) { return along(i, place) + x[drift_row + i] * drift_sigma[i]; }),
                 tabulate<T, 3>([&](int i) { return along(i, velocity) - x[lag_row] * acceleration[i]; }));
  }
};

/// The axle's speed to the right and down, which is zero but for slip.
struct Wheels {
  static constexpr bool vectorised = true;
  Vector<2> noise;
  Vector<4> mount;
  Vector<3> turn_rate;  ///< About the vehicle's axes.

  template <Scalar T>
  Vector<2, T> operator()(const Vector<size, T>& x) const {
    const Vector<3, T> v = to_reference(Vector<4, T>{mount.cast<T>()}, to_body(attitude_of(x), velocity_of(x)));
    const T yaw = x[wheels_row];
    const T pitch = x[wheels_row + 1];
    const T ahead = x[wheels_row + 2];
    return {v[1] + yaw * v[0] - ahead * turn_rate[2], v[2] - pitch * v[0] + ahead * turn_rate[1]};
  }
};

using Filter = Ukf<Process, size, double, Anchored<Manifold>>;

/// It takes the textbook update, since the bank has split the prior already.
inline Filter filter_from(const Estimate& prior, const NavigatorSettings& settings) {
  return {Process{settings}, prior, Anchored{state}, Settings{.max_pieces = 1}};
}

inline NavigationSolution local_solution(const Estimate& estimate) {
  return navigation_solution({estimate.mean.head<16>(), estimate.covariance.topLeftCorner<16, 16>()});
}

/// The state with the position of another point of the body, which lies at `offset` along the IMU's axes.
inline State moved_by(State x, const Vector<3>& offset) {
  x.segment<3>(position_row) += to_reference(attitude_of(x), offset);
  return x;
}

inline Estimate moved_by(Estimate estimate, const Vector<3>& offset) {
  const Vector<4> q = attitude_of(estimate.mean).normalized();
  Matrix<3> swing;  // Of the point, for a turn about each of the body's axes.
  for (int i = 0; i < 3; ++i) swing.col(i) = to_reference(q, Vector<3>{Vector<3>::Unit(i).cross(offset)});
  const Matrix<3, 4> jacobian = swing * UnitQuaternion{}.cotangent(q);
  Matrix<size>& p = estimate.covariance;
  p.middleRows<3>(position_row) += jacobian.lazyProduct(p.topRows<4>());
  p.middleCols<3>(position_row) += p.leftCols<4>().lazyProduct(jacobian.transpose());
  estimate.mean = moved_by(estimate.mean, offset);
  return estimate;
}

/// The acceleration in ECEF that this reading of the accelerometer means.
inline Vector<3> acceleration_of(const State& x, const Vector<3>& acc) {
  return to_reference(attitude_of(x), Vector<3>{acc - acc_bias_of(x)}) + wgs84::gravity(position_of(x));
}

/// The mean alone, dt seconds on. Its position must be the IMU's.
inline State coast(const State& x, double dt, const Vector<3>& gyro, const Vector<3>& acc) {
  const Vector<3> rate = gyro - x[excess_row] * (gyro - gyro_bias_of(x));
  return stack(strapdown(slice<16>(x), dt, rate, acc), x.tail<size - 16>());
}

}  // namespace ukfse::detail::navigator
