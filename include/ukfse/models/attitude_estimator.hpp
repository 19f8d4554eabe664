#pragma once

// A satellite's attitude from samples as they come, with no starting attitude. docs/estimators/on-board.md is its
// manual.
//
//   ukfse::AttitudeEstimator estimator{{.gyro_noise = 3e-4}};
//   estimator.predict(dt, gyro);
//   estimator.update(ukfse::VectorSensor{1.5}, magnetometer, field);
//   if (const auto now = estimator.estimate(); now.found) steer(now.attitude, now.rate);
//
// Make the calls in order of time: a reading holds at the end of the last step, unless its sensor has a delay. Readings
// and rates are about the body axes. The reference vectors are all in one frame that does not turn, and a quaternion,
// w first, turns vectors from the body into that frame.
//
// An update changes no estimate if it gives one of these:
//
//   bad_settings      `number` is not from 0 to 7, or a sensor's albedo, height, mount or delay is out of range.
//   bad_sensor_noise  A σ is not finite and positive.
//   bad_reading       The reading is zero or not finite. Or it is a magnetometer's, and clipped or under the torquers.
//   bad_input         A reference vector is zero or not finite.
//
// It never allocates, throws or reads ahead, and the work of a call is bounded. In attitude/detail/, search.hpp holds
// its filters, motion.hpp its predictions and sightings.hpp its updates.

#include <cmath>
#include <cstddef>

#include "ukfse/models/attitude/detail/sightings.hpp"

namespace ukfse {

template <std::floating_point Real = double, AttitudeStates States = AttitudeStates{}>
class UKFSE_DETAIL_ABI AttitudeEstimator {
  static constexpr int n = States.size();
  using Vector3 = Vector<3, Real>;
  using Quaternion = Vector<4, Real>;

 public:
  AttitudeEstimator() : AttitudeEstimator(AttitudeSettings{}) {}
  explicit AttitudeEstimator(const AttitudeSettings& settings);

  /// `Status::bad_settings` if one is out of range. Every step then gives the same.
  Result<Real> ready() const { return {valid_ ? Status::ok : Status::bad_settings}; }

  /// Advances by dt seconds, over which the gyro's mean reading was this, in rad/s. NaN stands for a number that is
  /// missing. If the step cannot be taken, the attitude is found afresh. A dt that is negative or not finite gives
  /// `Status::bad_time_step`, and settings with an `inertia` give `Status::bad_settings`. Neither changes anything.
  template <FixedVector Gyro>
  Result<Real> predict(Real dt, const Gyro& gyro) {
    if (!process().has_gyro()) return {Status::bad_settings};
    return advance(dt, gyro.template cast<Real>(), {temperature()});
  }
  /// The same with this step's own `gyro_noise` and `spin_noise`, as for a rate that was averaged or interpolated. They
  /// must cover any gap in the samples. One that is negative or not finite gives `Status::bad_process_noise`.
  template <FixedVector Gyro>
  Result<Real> predict(Real dt, const Gyro& gyro, Real gyro_noise, Real spin_noise) {
    if (!process().has_gyro()) return {Status::bad_settings};
    if (!(gyro_noise >= 0 && spin_noise >= 0 && std::isfinite(gyro_noise + spin_noise)))
      return {Status::bad_process_noise};
    return advance(dt, gyro.template cast<Real>(), {temperature(), gyro_noise, spin_noise});
  }
  /// The same with no sample of the gyro or the wheels, as for a satellite that has neither.
  Result<Real> predict(Real dt) {
    return advance(dt, Vector3::Constant(parts_.motion.has_samples() ? detail::not_a_number<Real> : 0),
                   {temperature()});
  }
  /// For a satellite with wheels and no gyro. `momentum` is theirs at the end of the step, in N m s about the body
  /// axes, or NaN if it is missing. Settings with no `inertia` give `Status::bad_settings`.
  template <FixedVector Momentum>
  Result<Real> predict_with_wheels(Real dt, const Momentum& momentum) {
    return advance_with_wheels(dt, momentum.template cast<Real>());
  }

