#pragma once

// The tuned numbers of `Navigator`. Each names what needs it: a test in tests/models that fails if the number is far
// off or its rule is switched off, or a log that then does worse. What counts as a manoeuvre is decided by
// `MotionScreen`, which `Strapdown` uses too.

#include "ukfse/models/attitude.hpp"

namespace ukfse::detail::navigator {

/// In m/s². It is not tuned, and serves only where gravity's size goes into a variance.
inline constexpr double rough_gravity = 9.8;

// The receiver.

/// In metres north and east: an ordinary receiver's white noise, where it states none.
/// Test: "Fixes that state no σ count as those of an ordinary receiver".
inline constexpr double usual_fix_sigma = 1;
/// In m/s: the same for its velocity.
/// Test: "Fixes that state no σ count as those of an ordinary receiver".
inline constexpr double usual_velocity_sigma = 0.3;
/// In metres north and east: its slow error.
/// Test: "σ covers the slow error of an ordinary receiver".
inline constexpr double usual_drift_sigma = 2;
/// Errors of height are this many times as large, since all the satellites are above.
/// Test: "Fixes that state no σ count as those of an ordinary receiver".
inline constexpr double height_ratio = 2;
/// Seconds for which the slow error lasts, as multipath does.
/// Test: "Precise fixes with a slow error, and velocities that lag, give innovations of the expected size".
inline constexpr double drift_time = 100;
/// A stated σ that changes by this factor comes with a partly new error, as when RTK loses its fix. Smaller changes are
/// the jitter of the receiver's own estimate.
/// Test: "The slow error follows the stated σ, down to centimetres and back".
inline constexpr double new_drift_ratio = 1.5;
/// Seconds of σ by which a receiver's smoothing may delay its velocities.
/// Test: "Precise fixes with a slow error, and velocities that lag, give innovations of the expected size".
inline constexpr double velocity_lag_sigma = 0.2;
/// In m/s. Height by the IMU alone is unstable, so with no height the vertical speed is held to this σ. That covers a
/// light aircraft.
/// Test: "With no height and no vertical velocity, north and east are as good, and the height is unknown".
inline constexpr double climb_sigma = 10;
/// Seconds for which a vehicle keeps up such a climb.
/// Test: "With no height and no vertical velocity, north and east are as good, and the height is unknown".
inline constexpr double climb_time = 10;
/// The least seconds between such pseudo-measurements, and between heights that change under a position that does not,
/// as a barometer's may. It lets a 1 Hz receiver jitter.
/// Test: "With no height and no vertical velocity, north and east are as good, and the height is unknown".
inline constexpr double height_interval = 0.9;
/// In metres: a height beyond this is no fix. That is far above any aircraft.
/// Test: "What it cannot use is refused by name".
inline constexpr double largest_height = 1e6;
/// Seconds by which a fix may come late. The manual promises it.
/// Test: "Fixes may come nearly 5 s late".
inline constexpr double oldest_fix = 5;
/// The most fixes that wait for samples. That is over 10 s at 100 Hz.
/// Test: "It finds a delay of up to 2 s either way, and until then σ covers it".
inline constexpr unsigned most_waiting = 1024;
/// In m/s. A vehicle that is slower may be at rest. Its course then says nothing, and its receiver may well find the
/// same position again.
/// Test: "A frozen receiver is no measurement, whether it froze at rest or on the way".
inline constexpr double resting_speed = 1;
/// Such a repeated fix counts once in this many seconds, which keeps the estimate from drifting away.
/// Test: "A repeated fix counts once, but a receiver at rest may go on finding the same".
inline constexpr double repeat_interval = 2;
/// Fewer fixes in a row may all be outliers, as is common among buildings. So it takes this many rejected ones to doubt
/// the receiver, and a bank that has seen fewer was never on track.
/// Test: "A receiver that pins its position while parked holds the estimate, until the car leaves without it".
inline constexpr int convincing_fixes = 5;

// The clocks.

/// Seconds. A smaller step of a clock is within the jitter of a logger, and the delay's own walk takes it up.
/// Test: "One wild stamp, of a sample or a fix, costs only that one".
inline constexpr double least_clock_step = 0.3;
/// Seconds by which the time that fixes take to come may vary. Any more could pass for such a step.
/// Test: "A receiver's clock that steps forward by more than any delay is followed".
inline constexpr double lead_jitter = least_clock_step / 2;
/// A clock has stepped once this many stamps agree on it. One or two may be wild.
/// Test: "One wild stamp, of a sample or a fix, costs only that one".
inline constexpr int stamps_to_confirm = 3;
/// For fixes they must also span this many seconds, which a backlog that comes all at once does not.
/// Test: "A receiver's clock that steps forward by more than any delay is followed".
inline constexpr double time_to_confirm = 1;
/// In s/√s: the random walk of the delay. It follows clocks whose rates differ by a few hundred ppm.
/// Test: "It finds a delay of up to 2 s either way, and until then σ covers it".
inline constexpr double delay_walk = 2e-3;
/// Seconds of σ by which the stamps of two sensors may differ although they share a clock.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double shared_clock_sigma = 0.015;
/// Seconds. Fixes that lead the IMU by less mean that its stamps are late, as those of a busy logger are.
/// Test: "It finds a delay of up to 2 s either way, and until then σ covers it".
inline constexpr double longest_imu_lag = 0.2;
/// Seconds of σ by which the IMU's stamps may be late, where a larger delay hides that.
/// Test: "It finds a delay of up to 2 s either way, and until then σ covers it".
inline constexpr double imu_clock_sigma = 0.035;

// The search for the delay.

/// Seconds: the largest delay that is sought by default. The manual promises it.
/// Test: "A delay beyond the range is reported as its end, and σ covers the rest".
inline constexpr double largest_delay = 2;
/// The prior of the delay is cut at this many σ either side of its mean, for a middle part, two beside it and two
/// outside. By default the middle part holds the usual delays, and is narrow enough to follow a weave of 1.5 s.
/// Test: "In a weave that fits several delays, the usual one gives the solution, and σ covers the others".
inline constexpr double middle_delay_edge = 0.2;
/// The parts beside it end at this many σ. They share the rest of the range about equally with those outside.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double side_delay_edge = 1;
/// The search ends at this many σ, which by default is `largest_delay`.
/// Test: "A delay beyond the range is reported as its end, and σ covers the rest".
inline constexpr double delay_reach = 2;
/// A part's σ as a share of half its width. That of a uniform density is 0.58, and neighbours must overlap.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double delay_part_share = 0.7;
/// Seconds. One Gaussian holds a delay up to this σ, which is that of the widest part by default. It follows
/// from the numbers above.
inline constexpr double widest_delay = delay_part_share * (delay_reach - side_delay_edge) / 2;
/// Where several delays fit, the nearest to the prior's mean gives the solution: a part's weight falls by e for every
/// so many σ. That is a factor of 20 for the outer parts, more than chance makes between delays that fit equally well.
/// Test: "In a weave that fits several delays, the usual one gives the solution, and σ covers the others".
inline constexpr double preferred_delay = 0.5;

// The IMU.

/// Seconds with no sample after which the navigator starts again, since the heading may be anything by then.
/// Test: "A frozen IMU is a missing one, and the report says when it froze".
inline constexpr double longest_silence = 2;
/// Radians of σ. A gyro that has missed more by clipping is no guide to the tilt, and its samples count as missing.
/// Test: "Through any fault of a sensor, each estimator is within 6 σ or says so, and is right again afterwards".
inline constexpr double widest_missed_turn = 0.5;
/// Seconds between the samples that are stored. Faster ones are summed, which bounds the memory at any rate.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double least_spacing = 0.008;
/// The samples over which the usual interval is averaged. That follows a change of rate within a second.
/// Test: "Samples that come in bursts, or slowly with a few lost, have no gap between them".
inline constexpr double interval_memory = 8;
/// Samples have a gap between them if they are this many usual intervals apart. A few lost samples are none.
/// Test: "Samples that come in bursts, or slowly with a few lost, have no gap between them".
inline constexpr double gap_ratio = 5;
/// They must also be this many seconds apart, since phones deliver theirs in bursts.
/// Test: "Samples that come in bursts, or slowly with a few lost, have no gap between them".
inline constexpr double least_gap = 0.1;
/// Seconds either way that a mean of the readings takes in, to be rid of vibration. For the width of that window, the
/// last mean also stands in for samples that have not come.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double least_reach = 0.15;
/// In rad/s: a car in a gentle bend turns this fast, and may do so unseen in a gap.
/// Test: "σ covers a swerve, a stop of a turn or braking that lies wholly within a gap of the IMU".
inline constexpr double unseen_rate = 0.1;
/// A vehicle that is turning may also change its rate by this share.
/// Test: "σ covers a swerve, a stop of a turn or braking that lies wholly within a gap of the IMU".
inline constexpr double unseen_rate_share = 0.5;
/// In m/s²: what it may do unseen by ordinary braking.
/// Test: "σ covers a swerve, a stop of a turn or braking that lies wholly within a gap of the IMU".
inline constexpr double unseen_acceleration = 2;
/// In rad/s. A smaller change between samples is no jump, as a vehicle makes one when it sets off.
/// Test: "To set off after a quiet rest is no jump of the gyro, and a spike is".
inline constexpr double least_rate_jump = 0.5;
/// In m/s²: the same for the accelerometer.
/// Test: "After a catapult launch σ covers the error, and with no delay the search costs little".
inline constexpr double least_force_jump = 10;
/// In σ: by how much a signal must stand out from noise for the filter to learn from it. Noise seldom gets so far.
/// Test: "After a catapult launch σ covers the error, and with no delay the search costs little".
inline constexpr double stands_out = 4;
/// While the delay is uncertain, the force's curvature counts as noise. The difference of two nested means shows only a
/// part of it, so its square is multiplied by this.
/// Test: "After a catapult launch σ covers the error, and with no delay the search costs little".
inline constexpr double curvature_factor = 4;
/// Seconds for which the product of two errors lasts, such as those of heading and tilt. Fixes end it in about that.
/// Test: "A prediction that fails is not passed over".
inline constexpr double product_time = 2;

// The steps.

/// Seconds. No shorter step is taken, since Unix times in a double resolve little less.
/// Test: "A smoother leaves out a sample whose stamp is wild".
inline constexpr double shortest_step = 1e-6;
/// Seconds. A fix that is no further ahead of the last sample counts in its solution. It allows for the rounding
/// of stamps.
/// Test: "A start in vibration is level, and its fix counts once".
inline constexpr double same_time = 1e-3;
/// A prediction may be longer than `step` by this share, so that the jitter of stamps does not add one.
/// Data: at 0, the log of examples/programs/navigate/long_log.sh takes 11% more instructions.
inline constexpr double step_slack = 0.2;
/// Seconds between the estimates that the smoother stores. That is every second step, which halves its memory.
/// Test: "A smoother leaves out a sample whose stamp is wild".
inline constexpr double keep_interval = 0.15;

// The start, and the bank.

/// In m/s: a σ that covers road vehicles and light aircraft.
/// Test: "A height that changes under a frozen position gives no new start".
inline constexpr double unknown_speed = 100;
/// In metres: a σ that covers the land.
/// Test: "With no height and no vertical velocity, north and east are as good, and the height is unknown".
inline constexpr double unknown_height = 3000;
/// The first fix is fused after the start, so that has this many times its σ more. The fix then counts only once.
/// Test: "A start in vibration is level, and its fix counts once".
inline constexpr double start_inflation = 10;
/// Seconds of force that are taken for gravity. That removes vibration, and the gyro's bias does not yet matter.
/// Test: "A start in vibration is level, and its fix counts once".
inline constexpr double levelling_time = 1;
/// In radians: the σ of tilt that an acceleration of a quarter of gravity then leaves.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double start_tilt = 15 * degree;
/// An unknown heading is cut into this many hypotheses, each with a σ of 30°.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr int headings = 6;
/// In radians. One Gaussian holds a heading up to this σ. Its 2 σ are then a quarter turn.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double widest_heading = 45 * degree;
/// A hypothesis is dropped below this weight. It takes several outliers in a row to bring the right one so low.
/// Test: "After a catapult launch σ covers the error, and with no delay the search costs little".
inline constexpr double negligible_weight = 1e-8;
/// It is merged with the likeliest within this many σ, which saves time. Neighbouring headings start 2 σ apart.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double merge_within = 0.5;
/// Seconds after a manoeuvre in which fixes still tell the hypotheses apart. By then each has absorbed its error.
/// Test: "A fast weave shows its delay to precise fixes".
inline constexpr double manoeuvre_memory = 10;
/// The bank starts again if it rejects most of about this many recent fixes. `Guarded` has had four tries by then.
/// Test: "A few wild fixes in a row do not cost the heading".
inline constexpr double rejection_memory = 40;

// Wheels.

/// In radians: the σ of a mount that is given, as by eye.
/// Test: "A mount that is given by eye is refined, and the axle behind the IMU is found".
inline constexpr double given_mount_sigma = 2 * degree;
/// In radians. Under this σ an angle is small enough for the wheels' linear model, so they count at any speed. A mount
/// that is found has this σ, and is taken once the heading and the course each have half of it.
/// Test: "A wheeled vehicle's mount is found on the way, within its σ".
inline constexpr double small_angle = 10 * degree;
/// Metres of σ from the IMU to the axle, as in a car.
/// Test: "A mount that is given by eye is refined, and the axle behind the IMU is found".
inline constexpr double axle_sigma = 2;
/// Seconds between the updates for which `slip_sigma` is stated.
/// Test: "A mount that is given by eye is refined, and the axle behind the IMU is found".
inline constexpr double slip_interval = 0.1;

}  // namespace ukfse::detail::navigator
