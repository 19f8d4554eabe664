#pragma once

// The tuned numbers of the nonlinear update. Each comment ends with the test in tests/laws that fails without it.
//
// An "error" is the variance of a linearisation's error over that of the sensor's noise, summed over the components.

#include <array>
#include <cstddef>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::nonlinear {

// Whether one linearisation will do.

/// The error up to which a linearisation counts as exact. It widens the noise's σ by an eighth at most.
/// Test: "On random models, the moments and the likelihood are those of Bayes' rule".
inline constexpr float tolerable_error = 0.25F;

/// The error up to which the update is taken along the state's own axes. Their order then moves the estimate by a few
/// hundredths of a σ at most. Test: "No result depends on the order or the sign of the state's axes".
inline constexpr float negligible_error = tolerable_error / 16;

/// The ratio of the predicted variance to the noise's up to which one probe is trusted. With a sharper sensor, a probe
/// that passed by luck would cost too much. Test: "So it is where solutions lie between the sigma points".
inline constexpr float one_probe_ratio = 64;

/// In σ, past the corrected mean. A second solution further out has under 1% of the first one's prior density.
/// Test: "So it is on problems that it was not designed on".
inline constexpr float far_probe_reach = 3;

/// A point of white noise that lies off every axis and every plane of symmetry, so that no product of two coordinates
/// vanishes there, nor a sum of such products as in a × b. Any uneven numbers with a mean square of 1 would do.
/// Test: "A cross product is seen, whatever the signs of its axes".
constexpr float typical_point(int axis) {
  constexpr std::array<float, 7> cycle{0.93F, -0.81F, 1.19F, 0.87F, 1.31F, -0.69F, -1.07F};
  return cycle[static_cast<std::size_t>(axis) % cycle.size()];
}

/// The curvature of a prediction over its whole variance, summed over all directions, beyond which one Gaussian cannot
/// hold the result. It is `tolerable_error` of the linear part. Test: "A prediction that bends is reported".
inline constexpr float tolerable_bend = tolerable_error / (1 + tolerable_error);

/// Below this, a cheap estimate of that bend is believed. It can be too small by the correlations between the states,
/// so it leaves a factor of 200 in σ. It only saves time.
inline constexpr float negligible_bend = tolerable_bend / 40'000;

// Iteration.

/// In σ: how far from the centre a scan looks for a second solution. Beyond it lies 0.05% of the prior.
/// Test: "Of many random updates, few miss Bayes' moments with no flag".
inline constexpr float scan_reach = 3.5F;

/// The steps of a scan. Each is under one σ long, so a sensor that turns back or stalls for a σ is seen. The same test.
inline constexpr int scan_steps = 8;

/// In σ of the predicted measurement, squared. A step of a scan that is shorter says nothing of its direction.
/// Test: "From priors of 0.001° to 60° ... it is honest or says so", where most axes are unobserved.
inline constexpr float unnoticed_step = 1.0F / 400;

/// An iteration must leave less than this share of the error, or the posterior is a curve that no line will fit.
/// Test: "fit_noise costs little more under the default policy than with the textbook update".
inline constexpr float least_progress = 0.75F;

/// A linearisation's error is only estimated. Where too small a guess would lose a solution, it is taken as this many
/// times as large, in σ. Test: "So it is where solutions lie between the sigma points".
inline constexpr int error_margin = 2;

/// How often a region is halved to get its sigma points to where the sensor has a value.
/// Test: "A sensor may have no value far out in the prior".
inline constexpr int most_retreats = 4;

// Splitting.

/// The logarithm of 10⁻⁵. A piece with less of the posterior is dropped: at 30 σ it would add 1% to the variance.
/// Test: "max_pieces bounds the calls of the sensor, and a bound that is too low is reported".
inline constexpr float log_negligible = -11.5F;

/// The pieces that an update may take, unless the settings say otherwise. It is enough for a ring in two dimensions.
/// Test: "On random models, the moments and the likelihood are those of Bayes' rule".
inline constexpr int usual_pieces = 256;

/// With no more pieces than this, an update only iterates. One split needs about as many.
inline constexpr int too_few_to_cut = 9;

/// The boxes that may wait to be cut again. Each takes 2 K + 2 numbers. With six states or more, a microcontroller's
/// stack has room for 14. Test: "On random models, the moments and the likelihood are those of Bayes' rule".
template <int K>
inline constexpr int most_open_boxes = K < 6 ? 14 * 7 / (K + 1) : 14;

/// In σ: where the outer boxes are taken to end. It is no round number, which a sensor that rounds could share.
/// Test: "The default is honest on standard problems", by the sensor that rounds.
inline constexpr float box_reach = 4.712389F;

/// In σ: the least width of a box that lies beyond `box_reach`, so that cutting it still moves outward.
inline constexpr float least_outer_width = 3;

/// What a slope counts for beside a curvature, when an axis is chosen. It only decides between axes that do not bend,
/// where a step would be on the steepest. Test: "The default is honest on standard problems", by the sensor that
/// rounds.
inline constexpr float slope_weight = 1.0F / 32;

/// Splitting has succeeded if it leaves less than this share of the error, or less than the noise itself.
/// That halves its σ. Test: "A cross product is seen, whatever the signs of its axes".
inline constexpr float resolved_share = 0.25F;

/// The chance of a NIS as large as the best piece's, below which no piece explains the reading.
/// Test: "With no gate, a reading far from the prior is followed, and flagged".
inline constexpr float implausible = 1e-6F;

/// Two numbers that differ by less than this share are a tie, and the first wins. Otherwise rounding would decide
/// between mirror images. Test: "Inputs that differ by rounding give the same estimate".
inline constexpr float tie = 1e-4F;

/// In bytes: the most stack that the second derivatives may take. A larger update is only flagged.
inline constexpr std::size_t most_stack = std::size_t{2} << 20;

}  // namespace ukfse::detail::nonlinear
