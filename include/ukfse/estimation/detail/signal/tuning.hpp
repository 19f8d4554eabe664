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

}  // namespace ukfse::detail::signal