  /// The gyro's temperature from now on, in K above that at which the settings' `bias` holds. NaN changes nothing.
  void set_temperature(Real kelvin) {
    if (std::isfinite(kelvin)) parts_.motion.temperature = kelvin;
  }
  /// While the magnetorquers are on, a `VectorSensor` or an `OffsetMagnetometer` gives `Status::bad_reading`.
  void set_torquers(bool on) { parts_.torquers_on = on; }

  /// Fuses a known vector, seen in the body frame. The two and the σ are in one unit. `number`, from 0 to 7, is the
  /// sensor's place in `doubted`, and each sensor needs its own.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<3, Real> update(const VectorSensor<R>& sensor, const Seen& seen, const Known& reference,
                               int number = 0) {
    return update_vector(AnyVector{{static_cast<Real>(sensor.sigma)}, 0}, seen.template cast<Real>(),
                         reference.template cast<Real>(), number);
  }
  /// The same for a magnetometer whose offset is to be tracked, in µT. There may be only one such.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<3, Real> update(const OffsetMagnetometer<R>& sensor, const Seen& seen, const Known& field,
                               int number = 0) {
    return update_vector(AnyVector{{static_cast<Real>(sensor.sigma)}, 1}, seen.template cast<Real>(),
                         field.template cast<Real>(), number);
  }
  /// The same for a direction, whose length is ignored.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<2, Real> update(const DirectionSensor<R>& sensor, const Seen& seen, const Known& reference,
                               int number = 1) {
    return update_direction(DirectionSensor{static_cast<Real>(sensor.sigma)}, seen.template cast<Real>(),
                            reference.template cast<Real>(), number);
  }
  template <std::floating_point R, FixedVector Seen, FixedVector Sun, FixedVector Nadir>
  UpdateResult<2, Real> update(const CoarseSunSensor<R>& sensor, const Seen& seen, const Sun& sun, const Nadir& nadir,
                               int number = 1) {
    if (!(sensor.albedo >= 0 && sensor.albedo <= 1 && sensor.height >= 0)) return refusal<2>(Status::bad_settings);
    if (!std::isnormal(sun.squaredNorm() * nadir.squaredNorm())) return refusal<2>(Status::bad_input);
    return update(DirectionSensor{sensor.sigma}, seen, sensor.apparent_sun(sun, nadir), number);
  }
  template <std::floating_point R, FixedVector Seen, FixedVector Nadir>
  UpdateResult<2, Real> update(const HorizonSensor<R>& sensor, const Seen& seen, const Nadir& nadir, int number = 3) {
    return update(DirectionSensor{sensor.sigma}, seen, nadir, number);
  }

  /// Fuses an attitude, of either sign.
  template <std::floating_point R, QuaternionLike Q>
  UpdateResult<3, Real> update(const StarTracker<R>& sensor, const Q& attitude, int number = 2) {
    return update_attitude({sensor.sigma.template cast<Real>()}, stack(attitude).template cast<Real>(), number);
  }
  /// The same for the attitude of a tracker's own axes. A second one needs a number of its own, and to be `misaligned`
  /// it needs `AttitudeStates::tracker_alignment`. With a delay it gives `Status::bad_input` until there has been a
  /// `predict`, which may be of no time.
  template <std::floating_point R, QuaternionLike Q>
  UpdateResult<3, Real> update(const MountedTracker<R>& sensor, const Q& attitude, int number = 2) {
    return update(sensor, attitude, parts_.motion.history(), number);
  }
  /// The same for a gyro or wheels that are sampled faster than `predict` is called. Give `history` every sample, up to
  /// the end of the last step. The estimator itself knows only each step's mean, and must widen σ for what that hides.
  template <std::floating_point R, QuaternionLike Q>
  UpdateResult<3, Real> update(const MountedTracker<R>& sensor, const Q& attitude, const SampleHistory<Real>& history,
                               int number = 2) {
    MountedTracker<Real> head{sensor.sigma.template cast<Real>(), sensor.mount.template cast<Real>().normalized(),
                              static_cast<Real>(sensor.delay), sensor.misaligned};
    const bool is_sound = std::isfinite(head.delay) && std::isnormal(head.mount.squaredNorm());
    if (!valid_ || !is_sound || (head.misaligned && !States.tracker_alignment)) return refusal<3>(Status::bad_settings);
    const Real time = std::abs(head.delay);
    const Vector3 sample = history.mean_over(time);
    const bool lacks_sample = time > 0 && history.is_empty() && parts_.motion.has_samples();
    if (lacks_sample || !sample.allFinite()) return refusal<3>(Status::bad_input);
    const Real unseen_turn =
        time * history.sigma_over(time) * detail::attitude::ProcessAccess::rate_per_sample(process());
    for (Real& sigma : head.sigma) sigma = sigma > 0 ? std::hypot(sigma, unseen_turn) : sigma;
    const detail::attitude::LateTracker<Real, States> late{head, &process(), sample, temperature()};
    return parts_.track(late, stack(attitude).template cast<Real>(), number);
  }

  /// Starts from a known attitude, with a σ in radians about each axis. A quaternion that is zero or not finite, or a σ
  /// that is negative or not finite, gives `Status::bad_prior` and changes nothing.
  template <QuaternionLike Q>
  Result<Real> reset(const Q& attitude, Real sigma) {
    return reset_attitude(stack(attitude).template cast<Real>(), sigma);
  }
  /// Starts from a whole state, such as `state()` gave before a reboot. It must be finite, and its covariance symmetric
  /// and semidefinite. Otherwise it gives `Status::bad_prior` and changes nothing.
  Result<Real> reset(const Gaussian<n, Real>& state);

  /// The attitude, the bias (without a gyro, the rate), the offset and the further states, on `attitude_state<States>`.
  Gaussian<n, Real> state() const;

  AttitudeEstimate<Real> estimate() const;

  AttitudeReport report() const {
    AttitudeReport sum = parts_.search.report();
    sum.gyro_doubted = parts_.motion.doubted();
    return sum;
  }

 private:
  using Parts = detail::attitude::Sightings<Real, States>;
  using AnyVector = detail::attitude::AnyVector<Real>;

  template <int Size>
  static UpdateResult<Size, Real> refusal(Status status) {
    return detail::attitude::refusal<Size, Real>(status);
  }

  const AttitudeProcess<Real, States>& process() const { return parts_.search.process(); }
  Real temperature() const { return parts_.motion.temperature; }

  Result<Real> advance(Real dt, const Vector3& sample, const GyroConditions<Real>& conditions);
  Result<Real> advance_with_wheels(Real dt, const Vector3& momentum);
  UpdateResult<3, Real> update_vector(const AnyVector& sensor, const Vector3& seen, const Vector3& reference,
                                      int number);
  UpdateResult<2, Real> update_direction(const DirectionSensor<Real>& sensor, const Vector3& seen,
                                         const Vector3& reference, int number);
  UpdateResult<3, Real> update_attitude(const StarTracker<Real>& sensor, const Quaternion& q, int number);
  Result<Real> reset_attitude(const Quaternion& q, Real sigma);

  Parts parts_;
  bool valid_;
};

