#pragma once

// The state, process and sensor of the IMU estimator's filter. One step spans a `Window`. Nothing here is public.
//
// The filter's frame is level, and its heading is whatever the gyro has reckoned. Where north lies in that frame is a
// state of its own. So the quaternion's spread stays small however long heading goes unobserved, and a change of mind
// about north disturbs nothing else.

#include <cmath>
#include <concepts>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/filter/constant_states.hpp"
#include "ukfse/models/attitude.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/window.hpp"

namespace ukfse::detail::imu {

inline constexpr Product manifold{named<"attitude">(UnitQuaternion{}), named<"others">(Reals<24>{})};
inline constexpr int size = decltype(manifold)::size;

/// Where each part of the state begins. Those that the process leaves constant come last.
namespace at {
inline constexpr int attitude = 0;
inline constexpr int offset = 4;       ///< µT, of the magnetometer.
inline constexpr int delay = 7;        ///< s, of the magnetometer behind the gyro.
inline constexpr int north = 8;        ///< rad, about up from the frame's y axis.
inline constexpr int horizontal = 9;   ///< µT, of the field.
inline constexpr int vertical = 10;    ///< µT, of the field.
inline constexpr int eastward = 11;    ///< µT, of the local field. It fades as the sensor moves on.
inline constexpr int velocity = 12;    ///< m/s, horizontal.
inline constexpr int position = 14;    ///< m, horizontal, from where its carrier's travel would have taken the sensor.
inline constexpr int travel = 16;      ///< m/s, the carrier's velocity on the sensor's axes, so it turns with a turn.
inline constexpr int bias = 19;        ///< rad/s, of the gyro.
inline constexpr int scale = 22;       ///< The gyro's scale factors, less one.
inline constexpr int force_bias = 25;  ///< m/s², of the accelerometer.
}  // namespace at

template <std::floating_point Real>
using State = Vector<size, Real>;

/// matrix · (x's three entries from `first`, less `origin`).
template <Scalar T, std::floating_point Real>
Vector<3, T> response(const Matrix<3, 3, Real>& matrix, const Vector<size, T>& x, int first,
                      const Vector<3, Real>& origin = Vector<3, Real>::Zero()) {
  const T a = x[first] - origin[0];
  const T b = x[first + 1] - origin[1];
  const T c = x[first + 2] - origin[2];
  const auto row = [&](int i) { return matrix(i, 0) * a + matrix(i, 1) * b + matrix(i, 2) * c; };
  return {row(0), row(1), row(2)};
}

/// The turn of the level frame that takes the reckoned attitude to the state's.
template <Scalar T, std::floating_point Real>
Vector<4, T> departure(const Vector<size, T>& x, const Vector<4, Real>& reckoned) {
  return compose(Vector<4, T>{x[0], x[1], x[2], x[3]},
                 Vector<4, Real>{reckoned[0], -reckoned[1], -reckoned[2], -reckoned[3]});
}

/// The input of a prediction. Each entry from `at::offset` to `at::eastward` becomes kept · x + added, which fades or
/// replaces it.
template <std::floating_point Real>
struct Step {
  const Window<Real>& window;
  State<Real> kept = State<Real>::Ones();
  State<Real> added = State<Real>::Zero();
  State<Real> variances = State<Real>::Zero();

  void replace(int index, Real value, Real sigma) {
    kept[index] = 0;
    added[index] = value;
    variances[index] = sigma * sigma;
  }
};

struct Process {
  static constexpr bool vectorised = true;
  static constexpr ConstantStates constant_states{.first = at::travel};

  template <Scalar T, std::floating_point Real>
  Vector<size, T> operator()(const Vector<size, T>& x, Real dt, const Step<Real>& step) const {
    const Window<Real>& window = step.window;
    const Vector<3, T> gained = response(window.turn_by_scale, x, at::scale, window.scale);
    const Matrix<3, 3, Real> turn_by_bias = window.axes_sum * (window.scale.array() + 1).matrix().asDiagonal();
    const Vector<3, T> lost = response(turn_by_bias, x, at::bias, window.bias);
    const Vector<4, T> before = departure(x, window.start);
    const Vector<4, T> after = compose(
        before, Vector<4, T>{T(1), (gained[0] - lost[0]) / 2, (gained[1] - lost[1]) / 2, (gained[2] - lost[2]) / 2});
    const Vector<4, T> midway{before[0] + after[0], before[1] + after[1], before[2] + after[2], T(0)};
    const Vector<4, T> attitude = compose(Vector<4, T>{after[0], after[1], after[2], T(0)}, window.attitude);
    const Vector<3, T> velocity = to_reference(midway, window.velocity);
    const Vector<3, T> position = to_reference(midway, window.position);
    const Vector<3, T> travelled = response<T, Real>(window.axes_sum, x, at::travel);
    const Vector<3, T> false_speed = response<T, Real>(window.axes_sum, x, at::force_bias);

    Vector<size, T> next = x;
    for (int i = 0; i < 4; ++i) next[at::attitude + i] = attitude[i];
    for (int i = 0; i < 2; ++i) {
      next[at::position + i] += dt * (x[at::velocity + i] - false_speed[i] / 2) + position[i] - travelled[i];
      next[at::velocity + i] += velocity[i] - false_speed[i];
    }
    next[at::north] -= 2 * after[3];
    for (int i = at::offset; i <= at::eastward; ++i) next[i] = step.kept[i] * next[i] + step.added[i];
    return next;
  }

  template <std::floating_point Real>
  State<Real> noise(const State<Real>& /*x*/, Real /*dt*/, const Step<Real>& step) const {
    return step.variances;
  }
};

/// What a window reads: the position, which is taken to be zero; the mean field; and at rest, the gyro's bias.
template <std::floating_point Real>
struct Sensor {
  static constexpr bool vectorised = true;
  static constexpr int position = 0;
  static constexpr int field = 2;
  static constexpr int bias = 5;

  Vector<4, Real> attitude;
  Matrix<3, 3, Real> field_by_offset;
  Vector<3, Real> field_by_delay;
  Real north;  ///< North is linearised about this angle.
  Real sine;
  Real cosine;
  Vector<8, Real> noise = Vector<8, Real>::Ones();

  Sensor(const Window<Real>& window, Real about)
      : attitude(window.attitude),
        field_by_offset(window.field_by_offset / (std::max)(window.field_count, Real{1})),
        field_by_delay(window.field_by_delay / (std::max)(window.field_count, Real{1})),
        north(about),
        sine(std::sin(about)),
        cosine(std::cos(about)) {}

  template <Scalar T>
  Vector<3, T> local_field(const Vector<size, T>& x) const {
    const T northward = x[at::horizontal];
    const T eastward = x[at::eastward] - northward * (x[at::north] - north);
    return {cosine * eastward - sine * northward, sine * eastward + cosine * northward, x[at::vertical]};
  }

  template <Scalar T>
  Vector<8, T> operator()(const Vector<size, T>& x) const {
    const Vector<3, T> seen = to_body(departure(x, attitude), local_field(x));
    const Vector<3, T> carried = response<T, Real>(field_by_offset, x, at::offset);
    Vector<8, T> z;
    for (int i = 0; i < 2; ++i) z[position + i] = x[at::position + i];
    for (int i = 0; i < 3; ++i) {
      z[field + i] = seen[i] + carried[i] + field_by_delay[i] * x[at::delay];
      z[bias + i] = x[at::bias + i];
    }
    return z;
  }
};

}  // namespace ukfse::detail::imu
