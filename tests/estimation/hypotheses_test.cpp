// A bank of filters on a linear system, against Bayes' rule and the Kalman filter worked by hand.

#include "ukfse/estimation/hypotheses.hpp"

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/linear.hpp"

using namespace ukfse;
using namespace linear;

TEST_CASE("The weights of hypotheses follow Bayes' rule, and their estimate covers the rival") {
  Hypotheses bank{std::array{Filter{Cart{}, prior(0)}, Filter{Cart{}, prior(3)}}, {1, 3}};
  std::array exact{Exact{prior(0)}, Exact{prior(3)}};
  Vector<2> weights{0.25, 0.75};
  for (int k = 1; k <= 3; ++k) {
    for (std::size_t i = 0; i < 2; ++i) {
      exact[i].advance(0.5);
      weights[static_cast<int>(i)] *= exact[i].read(reading(k));
    }
    REQUIRE(bank.predict(0.5, 0.0));
    CHECK(std::abs(bank.update(Gauge{}, reading(k)).log_likelihood() - std::log(weights.sum())) < 1e-11);
    weights /= weights.sum();
    CHECK(gap(Vector<2>{bank.weight(0), bank.weight(1)}, weights) < 1e-11);
  }
  const std::size_t best = weights[0] > weights[1] ? 0 : 1;
  const Vector<3> apart = exact[0].x - exact[1].x;
  CHECK(exact[best].apart(bank.best().estimate()) < 1e-11);
  CHECK(gap(bank.estimate().mean, exact[best].x) < 1e-11);
  CHECK(gap(bank.covariance(), exact[0].p + weights.minCoeff() * apart * apart.transpose()) < 1e-11);
}

TEST_CASE("Hypotheses that meet are merged only if that is asked for, and hopeless ones are dropped") {
  const Filter same{Cart{}, prior()};
  Hypotheses bank{
      std::array{same, Filter{Cart{}, prior(2)}, Filter{Cart{}, prior(50)}}, {1, 1, 1}, {.merge_within = 0.1}};
  Hypotheses models{std::array{same, Filter{Cart{0.0401}, prior(2)}}};
  CHECK(allocations_in([&] {
          for (int k = 1; k <= 30; ++k) {
            (void)(bank.predict(0.5, 0.0) && bank.update(Gauge{}, reading(k)));
            (void)(models.predict(0.5, 0.0) && models.update(Gauge{}, reading(k)));
          }
        }) == 0);
  CHECK(bank.remaining() == 2);  // The bias keeps the first two apart.
  CHECK(bank.weight(2) == 0);

  const Gauge unbiased{.h = Matrix<2, 3>{{1, 0, 0}, {0, 0, 1}}, .noise = {1e-4, 1e-4}};
  REQUIRE(bank.update(unbiased, Vector<2>{15, 0}));
  CHECK(bank.remaining() == 1);
  CHECK(bank.weight(0) + bank.weight(1) == 1);
  REQUIRE(models.update(unbiased, Vector<2>{15, 0}));
  CHECK(models.remaining() == 2);
}

TEST_CASE("One reading that only one filter accepts may be an outlier, so it does not decide alone") {
  const auto at = [](double position) { return Filter{Cart{}, prior(position), {}, {.gate = 0.99}}; };
  Hypotheses bank{std::array{at(0), at(100)}};
  REQUIRE(bank.update(Gauge{}, Vector<2>{100, 1}));
  CHECK(std::abs(std::log(bank.weight(0) / bank.weight(1)) + 10) < 1e-9);
}

TEST_CASE("A bank refuses bad input by name, and changes nothing") {
  const std::array filters{Filter{Cart{}, prior(), {}, {.gate = 0.99}}, Filter{Cart{}, prior(1), {}, {.gate = 0.99}}};
  Hypotheses bank{filters};
  CHECK(bank.predict(-1, 0.0).status == Status::bad_time_step);
  CHECK(bank.predict(1, missing).status == Status::bad_input);
  CHECK(bank.update(Gauge{}, Vector<2>{missing, 0}).status == Status::bad_reading);
  CHECK(bank.update(Gauge{}, Vector<2>{1e3, 0}).status == Status::outlier);
  CHECK(bank.weight(0) == 0.5);
  for (const Vector<2>& weights : {Vector<2>{0, 0}, {-1, 2}, {missing, 1}}) {
    CHECK(Hypotheses{filters, weights}.predict(1, 0.0).status == Status::bad_settings);
  }
  CHECK(Hypotheses{filters, {1, 1}, {.prune_below = 1}}.ready().status == Status::bad_settings);
  CHECK(Hypotheses{filters, {1, 1}, Matrix<2>{{0.9, 0.2}, {0.1, 0.8}}}.ready().status == Status::bad_settings);
}

TEST_CASE("With a transition matrix, the bank is the IMM of the textbook") {
  const std::array carts{Cart{0.001}, Cart{4}};
  const Matrix<2> transition{{0.95, 0.05}, {0.2, 0.8}};
  Vector<2> weights{0.6, 0.4};
  Hypotheses imm{std::array{Filter{carts[0], prior()}, Filter{carts[1], prior()}}, weights, transition};
  std::array exact{Exact{prior()}, Exact{prior()}};
  const auto mixed = [&](const Vector<2>& shares) {
    const Vector<3> mean = shares[0] * exact[0].x + shares[1] * exact[1].x;
    const Vector<3> apart = exact[0].x - exact[1].x;
    return Exact{{mean, shares[0] * exact[0].p + shares[1] * exact[1].p + shares.prod() * apart * apart.transpose()}};
  };
  for (int k = 1; k <= 20; ++k) {
    const Vector<2> ahead = transition.transpose() * weights;
    exact = {mixed(transition.col(0).cwiseProduct(weights) / ahead[0]),
             mixed(transition.col(1).cwiseProduct(weights) / ahead[1])};
    for (std::size_t i = 0; i < 2; ++i) exact[i].advance(0.5, carts[i]);
    weights = ahead.cwiseProduct(Vector<2>{exact[0].read(reading(k)), exact[1].read(reading(k))});
    weights /= weights.sum();
    REQUIRE((imm.predict(0.5, 0.0) && imm.update(Gauge{}, reading(k))));
    CHECK(std::abs(imm.weight(0) - weights[0]) < 1e-10);
    CHECK(mixed(weights).apart(imm.estimate()) < 1e-10);
  }
}

TEST_CASE("A step of one's own is weighed by the log-likelihood that it gives") {
  const Filter start{Cart{}, prior(0)};
  Hypotheses bank{std::array{start, Filter{Cart{}, prior(3)}, Filter{Cart{}, prior(6)}, start}, {1, 2, 1, 0}};
  CHECK(bank.weigh([](Filter&) { return missing; }).status == Status::bad_reading);
  CHECK(bank.weight(1) == 0.5);

  int steps = 0;
  const std::array likelihoods{0.4, 0.1, missing};
  REQUIRE(bank.weigh([&](Filter&) { return std::log(likelihoods.at(static_cast<std::size_t>(steps++))) - 1e4; }));
  CHECK(steps == 3);
  CHECK(std::abs(bank.weight(0) - 2.0 / 3) < 1e-11);
  CHECK(bank.remaining() == 2);
  CHECK(bank.best_index() == 0);
}
