#include "satellite/estimate/start.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>
#include <ukfse/models/unknown_start.hpp>
#include <utility>

#include "satellite/estimate/backward.hpp"

namespace satellite {
namespace {

/// An estimator that has fused the present row, from one guess of the bias or the rate.
struct Attempt {
  RowEstimator estimator;
  Estimate prior;
  double log_likelihood = 0;
};

/// Nothing if every attempt has failed.
std::optional<ukfse::HypothesisRanking> rank(const std::vector<Attempt>& attempts) {
  std::vector<ukfse::HypothesisOutcome> outcomes;
  outcomes.reserve(attempts.size());
  for (const Attempt& attempt : attempts)
    outcomes.push_back({attempt.log_likelihood, attempt.estimator.state().mean.head<4>()});
  return ukfse::rank_hypotheses(outcomes);
}

/// Takes the attempts through the rows ahead until the attitude is beyond doubt. Gives the last row that they took.
std::size_t run_ahead(std::vector<Attempt>& attempts, Lookahead& rows, std::size_t length) {
  constexpr double longest_time = 6000;  // s: about one orbit.
  constexpr double hopeless = 300;       // Log-odds. An attempt may recover from far behind.
  constexpr double settled = 0.02;       // rad.
  constexpr std::size_t between_reviews = 25;
  std::size_t k = 0;
  for (std::size_t measured = 0; k + 1 < length && rows.at(k + 1) != nullptr;) {
    const Readings& now = rows.at(++k)->readings;
    for (Attempt& attempt : attempts) {
      attempt.estimator.predict(now.step);
      attempt.log_likelihood += attempt.estimator.fuse(now).log_likelihood;
    }
    if (!has_any(now) || ++measured % between_reviews != 0) continue;
    const double best = std::ranges::max_element(attempts, {}, &Attempt::log_likelihood)->log_likelihood;
    std::erase_if(attempts, [&](const Attempt& attempt) { return attempt.log_likelihood < best - hopeless; });
    const auto ranking = rank(attempts);
    if (!ranking || now.t > rows.at(0)->readings.t + longest_time) break;
    if (ranking->rival || !attempts[ranking->best].estimator.found()) continue;
    std::swap(attempts.front(), attempts[ranking->best]);
    attempts.erase(attempts.begin() + 1, attempts.end());  // They have all found one solution.
    if (attitude_sigma(attempts.front().estimator.state()).norm() < settled) break;
  }
  return k;
}

Start search(const GyroModel& model, std::vector<Attempt> attempts, Lookahead& rows, std::size_t length) {
  constexpr double doubtful = 5;  // Log-odds.
  std::size_t k = run_ahead(attempts, rows, length);
  const auto ranking = rank(attempts).value_or(ukfse::HypothesisRanking{});
  const Attempt& best = attempts[ranking.best];

  // A run back from one of several rivals finds that one again. It can be believed only where it had to start afresh.
  bool sure = best.estimator.found();
  Start start{.state = {}, .ambiguous = ranking.log_odds < doubtful};
  BackwardEstimator backward{model, best.prior, best.estimator.state()};
  for (;; --k) {
    const Readings& now = rows.at(k)->readings;
    sure = backward.fuse(now).started || sure;
    if (has_any(now)) {
      start.measured = true;
      start.found = sure && attitude_sigma(backward.state()).norm() < 10 * degree;
    }
    if (k == 0) break;
    backward.step_back(now.step);
  }
  auto& [mean, covariance] = start.state = inflated(backward.state(), model.resized(best.prior));
  // Of the quaternion's two signs, it takes the star tracker's, or else the one with a positive w.
  if (mean.head<4>().dot(rows.at(0)->readings.star.value_or(Vector<4>{1, 0, 0, 0})) < 0) {
    mean.head<4>() *= -1;
    covariance.topRows<4>() *= -1;
    covariance.leftCols<4>() *= -1;
  }
  return start;
}

}  // namespace

Start find_start(const GyroModel& model, const std::vector<Estimate>& guesses, Lookahead& rows, std::size_t length) {
  std::vector<Attempt> attempts;
  for (const Estimate& guess : guesses) {
    Attempt& attempt = attempts.emplace_back(Attempt{{model, guess}, guess});
    attempt.log_likelihood = attempt.estimator.fuse(rows.at(0)->readings).log_likelihood;
  }
  return search(model, std::move(attempts), rows, length);
}

Start find_start(const GyroModel& model, const RowEstimator& estimator, const Estimate& prior, Lookahead& rows,
                 std::size_t length) {
  return search(model, {{estimator, prior}}, rows, length);
}

std::vector<Estimate> guesses_of_rate(const GyroModel& model, const Estimate& prior, Lookahead& rows) {
  std::vector<Estimate> guesses{prior};
  if (!model.body) return guesses;
  constexpr int wanted = 12;
  constexpr double most_turn = 1;  // rad, over which the rate is taken as steady.
  Matrix<3> information = Matrix<3>::Zero();
  Vector<3> sum = Vector<3>::Zero();
  Vector<3> axis = Vector<3>::Zero();
  double turned = 0;
  int count = 0;
  const auto add = [&](const Vector<3>& from, const Vector<3>& to, double dt) {
    const Vector<3> a = from.normalized();
    const Vector<3> b = to.normalized();
    axis = (a + b).normalized();
    information += dt * (Matrix<3>::Identity() - axis * axis.transpose());
    sum += b.cross(a);
    turned += (b - a).norm();
    ++count;
  };
  std::size_t k = 0;
  while (k < longest_search && rows.at(k + 1) != nullptr && !has_any(rows.at(k)->readings)) ++k;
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
  const Vector<3> rate = (information + ridge * Matrix<3>::Identity()).inverse() * sum;
  if (!rate.allFinite()) return guesses;
  const bool open = axis.dot(information * axis) < 5 * ridge;
  const double spacing = std::max(rate.norm(), 0.01);
  for (int i = open ? -2 : 0; i <= (open ? 2 : 0); ++i) {
    Estimate& guess = guesses.emplace_back(prior);
    guess.mean.segment<3>(4) = rate + i * spacing * axis;
    guess.covariance.block<3, 3>(4, 4) = std::pow(spacing / 2, 2) * Matrix<3>::Identity();
  }
  return guesses;
}

}  // namespace satellite
