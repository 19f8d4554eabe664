#pragma once

// Problems whose posterior is far from one Gaussian for many steps. The tests and the benchmarks share them.

#include <cmath>
#include <functional>

#include "ukfse/ukfse.hpp"

namespace bent {

using ukfse::Vector;

/// A prior, a process and a sensor on a manifold M. Both models are also given the number of the step.
template <class M, int Size>
struct Problem {
  using State = Vector<M::size>;

  const char* name;
  State start;
  Vector<M::dimension> start_sigma;
  std::function<State(const State&, double, int)> step;
  double step_sigma;
  std::function<Vector<Size>(const State&, int)> read;
  Vector<Size> read_sigma;
  int steps;

  auto filter(const ukfse::Settings& settings = {}) const {
    const ukfse::Model process{step, ukfse::TangentNoise{M{}, step_sigma}};
    return ukfse::Ukf{process, ukfse::tangent_prior(M{}, start, start_sigma), ukfse::Anchored{M{}}, settings};
  }
  auto sensor() const { return ukfse::Model{read, Vector<Size>{read_sigma.cwiseAbs2()}}; }
};

template <int N, int Size>
using Flat = Problem<ukfse::Reals<N>, Size>;

inline constexpr auto still = [](const auto& x, double /*dt*/, int /*k*/) { return x; };

template <class X, class Rate>
X runge_kutta(X x, double time, int steps, const Rate& rate) {
  const double h = time / steps;
  for (int done = 0; done < steps; ++done) {
    const X a = rate(x);
    const X b = rate(X{x + h / 2 * a});
    const X c = rate(X{x + h / 2 * b});
    const X d = rate(X{x + h * c});
    x += h / 6 * (a + 2 * b + 2 * c + d);
  }
  return x;
}

/// A robot stands 50 m from a beacon, and reads its range.
inline Flat<2, 1> repeated_range() {
  const auto range = [](const Vector<2>& x, int /*k*/) { return Vector<1>{x.norm()}; };
  return {"One range, read 30 times", {50, 0}, {10, 10}, still, 1e-6, range, Vector<1>{0.5}, 30};
}

/// It starts near its top, and is seen from the side.
inline Flat<2, 1> pendulum() {
  const auto swing = [](const Vector<2>& x, double /*dt*/, int /*k*/) {
    return runge_kutta(x, 0.05, 1, [](const Vector<2>& y) { return Vector<2>{y[1], -9.81 * std::sin(y[0])}; });
  };
  const auto side = [](const Vector<2>& x, int /*k*/) { return Vector<1>{std::sin(x[0])}; };
  return {"A pendulum", {2.5, 0}, {0.5, 0.5}, swing, 0.01, side, Vector<1>{0.1}, 50};
}

/// A two-phase motor with no encoder. The state is two currents, the speed and the rotor's angle.
inline Flat<4, 2> motor() {
  const auto turn = [](const Vector<4>& x, double /*dt*/, int k) {
    const Vector<2> volts{3 * std::sin(0.06 * k), 3 * std::cos(0.06 * k)};
    return runge_kutta(x, 0.002, 2, [&](const Vector<4>& y) {
      const Vector<2> back{std::sin(y[3]), -std::cos(y[3])};
      const Vector<2> currents = (volts - 1.9 * y.head<2>() + 0.1 * y[2] * back) / 0.003;
      return Vector<4>{currents[0], currents[1], (-0.15 * y.head<2>().dot(back) - 0.001 * y[2]) / 0.00018, y[2]};
    });
  };
  const auto currents = [](const Vector<4>& x, int /*k*/) { return Vector<2>{x.head<2>()}; };
  return {"A motor that starts", {0, 0, 0, 0.5}, {0.1, 0.1, 1, 1}, turn, 0.005, currents, {0.02, 0.02}, 100};
}

/// An aircraft's place in km and speed in 100 m/s, from the range rates of three stations.
inline Flat<4, 3> doppler() {
  const auto glide = [](Vector<4> x, double /*dt*/, int /*k*/) {
    x.head<2>() += 0.1 * x.tail<2>();
    return x;
  };
  const auto rates = [](const Vector<4>& x, int /*k*/) {
    const auto from = [&](const Vector<2>& station) { return (x.head<2>() - station).normalized().dot(x.tail<2>()); };
    return Vector<3>{from({0, 0}), from({10, 0}), from({5, 9})};
  };
  return {"Doppler alone", {2, 3, 1.5, -0.5}, {1, 1, 0.3, 0.3}, glide, 0.005, rates, Vector<3>::Constant(0.01), 50};
}

/// A body turns, and sees one direction, which moves as the Earth's field does along an orbit.
inline Problem<ukfse::UnitQuaternion, 3> unknown_attitude() {
  const auto turn = [](const Vector<4>& q, double /*dt*/, int /*k*/) {
    return ukfse::UnitQuaternion{}.plus(q, Vector<3>{0.02, -0.01, 0.03});
  };
  const auto field = [](const Vector<4>& q, int k) -> Vector<3> {
    const Vector<3> reference{std::cos(0.01 * k), std::sin(0.01 * k), 0};
    return Eigen::Quaterniond{q[0], q[1], q[2], q[3]}.conjugate() * reference;
  };
  // With 100° on each axis, every attitude is about as likely.
  const Vector<3> unknown = Vector<3>::Constant(100 * ukfse::degree);
  return {"An unknown attitude", {1, 0, 0, 0}, unknown, turn, 1e-3, field, Vector<3>::Constant(0.02), 60};
}

/// A robot drives a bend, and measures its distance to one wall. Its mirror image sees the same until it has turned.
inline Problem<ukfse::Pose<2>, 1> one_wall() {
  static constexpr ukfse::Pose<2> pose;
  const auto drive = [](const Vector<6>& x, double /*dt*/, int /*k*/) { return pose.plus(x, Vector<3>{0.02, 0.5, 0}); };
  const auto distance = [](const Vector<6>& x, int /*k*/) { return Vector<1>{40 - pose.position(x).x()}; };
  return {"A pose that sees one wall",
          pose.identity(),
          {40 * ukfse::degree, 1, 1},
          drive,
          0.002,
          distance,
          Vector<1>{0.1},
          60};
}

/// Half an orbit at 700 km, in km and km/s, with a step of 30 s. One station after another measures the range to 10 m
/// and its rate to 1 cm/s. Each lies 1500 km to the side of the planned track.
inline Flat<6, 2> orbit() {
  constexpr double gravity = 398600.4418;
  constexpr double radius = 7078;
  const double speed = std::sqrt(gravity / radius);
  const auto coast = [](const Vector<6>& x, double /*dt*/, int /*k*/) {
    return runge_kutta(x, 30, 1, [](const Vector<6>& y) {
      return ukfse::stack(y.tail<3>(), -gravity / std::pow(y.head<3>().norm(), 3) * y.head<3>());
    });
  };
  const auto radar = [speed](const Vector<6>& x, int k) {
    const int pass = k / 20;
    const double angle = speed / radius * 30 * (20 * pass + 10);
    const Vector<3> station{6200 * std::cos(angle), 6200 * std::sin(angle), pass % 2 == 0 ? 1500.0 : -1500.0};
    const Vector<3> sight = x.head<3>() - station;
    return Vector<2>{sight.norm(), sight.normalized().dot(x.tail<3>())};
  };
  const Vector<6> sigma{10, 10, 10, 0.01, 0.01, 0.01};
  return {"An orbit from 10 km", {radius, 0, 0, 0, speed, 0}, sigma, coast, 1e-9, radar, {0.01, 1e-5}, 100};
}

}  // namespace bent
