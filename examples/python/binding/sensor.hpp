#pragma once

// Any sensor of `AttitudeEstimator`, chosen at run time.

#include <ukfse/models/attitude_estimator.hpp>

#include "module.hpp"

namespace binding {

enum class SensorKind { vector, offset_magnetometer, direction, coarse_sun, horizon, star_tracker, mounted_tracker };

/// The members of every kind. Each kind reads only its own.
struct Sensor {
  SensorKind kind;
  uk::Vector<3> sigma;  ///< Only a tracker's three may differ.
  double albedo = 0;
  double height = 0;
  uk::Vector<4> mount{1, 0, 0, 0};
  double delay = 0;
  bool misaligned = false;

  bool is_magnetic() const { return kind == SensorKind::vector || kind == SensorKind::offset_magnetometer; }
};

/// `seen` has four numbers for a tracker, which has no use for `reference`. Otherwise it has three. Only a coarse sun
/// sensor reads `nadir`.
template <uk::AttitudeStates States>
uk::Result<> fuse(uk::AttitudeEstimator<double, States>& estimator, const Sensor& sensor, const Eigen::VectorXd& seen,
                  const uk::Vector<3>& reference, const uk::Vector<3>& nadir, int number) {
  const uk::Vector<3> vector = seen.head<3>();
  const double sigma = sensor.sigma.x();
  switch (sensor.kind) {
    case SensorKind::vector:
      return estimator.update(uk::VectorSensor{sigma}, vector, reference, number);
    case SensorKind::offset_magnetometer:
      return estimator.update(uk::OffsetMagnetometer{sigma}, vector, reference, number);
    case SensorKind::direction:
      return estimator.update(uk::DirectionSensor{sigma}, vector, reference, number);
    case SensorKind::coarse_sun:
      return estimator.update(uk::CoarseSunSensor{sigma, sensor.albedo, sensor.height}, vector, reference, nadir,
                              number);
    case SensorKind::horizon:
      return estimator.update(uk::HorizonSensor{sigma}, vector, reference, number);
    case SensorKind::star_tracker:
      return estimator.update(uk::StarTracker{sensor.sigma}, uk::Vector<4>{seen}, number);
    case SensorKind::mounted_tracker:
      return estimator.update(uk::MountedTracker<>{sensor.sigma, sensor.mount, sensor.delay, sensor.misaligned},
                              uk::Vector<4>{seen}, number);
  }
  return {uk::Status::bad_settings};
}

}  // namespace binding
