#pragma once

// What the IMU estimator assumes beyond `ImuSettings`. Each number names what needs it: a test in tests/models that
// fails if the number is far off or its rule is switched off, or a data set of docs/estimators/imu.md that then does
// worse.

#include <array>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::imu {

inline constexpr double gravity = 9.81;

constexpr double squared(double value) { return value * value; }

// The filter.

/// Seconds between its steps. Shorter costs time, and longer leaves the linear range in fast turns.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double window_time = 0.4;
/// Seconds: the window after a start, which must show soon whether the start was sound. It also serves while the gyro's
/// scale is unknown, since a step leaves out how the scale turns the force within a window.
/// Test: "After a start in violent motion the uncertainty is honest, and smoothing mends the start".
inline constexpr double short_window_time = 0.2;
/// A window is due at this share of its time, so that the rounding of stamps cannot decide which sample ends it.
/// Test: "The rounding of the samples' times does not change the estimate".
inline constexpr double due_share = 0.999;
/// The spread of the sigma points. It keeps those of the first steps well inside a quarter turn.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double sigma_spread = 0.3;
/// In rad². Sigma points cannot span a wider spread of attitude. North has no such limit.
/// Test: "A clipped gyro is reported, and the uncertainty covers the turn that it missed".
inline constexpr double widest_turn_variance = 0.25;
/// Seconds over which the carrier's speed and the field's roughness are learnt. That is a few rooms' walk.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double recent_time = 15;

// The sensors.

/// In rad/s, m/s² and µT. These lie beyond any sensor's range, and keep every sum finite in float.
/// Test: "A bad sample is refused and changes nothing".
inline constexpr double largest_rate = 1e3;
inline constexpr double largest_force = 1e4;
inline constexpr double largest_field = 1e5;
/// In m/s². An accelerometer that reads less is waking, or falling, and gives no start.
/// Test: "The first sample gives the orientation in east-north-up, whichever way the sensor lies".
inline constexpr double least_start_force = 1;
/// In rad/√s for each rad/s: the gyro's error that grows with the rate, from its misalignment.
/// Test: "With a wide range of motion it settles, and rides out a car's acceleration of 12 degrees".
inline constexpr double turning_noise = 1e-3;
/// The bias of an uncalibrated gyro, in `gyro_bias`. By default that is 8°/s.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double raw_bias_ratio = 14;
/// The share of the whole bias's square that counts on each axis, since one large bias makes others likelier.
/// Data: at 0, the phones' error with no magnetometer is 21.3° and not 17.6°.
inline constexpr double shared_bias_share = 1.0 / 6;
/// Seconds by which the magnetometer may lag the gyro, as a σ. That is a sample at 50 Hz.
/// Data: at 0, BROAD's error is 1.83° and not 1.64°.
inline constexpr double start_delay = 0.02;

// Gaps.

/// The samples over which the usual interval is averaged. One gap then hardly changes it.
/// Test: "The uncertainty covers a nod or a push that lies wholly within the second of two gaps".
inline constexpr double interval_memory = 16;
/// An interval of more usual ones than this is a gap. Less is jitter.
/// Test: "With a wide range of motion it settles, and rides out a car's acceleration of 12 degrees".
inline constexpr double gap_ratio = 3;
/// In rad/s²: how a hand may change its rate of turn unseen in a gap.
/// Test: "The uncertainty covers a nod or a push that lies wholly within the second of two gaps".
inline constexpr double gap_turning = 1;

// Frozen sensors.

/// In rad/s and rad. A direction should have changed once the gyro has turned across it faster than any bias would, and
/// further than any sensor's resolution.
/// Test: "A noiseless sensor that holds its value is frozen only if the others show that it should have changed".
inline constexpr double clear_rate = 0.3;
inline constexpr double clear_turn = 0.5;
/// In rad/s: the largest bias that a steady gyro is allowed, when gravity judges it.
/// Test: "A noiseless sensor that holds its value is frozen only if the others show that it should have changed".
inline constexpr double largest_bias = 0.1;
/// In m/s². A force that is this near to gravity's size is taken for gravity.
/// Test: "A noiseless sensor that holds its value is frozen only if the others show that it should have changed".
inline constexpr double calm_force = 2;
/// Seconds. In less, a hand's acceleration can turn the force as far as a turn would.
/// Test: "A noiseless sensor that holds its value is frozen only if the others show that it should have changed".
inline constexpr double shortest_refuted_hold = 0.5;

// The motion.