// The members below are not inline, so that `ukfse::compiled` can hold them.

template <std::floating_point Real, AttitudeStates States>
AttitudeEstimator<Real, States>::AttitudeEstimator(const AttitudeSettings& settings)
    : parts_(settings), valid_(detail::attitude::is_valid<Real>(settings, n)) {}

template <std::floating_point Real, AttitudeStates States>
UKFSE_DETAIL_APART Result<Real> AttitudeEstimator<Real, States>::advance(Real dt, const Vector3& sample,
                                                                         const GyroConditions<Real>& conditions) {
  if (!valid_) return ready();
  if (dt == 0) parts_.motion.note_first(sample);
  if (!(dt > 0 && std::isfinite(dt))) return {dt == 0 ? Status::ok : Status::bad_time_step};
  const Result<Real> result = parts_.motion.advance(parts_.search, dt, sample, conditions);
  if (parts_.burst.is_open()) parts_.burst.wait(dt, parts_.motion.rate(parts_.search).norm());
  return result;
}

template <std::floating_point Real, AttitudeStates States>
Result<Real> AttitudeEstimator<Real, States>::advance_with_wheels(Real dt, const Vector3& momentum) {
  if (!valid_ || process().has_gyro()) return {Status::bad_settings};
  if (!(dt >= 0 && std::isfinite(dt))) return {Status::bad_time_step};
  return advance(dt, parts_.motion.take_wheels(parts_.search, momentum), {});
}

