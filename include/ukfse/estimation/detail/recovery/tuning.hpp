#pragma once

// The tuned numbers of `Guarded`. The tests that they name are in tests/estimation.
// Each test that is named fails if its number is made ten times larger or smaller, or else if its rule is switched off.
//
// All the odds here are log-odds. They and the log-likelihoods are in nats.

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::recovery {

/// The share of good measurements that the gate rejects, if neither the filter nor the sensor has a gate. At 10 Hz that
/// is one in a quarter of an hour.
/// Test: "With no gate of its own, a filter is gated at one good measurement in ten thousand".
inline constexpr double usual_gate_tail = 1e-4;

// Candidates.

/// A measurement favours one filter clearly if its log-likelihood there is higher by this, which is odds of 7 to 1.
/// Test: "With up to half of the measurements wild, a guard is as good as the gate alone".
inline constexpr float clear_log_odds = 2;

/// It contradicts a candidate only if the NIS there is also higher by this. Otherwise the candidate is merely wider.
/// Test: "A tag among four anchors is found within 40 ranges of a jump in any direction".
inline constexpr float clear_nis = 6;

/// A rejected measurement with a NIS under this, which is 7 σ, comes of a filter that drifted out of its gate. So the
/// states that drive the observed ones are to blame too.
/// Test: "A frozen sensor is named, and is no measurement".
inline constexpr float drift_nis = 50;

/// The log-odds by which a candidate that inflates only the observed states is preferred. The deep one fits a
/// few measurements as well, and throws away more of what the filter knew.
/// Test: "A small jump of the position is not blamed on the velocity".
inline constexpr float deep_inflation_cost = 5;

/// A candidate is dropped after this many measurements that did not tell it from the filter, so that a sensor which
/// fell silent does not cost time for good.
/// Test: "A candidate that no measurement tells from the filter is dropped in the end".
inline constexpr int longest_ignored = 1000;

/// Among outliers, one may fit the filter by chance. So a candidate survives one contradiction for every so many
/// measurements that both it and the filter rejected.
/// Test: "With up to half of the measurements wild, a guard is as good as the gate alone".
inline constexpr int outliers_per_forgiven_contradiction = 2;

/// The bounds on the estimated share of outliers. The lower keeps the patience from shrinking on clean data, and the
/// upper keeps it finite.
/// Test: "A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile".
/// Test: "With up to half of the measurements wild, a guard is as good as the gate alone".
inline constexpr float least_outlier_share = 0.1F;
inline constexpr float most_outlier_share = 0.6F;

/// A run of rejections must have this log-improbability for each unit of patience. That is what a run as long as the
/// patience has when one measurement in seven is an outlier.
/// Test: "A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile".
inline constexpr float surprise_per_patience = 2;

/// The log-odds that a candidate needs for each unit of patience after the first. One that is so wide that it explains
/// anything gains less.
/// Test: "A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile".
inline constexpr float log_odds_per_patience = 0.5F;

/// The runs of rejections over which their usual length is averaged.
/// Test: "With up to half of the measurements wild, a guard is as good as the gate alone".
inline constexpr float run_memory = 16;

// Undoing a recovery.

/// The filter that was replaced is kept for up to this many patiences, since it doubles the cost of a step.
/// Test: "A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile".
inline constexpr float patiences_to_undo = 30;

/// σ covers it for this many. At 1 Hz that outlasts a burst of the torquers, and σ is of use again within two minutes
/// of a real jump.
/// Test: "After a lasting jump σ narrows again, and one outlier at the old place undoes nothing".
inline constexpr float patiences_to_cover = 8;

/// No measurement adds more to the log-odds that bring it back. So that takes three, and no outlier does it alone.
/// Test: "After a lasting jump σ narrows again, and one outlier at the old place undoes nothing".
inline constexpr float most_odds_per_measurement = 5;

// Repeats.

/// A steady reading is fused again once the variance of its prediction has grown by this factor. That variance then
/// stays near the noise's, as if the reading had counted once.
/// Test: "A coarse sensor at rest holds the estimate, with the σ of about one reading".
inline constexpr float forgetting_ratio = 2;

// Inflation.

/// In σ, squared. A state is inflated only if the innovation points to it by this much.
/// Test: "Recovery leaves alone the states that the evidence does not concern".
inline constexpr float significant_square = 9;

/// A state's σ is inflated to this many times the change that would explain the measurement, since one measurement
/// shows only a part of a jump.
/// Test: "A guard is back within 50 measurements of a real jump".
inline constexpr float inflation_margin = 2;

/// Radians of σ. No axis of a rotation is inflated by more, since its sigma points would wrap.
/// Test: "A guarded filter that is knocked round is found lost and comes back, with no allocation".
inline constexpr float widest_inflation = 1;

/// How many random rotations are tried where one is wholly in doubt. The best is then usually within 40° of fitting a
/// direction.
/// Test: "A half turn is found as soon as the patience runs out".
inline constexpr int random_turns = 24;

// Inputs.

/// The log-odds that a jump of an input is real, before any evidence: one in eight is.
/// Test: "A coarse sensor at rest holds the estimate, with the σ of about one reading".
inline constexpr float least_prior_odds = -2;

/// Each short pulse that proves real, as a thruster's does, adds this much to those log-odds, up to the bound.
/// Test: "Once a few pulses of an input have proved real the next is believed, but σ still allows for a spike".
inline constexpr float odds_per_real_pulse = 2;
inline constexpr float most_prior_odds = 6;

/// The log-odds that a jump gains if the next sample stays with it, since a spike seldom lasts.
/// Test: "A jump of an input is followed from its second sample, and is real after 64 with no measurement".
inline constexpr float odds_of_staying = 4;

/// A sample stays with a jump if it has moved on by less than this share of the jump.
/// Test: "A jump of an input is followed from its second sample, and is real after 64 with no measurement".
inline constexpr float staying_share = 0.75F;

/// The log-odds, either way, that end the doubt about a jump, or that undo a recovery. One decision in 160,000 is then
/// wrong.
/// Test: "A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile".
inline constexpr float decisive_odds = 12;

/// A jump that stays for this many samples is real, even if no measurement says so.
/// Test: "A jump of an input is followed from its second sample, and is real after 64 with no measurement".
inline constexpr int longest_doubt = 64;

}  // namespace ukfse::detail::recovery