/// Radians: the error of one accelerometer sample that is taken for gravity.
/// Test: "A clipped gyro is reported, and the uncertainty covers the turn that it missed".
inline constexpr double start_tilt = 0.3;
/// Radians: the σ of north from one sample of the field, which is levelled by that inclination.
/// Test: "It recovers from a gap in the samples, and says how unsure it is meanwhile".
inline constexpr double start_north_sigma = 1;
/// Radians: the error of inclination at which a start has settled.
/// Test: "After a start in violent motion the uncertainty is honest, and smoothing mends the start".
inline constexpr double level_enough = 0.05;
/// In m/s: the carrier's speed until it has been learnt.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double walking_speed = 1;
/// Seconds for which the carrier keeps its velocity. That is a few strides.
/// Test: "A sensor that reads zero while it wakes does not spoil the start".
inline constexpr double course_time = 1.5;
/// In m/s. At the default `motion_range`, more than this comes of a wrong inclination.
/// Test: "A fault that begins late shows in the innovations, for as long as it lasts".
inline constexpr double running_speed = 4;
/// In m/s². A mean force that points down by more than this shows an estimate that is upside down.
/// Test: "It recovers from a turn that the gyro missed".
inline constexpr double upside_down_force = 2;
/// Seconds of steady gyro readings that count as rest. A hand seldom holds a rate for so long.
/// Test: "At rest it learns the gyro's bias about all three axes, with no magnetometer".
inline constexpr double rest_time = 1.5;
/// 99% of a chi-square with three degrees of freedom.
/// Test: "Once the bias is known, a slow steady turn is not taken for more of it".
inline constexpr double rest_gate = 11.3;
/// At rest the bias may lie this many times further out than the filter's σ says.
/// Test: "Once the bias is known, a slow steady turn is not taken for more of it".
inline constexpr double rest_bias_margin = 2;
/// A steady reading refutes the bias if it is under this share of it, and lasts for so many seconds.
/// Test: "Once the bias is known, a slow steady turn is not taken for more of it".
/// Test: "A slow turn at the start is taken for bias only until it ends".
inline constexpr double refuting_share = 0.5;
inline constexpr double refuting_time = 3;
/// In σ. With no magnetometer, heading follows a correction of north only where it is over about this large. So it runs
/// smoothly, unless a large bias comes to light.
/// Data: at 0, the phones' error with no magnetometer is 22.6° and not 17.6°.
inline constexpr double heading_correction_sigmas = 3;

// The check of the model.

/// In rad/s, a few times the noise of one sample. One above it ends a rest, through which the second filter sleeps.
/// Data: at 0, BROAD takes 15% longer.
inline constexpr double resting_rate = 0.03;
/// No step's NIS counts for more than this, which is 3 σ, so that one blow cannot decide.
/// Test: "A fault that begins late shows in the innovations, for as long as it lasts".
inline constexpr double most_step_nis = 9;
/// A steep field turns an error of tilt into one of heading that is this many times as large.
/// Test: "A fault that begins late shows in the innovations, for as long as it lasts".
inline constexpr double heading_per_tilt = 3;
/// The prior odds that the gyro's range or the sample rate is wrong. It is a common mistake in a first log.
/// Test: "Sigma covers a scale that is a tenth off before that is proven, and a threefold one is found".
inline constexpr double wrong_scale_odds = 0.01;
/// In `gyro_scale_error`. A scale is right if it lies within the first, and wrong if it lies beyond the second.
/// Test: "A wrong gyro scale or sample rate is reported with its size, and sigma covers the error".
inline constexpr double sound_scale = 3;
inline constexpr double wrong_scale = 5;
/// In σ of the scale: by how much it must do so. A false alarm is the worse mistake.
/// Test: "A wrong gyro scale or sample rate is reported with its size, and sigma covers the error".
/// Test: "A gyro within its stated scale error is never called inconsistent".
inline constexpr double sound_scale_sigmas = 2;
inline constexpr double wrong_scale_sigmas = 3;
/// The σ of an unknown scale factor. About the first guess, 2 σ spans the factors 0.5 to 2.
/// Test: "A wrong gyro scale or sample rate is reported with its size, and sigma covers the error".
inline constexpr double unknown_scale_sigma = 0.4;
/// A filter whose factor, or its inverse, is above this has got lost.
/// Test: "A wrong gyro scale or sample rate is reported with its size, and sigma covers the error".
inline constexpr double largest_scale_factor = 4;
/// It then starts again from the next of these factors. A gross error is found only from a guess near it.
/// Test: "Sigma covers a scale that is a tenth off before that is proven, and a threefold one is found".
inline constexpr std::array scale_guesses{1.25, 0.6, 1.9};

// The magnetic field.

