#pragma once

// The tuned numbers of `GaussianSum`. The tests that they name are in tests/estimation/gaussian_sum_test.cpp.

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::sum {

/// The mean linearisation error that needs no more splitting, as a share of the variance that it adds to. It is an
/// eighth of what one update may have, because the same error returns at each step, and does not average out.
/// Test: "A sum is honest at every step where one Gaussian is not".
inline constexpr double tolerable_error = 0.03;

/// The mean error beyond which the sum says that it ran out of components. Test: "A sum says when it has run out".
inline constexpr double alarming_error = 0.25;

/// A prediction's error is over the linear part of its covariance, and that is taken as this share at least.
/// Test: "A sum is honest at every step where one Gaussian is not", by the motor.
inline constexpr float least_linear_share = 0.02F;

/// In radians of σ: 70°. A wider angle wraps, and is split round the circle. The parts then have a σ of 45°, which
/// leaves their sum within an eighth of level. Test: "A sum is honest at every step ...", by the unknown attitude.
inline constexpr float wrapping_turn = 1.2F;
inline constexpr float third_sigma = 0.8F;

/// A component with less of the weight is dropped. It would take a reading 5.7 σ from the others to bring it back.
/// Test: "Once the posterior is narrow, a sum is back to one component".
inline constexpr double negligible_weight = 1e-7;

/// In nats for each unit of weight: a merge that loses less is always made. Two components are then under 0.1 σ apart.
/// The same test.
inline constexpr double negligible_loss = 1e-3;

/// Within a step there are at most this many components beyond the capacity. With half as many, a second solution in
/// the tail of the prior gets too little weight. Test: "A sum is honest at every step where one Gaussian is not".
constexpr int room_beyond(int capacity) { return capacity / 2 + 2; }

}  // namespace ukfse::detail::sum
