#pragma once

// The sensors that the filters of `AttitudeEstimator` are compiled for, beside `DirectionSensor` and `StarTracker`.

#include <cmath>

#include "ukfse/models/attitude/process.hpp"
#include "ukfse/models/satellite_sensors.hpp"

namespace ukfse::detail::attitude {

/// A vector sensor, with or without the offset.
template <std::floating_point Real>
struct AnyVector : VectorSensor<Real> {
  Real offset_share;

  template <Scalar T, int N>
  Vector<3, T> operator()(const Vector<N, T>& x, const Vector<3, Real>& reference) const {
    return to_body(x.template head<4>(), reference) + x.template segment<3>(7) * T(offset_share);
  }
};

/// A `MountedTracker` that takes the rate over its delay from the state.
template <std::floating_point Real, AttitudeStates States>
struct LateTracker : MountedTracker<Real> {
  const AttitudeProcess<Real, States>* process;
  Vector<3, Real> sample;  ///< The mean over the delay.
  Real temperature;

  template <Scalar T>
  Vector<4, T> operator()(const Vector<States.size(), T>& x) const {
    return MountedTracker<Real>::operator()(x, process->rate(x, sample, temperature));
  }
};

/// An attitude that a reading gives, with its σ about each axis.
template <std::floating_point Real>
struct Sighted {
  Vector<4, Real> attitude;
  Real sigma;
};

template <std::floating_point Real, int N>
Sighted<Real> attitude_from(const StarTracker<Real>& sensor, const Vector<4, Real>& reading,
                            const Gaussian<N, Real>& /*rest*/) {
  return {reading.normalized(), sensor.sigma.maxCoeff()};
}

/// `rest` holds what is known of the other states.
template <std::floating_point Real, AttitudeStates States, int N>
Sighted<Real> attitude_from(const LateTracker<Real, States>& sensor, const Vector<4, Real>& reading,
                            const Gaussian<N, Real>& rest) {
  Vector<N, Real> unturned = rest.mean;
  unturned.template head<4>() = Vector<4, Real>::UnitX();
  const Vector<4, Real> own = sensor(unturned);
  const Vector<N, Real> variances = rest.covariance.diagonal();
  const Real of_delay = sensor.delay * sensor.delay * variances.template segment<3>(4).maxCoeff();
  const Real of_alignment = sensor.misaligned ? variances.template tail<3>().maxCoeff() : 0;
  return {compose(reading, Vector<4, Real>{own[0], -own[1], -own[2], -own[3]}).normalized(),
          std::hypot(sensor.sigma.maxCoeff(), std::sqrt(of_delay + of_alignment))};
}

}  // namespace ukfse::detail::attitude
