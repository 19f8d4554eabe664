#pragma once

// The satellite of Park and Chang's section 4, exactly as printed. The state is the attitude in the orbit frame and the
// rate in the inertial frame. The paper's filter:
//
//   const ukfse::PaperSatellite satellite;
//   ukfse::Ukf filter{ukfse::Euler{ukfse::StableEmbedding{ukfse::PaperDynamics{satellite}, ukfse::paper_state, 2.0}},
//                     satellite.paper_prior(), ukfse::Euclidean{}, {.gamma = 0.01}};
//   filter.predict(satellite.step);
//   filter.update(ukfse::PaperSensors{satellite}, ukfse::stack(magnetometer, gyro), satellite.field(t));
//
// The paper uses its attitude matrix in the opposite direction to its own kinematics, and the third component of its
// field is not a dipole's. It is consistent with itself but not with real telemetry: for that see gyro_satellite.hpp.

#include <cmath>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/models/attitude.hpp"

namespace ukfse {

inline constexpr Product paper_state{named<"attitude">(UnitQuaternion{}), named<"rate">(Reals<3>{})};

/// The defaults are the paper's table 1. The moments of inertia, the orbit's radius and `step` must be positive, which
/// is not checked.
struct PaperSatellite {
  Vector<3> inertia{2.1e-3, 2.0e-3, 1.9e-3};    ///< Principal moments, kg m².
  double gravitational_parameter = 3.98601e14;  ///< m³/s².
  double orbit_radius = 6928140;                ///< m.
  double inclination = 97 * degree;             ///< rad.
  double dipole_moment = 7.943e15;              ///< Wb m.
  double dipole_tilt = 11.7 * degree;           ///< rad.
  double earth_rate = 7.29e-5;                  ///< rad/s.
  double step = 0.1;                            ///< Seconds between samples.
  double rate_noise = 0.01;                     ///< Random walk of the rate, rad/s per √s.
  double magnetometer_noise = 0.2;              ///< µT √s: a sample's variance is its square over `step`.
  double gyro_noise = 1.84e-4;                  ///< rad/s √s, likewise.
  double quaternion_noise = 1e-7;               ///< Variance per second that the paper's filter adds to each of q.
  Vector<4> start_attitude{std::numbers::sqrt2 / 2, std::numbers::sqrt2 / 2, 0, 0};
  Vector<3> start_rate{-0.01, 0.01, 0.01};  ///< rad/s.
  double start_quaternion_sigma = 1e-4;     ///< Of each component of q.
  double start_rate_sigma = 0.01;           ///< rad/s, as the truth is drawn.
  double paper_rate_sigma = 0.1;            ///< rad/s, as the paper starts its filter.

  double orbit_rate() const { return std::sqrt(gravitational_parameter / std::pow(orbit_radius, 3)); }

  /// The field in the orbit frame at time t, in µT.
  Vector<3> field(double t) const {
    const double spin = earth_rate * t;
    const double u = orbit_rate() * t;
    const double cos_tilt = std::cos(dipole_tilt);
    const double sin_tilt = std::sin(dipole_tilt);
    const double c = cos_tilt * std::sin(inclination) - sin_tilt * std::cos(inclination) * std::cos(spin);
    const double normal = cos_tilt * std::cos(inclination) + sin_tilt * std::sin(inclination) * std::cos(spin);
    const double s = sin_tilt * std::sin(spin);
    return 1e6 * dipole_moment / std::pow(orbit_radius, 3) *
           Vector<3>{std::cos(u) * c - std::sin(u) * s, -normal, 2 * std::sin(u) * (c - 2 * s)};
  }

  /// The paper's A_BO, which grows with ‖q‖².
  template <Scalar T>
  static Matrix<3, 3, T> attitude_matrix(const Vector<4, T>& q) {
    const T ww = q[0] * q[0];
    const T xx = q[1] * q[1];
    const T yy = q[2] * q[2];
    const T zz = q[3] * q[3];
    const T w = q[0] + q[0];
    const T x = q[1] + q[1];
    const T y = q[2] + q[2];
    Matrix<3, 3, T> a;
    a(0, 0) = (ww - zz) + (xx - yy);
    a(0, 1) = x * q[2] - w * q[3];
    a(0, 2) = x * q[3] + w * q[2];
    a(1, 0) = x * q[2] + w * q[3];
    a(1, 1) = (ww - zz) - (xx - yy);
    a(1, 2) = y * q[3] - w * q[1];
    a(2, 0) = x * q[3] - w * q[2];
    a(2, 1) = y * q[3] + w * q[1];
    a(2, 2) = (ww + zz) - (xx + yy);
    return a;
  }

  /// The distribution that the true starting state is drawn from, before its quaternion is normalised.
  template <Scalar T = double>
  Gaussian<7, T> exact_prior() const {
    return prior<T>(start_rate_sigma);
  }

