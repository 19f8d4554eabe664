#pragma once

// The tuned numbers of the detectors in this folder. The tests that they name are in tests/estimation/signal_test.cpp.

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

// Clipping.

/// In rad/s and m/s². Where a range is not given, no smaller reading counts as clipped. These are just under the
/// narrowest usual ranges, 125°/s and 2 g. Test: "Neither a steady fast turn nor a sample sent twice counts as
/// clipping", in tests/models.
inline constexpr double least_gyro_range = 2;
inline constexpr double least_force_range = 18;

}  // namespace ukfse::detail::signal
