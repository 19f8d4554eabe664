#pragma once

// The tuned numbers of the detectors in this folder. The tests that they name are in tests/estimation.

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::signal {

// Jumps.

/// An input jumps when it changes by this many times its usual change. White noise never does.
/// Test: "Noise never jumps, and a spike does".
inline constexpr double usual_jump = 8;

/// Samples. Fewer say too little of the usual change to call anything a jump. The same test.
inline constexpr int samples_to_settle = 8;

/// Samples over which the usual change is averaged. That gives it to a tenth, and follows a change of regime.
/// Test: "One real step does not blunt the screen, and a rougher signal soon becomes usual".
inline constexpr int change_memory = 64;

// Repeats.

/// The changes of value over which a sensor's habits are averaged. A sensor that grows quiet is known as such after a
/// few dozen.
/// Test: "A sensor that was noisy, and has since moved smoothly, is not taken for frozen at rest".
inline constexpr int repeat_memory = 32;

/// Fewer changes say too little of whether a sensor has noise.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr int changes_to_judge = 8;

/// A change turns back on the one before if the cosine between them is below minus this. The steps of a coarse sensor
/// on two axes are at right angles, and do not.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double reversal_cosine = 0.3;

/// A sensor has noise if this share of its changes turn back. For white noise two thirds do, and for a smooth motion
/// nearly none.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double noisy_reversals = 0.35;

/// A sensor is coarse if this share of those reversals lead back exactly to the value before last. On three axes, that
/// takes noise of under half a step.
/// Test: "A noiseless or coarse sensor that comes to rest is steady, until it is contradicted".
inline constexpr double coarse_returns = 0.25;

/// A coarse sensor is read no faster than it measures if this share of its values last for one sample.
/// Test: "The repeats of a coarse sensor that flickers are measurements, unless a logger made them".
inline constexpr double flickering_holds = 0.2;

/// The values over which the usual hold is averaged, and the most usual holds that one counts as. So one freeze adds
/// only an eighth, and the next few samples take that away.
/// Test: "What a logger copies is never frozen, even after the sensor slows down or the logger misses a value".
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double hold_memory = 8;
inline constexpr double longest_hold_ratio = 2;

/// A value is a copy for up to this many usual holds, since a logger may miss two samples.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double overdue_holds = 3;

/// To those it adds this many mean deviations, for holds that are uneven. One in 100,000 that come at random times is
/// longer.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double overdue_deviations = 10;

/// In nats: a noisy sensor is frozen once its repeats beyond that are this improbable, which is one in 20,000. For most
/// that is at the fifth repeat in all.
/// Test: "A noisy sensor that holds a value is frozen within a few samples, however often it has before".
inline constexpr double frozen_surprise = 10;

// Clipping.

/// A reading is at the limit from this share of it. A limit shifts a little where a driver takes off a changing bias.
/// Test: "What a sensor missed beyond its range is within 3 σ, however it got there".
inline constexpr double clipping_share = 0.97;

/// Beyond a range that is given, the peak is taken as this share of the range at least, however gently it was reached.
/// Test: "A range that is given counts from the first sample, even one that is a little short of it".
inline constexpr double least_excess_share = 0.2;

/// Where the range is not given, a peak of less than this share of it is not reported.
/// Test: "What a sensor missed beyond its range is within 3 σ, however it got there".
inline constexpr double reported_excess_share = 0.01;

/// In rad/s and m/s². Where a range is not given, no smaller reading counts as clipped. These are just under the
/// narrowest usual ranges, 125°/s and 2 g. Test: "Neither a steady fast turn nor a sample sent twice counts as
/// clipping", in tests/models.
inline constexpr double least_gyro_range = 2;
inline constexpr double least_force_range = 18;

}  // namespace ukfse::detail::signal
