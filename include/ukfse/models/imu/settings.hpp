#pragma once

// The settings of the IMU estimator. The defaults suit a consumer-grade sensor that a person holds or carries.
//
//   ukfse::ImuEstimator imu{{.gyro_bias = 0.03, .motion_range = 2}};

#include <initializer_list>
#include <optional>

#include "ukfse/detail/compiler.hpp"

namespace ukfse {

/// Each is a standard deviation per axis, and lies between 1e-9 and 1e6. Otherwise they are not `valid()`, and an
/// estimator refuses every sample.
struct ImuSettings {
  /// rad/√s. Random error of the integrated gyro. Larger follows the other sensors sooner, and lets a shakier sensor
  /// count as resting.
  double gyro_noise = 1e-3;
  /// rad/s. The usual gyro bias at the start. One many times larger is learnt too, once gravity or north shows it.
  /// Larger can take a slow, steady turn for a bias.
  double gyro_bias = 0.01;
  /// rad/s/√s. Random walk of the bias. Larger follows a warming sensor sooner, and forgets a good estimate sooner.
  double gyro_bias_drift = 5e-5;
  /// Fraction of the rate. Error of the gyro's scale factors, which are estimated. Larger trusts the gyro less in
  /// turns.
  double gyro_scale_error = 0.01;
  /// m/s². Accelerometer bias, which is estimated. Larger widens the uncertainty of inclination until the sensor has
  /// turned.
  double accelerometer_bias = 0.1;
  /// m. How far the sensor strays from where it has lately been, beyond the carrier's travel, which is learnt.
  /// Larger rides out longer accelerations, and corrects inclination more slowly.
  double motion_range = 0.15;
  /// µT. Error of one magnetometer sample. Larger corrects heading more slowly, and takes more to call a disturbance.
  double magnetometer_noise = 0.8;
  /// µT. Hard-iron offset at the start, which is estimated. Larger learns an offset sooner, but can take a field that
  /// varies from place to place for one.
  double magnetometer_offset = 0.3;
  /// µT. Eastward error of the local field, beyond the roughness that its strength and dip show. Larger trusts the
  /// gyro's heading for longer.
  double field_variation = 0.2;
  /// s. Error of the samples' times, such as the sensor's latency. Larger only widens the reported uncertainty in
  /// turns.
  double timing_error = 0.002;

  /// rad/s and m/s². These are no σ, but the most that an axis can read, which must be positive. By default a range is
  /// noticed from the samples, which takes three at the limit.
  std::optional<double> gyro_range = {};
  std::optional<double> accelerometer_range = {};

  /// s. After a longer time between samples, the orientation is found afresh.
  static constexpr double longest_gap = 0.5;

  [[nodiscard]] bool valid() const {
    for (const double value : {gyro_noise, gyro_bias, gyro_bias_drift, gyro_scale_error, accelerometer_bias,
                               motion_range, magnetometer_noise, magnetometer_offset, field_variation, timing_error}) {
      if (!(value >= 1e-9 && value <= 1e6)) return false;
    }
    return gyro_range.value_or(1) > 0 && accelerometer_range.value_or(1) > 0;
  }
};

}  // namespace ukfse
