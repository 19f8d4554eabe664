#pragma once

// The tuned numbers of `Guarded`. The tests that they name are in tests/estimation, unless a path is given.
//
// All the odds here are log-odds. They and the log-likelihoods are in nats.

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail::recovery {

/// The share of good measurements that the gate rejects, if neither the filter nor the sensor has a gate.
/// At 10 Hz that is one in a quarter of an hour. Test: @usual_gate_tail
inline constexpr double usual_gate_tail = 1e-4;

// Candidates.

/// A measurement favours one filter clearly if its log-likelihood there is higher by this, which is odds of 7 to 1.
/// Test: @clear_log_odds
inline constexpr float clear_log_odds = 2;

/// It contradicts a candidate only if the NIS there is also higher by this. Otherwise the candidate is merely wider.
/// Test: @clear_nis
inline constexpr float clear_nis = 6;

/// A rejected measurement with a NIS under this, which is 7 σ, comes of a filter that drifted out of its gate. So the
/// states that drive the observed ones are to blame too. Test: @drift_nis
inline constexpr float drift_nis = 50;

/// The log-odds by which a candidate that inflates only the observed states is preferred.
/// Test: @deep_inflation_cost
inline constexpr float deep_inflation_cost = 5;

/// A candidate is dropped after this many measurements that did not tell it from the filter, so that a sensor which
/// fell silent does not cost time for good. Test: @longest_ignored
inline constexpr int longest_ignored = 1000;

/// Among outliers, one may fit the filter by chance. So a candidate survives one contradiction for every so many
/// measurements that both it and the filter rejected. Test: @outliers_per_forgiven_contradiction
inline constexpr int outliers_per_forgiven_contradiction = 2;

/// The bounds on the estimated share of outliers. The lower keeps the patience from shrinking on clean data, and the
/// upper keeps it finite. Tests: @least_outlier_share and @most_outlier_share
inline constexpr float least_outlier_share = 0.1F;
inline constexpr float most_outlier_share = 0.6F;

/// A run of rejections must have this log-improbability for each unit of patience. That is what a run as long as the
/// patience has when one measurement in seven is an outlier. Test: @surprise_per_patience
inline constexpr float surprise_per_patience = 2;

/// The log-odds that a candidate needs for each unit of patience after the first. One that is so wide that it explains
/// anything gains less. Test: @log_odds_per_patience
inline constexpr float log_odds_per_patience = 0.5F;

/// The runs of rejections over which their usual length is averaged. Test: @run_memory
inline constexpr float run_memory = 16;

// Undoing a recovery.

/// The filter that was replaced is kept for up to this many patiences, since it doubles the cost of a step.
/// Test: @patiences_to_undo
inline constexpr float patiences_to_undo = 30;

/// σ covers it for this many. At 1 Hz that outlasts a burst of the torquers, and σ is of use again within two minutes
/// of a real jump. Test: @patiences_to_cover
inline constexpr float patiences_to_cover = 8;

/// No measurement adds more to the log-odds that bring it back. So that takes three, and no outlier does it alone.
/// Test: @most_odds_per_measurement
inline constexpr float most_odds_per_measurement = 5;

// Repeats.

/// A steady reading is fused again once the variance of its prediction has grown by this factor. That variance then
/// stays near the noise's, as if the reading had counted once. Test: @forgetting_ratio
inline constexpr float forgetting_ratio = 2;

// Inflation.

/// In σ, squared. A state is inflated only if the innovation points to it by this much. Test: @significant_square
inline constexpr float significant_square = 9;

/// A state's σ is inflated to this many times the change that would explain the measurement, since one measurement
/// shows only a part of a jump. Test: @inflation_margin
inline constexpr float inflation_margin = 2;

/// Radians of σ. No axis of a rotation is inflated by more, since its sigma points would wrap. Test: @widest_inflation
inline constexpr float widest_inflation = 1;

/// How many random rotations are tried where one is wholly in doubt. The best is then usually within 40° of fitting a
/// direction. Test: @random_turns
inline constexpr int random_turns = 24;

// Inputs.

/// The log-odds that a jump of an input is real, before any evidence: one in eight is. Test: @least_prior_odds
inline constexpr float least_prior_odds = -2;

/// Each short pulse that proves real, as a thruster's does, adds this much to those log-odds, up to the bound.
/// Tests: @odds_per_real_pulse and @most_prior_odds
inline constexpr float odds_per_real_pulse = 2;
inline constexpr float most_prior_odds = 6;

/// The log-odds that a jump gains if the next sample stays with it, since a spike seldom lasts.
/// Test: @odds_of_staying
inline constexpr float odds_of_staying = 4;

/// A sample stays with a jump if it has moved on by less than this share of the jump. Test: @staying_share
inline constexpr float staying_share = 0.75F;

/// The log-odds, either way, that end the doubt about a jump, or that undo a recovery. One decision in 160,000 is then
/// wrong. Test: @decisive_odds
inline constexpr float decisive_odds = 12;

/// A jump that stays for this many samples is real, even if no measurement says so. Test: @longest_doubt
inline constexpr int longest_doubt = 64;

}  // namespace ukfse::detail::recovery
