#pragma once

// The tuned numbers of `AttitudeEstimator`. The tests that they name are in tests/models.
// Each test that is named fails if its number is made ten times larger or smaller, or else if its rule is switched off.

#include <array>
#include <cstddef>

#include "ukfse/models/attitude.hpp"

namespace ukfse::detail::attitude {

// The start.

/// One direction leaves the roll about it open, and the circle is cut into this many hypotheses. Each has a σ of 15°,
/// over which the sensors are nearly linear.
/// Test: "Two directions every 20 s find the attitude with the default settings".
inline constexpr int rolls = 12;

/// Between measurements that are far apart, a large bias could turn the body anywhere. So these shares of its σ are
/// tried. Test: "With the default settings, a magnetometer alone brings a pointed satellite within 30° ...".
inline constexpr std::array bias_shares{0.02, 0.2, 1.0};

/// A start from a direction tries each share this many times before the next, so that one long gap does not narrow it.
/// Test: "One long wait after the first reading does not narrow the bias's σ".
inline constexpr std::size_t starts_per_bias_share = 2;

/// Once the bias's σ is under this share of the settings', the measurements are teaching it, and no smaller one is
/// tried.
/// Test: "Two directions every 20 s find the attitude with the default settings".
/// Test: "The σ of a bias that was learned stays honest through one fresh start after another".
inline constexpr double learned_bias_share = 0.5;

/// The filter goes on to fuse the measurement that it starts from, so the start has this many times its σ, which counts
/// 1% of it twice.
/// Test: "With a magnetometer alone, the attitude is never found at another than the true one".
inline constexpr double start_inflation = 10;

/// But no more than so many radians are added, or a coarse sensor's start would be too wide to keep.
/// Test: "Very noisy directions are averaged, and do not each start the search again".
inline constexpr double most_start_inflation = 0.1;

/// Radians of σ. A noisier direction starts with this, which is just under `widest_sigma`.
/// Test: "Very noisy directions are averaged, and do not each start the search again".
inline constexpr double widest_first_direction = 0.5;

/// In σ. Hypotheses that are closer have found one solution, and are merged. That adds under 5% to the error.
/// Test: "With a magnetometer alone, the attitude is never found at another than the true one".
inline constexpr double merge_within = 0.3;

/// Radians of σ across a measured direction. Beyond it one Gaussian is no guide, and the attitude is sought afresh.
/// Test: "A spike is left out of the rate, and the report goes on through a fresh start".
inline constexpr double widest_sigma = 0.6;

/// The linearisations that all the filters may spend on one measurement. That is enough for a candidate to iterate to
/// its solution. Test: "After any knock, two sensors find the attitude again", and tests/cross/hostile.cpp.
inline constexpr int linearisations_per_measurement = 6;

/// A sensor whose mean NIS for each degree of freedom is above this has been rejected for some twenty readings, as
/// when its σ is far too small. Its readings get the textbook update alone, so a wrong setting costs little time.
/// Test: "A sensor that is rejected again and again gets the textbook update alone, until it fits once more".
inline constexpr double hopeless_misfit = 7;

// What counts as found.

/// Measurements that must agree. Any two can be made to.
/// Test: "A noiseless satellite at rest is found, and stays found".
inline constexpr unsigned fewest_to_confirm = 3;

/// Radians of σ over all three axes. It is the usual need of coarse pointing.
/// Test: "One direction that does not turn leaves the attitude unfound, with a σ that covers the roll".
inline constexpr double found_sigma = 10 * degree;

/// The attitude is not found while the hypotheses that are over so many radians from the likeliest have this much of
/// the probability. It is small, since slow errors make the odds seem better than they are: with a magnetometer
/// alone, 1e-4 lets one start in a hundred be found at a wrong attitude.
/// Test: "With a magnetometer alone, the attitude is never found at another than the true one".
inline constexpr double rival_angle = 2 * found_sigma;
inline constexpr double plausible_share = 1e-6;

/// A sensor is doubted while its mean NIS for each degree of freedom is above this. Its errors are then 1.7 times what
/// its σ says, which chance never gives.
/// Test: "A sensor that fails is doubted, and does not drag the estimate along".
inline constexpr double doubtful_misfit = 3;

/// The readings that this mean is over, and the most that one counts for. So five outliers in a row bring the doubt,
/// before any recovery, and one in five does not.
/// Test: "A sensor that fails is doubted, and does not drag the estimate along".
/// Test: "Wild and missing samples, even the first, cost no allocation and no honesty".
inline constexpr double misfit_memory = 16;
inline constexpr double largest_misfit = 9;

// Magnetorquers.

/// A magnetometer that disagrees with a sound gyro is not followed until so many seconds have passed, or the body has
/// turned by so many radians. Unloading the wheels takes about a minute.
/// Test: "An unflagged burst of the torquers does not take over, and a lasting jump does".
/// Test: "A magnetometer's lasting jump is followed as soon as a tumble shows that it is no burst".
inline constexpr double longest_burst = 120;
inline constexpr double telling_turn = 1;

/// That holds only for an estimate that has accepted this many of its readings. A recovery may have gone wrong.
/// Test: "After any knock, two sensors find the attitude again".
inline constexpr int agreements_to_trust = 20;

// The gyro.

/// The samples over which the gyro's usual interval is averaged, and the most usual intervals that one counts as. A
/// change of rate is then learned within a few dozen samples.
/// Test: "A spike is left out of the rate, and the report goes on through a fresh start".
inline constexpr double interval_memory = 8;
inline constexpr double longest_interval_ratio = 2;

/// A step of more usual intervals than this has lost a sample.
/// Test: "σ covers a gap of the gyro in which the rate changed and came back, or the clock slipped".
inline constexpr double gap_ratio = 1.5;

/// In rad/s/√s: how the rate wanders while the gyro is silent, as it does under magnetorquers.
/// Test: "σ covers a gap of the gyro in which the rate changed and came back, or the clock slipped".
inline constexpr double rate_walk = 1e-3;

/// A clock that skips a sample may be wrong by part of an interval. This is the σ of that part.
/// Test: "σ covers a gap of the gyro in which the rate changed and came back, or the clock slipped".
inline constexpr double clock_slip = 0.4;

/// In float, samples are gathered until the gyro's noise over them is this many times the rounding of a quaternion.
/// Test: "In float, a fibre-optic gyro at 200 Hz is honest".
inline constexpr double noise_over_rounding = 8;

/// But for no more seconds, over which a sum in float keeps its digits, and no more radians, over which one term for
/// coning is exact to the rounding.
/// Test: "Samples that are gathered in float keep their time and their turn, at rest and in a fast coning motion".
inline constexpr double longest_gathering = 1;
inline constexpr double most_gathered_turn = 0.01;

// Without a gyro.

/// Radians. Euler's equations are integrated in parts that each turn less, where Runge-Kutta errs by under 10⁻⁶ rad.
/// Test: "Without a gyro a long step equals many short ones, and one that is far too long is refused".
inline constexpr double longest_turn = 0.25;

/// A step that needs more parts gives `Status::step_too_long`. That bounds the work of one call.
/// Test: "Without a gyro a long step equals many short ones, and one that is far too long is refused".
inline constexpr double most_parts = 1000;

}  // namespace ukfse::detail::attitude
