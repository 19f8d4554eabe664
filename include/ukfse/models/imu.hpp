#pragma once

// Orientation from a gyro, an accelerometer and, if there is one, a magnetometer. docs/estimators/imu.md is its manual.
//
//   ukfse::ImuEstimator imu;
//   if (auto done = imu.update(dt, gyro, accelerometer, magnetometer); !done) log(describe(done.status));
//   ukfse::Vector<4> q = imu.orientation();
//
// It never allocates or throws. imu/smoother.hpp has the version for recorded data.

#include <concepts>
#include <optional>

#include "ukfse/models/imu/detail/monitor.hpp"
#include "ukfse/models/imu/detail/tracker.hpp"
#include "ukfse/models/imu/estimate.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse {

template <std::floating_point Real = double>
class UKFSE_DETAIL_ABI ImuEstimator {
 public:
  ImuEstimator() : ImuEstimator(ImuSettings{}) {}
  /// With settings that are not `valid()`, every `update` gives `Status::bad_settings`.
  explicit ImuEstimator(const ImuSettings& settings);

  /// Takes a sample, dt seconds after the last: rad/s, m/s² (+g upward at rest) and µT, on the same right-handed axes.
  /// The gyro and the accelerometer are taken as means over dt. A magnetometer that reads zero counts as none.
  ///
  /// dt must be finite and not negative, or the result is `Status::bad_time_step`. The gyro's norm must be under 1,000
  /// and the accelerometer's under 10,000, or it is `Status::bad_input`. The magnetometer's must be under 100,000, or
  /// it is `Status::bad_reading`. NaN is under no limit. A sample that is refused changes nothing, so add its dt to the
  /// next one's.
  Result<Real> update(Real dt, const Vector<3, Real>& gyro, const Vector<3, Real>& accelerometer,
                      const std::optional<Vector<3, Real>>& magnetometer = std::nullopt);

  /// A unit quaternion, w first, from the sensor frame to east-north-up. It means nothing until the accelerometer has
  /// read over 1 m/s², and until then `estimate()` has the σ of an unknown angle.
  Vector<4, Real> orientation() const { return tracker_.orientation(); }

  /// The orientation with its uncertainty, and what else is known.
  ImuEstimate<Real> estimate() const;

 private:
  detail::imu::Tracker<Real, detail::imu::Filter<Real>> tracker_;
  detail::imu::Monitor<Real> monitor_;
};

template <std::floating_point Real>
ImuEstimator<Real>::ImuEstimator(const ImuSettings& settings) : tracker_(settings), monitor_(settings) {}

template <std::floating_point Real>
Result<Real> ImuEstimator<Real>::update(Real dt, const Vector<3, Real>& gyro, const Vector<3, Real>& accelerometer,
                                        const std::optional<Vector<3, Real>>& magnetometer) {
  const Status status = tracker_.update(dt, gyro, accelerometer, magnetometer);
  if (status == Status::ok) monitor_.observe(tracker_, dt, gyro, accelerometer, magnetometer);
  return {status};
}

template <std::floating_point Real>
ImuEstimate<Real> ImuEstimator<Real>::estimate() const {
  ImuEstimate<Real> result = tracker_.estimate();
  monitor_.finding().apply_to(result);
  return result;
}

#ifdef UKFSE_COMPILED
extern template class ImuEstimator<double>;
#endif

}  // namespace ukfse
