#pragma once

// One process for a satellite with or without a gyro, so that one type of filter serves both.

#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/models/attitude/settings.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/models/rigid_body.hpp"

namespace ukfse::detail {

/// The gyro's noise over one step. `Guarded` does not screen it.
template <std::floating_point Real>
struct GyroLevels {
  Real white;
  Real spin;
};

/// Its state is `gyro_offset_state`. Without a gyro, the rate stands in the place of the bias.
template <std::floating_point Real>
struct AttitudeProcess {
  static constexpr bool vectorised = true;
  GyroProcess<Real> gyro;
  RigidBody<Real> body;
  bool has_gyro;

  explicit AttitudeProcess(const AttitudeSettings& s) : has_gyro(!s.inertia) {
    gyro.satellite = {.gyro_noise = static_cast<Real>(has_gyro ? s.gyro_noise : 0),
                      .spin_noise = static_cast<Real>(has_gyro ? s.spin_noise : 0),
                      .bias_walk = static_cast<Real>(has_gyro ? s.bias_walk : s.rate_noise),
                      .offset_walk = static_cast<Real>(s.offset_walk),
                      .bias_sigma = static_cast<Real>(has_gyro ? s.bias_sigma : s.rate_sigma),
                      .offset_sigma = static_cast<Real>(s.offset_sigma)};
    if (s.inertia) body.inertia = s.inertia->cast<Real>();
  }

  Vector<3, Real> rate(const Vector<10, Real>& x, const Vector<3, Real>& reading) const {
    return has_gyro ? gyro.satellite.rate(x, reading) : Vector<3, Real>{x.template segment<3>(4)};
  }

  template <Scalar T>
  Vector<10, T> operator()(const Vector<10, T>& x, Real dt, const Vector<3, Real>& reading,
                           const GyroLevels<Real>& /*levels*/) const {
    return has_gyro ? gyro(x, dt, reading) : tumble(x, dt);
  }

  UKFSE_DETAIL_APART Root<10, 9, Real> noise(const Vector<10, Real>& x, Real dt, const Vector<3, Real>& reading,
                                             const GyroLevels<Real>& levels) const {
    GyroProcess<Real> now = gyro;
    now.satellite.gyro_noise = levels.white;
    now.satellite.spin_noise = levels.spin;
    auto root = now.noise(x, dt, reading);
    // A walk of the rate turns the attitude as a walk of the bias does, but the other way.
    if (!has_gyro) root.factor.template block<4, 3>(0, 3) *= -1;
    return root;
  }

 private:
  template <Scalar T>
  UKFSE_DETAIL_APART Vector<10, T> tumble(const Vector<10, T>& x, Real dt) const {
    return stack(Rk4{body}(stack(x.template head<7>()), dt), x.template tail<3>());
  }
};

}  // namespace ukfse::detail
