#pragma once

// The tuned numbers of `fit_noise`. The tests that they name are in tests/estimation/fit_noise_test.cpp.

#include <array>
#include <cstddef>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::fitting {

// The search. It works on the logarithms of the levels.

/// In decades either side of the start: the default bounds of a level, and the σ of one that the log does not show.
/// It is no tuning, but what `NoiseLevel` promises.
inline constexpr double range_decades = 6;

/// In decades: where a scan looks. The steps widen outward, and two scans reach the default bounds.
/// Test: "The true levels are found from a thousand times off either way, through 1% of outliers".
inline constexpr std::array<double, 2> near_decades{0.5, 1.25};
inline constexpr std::array<double, 2> far_decades{2.25, 3.5};

/// In log-likelihood. A gate makes jumps of a few units each, so a fall of this size is the flank of the hill.
/// Test: "fit_noise costs little more under the default policy than with the textbook update".
inline constexpr double steep_fall = 30;

/// In log-likelihood. One σ of a level is worth 0.5, so this gain moves it by a seventh of its σ.
/// Test: "The σ of n normal numbers is their RMS, and its relative uncertainty is 1 / √(2n)".
inline constexpr double negligible_gain = 0.01;

/// The relative step of the differences. It is wide enough to step over a gate's small jumps.
/// Test: "The true levels are found from a thousand times off either way, through 1% of outliers".
inline constexpr double spacing = 0.05;

/// A Levenberg-Marquardt step. Its damping is in lengths of the gradient.
struct TrialStep {
  double damping;
  double length;
};

/// Eight fill the widest lanes. The long steps cross the plateau below a level, and the damped ones survive a bad
/// Hessian. The same test.
inline constexpr std::array<TrialStep, 8> trial_steps{
    {{0, 1}, {0, 2}, {0, 4}, {0, 0.4}, {0.1, 1}, {1, 1}, {4, 1}, {16, 1}}};

// Bounds on the work, which a usual log does not reach.

/// The steps up one hill. Test: "The search follows a narrow, curved ridge to its top".
inline constexpr int most_newton_steps = 30;

/// The hills that scans may find.
/// Test: "The true levels are found from a thousand times off either way, through 1% of outliers".
inline constexpr int most_hills = 4;

/// The searches that are run again with more of the log left out.
/// Test: "One wild reading does not move the fit, even through a filter with no gate".
inline constexpr int most_passes = 12;

// The result.

/// A level counts as determined if one σ is less than this factor. A filter is hardly worse for such an error.
/// Test: "Two levels of which the log shows only the sum are not determined".
inline constexpr double determined_factor = 1.5;

// What an outlier spoils. Test: "One wild reading does not move the fit, even through a filter with no gate".

/// The NIS per degree of freedom, 10 σ, at which a reading that was fused starts a spoiled stretch.
inline constexpr double outlier_nis = 100;

/// The NIS per degree of freedom, 3 σ, that shows a filter still to be recovering.
inline constexpr double recovering_nis = 9;

/// In readings: how long a stretch lasts after its last such reading, besides half of its length so far.
inline constexpr std::size_t shortest_stretch = 10;

/// The room for stretches, which are kept without allocating. A log with more outliers than this needs a gate.
inline constexpr std::size_t most_stretches = 32;

}  // namespace ukfse::detail::fitting