template <std::floating_point Real, AttitudeStates States>
UpdateResult<3, Real> AttitudeEstimator<Real, States>::update_vector(const AnyVector& sensor, const Vector3& seen,
                                                                     const Vector3& reference, int number) {
  return valid_ ? parts_.template sight<3>(sensor, seen, reference, number) : refusal<3>(Status::bad_settings);
}

template <std::floating_point Real, AttitudeStates States>
UpdateResult<2, Real> AttitudeEstimator<Real, States>::update_direction(const DirectionSensor<Real>& sensor,
                                                                        const Vector3& seen, const Vector3& reference,
                                                                        int number) {
  return valid_ ? parts_.template sight<2>(sensor, seen, reference, number) : refusal<2>(Status::bad_settings);
}

template <std::floating_point Real, AttitudeStates States>
UpdateResult<3, Real> AttitudeEstimator<Real, States>::update_attitude(const StarTracker<Real>& sensor,
                                                                       const Quaternion& q, int number) {
  return valid_ ? parts_.track(sensor, q, number) : refusal<3>(Status::bad_settings);
}

template <std::floating_point Real, AttitudeStates States>
Result<Real> AttitudeEstimator<Real, States>::reset(const Gaussian<n, Real>& state) {
  if (!valid_) return ready();
  if (const Result<Real> result = parts_.search.restore(state); !result) return result;
  parts_.motion.forget_wheels();
  parts_.after_start();
  return {};
}

template <std::floating_point Real, AttitudeStates States>
Result<Real> AttitudeEstimator<Real, States>::reset_attitude(const Quaternion& q, Real sigma) {
  if (!valid_) return ready();
  if (!std::isnormal(q.norm()) || !(sigma >= 0 && std::isfinite(sigma))) return {Status::bad_prior};
  parts_.search.start_at(q.normalized(), sigma, parts_.search.given);
  parts_.after_start();
  return {};
}

template <std::floating_point Real, AttitudeStates States>
auto AttitudeEstimator<Real, States>::state() const -> Gaussian<n, Real> {
  return parts_.motion.state(parts_.search);
}

template <std::floating_point Real, AttitudeStates States>
AttitudeEstimate<Real> AttitudeEstimator<Real, States>::estimate() const {
  const Gaussian<n, Real> all = state();
  const Vector<n - 1, Real> sigma = tangent_sigma(attitude_state<States>, all);
  AttitudeEstimate<Real> now;
  now.attitude = all.mean.template head<4>().normalized();
  now.sigma = sigma.template head<3>().cwiseMin(2 * now.sigma);
  if (process().has_gyro()) {
    now.rate = process().rate(all.mean, parts_.motion.believed_sample(parts_.search), temperature());
    now.bias = process().bias(all.mean, temperature());
    now.bias_sigma = process().bias_sigma(all, temperature());
  } else {
    now.rate = all.mean.template segment<3>(4);
    now.bias_sigma = sigma.template segment<3>(3);
  }
  now.offset = all.mean.template segment<3>(7);
  now.offset_sigma = sigma.template segment<3>(6);
  now.found = parts_.search.has_found() && now.sigma.norm() < static_cast<Real>(detail::attitude::found_sigma);
  for (int i = 0; i < Parts::most_sensors; ++i) now.doubted[static_cast<std::size_t>(i)] = parts_.doubts(i);
  return now;
}

#ifdef UKFSE_COMPILED
extern template class AttitudeEstimator<double>;
#endif

}  // namespace ukfse
