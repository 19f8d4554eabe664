#pragma once

// Simulated satellites at 1 Hz, in a low orbit at 51.6° through a dipole field.

#include <Eigen/Dense>
#include <optional>

#include "support/numbers.hpp"
#include "ukfse/models/attitude_estimator.hpp"
#include "ukfse/ukfse.hpp"

namespace mission {

using ukfse::degree;
using ukfse::Vector;

enum class Kind { nadir, star, eclipse, slews, no_gyro };

inline constexpr double orbit_rate = 2 * std::numbers::pi / 5677;
inline constexpr double mag_sigma = 0.3;
inline constexpr double sun_sigma = 0.01;

struct Sample {
  Vector<3> gyro;
  Vector<3> field;
  Vector<3> sun_model;
  std::optional<Vector<3>> mag;
  std::optional<Vector<3>> sun;
  std::optional<Vector<4>> star;
};

struct Flight {
  Kind kind;
  Draws draws;
  ukfse::AttitudeSettings settings{.gyro_noise = 3e-4, .spin_noise = 0, .bias_walk = 2e-6, .bias_sigma = 0.01};
  double star_sigma = 2e-4;
  double phase = 3 * draws.next<1>()[0];
  Vector<4> attitude = draws.next<4>().normalized();
  Vector<3> bias;
  Vector<3> rate = draws.next<3>().normalized();
  Vector<3> sun = draws.next<3>().normalized();
  int t = 0;
  bool shadowed = true;  ///< The Earth may hide the Sun.

  Flight(Kind which, unsigned seed, double bias_sigma = 0.01) : kind(which), draws(seed) {
    settings.bias_sigma = bias_sigma;
    if (kind == Kind::star) {
      settings = {1e-6, 0, 1e-9, Vector<3>::Zero(), 5e-6};
      star_sigma = 1.5e-5;
    }
    if (kind == Kind::no_gyro) {
      settings.inertia = Vector<3>{0.035, 0.032, 0.008};
      settings.rate_noise = 1e-5;
    }
    bias = settings.bias_sigma * draws.next<3>();
    rate *= kind == Kind::no_gyro ? 2 * degree : kind == Kind::eclipse ? 0.5 * degree : 0;
    if (kind == Kind::nadir) rate = orbit_rate * ukfse::to_body(attitude, Vector<3>{node().cross(across())});
  }

  static Vector<3> node() { return Vector<3>::UnitX(); }
  static Vector<3> across() { return {0, std::cos(51.6 * degree), std::sin(51.6 * degree)}; }

  /// Flies for a second.
  Sample next() {
    ++t;
    Vector<3> now = rate;
    if (kind == Kind::star) now = 1e-3 * std::sin(t / 100.0) * sun;
    if (kind == Kind::slews && t % 97 < 1 + t / 97 % 3 && t > 90)
      now = 8 * degree * Vector<3>{std::cos(t / 97), 0.5, std::sin(t / 97)};
    if (kind == Kind::no_gyro) {
      const Vector<7> x = ukfse::Rk4{ukfse::RigidBody<>{*settings.inertia}}(ukfse::stack(attitude, rate), 1.0);
      attitude = x.head<4>().normalized();
      rate = x.tail<3>() + settings.rate_noise * draws.next<3>();
    } else {
      attitude = ukfse::UnitQuaternion{}.plus(attitude, now);
    }
    bias += settings.bias_walk * draws.next<3>();
    const Vector<3> up = std::cos(phase + orbit_rate * t) * node() + std::sin(phase + orbit_rate * t) * across();
    Sample s{now + bias + settings.gyro_noise * draws.next<3>(),
             25 * (Vector<3>::UnitZ() - 3 * up.z() * up),
             sun,
             {},
             {},
             {}};
    if (kind == Kind::star || (kind == Kind::slews && t % 10 == 1))
      s.star = ukfse::UnitQuaternion{}.plus(attitude, Vector<3>{star_sigma * draws.next<3>()});
    if (kind == Kind::star || kind == Kind::slews) return s;
    s.mag = ukfse::to_body(attitude, s.field) + mag_sigma * draws.next<3>();
    if (kind != Kind::nadir && (!shadowed || up.dot(sun) > -0.35))
      s.sun = ukfse::to_body(attitude, sun) + sun_sigma * draws.next<3>();
    return s;
  }

  /// Gives a sample to an `AttitudeEstimator`, or to a filter with a gyro.
  template <class Estimator>
  void give(Estimator& estimator, const Sample& s) const {
    (void)estimator.predict(1, s.gyro);
    fuse(estimator, s);
  }
  template <class Estimator>
  void fuse(Estimator& estimator, const Sample& s) const {
    if (s.star) (void)estimator.update(ukfse::StarTracker{Vector<3>::Constant(star_sigma)}, *s.star);
    if (s.mag) (void)estimator.update(ukfse::VectorSensor{mag_sigma}, *s.mag, s.field);
    if (s.sun) (void)estimator.update(ukfse::DirectionSensor{sun_sigma}, *s.sun, s.sun_model);
  }

  template <class Q>
  double error(const Q& q) const {
    return ukfse::UnitQuaternion{}.minus(Vector<4>{q.template cast<double>().normalized()}, attitude).norm();
  }
};

}  // namespace mission
