#pragma once

// The tuned numbers of `Navigator`, but for those of its search for the delay, which stand beside their formulas.
// They are tested together, in tests/models and on real data in tests/examples, and not yet one by one.

#include <array>

#include "ukfse/models/attitude.hpp"

namespace ukfse::detail::navigator {

// The receiver.

/// In metres north and east, and m/s: an ordinary receiver's white noise and slow error, where it states none.
inline constexpr double usual_fix_sigma = 1;
inline constexpr double usual_velocity_sigma = 0.3;
inline constexpr double usual_drift_sigma = 2;
/// Errors of height are this many times as large, since all the satellites are above.
inline constexpr double height_ratio = 2;
/// Seconds for which the slow error lasts, as multipath does.
inline constexpr double drift_time = 100;
/// A stated σ that changes by this factor comes with a partly new error, as when RTK loses its fix. Smaller changes are
/// the jitter of the receiver's own estimate.
inline constexpr double new_drift_ratio = 1.5;
/// Seconds of σ by which a receiver's smoothing may delay its velocities.
inline constexpr double velocity_lag_sigma = 0.2;
/// Height by the IMU alone is unstable. So with no height, the vertical speed is held to this σ in m/s, which a vehicle
/// keeps up for so many seconds.
inline constexpr double climb_sigma = 10;
inline constexpr double climb_time = 10;
/// Seconds between such pseudo-measurements. It lets a 1 Hz receiver jitter.
inline constexpr double climb_interval = 0.9;
/// Seconds by which a fix may come late. The manual promises it.
inline constexpr double oldest_fix = 5;
/// The most fixes that wait for samples. That is over 10 s at 100 Hz.
inline constexpr unsigned most_waiting = 1024;

/// In m/s. A vehicle that is slower may be at rest, where a receiver may well find the same again. Such a fix counts
/// once in so many seconds, which keeps the estimate from drifting away.
inline constexpr double resting_speed = 1;
inline constexpr double repeat_interval = 2;
/// Seconds. A height that changes under a position that does not, as a barometer's may, counts no more often.
inline constexpr double height_interval = 1;
/// The receiver is doubted after this many rejected fixes in a row. Fewer are common among buildings.
inline constexpr int rejections_to_doubt = 5;

// The clocks.

/// Seconds: the largest delay that is sought. The manual promises it.
inline constexpr double largest_delay = 2;
/// Seconds. A smaller step of a clock is within the jitter of a logger, and the delay's own walk takes it up.
inline constexpr double least_clock_step = 0.3;
/// A clock has stepped once this many stamps agree on it, and for fixes once they span so many seconds. One or two may
/// be wild.
inline constexpr int stamps_to_confirm = 3;
inline constexpr double time_to_confirm = 1;
/// Seconds by which the time that fixes take to come may vary.
inline constexpr double lead_jitter = 0.15;

// The IMU.

/// Seconds with no sample after which the navigator starts again, since the heading may be anything by then.
inline constexpr double longest_silence = 2;
/// Radians of σ. A gyro that has missed more by clipping is no guide to the tilt, and its samples count as missing.
inline constexpr double widest_missed_turn = 0.5;
/// The samples over which the usual interval is averaged.
inline constexpr double interval_memory = 8;
/// Samples have a gap between them if they are this many usual intervals apart, and so many seconds. Phones deliver
/// theirs in bursts.
inline constexpr double gap_ratio = 5;
inline constexpr double least_gap = 0.1;
/// Beyond the last sample the readings keep their mean over twice this many seconds, and for so many that is no gap.
inline constexpr double guess_reach = 0.05;
inline constexpr double longest_guess = 0.3;
/// What a vehicle may do unseen in a gap: turn at this many rad/s, and this share of its last rate, and accelerate by
/// so many m/s².
inline constexpr double unseen_rate = 0.1;
inline constexpr double unseen_rate_share = 0.5;
inline constexpr double unseen_acceleration = 2;
/// In rad/s and m/s². A smaller change between samples is no jump, as a vehicle makes one when it sets off.
inline constexpr double least_rate_jump = 0.5;
inline constexpr double least_force_jump = 10;
/// Seconds either way that a mean of the readings takes in, to be rid of vibration.
inline constexpr double least_reach = 0.15;
/// In σ: by how much a signal must stand out from noise for the filter to learn from it.
inline constexpr double stands_out = 4;
/// Further noise under this share of the IMU's own is not worth a factorisation. It only saves time.
inline constexpr double negligible_noise_share = 0.05;
/// Seconds for which the product of two errors lasts, such as those of heading and tilt.
inline constexpr double product_time = 2;

// The start.

/// In m/s and metres: σ that cover road vehicles and light aircraft, and the land.
inline constexpr double unknown_speed = 100;
inline constexpr double unknown_height = 3000;
/// The first fix is fused after the start, so that has this many times its σ more.
inline constexpr double start_inflation = 10;
/// Seconds of force that are taken for gravity, and the σ of tilt that a manoeuvre then leaves.
inline constexpr double levelling_time = 1;
inline constexpr double start_tilt = 15 * degree;
/// One Gaussian holds a heading up to this σ.
inline constexpr double widest_heading = 45 * degree;
/// An unknown heading is cut into this many hypotheses, each with a σ of 30°.
inline constexpr int headings = 6;
/// A hypothesis is dropped below this weight, and merged with another within so many σ.
inline constexpr double negligible_weight = 1e-8;
inline constexpr double merge_within = 0.5;
/// Seconds after a manoeuvre in which fixes still tell the hypotheses apart.
inline constexpr double manoeuvre_memory = 10;
/// The bank starts again if it rejects this share of about so many recent fixes. It then contradicts more than it
/// explains.
inline constexpr double most_rejected_share = 0.5;
inline constexpr double rejection_memory = 40;
/// A bank that has taken no more fixes than this started from an outlier, and was never lost.
inline constexpr double fixes_of_a_start = 4;

// Wheels.

/// The σ of a mount that is given, and of one that is found from the course.
inline constexpr double given_mount_sigma = 2 * degree;
inline constexpr double found_mount_sigma = 10 * degree;
/// Metres of σ from the IMU to the axle, as in a car.
inline constexpr double axle_sigma = 2;
/// Seconds between the updates for which `slip_sigma` is stated.
inline constexpr double slip_interval = 0.1;
/// Once the heading's σ is under this, the wheels count at any speed.
inline constexpr double known_heading = 10 * degree;
/// The course gives the mount once the heading's σ is under this, and the speed is over so many σ and so many m/s.
inline constexpr double mount_heading_sigma = 5 * degree;
inline constexpr double mount_speed_sigmas = 10;
inline constexpr double mount_speed = 1;

}  // namespace ukfse::detail::navigator