/// In µT from place to place, until it has been learnt. It is that of an office.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
inline constexpr double indoor_roughness = 1.5;
/// Seconds of motion after which the sensor is in another local field.
/// Test: "A field that holds while the sensor turns is proven, and one that was never turned in is not".
inline constexpr double field_memory = 8;
/// Seconds: the most that one window's field counts for. After a long silence it would otherwise outweigh all the past.
/// Test: "A magnetometer that comes back after minutes is used as before".
inline constexpr double longest_field_interval = 1;
/// The share of the roughness's variance that lasts for that long. Most of it passes within a few steps.
/// Data: at 0, BROAD's heading is outside 3σ on 1.2% of the rows and not 0.4%.
inline constexpr double lasting_share = 0.1;
/// Seconds in which an offset may drift by its own size, as a sensor warms up.
/// Data: with no drift, BROAD's heading is outside 3σ on 2.3% of the rows and not 0.4%.
inline constexpr double offset_time = 1000;
/// In `magnetometer_noise`: the innovation that counts as a disturbance.
/// Test: "It rides out a magnet, whether in the room or on the sensor".
inline constexpr double field_tolerance = 4;
/// In σ of the prediction: what a disturbance must exceed besides.
/// Test: "It rides out a magnet, whether in the room or on the sensor".
inline constexpr double disturbance_sigmas = 3;
/// In tolerances: the most that one window adds to the roughness.
/// Test: "A fault that begins late shows in the innovations, for as long as it lasts".
inline constexpr double roughest_window = 2;
/// In rad and µT: the σ of a field that is taken afresh. They are so wide that the update which follows sets the
/// uncertainty.
/// Test: "It starts in motion, at any rate from 25 Hz to 1 kHz with jitter".
/// Test: "A fault that begins late shows in the innovations, for as long as it lasts".
inline constexpr double new_north_sigma = 0.5;
inline constexpr double new_field_sigma = 10;
/// Seconds. A field that holds for longer is the true one.
/// Test: "A field of another shape replaces a proven one only after half a minute, and never at rest".
inline constexpr double longest_disturbance = 30;

// Telling an offset of the magnetometer from a change of the field.

/// Seconds of windows that are fitted together. A new field must then hold for two fits.
/// Test: "A magnet on the sensor is found as an offset within seconds of turning".
inline constexpr double fit_time = 4;
/// The fewest windows that are fitted. That is three numbers for each of the six unknowns.
/// Test: "A field that holds while the sensor turns is proven, and one that was never turned in is not".
inline constexpr double fewest_to_fit = 6;
/// In rad²: the spread of attitudes that tells the two apart. That is a σ of 13° about one axis.
/// Data: at 0, the phones' error is 9.2° and not 8.2°.
inline constexpr double least_turning = 0.1;
/// In rad². It keeps the fit from finding an offset along an axis that did not turn.
/// Data: at 0, the phones' error is 8.5° and not 8.2°.
inline constexpr double fit_ridge = 1.0 / 2000;
/// The factor by which an offset must fit better than a change of field, since a hand turns as it moves.
/// Data: at 0, the phones' error is 9.6° and not 8.2°.
inline constexpr double fit_ratio = 3;
/// In tolerances, squared: the least that an offset must explain. Less is within the roughness.
/// Data: at 0, the phones' error is 8.5° and not 8.2°.
inline constexpr double least_explained = 0.25;
/// Two fields have the same strength and dip if they differ by under this share of the tolerance's square. That is
/// about one σ of noise and roughness.
/// Test: "A field of another shape replaces a proven one only after half a minute, and never at rest".
inline constexpr double same_shape_share = 0.125;

// The check of the axes.

/// Seconds: the time constant of the low-pass filter, which takes out most of a hand's or a walker's acceleration.
/// Test: "The axis check finds which sensor has its axes wrong, and how".
inline constexpr double axis_smoothing_time = 0.3;
/// Seconds of clear turning before any verdict, so that the first push cannot decide.
/// Data: at 0, one of the phones is wrongly said to have a fault.
inline constexpr double axis_turning_time = 1.5;
/// One order of the axes must fit `axis_margin` + `axis_early_margin` / (seconds of clear turning) times better than
/// another.
/// Test: "The axis check finds which sensor has its axes wrong, and how".
inline constexpr double axis_margin = 1.5;
inline constexpr double axis_early_margin = 6;
/// It must also be better by this share of the misfit of a gyro that reads nothing, so that two perfect fits tie.
/// Test: "Noiseless turns about one axis show a mirrored magnetometer, but not which order mends it".
inline constexpr double axis_tie_share = 0.01;
/// As a share of all the turning. It keeps the fit from finding an offset along an axis that did not turn.
/// Test: "Noiseless turns about one axis show a mirrored magnetometer, but not which order mends it".
inline constexpr double axis_ridge = 1e-3;

}  // namespace ukfse::detail::imu
