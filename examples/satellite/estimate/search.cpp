#include "satellite/estimate/search.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>
#include <ukfse/estimation/hypotheses.hpp>

#include "satellite/guesses.hpp"

namespace satellite {
namespace {

using ukfse::Vector;

constexpr double longest_time = 6000;       // s: about one orbit.
constexpr std::size_t first_readings = 12;  // How many must mostly pass the gate for a candidate to fit.
constexpr std::size_t review_rows = 25;
constexpr double hopeless = 1e-130;  // The probability at which a trial ends. One may recover from far behind.
constexpr double agreed = 0.02;      // rad between trials that have found one solution.
constexpr double doubtful = 5;       // Log-odds.

/// Each roll, with each of up to six guesses of the bias or the rate.
constexpr int most_candidates = 6 * rolls;
using Bank = ukfse::Hypotheses<Trial, most_candidates>;

/// The prior weight: 1 for a fault of the sensor, e⁻⁵ for a widened estimate, and e⁻¹⁵ for a fresh start.
double plausibility(const Candidate& candidate) {
  if (!candidate.doubt) return std::exp(-15);
  return candidate.doubt == Doubt::none ? 1 : std::exp(-5);
}

Bank bank_of(const GyroModel& model, const std::vector<Candidate>& candidates, const Readings& start) {
  if (candidates.size() > most_candidates) throw std::logic_error{"a search has more candidates than its bank holds"};
  Bank::Weights weights = Bank::Weights::Zero();
  std::ranges::transform(candidates, weights.begin(), plausibility);
  const auto trial = [&](int i) {
    const Candidate& candidate = candidates[static_cast<std::size_t>(i) % candidates.size()];
    Trial made{model, candidate.prior, candidate.doubt == Doubt::none};
    if (candidate.doubt) made.recover(*candidate.doubt, start);
    return made;
  };
  return Bank{ukfse::array_of<most_candidates>(trial), weights, {.prune_below = hopeless}};
}

/// Whether all the trials that remain have come to one attitude.
bool is_decided(const Bank& bank) {
  for (int i = 0; i < most_candidates; ++i) {
    if (bank.weight(i) > 0 && std::abs(bank[i].attitude().dot(bank.best().attitude())) < std::cos(agreed / 2)) {
      return false;
    }
  }
  return bank.best().readings >= first_readings;
}

/// Where readings are so far apart that the bias could turn the body anywhere between two, a smaller one is tried too.
void add_narrow_bias(std::vector<GyroFilter::Estimate>& rests, Lookahead& rows, std::size_t k) {
  constexpr double widest_turn = 0.25;  // rad.
  const double t = rows.at(k)->readings.t;
  const Row* next = rows.at(++k);
  while (next != nullptr && k < longest_search && !has_any(next->readings)) next = rows.at(++k);
  GyroFilter::Estimate narrow = rests.front();
  const double turn = next == nullptr ? 0 : (next->readings.t - t) * std::sqrt(narrow.covariance(4, 4));
  if (turn <= widest_turn) return;
  narrow.covariance.block<3, 3>(4, 4) *= std::pow(widest_turn / turn, 2);
  rests.push_back(narrow);
}

/// Without a gyro, the rate is guessed from how the next readings move. One direction leaves the rate about itself
/// open, so several are tried.
void add_seen_rates(std::vector<GyroFilter::Estimate>& rests, Lookahead& rows, std::size_t k) {
  constexpr int wanted = 12;
  constexpr double most_turn = 1;  // rad, over which the rate is taken as steady.
  ukfse::Matrix<3> information = ukfse::Matrix<3>::Zero();
  Vector<3> sum = Vector<3>::Zero(), axis = Vector<3>::Zero();
  double turned = 0;
  int count = 0;
  const auto add = [&](const Vector<3>& from, const Vector<3>& to, double dt) {
    const Vector<3> a = from.normalized(), b = to.normalized();
    axis = (a + b).normalized();
    information += dt * (ukfse::Matrix<3>::Identity() - axis * axis.transpose());
    sum += b.cross(a);
    turned += (b - a).norm();
    ++count;
  };
  Readings last = rows.at(k)->readings;
  std::array<double, 3> times{last.t, last.t, last.t};
  for (; count < wanted && turned < most_turn && ++k < longest_search && rows.at(k) != nullptr;) {
    const Readings& now = rows.at(k)->readings;
    if (now.mag && last.mag) add(*last.mag, *now.mag, now.t - times[0]);
    if (now.sun && last.sun) add(*last.sun, *now.sun, now.t - times[1]);
    for (Eigen::Index i = 0; i < 3 && now.star && last.star; ++i) {
      add(ukfse::to_body(*last.star, Vector<3>::Unit(i)), ukfse::to_body(*now.star, Vector<3>::Unit(i)),
          now.t - times[2]);
    }
    if (now.mag) std::tie(last.mag, times[0]) = std::pair{now.mag, now.t};
    if (now.sun) std::tie(last.sun, times[1]) = std::pair{now.sun, now.t};
    if (now.star) std::tie(last.star, times[2]) = std::pair{now.star, now.t};
  }
  const double ridge = information.trace() / 100;
  const Vector<3> rate = (information + ridge * ukfse::Matrix<3>::Identity()).inverse() * sum;
  if (!rate.allFinite()) return;
  const bool open = axis.dot(information * axis) < 5 * ridge;
  const double spacing = std::max(rate.norm(), 0.01);
  for (int i = open ? -2 : 0; i <= (open ? 2 : 0); ++i) {
    GyroFilter::Estimate rest = rests.front();
    rest.mean.segment<3>(4) = rate + i * spacing * axis;
    rest.covariance.block<3, 3>(4, 4) = std::pow(spacing / 2, 2) * ukfse::Matrix<3>::Identity();
    rests.push_back(rest);
  }
}

}  // namespace

Trial::Record Trial::take(Lookahead& rows, std::size_t index, bool first) {
  const Readings& now = rows.at(index)->readings;
  Record record;
  if (!first) record.step = step_to(rows, index);
  if (advance(record.step) != ukfse::Status::ok) record.log_likelihood = -HUGE_VAL;
  if (contradicted_by() && !never_widens) {
    const bool again = last_lost && now.t - *last_lost <= 30 * std::max(now.rate.interval, 1.0);
    record.doubt = again ? Doubt::all : Doubt::timing;
    recover(record.doubt, now);
    last_lost = now.t;
  }
  for (const Sensor sensor : all_sensors) {
    if (!has(now, sensor)) continue;
    const Fusion& fusion = record.fusions[static_cast<std::size_t>(sensor)].emplace(fuse(sensor, now));
    record.log_likelihood += fusion.log_likelihood;
    if (++readings <= first_readings && !fusion) ++early_outliers;
  }
  return record;
}

std::vector<Candidate> fresh_candidates(const GyroModel& model, const Readings& now, const GyroFilter::Estimate& rest) {
  std::vector<ukfse::SeenDirection> seen;
  if (has(now, Sensor::magnetometer)) {
    const double sigma = std::hypot(model.mag_noise, model.satellite.offset_sigma) / now.field->norm();
    seen.push_back({*now.mag - rest.mean.tail<3>(), *now.field, std::min(sigma, 0.5)});
  }
  if (has(now, Sensor::sun)) seen.push_back({*now.sun, *now.sun_model, model.sun_noise});

  std::vector<Candidate> candidates;
  for (const ukfse::AttitudeGuess& guess : guess_attitudes(now.star, model.star_noise, seen)) {
    // The filter goes on to fuse the readings that gave the guess, so the guess must claim much less than they do.
    const ukfse::Matrix<3> covariance = guess.covariance + 0.01 * ukfse::Matrix<3>::Identity();
    const ukfse::Matrix<4, 3> basis = ukfse::UnitQuaternion{}.tangent(guess.attitude);
    GyroFilter::Estimate prior = rest;
    prior.mean.head<4>() = guess.attitude;
    prior.covariance.topRows<4>().setZero();
    prior.covariance.leftCols<4>().setZero();
    prior.covariance.topLeftCorner<4, 4>() = basis * covariance * basis.transpose();
    candidates.push_back({prior});
  }
  return candidates;
}

std::optional<Finding> search(const GyroModel& model, const std::vector<Candidate>& candidates, Lookahead& rows,
                              std::size_t first, std::size_t count) {
  if (candidates.empty()) return std::nullopt;
  const Readings& start = rows.at(first)->readings;
  Bank bank = bank_of(model, candidates, start);
  for (std::size_t k = 0; k < count; ++k) {
    const Row* row = rows.at(first + k);
    if (row == nullptr || (row->readings.t > start.t + longest_time && k > review_rows)) break;
    if (!bank.weigh([&](Trial& trial) { return trial.take(rows, first + k, k == 0).log_likelihood; })) {
      return std::nullopt;
    }
    if ((k + 1) % review_rows == 0 && is_decided(bank)) break;
  }

  std::vector<ukfse::HypothesisOutcome> outcomes;
  outcomes.reserve(most_candidates);
  for (int i = 0; i < most_candidates; ++i) outcomes.push_back({std::log(bank.weight(i)), bank[i].attitude()});
  const auto ranking = ukfse::rank_hypotheses(outcomes);
  if (!ranking) return std::nullopt;
  const Trial& best = bank[static_cast<int>(ranking->best)];
  Finding finding{candidates[ranking->best], first, 3 * best.early_outliers <= std::min(best.readings, first_readings)};
  if (ranking->log_odds < doubtful) finding.rival = {ranking->rival_angle, std::exp(ranking->log_odds)};
  return finding;
}

std::optional<Finding> search_start(const GyroModel& model, const std::vector<GyroFilter::Estimate>& rests,
                                    Lookahead& rows, std::size_t count, std::size_t& looked) {
  constexpr int most_tries = 5;
  std::optional<Finding> found;
  looked = 0;
  for (int tries = 0; tries < most_tries && looked < longest_search && rows.at(looked) != nullptr; ++looked) {
    const Readings& now = rows.at(looked)->readings;
    if (!has_any(now)) continue;
    ++tries;
    std::vector<GyroFilter::Estimate> all = rests;
    (model.body ? add_seen_rates : add_narrow_bias)(all, rows, looked);
    std::vector<Candidate> candidates;
    for (const GyroFilter::Estimate& rest : all) {
      for (const Candidate& candidate : fresh_candidates(model, now, rest)) candidates.push_back(candidate);
    }
    const auto finding = search(model, candidates, rows, looked, count);
    if (finding && (!found || finding->fits)) found = finding;
    if (found && found->fits) break;
  }
  return found;
}

}  // namespace satellite
