#pragma once

// What a `Navigator` is told, and what it reports beside its solution.

#include <cstdint>
#include <limits>
#include <optional>

#include "ukfse/models/navigation/detail/solution.hpp"

namespace ukfse {

/// One reading of a receiver. What it lacks is NaN, as it is by default. It needs a latitude and a longitude, or a part
/// of the velocity. Latitude and longitude are in radians, within ±π/2 for the first, and not both 0, which is what a
/// receiver with no lock gives. The height is in metres above the WGS 84 ellipsoid, and within 1,000 km of it. A σ that
/// is not positive and finite counts as not stated.
struct GnssFix {
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  wgs84::Geodetic position = {missing, missing, missing};   ///< Of the antenna. The height alone may be missing.
  Vector<3> position_sigma = Vector<3>::Constant(missing);  ///< Metres north, east and down, as stated.
  Vector<3> velocity = Vector<3>::Constant(missing);        ///< m/s north, east and down.
  Vector<3> velocity_sigma = Vector<3>::Constant(missing);  ///< m/s.
};

/// The defaults suit a consumer's receiver and a MEMS IMU in a vehicle. Each number must be within the limits
/// stated here, and finite unless it is a range. No σ or density may be negative. Otherwise each call gives
/// `Status::bad_settings`.
struct NavigatorSettings {
  /// Noise densities, as in `InertialNoise`. The gyro has one for each axis.
  Vector<3> gyro_noise = Vector<3>::Constant(InertialNoise{}.gyro);
  double acc_noise = InertialNoise{}.acc;
  double gyro_walk = InertialNoise{}.gyro_walk;
  double acc_walk = InertialNoise{}.acc_walk;
  /// What is known of the IMU at the start: its biases in rad/s and m/s², and the gyro's scale as a share of 1.
  double gyro_bias_sigma = 0.02;
  double acc_bias_sigma = 0.2;
  double gyro_scale_sigma = 0.02;

  /// From the IMU to the antenna, in metres along the IMU's axes.
  Vector<3> lever_arm = Vector<3>::Zero();
  /// White noise of the fixes, added in quadrature to the σ that they state: north, east and down in m, and on each
  /// axis in m/s. By default it is none where a fix states a σ, and otherwise 1, 1 and 2 m, and 0.3 m/s.
  std::optional<Vector<3>> fix_sigma = {};
  std::optional<double> velocity_sigma = {};
  /// The σ of the receiver's slow error, which lasts for 100 s, in metres north and east. It is twice that in height.
  /// By default it is the σ that the fixes state, and otherwise 2 m.
  std::optional<double> fix_drift = {};
  /// The seconds by which the receiver's times are later than the IMU's, and their σ. With a σ of 0 the delay is taken
  /// as given. The default finds one of up to 2 s either way. Of several that fit, the nearest to `fix_delay` is used.
  /// The delay must be within 60 s either way, and its σ at most 2 s.
  double fix_delay = 0;
  double fix_delay_sigma = 1;

  /// The vehicle moves neither sideways nor up.
  bool wheeled = false;
  /// A quaternion, w first, of any length but 0. It turns the IMU's axes into the vehicle's forward, right and down, to
  /// within a few degrees. By default it is found.
  std::optional<Vector<4>> mount = {};
  /// The σ of the speeds sideways and down in m/s, as in `NoSlip`, for ten updates a second.
  Vector<2> slip_sigma = {0.3, 0.3};

  /// The most seconds of samples that one prediction of the filter takes, from 0.01 to 1. Larger is faster.
  double step = 0.1;

  /// The most that an axis of each sensor can read, in rad/s and m/s², which must be positive. What a sample at this
  /// limit has missed counts as unknown. By default a range is noticed from the samples, if it is at least 2 rad/s or
  /// 18 m/s².
  std::optional<double> gyro_range = {};
  std::optional<double> acc_range = {};
};

/// When a sensor was not believed. Its times are stamps of the IMU, and NaN until there has been a doubt.
struct SensorDoubt {
  bool now = false;
  std::uint64_t times = 0;                                   ///< How many doubts there have been.
  double first = std::numeric_limits<double>::quiet_NaN();   ///< When the first began.
  double latest = std::numeric_limits<double>::quiet_NaN();  ///< When the latest began.
};

struct NavigatorDoubts {
  SensorDoubt gyro;           ///< It is frozen or clipped.
  SensorDoubt accelerometer;  ///< It is frozen or clipped.
  SensorDoubt receiver;       ///< It is frozen, or its fixes keep being rejected.
  SensorDoubt clock;          ///< A stamp is wild, or a clock has stepped.
};

struct NavigatorReport {
  std::uint64_t fixes = 0;       ///< That reached the filter.
  std::uint64_t outliers = 0;    ///< Those of them that lay outside the gate.
  std::uint64_t times_lost = 0;  ///< How often the fixes kept contradicting the estimate, and then were followed.
  std::uint64_t spikes = 0;      ///< Jumps of the IMU that were found to be false.
  /// The mean normalised innovation squared of one component, over the fixes inside the gate. It is at most about 1 if
  /// the noise is right.
  double nis = 0;
  /// Of all the fixes, as `fit_noise` needs it.
  double log_likelihood = 0;

  /// It is within 2 s of the setting, or 2 σ if that is more. Its σ covers any other delay that fits.
  double fix_delay = 0;
  double fix_delay_sigma = 0;
  /// What the gyro reads of a true turn.
  double gyro_scale = 1;
  double gyro_scale_sigma = 0;
  /// For a wheeled vehicle, once it is known: as in the settings, with its σ in radians, and the metres by which the
  /// IMU is ahead of the axle that does not steer.
  std::optional<Vector<4>> mount = {};
  double mount_sigma = 0;
  double ahead_of_axle = 0;

  NavigatorDoubts doubts = {};
};

namespace detail::navigator {

inline bool is_valid(const NavigatorSettings& s) {
  const auto sigmas = stack(s.gyro_noise, s.acc_noise, s.gyro_walk, s.acc_walk, s.gyro_bias_sigma, s.acc_bias_sigma,
                            s.gyro_scale_sigma, s.fix_sigma.value_or(Vector<3>::Zero()), s.velocity_sigma.value_or(0),
                            s.fix_drift.value_or(0), s.fix_delay_sigma, s.slip_sigma);
  const double mount = s.mount ? s.mount->norm() : 1;
  return sigmas.allFinite() && sigmas.minCoeff() >= 0 && s.lever_arm.allFinite() && std::isfinite(s.fix_delay) &&
         std::abs(s.fix_delay) <= 60 && s.fix_delay_sigma <= 2 && mount > 0 && std::isfinite(mount) && s.step >= 0.01 &&
         s.step <= 1 && s.gyro_range.value_or(1) > 0 && s.acc_range.value_or(1) > 0;
}

}  // namespace detail::navigator
}  // namespace ukfse
