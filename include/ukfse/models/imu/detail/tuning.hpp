#pragma once

// What the IMU estimator assumes beyond `ImuSettings`. Nothing here is public.

#include <array>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::imu {

inline constexpr double gravity = 9.81;

// The filter.
inline constexpr double window_time = 0.4;   ///< s between its steps.
inline constexpr double sigma_spread = 0.3;  ///< Keeps the first steps' sigma points well inside a quarter turn.
inline constexpr double recent_time = 15;    ///< s over which the carrier's speed and the field's roughness are learnt.

// The sensors.
inline constexpr double turning_noise = 1e-3;    ///< rad/√s for each rad/s: the gyro's error that grows with the rate.
inline constexpr double raw_bias_ratio = 14;     ///< The bias of an uncalibrated gyro, in `gyro_bias`.
inline constexpr double start_delay = 0.02;      ///< s by which the magnetometer may lag the gyro.
inline constexpr double least_gyro_range = 2;    ///< rad/s, just under the narrowest usual range, 125 °/s.
inline constexpr double least_force_range = 18;  ///< m/s², just under the narrowest usual range, 2 g.

// The motion.
inline constexpr double start_tilt = 0.3;     ///< rad, the error of one accelerometer sample taken for gravity.
inline constexpr double level_enough = 0.05;  ///< rad, the error of inclination at which a start has settled.
inline constexpr double walking_speed = 1;    ///< m/s, assumed until the carrier's speed has been learnt.
inline constexpr double course_time = 1.5;    ///< s for which the carrier keeps its velocity.
inline constexpr double running_speed = 4;    ///< m/s. At the default `motion_range`, more shows a wrong inclination.
inline constexpr double rest_time = 1.5;      ///< s of steady gyro readings that count as rest.
inline constexpr double rest_gate = 11.3;     ///< 99% of a chi-square with three degrees of freedom.

// The check of the model.
inline constexpr double resting_rate = 0.03;      ///< rad/s, above which one sample shows that a rest is over.
inline constexpr double wrong_scale_odds = 0.01;  ///< That the gyro's range or the sample rate is wrong, beforehand.
inline constexpr double sound_scale = 3;          ///< In `gyro_scale_error`: a scale known to lie within this is right,
inline constexpr double wrong_scale = 5;          ///< and one known to lie beyond this is wrong.
/// The σ of an unknown scale factor. About the first guess, 2σ spans the factors 0.5 to 2.
inline constexpr double unknown_scale_sigma = 0.4;
/// A filter that starts too far from the true factor can get lost. It then starts again from the next of these.
inline constexpr std::array scale_guesses{1.25, 0.6, 1.9};

// The magnetic field.
inline constexpr double indoor_roughness = 1.5;  ///< µT from place to place, assumed until it has been learnt.
inline constexpr double field_memory = 8;        ///< s of motion after which the sensor is in another local field.
inline constexpr double lasting_share = 0.1;     ///< Of the roughness's variance, the part that lasts for that long.
inline constexpr double offset_time = 1000;      ///< s in which an offset may drift by its own size.
inline constexpr double field_tolerance = 4;  ///< In `magnetometer_noise`, the innovation that counts as a disturbance.
inline constexpr double least_turning = 0.1;  ///< rad², the spread of attitudes that tells an offset from a field.
inline constexpr double fit_ratio = 3;        ///< The factor by which an offset must fit better than a change of field.
inline constexpr double longest_disturbance = 30;  ///< s. A field that holds for longer is the true one.

constexpr double squared(double value) { return value * value; }

}  // namespace ukfse::detail::imu
