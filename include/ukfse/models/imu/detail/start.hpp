#pragma once

// The priors that the IMU estimator's filter starts from. Nothing here is public.

#include <algorithm>
#include <concepts>

#include "ukfse/models/imu/detail/compass.hpp"
#include "ukfse/models/imu/detail/model.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

/// What is known of the sensors before any sample.
template <std::floating_point Real>
Gaussian<size, Real> sensor_prior(const ImuSettings& settings) {
  State<Real> sigma = State<Real>::Zero();
  sigma.template segment<3>(at::bias).fill(static_cast<Real>(raw_bias_ratio * settings.gyro_bias));
  sigma.template segment<3>(at::scale).fill(static_cast<Real>(settings.gyro_scale_error));
  sigma.template segment<3>(at::force_bias).fill(static_cast<Real>(settings.accelerometer_bias));
  sigma.template segment<3>(at::offset).fill(static_cast<Real>(settings.magnetometer_offset));
  sigma[at::delay] = static_cast<Real>(start_delay);
  return {State<Real>::Unit(at::attitude), sigma.cwiseAbs2().asDiagonal()};
}

/// The orientation after the shortest turn that makes `force` point up, so that a heading without north carries on.
template <std::floating_point Real>
Vector<4, Real> levelled(const Vector<4, Real>& orientation, const Vector<3, Real>& force) {
  const Vector<3, Real> up = to_reference(orientation, force).normalized();
  Vector<4, Real> turn{1 + up.z(), up.y(), -up.x(), 0};
  const bool is_upside_down = turn.squaredNorm() < Real{1e-12F};  // Then no turn is the shortest.
  if (is_upside_down) turn = {0, 1, 0, 0};
  return compose(turn, orientation).normalized();
}

/// A start at attitude q, with no field. It keeps what `last`, `gap` seconds ago, knew of the sensors.
template <std::floating_point Real>
Gaussian<size, Real> start_prior(const ImuSettings& settings, const Gaussian<size, Real>& last,
                                 const Vector<4, Real>& q, Real gap) {
  State<Real> mean = last.mean;
  State<Real> variances = last.covariance.diagonal();
  mean.template head<4>() = q;
  variances.template head<4>().fill(static_cast<Real>(squared(start_tilt / 2)));
  mean.template segment<7>(at::velocity).setZero();
  variances.template segment<7>(at::velocity).fill(static_cast<Real>(squared(walking_speed)));
  variances.template segment<2>(at::position).fill(static_cast<Real>(squared(settings.motion_range)));
  variances.template segment<3>(at::bias).array() += static_cast<Real>(
      (std::min)(squared(settings.gyro_bias_drift) * static_cast<double>(gap), squared(settings.gyro_bias)));
  mean.template segment<4>(at::north).setZero();
  variances.template segment<4>(at::north).setZero();

  // The frame's heading is by definition this attitude's. A trace of variance stays, so that rounding leaves none
  // negative.
  Gaussian<size, Real> prior{mean, variances.asDiagonal()};
  const Vector<4, Real> about_up = compose(Vector<4, Real>{0, 0, 0, 1}, q);
  prior.covariance.template topLeftCorner<4, 4>() -=
      Real{0.99999F} * variances[0] * (q.lazyProduct(q.transpose()) + about_up.lazyProduct(about_up.transpose()));
  return prior;
}

/// Takes north from one sample of the field, in the sensor frame.
template <std::floating_point Real>
void guess_north(Gaussian<size, Real>& prior, const Vector<3, Real>& field) {
  const Vector<4, Real> q = prior.mean.template head<4>();
  prior.mean[at::north] = Compass<Real>::north_of(to_reference(q, field));
  prior.covariance(at::north, at::north) = static_cast<Real>(squared(start_north_sigma));
}

/// Makes the factor that the gyro's three scales have in common unknown, about `guess`.
template <std::floating_point Real>
void free_common_scale(Gaussian<size, Real>& prior, Real guess, const ImuSettings& settings) {
  prior.mean.template segment<3>(at::scale).fill(guess - 1);
  auto scales = prior.covariance.template block<3, 3>(at::scale, at::scale);
  scales.fill(static_cast<Real>(squared(unknown_scale_sigma)));
  scales.diagonal().array() += static_cast<Real>(squared(settings.gyro_scale_error));
}

}  // namespace ukfse::detail::imu
