#include "satellite/estimate/search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <ukfse/models/unknown_start.hpp>

namespace satellite {
namespace {

using ukfse::Vector;

constexpr int rolls = 12;
constexpr double longest_time = 6000;       // s: about one orbit.
constexpr std::size_t first_readings = 12;  // How many must mostly pass the gate for a candidate to fit.
constexpr std::size_t review_every = 25;    // Rows.
constexpr double hopeless = 300;            // Log-likelihood behind the best, at which a trial ends.
constexpr double merged = 0.02;             // rad between trials that have found one solution.
constexpr double doubtful = 5;              // Log-odds.
constexpr double failed = -std::numeric_limits<double>::infinity();

/// The log-likelihood, with tails so heavy that a few wild readings decide nothing.
double robust_likelihood(const Fusion& fusion) {
  constexpr double knee = 16;
  if (!fusion && fusion.status != ukfse::Status::outlier) return -knee;
  if (fusion.nis <= knee) return fusion.log_likelihood;
  const double peak = fusion.nis < 1e9 ? fusion.log_likelihood + fusion.nis / 2 : 0;
  return peak - knee / 2 - std::log(std::min(fusion.nis, 1e9) / knee);
}

/// The log of the prior odds: the less that a candidate asks to have gone wrong, the better.
double plausibility(const Candidate& candidate) {
  if (!candidate.doubt) return -15;
  return candidate.doubt == Doubt::none ? 0 : -5;
}

struct Trial {
  Tracker tracker;
  bool steadfast;  ///< It blames the sensors, and so never widens.
  double score;
  std::size_t readings = 0, early_outliers = 0;
  double last_lost = failed;  ///< The time.

  void step(const Readings* before, const Readings& now) {
    if (before != nullptr && tracker.advance(*before, now) != ukfse::Status::ok) score = failed;
    if (tracker.contradicted_by() && !steadfast) {
      tracker.recover(now.t - last_lost > 30 * std::max(now.gyro_interval, 1.0) ? Doubt::timing : Doubt::all, now);
      last_lost = now.t;
    }
    for (const Sensor sensor : all_sensors) {
      if (!has(now, sensor)) continue;
      const Fusion fusion = tracker.fuse(sensor, now);
      score += robust_likelihood(fusion);
      if (++readings <= first_readings && !fusion) ++early_outliers;
    }
  }

  [[nodiscard]] Vector<4> attitude() const { return tracker.filter().mean().head<4>().normalized(); }
};

/// Ends the hopeless trials, and says whether all the others have come to one attitude.
bool review(std::vector<Trial>& trials) {
  const Trial& best = *std::ranges::max_element(trials, {}, &Trial::score);
  bool agreed = true;
  for (Trial& trial : trials) {
    if (trial.score < best.score - hopeless) trial.score = failed;
    if (trial.score != failed && std::abs(trial.attitude().dot(best.attitude())) < std::cos(merged / 2)) agreed = false;
  }
  return agreed && best.readings >= first_readings;
}

}  // namespace

std::vector<Candidate> fresh_candidates(const GyroModel& model, const Readings& now, const GyroFilter::Estimate& rest) {
  std::vector<Candidate> candidates;
  const auto add = [&](const std::optional<ukfse::AttitudeGuess>& guess) {
    if (!guess || !guess->attitude.allFinite() || !guess->covariance.allFinite()) return;
    // The filter goes on to fuse the readings that gave the guess, so the guess must claim much less than they do.
    const ukfse::Matrix<3> covariance = guess->covariance + 0.01 * ukfse::Matrix<3>::Identity();
    const ukfse::Matrix<4, 3> basis = ukfse::UnitQuaternion{}.tangent(guess->attitude);
    GyroFilter::Estimate prior = rest;
    prior.mean.head<4>() = guess->attitude;
    prior.covariance.topRows<4>().setZero();
    prior.covariance.leftCols<4>().setZero();
    prior.covariance.topLeftCorner<4, 4>() = basis * covariance * basis.transpose();
    candidates.push_back({prior});
  };
  if (now.star) {
    add(ukfse::AttitudeGuess{now.star->normalized(), std::pow(model.star_noise, 2) * ukfse::Matrix<3>::Identity()});
    return candidates;
  }

  std::vector<ukfse::SeenDirection> seen;
  if (has(now, Sensor::magnetometer)) {
    const double sigma = std::hypot(model.mag_noise, model.satellite.offset_sigma) / now.field->norm();
    seen.push_back({*now.mag - rest.mean.tail<3>(), *now.field, std::min(sigma, 0.5)});
  }
  if (has(now, Sensor::sun)) seen.push_back({*now.sun, *now.sun_model, model.sun_noise});
  if (seen.size() == 2) add(ukfse::quest(seen));
  if (seen.empty() || !candidates.empty()) return candidates;
  for (int i = 0; i < rolls; ++i) add(ukfse::roll_hypothesis(seen.front(), i, rolls));
  return candidates;
}

std::optional<Finding> search(const GyroModel& model, const std::vector<Candidate>& candidates, Lookahead& rows,
                              std::size_t first, std::size_t count) {
  if (candidates.empty()) return std::nullopt;
  const Readings& start = rows.at(first)->readings;
  std::vector<Trial> trials;
  for (const Candidate& candidate : candidates) {
    trials.push_back({Tracker{model, make_filter(model, {}, candidate.prior, false)}, candidate.doubt == Doubt::none,
                      plausibility(candidate)});
    if (candidate.doubt) trials.back().tracker.recover(*candidate.doubt, start);
  }

  const Readings* before = nullptr;
  for (std::size_t k = 0; k < count; ++k) {
    const Row* row = rows.at(first + k);
    if (row == nullptr || (row->readings.t > start.t + longest_time && k > review_every)) break;
    for (Trial& trial : trials) {
      if (trial.score != failed) trial.step(before, row->readings);
    }
    before = &row->readings;
    if ((k + 1) % review_every == 0 && review(trials)) break;
  }

  std::vector<ukfse::HypothesisOutcome> outcomes;
  outcomes.reserve(trials.size());
  for (const Trial& trial : trials) outcomes.push_back({trial.score, trial.attitude()});
  const auto ranking = ukfse::rank_hypotheses(outcomes);
  if (!ranking) return std::nullopt;
  const Trial& best = trials[ranking->best];
  Finding finding{candidates[ranking->best], 3 * best.early_outliers <= std::min(best.readings, first_readings)};
  if (ranking->log_odds < doubtful) finding.rival = {ranking->rival_angle, std::exp(ranking->log_odds)};
  return finding;
}

}  // namespace satellite