  /// The paper's P0.
  template <Scalar T = double>
  Gaussian<7, T> paper_prior() const {
    return prior<T>(paper_rate_sigma);
  }

 private:
  template <Scalar T>
  Gaussian<7, T> prior(double rate_sigma) const {
    Gaussian<7, T> start{stack(start_attitude, start_rate).template cast<T>(), Matrix<7, 7, T>::Zero()};
    for (int i = 0; i < 7; ++i)
      start.covariance(i, i) = static_cast<T>(std::pow(i < 4 ? start_quaternion_sigma : rate_sigma, 2));
    return start;
  }
};

/// A rigid body under the gravity gradient. Under `Euler`, its noise gives the paper's Q.
class PaperDynamics {
 public:
  static constexpr bool vectorised = true;
  Vector<7> noise;

  explicit PaperDynamics(const PaperSatellite& satellite = {})
      : noise(stack(Vector<4>::Constant(satellite.quaternion_noise),
                    Vector<3>::Constant(satellite.rate_noise * satellite.rate_noise))),
        orbit_rate_(satellite.orbit_rate()),
        gravity_(3 * orbit_rate_ * orbit_rate_) {
    const Vector<3>& inertia = satellite.inertia;
    for (int i = 0; i < 3; ++i) coupling_[i] = (inertia[(i + 1) % 3] - inertia[(i + 2) % 3]) / inertia[i];
  }

  template <Scalar T>
  Vector<7, T> operator()(const Vector<7, T>& x) const {
    const Vector<4, T> q = paper_state.part<"attitude">(x);
    const Vector<3, T> rate = paper_state.part<"rate">(x);
    const Matrix<3, 3, T> a = PaperSatellite::attitude_matrix(q);
    Vector<3, T> relative;
    Vector<3, T> acceleration;
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      const int k = (i + 2) % 3;
      relative[i] = rate[i] - static_cast<T>(orbit_rate_) * a(i, 1);
      acceleration[i] =
          static_cast<T>(coupling_[i]) * (rate[j] * rate[k] - static_cast<T>(gravity_) * a(j, 2) * a(k, 2));
    }
    return stack(quaternion_derivative(q, relative), acceleration);
  }

 private:
  double orbit_rate_;
  double gravity_;
  Vector<3> coupling_;  ///< Euler's equations for principal axes.
};

/// The noise of a step as the continuous model implies it: σ² [[h³/3, h²/2], [h²/2, h]] on each axis's angle and rate.
/// The exact tuning is `Model{Rk4{PaperDynamics{satellite}}, PaperExactNoise{satellite}}`.
class PaperExactNoise {
 public:
  explicit PaperExactNoise(const PaperSatellite& satellite = {}) : sigma_(satellite.rate_noise) {}

  template <Scalar T>
  Root<7, 6, T> operator()(const Vector<7, T>& x, RealOf<T> dt) const {
    using Real = RealOf<T>;
    const Real rate = static_cast<Real>(sigma_) * std::sqrt(dt);
    const Real angle = rate * dt / 2;
    const Matrix<4, 3, T> basis = UnitQuaternion{}.tangent(paper_state.part<"attitude">(x)) * T(angle);
    Root<7, 6, T> root{Matrix<7, 6, T>::Zero()};
    for (int j = 0; j < 3; ++j) {
      root.factor(4 + j, j) = T(rate);
      for (int i = 0; i < 4; ++i) {
        root.factor(i, j) = basis(i, j);
        root.factor(i, 3 + j) = basis(i, j) * std::numbers::inv_sqrt3_v<Real>;
      }
    }
    return root;
  }

 private:
  double sigma_;
};

/// The magnetometer in µT, then the gyro in rad/s. Its input is the field. Read one without the other as a `Partial`.
struct PaperSensors {
  static constexpr bool vectorised = true;
  Vector<6> noise;

  explicit PaperSensors(const PaperSatellite& satellite = {})
      : noise(stack(Vector<3>::Constant(satellite.magnetometer_noise), Vector<3>::Constant(satellite.gyro_noise))
                  .cwiseAbs2() /
              satellite.step) {}

  template <Scalar T, FixedVector Field>
  Vector<6, T> operator()(const Vector<7, T>& x, const Field& field) const {
    const Matrix<3, 3, T> a = PaperSatellite::attitude_matrix(paper_state.part<"attitude">(x));
    const auto b = stack(field);
    const auto row = [&](int i) { return a(i, 0) * T(b[0]) + a(i, 1) * T(b[1]) + a(i, 2) * T(b[2]); };
    return stack(row(0), row(1), row(2), paper_state.part<"rate">(x));
  }
};

}  // namespace ukfse
