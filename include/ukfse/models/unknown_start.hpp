#pragma once

// Where to start an attitude filter when the attitude is not known.
//
// Two directions fix it:
//
//     const std::array seen{ukfse::SeenDirection{mag, field, 0.02}, ukfse::SeenDirection{sun, sun_model, 0.01}};
//     if (const auto guess = ukfse::quest(seen)) start_from(*guess);
//
// One leaves the roll about it open. Run a filter from each of several rolls, and let the likelihood decide:
//
//     for (int i = 0; i < 12; ++i) outcomes[i] = run_filter_from(*ukfse::roll_hypothesis(seen[0], i, 12));
//     const auto ranking = ukfse::rank_hypotheses(outcomes);
//
// Nothing here allocates.

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>
#include <span>

#include "ukfse/detail/linalg/eigenvectors.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {

/// One direction in both frames. The lengths do not matter.
struct SeenDirection {
  Vector<3> body;
  Vector<3> reference;
  double sigma = 0;  ///< Of the direction, per axis, rad. Must be positive.
};

struct AttitudeGuess {
  Vector<4> attitude;    ///< w first, body to reference frame.
  Matrix<3> covariance;  ///< Of the error about the body axes, rad^2.
};

namespace detail {

inline bool usable(const SeenDirection& seen) {
  return std::isnormal(seen.body.norm()) && std::isnormal(seen.reference.norm()) && std::isnormal(seen.sigma) &&
         seen.sigma > 0;
}

}  // namespace detail

/// The attitude that best aligns all the directions: Shuster's QUEST. Nothing where one is zero, is not finite or has
/// no positive sigma, or where they are so nearly parallel that the sigma about some axis would pass `largest_sigma`
/// (rad).
inline std::optional<AttitudeGuess> quest(std::span<const SeenDirection> directions, double largest_sigma = 0.3) {
  Matrix<3> profile = Matrix<3>::Zero();
  Matrix<3> in_body = Matrix<3>::Zero();       // Information about the attitude,
  Matrix<3> in_reference = Matrix<3>::Zero();  // from the directions in each frame.
  double total = 0;
  for (const auto& seen : directions) {
    if (!detail::usable(seen)) return std::nullopt;
    const double weight = 1 / (seen.sigma * seen.sigma);
    const Vector<3> b = seen.body.normalized();
    const Vector<3> r = seen.reference.normalized();
    profile += weight * b * r.transpose();
    in_body += weight * (Matrix<3>::Identity() - b * b.transpose());
    in_reference += weight * (Matrix<3>::Identity() - r * r.transpose());
    total += weight;
  }
  for (const Matrix<3>& information : {in_body, in_reference}) {
    const Matrix<3> excess = information - Matrix<3>::Identity() / (largest_sigma * largest_sigma);
    if (!(excess(0, 0) > 0 && excess.topLeftCorner<2, 2>().determinant() > 0 && excess.determinant() > 0))
      return std::nullopt;
  }

  // Davenport's matrix, whose dominant eigenvector is the attitude.
  profile /= total;
  const Vector<3> z(profile(1, 2) - profile(2, 1), profile(2, 0) - profile(0, 2), profile(0, 1) - profile(1, 0));
  Matrix<4> k;
  k << profile.trace(), z.transpose(), z, profile + profile.transpose() - profile.trace() * Matrix<3>::Identity();

  // Its eigenvalues lie in [-1, 1].
  const Vector<4> q = detail::eigenvectors<4>(k + 2 * Matrix<4>::Identity()).col(0);
  return AttitudeGuess{q[0] < 0 ? Vector<4>(-q) : q, in_body.inverse()};
}

/// Number `index` of `count` attitudes that align one direction and are evenly rolled about it. Each is uncertain
/// enough in roll to overlap its neighbours. Nothing where the direction is zero or not finite, its sigma is not
/// positive, or `count` is below 1.
inline std::optional<AttitudeGuess> roll_hypothesis(const SeenDirection& seen, int index, int count) {
  if (!detail::usable(seen) || count < 1) return std::nullopt;
  const auto frame = [](const Vector<3>& axis) {
    const Vector<3> across = axis.unitOrthogonal();
    return (Matrix<3>() << axis, across, axis.cross(across)).finished();
  };
  const Vector<3> axis = seen.body.normalized();
  const double spacing = 2 * std::numbers::pi / count;
  const Eigen::Quaterniond q(frame(seen.reference.normalized()) * frame(axis).transpose() *
                             Eigen::AngleAxisd(index * spacing, axis).toRotationMatrix());
  const Matrix<3> along = axis * axis.transpose();
  return AttitudeGuess{{q.w(), q.x(), q.y(), q.z()},
                       std::pow(0.6 * spacing, 2) * along + seen.sigma * seen.sigma * (Matrix<3>::Identity() - along)};
}

/// How a filter fared from one hypothesis. All must have seen the same readings.
struct HypothesisOutcome {
  double log_likelihood = 0;  ///< Summed over the pass. Minus infinity for a filter that failed.
  Vector<4> attitude;         ///< At the end of the pass.
};

struct HypothesisRanking {
  std::size_t best = 0;
  /// The likeliest hypothesis that ended at another attitude, if any did.
  std::optional<std::size_t> rival;
  double log_odds = std::numeric_limits<double>::infinity();  ///< Of the best against the rival. Under 3 is doubtful.
  double rival_angle = 0;                                     ///< Between the two, rad.
};

/// Hypotheses that end within `same_angle` (rad) of each other have found one solution, and pool their likelihood.
/// The best is the likeliest member of the likeliest solution. Nothing where every filter failed.
inline std::optional<HypothesisRanking> rank_hypotheses(std::span<const HypothesisOutcome> outcomes,
                                                        double same_angle = 0.25) {
  const auto angle = [&](std::size_t i, std::size_t j) {
    return 2 * std::acos(
                   (std::min)(1.0, std::abs(outcomes[i].attitude.normalized().dot(outcomes[j].attitude.normalized()))));
  };
  const auto alive = [&](std::size_t i) {
    return std::isfinite(outcomes[i].log_likelihood) && outcomes[i].attitude.allFinite();
  };
  // The pooled log-likelihood of the solution that `i` leads, or nothing if a neighbour is likelier.
  const auto pooled = [&](std::size_t i) -> std::optional<double> {
    if (!alive(i)) return std::nullopt;
    double sum = 0;
    for (std::size_t j = 0; j < outcomes.size(); ++j) {
      if (!alive(j) || angle(i, j) > same_angle) continue;
      if (outcomes[j].log_likelihood > outcomes[i].log_likelihood) return std::nullopt;
      sum += std::exp(outcomes[j].log_likelihood - outcomes[i].log_likelihood);
    }
    return outcomes[i].log_likelihood + std::log(sum);
  };

  std::optional<HypothesisRanking> ranking;
  double best = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (const auto score = pooled(i); score && *score > best) {
      best = *score;
      ranking.emplace().best = i;
    }
  }
  for (std::size_t i = 0; ranking && i < outcomes.size(); ++i) {
    const auto score = pooled(i);
    if (!score || angle(i, ranking->best) <= same_angle || best - *score >= ranking->log_odds) continue;
    ranking = HypothesisRanking{ranking->best, i, best - *score, angle(i, ranking->best)};
  }
  return ranking;
}

}  // namespace ukfse
