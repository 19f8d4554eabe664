#include <Eigen/Dense>

#include "ukfse/models/unknown_start.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "support/catch.hpp"

namespace {

using Eigen::AngleAxisd;
using Eigen::Quaterniond;
using ukfse::SeenDirection;
using ukfse::Vector;

constexpr double pi = std::numbers::pi;

Quaterniond rotation(const Vector<4>& q) { return {q[0], q[1], q[2], q[3]}; }
Vector<4> yaw(double angle) { return {std::cos(angle / 2), 0, 0, std::sin(angle / 2)}; }

SeenDirection seen(const Quaterniond& attitude, const Vector<3>& reference, double sigma) {
  return {attitude.conjugate() * reference, reference, sigma};
}

}  // namespace

TEST_CASE("QUEST recovers an attitude from exact directions, at no turn and at a half turn too") {
  for (const double angle : {0.0, 1e-8, 1.0, pi - 1e-8, pi}) {
    const Quaterniond truth(AngleAxisd(angle, Vector<3>(2, -1, 2) / 3));
    const auto guess = ukfse::quest(std::array{seen(truth, {20, 5, -30}, 0.05), seen(truth, {0, 1, 0}, 1e-4)});
    REQUIRE(guess);
    CHECK(rotation(guess->attitude).angularDistance(truth) < 1e-8);
  }
}

TEST_CASE("QUEST's covariance describes its errors") {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  const Quaterniond truth(AngleAxisd(2, Vector<3>(0.6, 0, 0.8)));
  constexpr int trials = 3000;
  double sum = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::array directions{seen(truth, {1, 0, 0}, 0.03), seen(truth, {0.8, 0.6, 0}, 0.01)};
    for (auto& direction : directions) {
      for (double& component : direction.body) component += direction.sigma * normal(random);
    }
    const auto guess = ukfse::quest(directions);
    const AngleAxisd turn(truth.conjugate() * rotation(guess.value().attitude));
    const Vector<3> error = turn.angle() * turn.axis();
    sum += error.dot(guess->covariance.inverse() * error) / 3;
  }
  CHECK(std::abs(sum / trials - 1) < 0.06);
}

TEST_CASE("QUEST refuses directions that do not fix an attitude") {
  const SeenDirection x{{1, 0, 0}, {1, 0, 0}, 0.01};
  CHECK_FALSE(ukfse::quest({}));
  CHECK_FALSE(ukfse::quest(std::array{x}));
  CHECK_FALSE(ukfse::quest(std::array{x, SeenDirection{{-1, 0.01, 0}, {-1, 0.01, 0}, 0.01}}));
  CHECK_FALSE(ukfse::quest(std::array{x, SeenDirection{{0, 1, 0}, {1, 0, 0}, 0.01}}));
  CHECK_FALSE(ukfse::quest(std::array{x, SeenDirection{{0, 0, 0}, {0, 1, 0}, 0.01}}));
  CHECK_FALSE(ukfse::quest(std::array{x, SeenDirection{{0, std::nan(""), 0}, {0, 1, 0}, 0.01}}));
}

TEST_CASE("Roll hypotheses all align the direction, and one is near the truth") {
  for (const double angle : {0.0, 2.0, pi}) {
    const Quaterniond truth(AngleAxisd(angle, Vector<3>::UnitX()));
    const auto field = seen(truth, {0, 30, 40}, 0.1);
    double nearest = pi;
    for (int i = 0; i < 8; ++i) {
      const auto guess = ukfse::roll_hypothesis(field, i, 8);
      REQUIRE(guess);
      CHECK((rotation(guess->attitude) * field.body - field.reference).norm() < 1e-12);
      CHECK(std::abs(guess->covariance(0, 0) - 0.01) < 1e-12);
      nearest = std::min(nearest, rotation(guess->attitude).angularDistance(truth));
    }
    CHECK(nearest <= pi / 8 + 1e-12);
  }
  CHECK_FALSE(ukfse::roll_hypothesis({Vector<3>::Zero(), Vector<3>::UnitX(), 0.1}, 0, 8));
}

TEST_CASE("Hypotheses that end together pool their likelihood against a rival") {
  using Outcome = ukfse::HypothesisOutcome;
  const Outcome failed{-std::numeric_limits<double>::infinity(), yaw(2)};
  const std::array outcomes{Outcome{-1000, yaw(1)}, Outcome{-1000.3, yaw(0)}, Outcome{-1000.2, -yaw(0.01)}, failed};
  const auto ranking = ukfse::rank_hypotheses(outcomes);
  REQUIRE(ranking);
  CHECK(ranking->best == 2);
  CHECK(ranking->rival == std::size_t{0});
  CHECK(std::abs(ranking->log_odds - std::log(std::exp(-0.3) + std::exp(-0.2))) < 1e-9);
  CHECK(std::abs(ranking->rival_angle - 0.99) < 1e-9);
  CHECK_FALSE(ukfse::rank_hypotheses(std::span(outcomes).last(3))->rival);
  CHECK_FALSE(ukfse::rank_hypotheses(std::array{failed}));
}
