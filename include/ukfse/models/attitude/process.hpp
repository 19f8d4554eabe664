#pragma once

// The process of `AttitudeEstimator`, for a filter of one's own. One type serves a satellite with or without a gyro.
//
//   const ukfse::AttitudeProcess process{satellite, body};
//   const int parts = process.parts(filter.mean(), dt);
//   for (int i = 0; i < parts; ++i) filter.predict(dt / parts, gyro, ukfse::GyroLevels{white, spin});

#include <cmath>
#include <optional>

#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/models/attitude/detail/tuning.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/models/rigid_body.hpp"

namespace ukfse {

/// The gyro's noise over one step, as `gyro_noise` and `spin_noise` of `GyroSatellite`. `Guarded` does not screen it.
template <std::floating_point Real = double>
struct GyroLevels {
  Real white;
  Real spin;
};

/// Its state is `gyro_offset_state`. Without a gyro, the rate stands in the place of the bias, and the inputs are
/// ignored.
template <std::floating_point Real = double>
class AttitudeProcess {
 public:
  static constexpr bool vectorised = true;

  /// With a `body`, Euler's equations take the place of the gyro.
  explicit AttitudeProcess(const GyroSatellite<Real>& satellite, const std::optional<RigidBody<Real>>& body = {})
      : gyro_{satellite}, body_(body.value_or(RigidBody<Real>{})), has_gyro_(!body) {
    if (body) gyro_.satellite.bias_walk = body->rate_noise;
  }

  bool has_gyro() const { return has_gyro_; }
  /// Without a gyro, its `bias_walk` is the walk of the rate.
  const GyroSatellite<Real>& satellite() const { return gyro_.satellite; }

  /// The body's rate in rad/s.
  Vector<3, Real> rate(const Vector<10, Real>& x, const Vector<3, Real>& reading) const {
    return has_gyro_ ? gyro_.satellite.rate(x, reading) : Vector<3, Real>{x.template segment<3>(4)};
  }

  /// Into how many equal parts to cut a step, so that each turns only a little. Zero if the step is too long.
  int parts(const Vector<10, Real>& x, Real dt) const {
    if (has_gyro_) return 1;
    const Real more = x.template segment<3>(4).norm() * dt / static_cast<Real>(detail::attitude::longest_turn);
    return more < static_cast<Real>(detail::attitude::most_parts) ? static_cast<int>(more) + 1 : 0;
  }

  template <Scalar T>
  Vector<10, T> operator()(const Vector<10, T>& x, Real dt, const Vector<3, Real>& reading,
                           const GyroLevels<Real>& /*levels*/) const {
    return has_gyro_ ? gyro_(x, dt, reading) : tumble(x, dt);
  }

  UKFSE_DETAIL_APART Root<10, 9, Real> noise(const Vector<10, Real>& x, Real dt, const Vector<3, Real>& reading,
                                             const GyroLevels<Real>& levels) const {
    GyroProcess<Real> now = gyro_;
    now.satellite.gyro_noise = has_gyro_ ? levels.white : 0;
    now.satellite.spin_noise = has_gyro_ ? levels.spin : 0;
    auto root = now.noise(x, dt, reading);
    // A walk of the rate turns the attitude as a walk of the bias does, but the other way.
    if (!has_gyro_) root.factor.template block<4, 3>(0, 3) *= -1;
    return root;
  }

 private:
  template <Scalar T>
  UKFSE_DETAIL_APART Vector<10, T> tumble(const Vector<10, T>& x, Real dt) const {
    return stack(Rk4{body_}(stack(x.template head<7>()), dt), x.template tail<3>());
  }

  GyroProcess<Real> gyro_;
  RigidBody<Real> body_;
  bool has_gyro_;
};

}  // namespace ukfse
