// Each part of estimation/ on a linear system, against the Kalman filter worked by hand.

#include <algorithm>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/linear.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/fixed_lag_smoother.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/map_estimate.hpp"
#include "ukfse/estimation/timeline.hpp"
#include "ukfse/filter/smoother.hpp"

using namespace ukfse;
using namespace linear;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

Vector<2> reading(int k) { return {0.5 * k + std::sin(3.0 * k), 1 + 0.3 * std::cos(5.0 * k)}; }

struct Speedometer {
  double noise = 0.2;
  double operator()(const Vector<3>& x, double scale) const { return scale * x[1]; }
};

}  // namespace

TEST_CASE("A preview has the update's figures, the expected reading and the Kalman gain, and changes nothing") {
  Filter filter{Cart{}, prior(2)};
  const Gauge gauge;
  const auto look = filter.preview(gauge, reading(1));
  CHECK(filter.mean() == prior(2).mean);

  const Matrix<3> p = prior().covariance;
  const Matrix<2> s = gauge.h * p * gauge.h.transpose() + Matrix<2>(gauge.noise.asDiagonal());
  CHECK(gap(look.expected, Vector<2>{2, 1}) < 1e-14);
  CHECK(gap(look.gain, p * gauge.h.transpose() * s.inverse()) < 1e-13);

  const auto result = filter.update(gauge, reading(1));
  CHECK(look.innovation == result.innovation);
  CHECK(look.innovation_covariance() == result.innovation_covariance());
  CHECK(look.log_likelihood() == result.log_likelihood());
  CHECK(filter.preview(gauge, Vector<2>{missing, 0}).status == Status::bad_reading);
}

TEST_CASE("The weights of hypotheses follow Bayes' rule, and their estimate covers the rival") {
  Hypotheses bank{std::array{Filter{Cart{}, prior(0)}, Filter{Cart{}, prior(3)}}, {1, 3}, {.merge_within = 0}};
  std::array exact{Exact{prior(0)}, Exact{prior(3)}};
  Vector<2> weights{0.25, 0.75};
  for (int k = 1; k <= 3; ++k) {
    for (std::size_t i = 0; i < 2; ++i)
      exact[i].advance(0.5), weights[static_cast<int>(i)] *= exact[i].read(reading(k));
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

TEST_CASE("Hypotheses that meet are merged, hopeless ones are dropped, and rival models stay apart") {
  const Filter same{Cart{}, prior()};
  Hypotheses bank{std::array{same, Filter{Cart{}, prior(2)}, Filter{Cart{}, prior(50)}}};
  Hypotheses models{std::array{same, Filter{Cart{0.0401}, prior()}}};
  CHECK(allocations_in([&] {
          for (int k = 1; k <= 30; ++k) {
            (void)(bank.predict(0.5, 0.0) && bank.update(Gauge{}, reading(k)));
            (void)(models.predict(0.5, 0.0) && models.update(Gauge{}, reading(k)));
          }
        }) == 0);
  CHECK(bank.remaining() == 2);  // The bias keeps the first two apart.
  CHECK(bank.weight(2) == 0);
  CHECK(models.remaining() == 2);

  const Gauge unbiased{.h = Matrix<2, 3>{{1, 0, 0}, {0, 0, 1}}, .noise = {1e-4, 1e-4}};
  REQUIRE(bank.update(unbiased, Vector<2>{15, 0}));
  CHECK(bank.remaining() == 1);
  CHECK(bank.weight(0) + bank.weight(1) == 1);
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
    const Vector<3> mean = shares[0] * exact[0].x + shares[1] * exact[1].x, apart = exact[0].x - exact[1].x;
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

TEST_CASE("Samples in any order give the in-order run bit for bit, and one that is too old is refused") {
  struct Sample {
    double time, arrival;
    int kind;
  };
  Draws draws{3};
  std::vector<Sample> samples;
  samples.reserve(200);
  for (int k = 0; k < 200; ++k) samples.push_back({0.1 * k, 0.1 * k + 0.3 * std::abs(draws.next<1>()[0]), k % 3});

  Filter in_order{Cart{}, prior()};
  double push = 0;
  for (const auto& [time, arrival, kind] : samples) {
    if (time > 0) REQUIRE(in_order.predict(time - 0.1 * (std::round(10 * time) - 1), push));
    if (kind == 0) push = std::sin(time);
    if (kind == 1) REQUIRE(in_order.update(Gauge{}, Vector<2>{time, 1}));
    if (kind == 2) REQUIRE(in_order.update(Speedometer{}, 2.0, 2.0));
  }

  std::ranges::sort(samples, {}, &Sample::arrival);
  Timeline timeline{Filter{Cart{}, prior()}, 16};
  CHECK(allocations_in([&] {
          for (const auto& [time, arrival, kind] : samples) {
            if (kind == 0) (void)timeline.predict(time, std::sin(time));
            if (kind == 1) (void)timeline.update(time, Gauge{}, Vector<3>{time, 1, 0}.head<2>());
            if (kind == 2) (void)timeline.update(time, Speedometer{}, 2.0, 2.0);
          }
        }) == 0);
  CHECK(timeline.update(15.0, Gauge{}, reading(1)).status == Status::too_late);
  CHECK(timeline.predict(missing, 0.0).status == Status::bad_time_step);
  CHECK(timeline.time() == 0.1 * 199);
  CHECK(timeline.filter().mean() == in_order.mean());

  Timeline bounded{in_order, 5, 10.0};
  CHECK(bounded.predict(0, 0.0));
  CHECK(bounded.update(1e9, Gauge{}, reading(1)).status == Status::step_too_long);
  CHECK(bounded.time() == 0.0);
  CHECK(timeline.filter().covariance() == in_order.covariance());
  CHECK(Timeline{in_order, 0}.ready().status == Status::bad_settings);
}

TEST_CASE("The fixed-lag smoother equals the RTS smoother on the readings so far, in constant memory") {
  constexpr std::size_t lag = 4;
  FixedLagSmoother smoother{Filter{Cart{}, prior()}, lag};
  Exact exact{prior()};
  for (std::size_t k = 1; k <= 20; ++k) {
    const Vector<2> z = reading(static_cast<int>(k));
    exact.advance(0.5), exact.read(z);
    std::optional<Gaussian<3>> late;
    CHECK(allocations_in([&] {
            if (smoother.predict(0.5, 0.0) && smoother.update(Gauge{}, z)) smoother.keep();
            late = smoother.smoothed();
          }) == 0);
    REQUIRE(late.has_value() == (k > lag));
    const auto all = exact.smooth();
    if (late) CHECK(std::max(gap(late->mean, all[k - lag].x), gap(late->covariance, all[k - lag].p)) < 1e-10);
    CHECK(exact.apart(*smoother.smoothed(0)) < 1e-10);
  }
}

TEST_CASE("The parts compose: a late sample reaches a smoother through a timeline, a guard and a bank") {
  const auto smoother = [](double position) { return Smoother{Filter{Cart{}, prior(position)}}; };
  Timeline timeline{Guarded{Hypotheses{std::array{smoother(40), smoother(0)}}}, 8};
  Exact exact{prior()};
  REQUIRE(timeline.predict(0, 0.0));
  for (const int k : {1, 3, 2, 5, 4}) {
    REQUIRE(timeline.update(0.5 * k, Gauge{}, reading(k)));
    REQUIRE(timeline.apply(0.5 * k, [](auto& filter) { filter.keep(); }));
  }
  for (int k = 1; k <= 5; ++k) exact.advance(0.5), exact.read(reading(k));
  const auto smoothed = timeline.filter().filter().best().smooth();
  REQUIRE(smoothed.size() == 5);
  CHECK(gap(smoothed[0].mean, exact.smooth()[1].x) < 1e-10);
}

TEST_CASE("With a consider state, the filter is Schmidt's") {
  Considering filter{Filter{Cart{}, prior()}, {false, false, true}};
  const Gauge gauge;
  const Matrix<2> r = gauge.noise.asDiagonal();
  Exact exact{prior()};
  for (int k = 1; k <= 50; ++k) {
    exact.advance(0.5);
    const Matrix<3> p = exact.p;
    Matrix<3, 2> gain = p * gauge.h.transpose() * (gauge.h * p * gauge.h.transpose() + r).inverse();
    gain.row(2).setZero();
    const Matrix<3> kept = Matrix<3>::Identity() - gain * gauge.h;
    exact.x += gain * (reading(k) - gauge.h * Vector<3>(exact.x));
    exact.p = kept * p * kept.transpose() + gain * r * gain.transpose();

    REQUIRE(filter.predict(0.5, 0.0));
    CHECK(gap(filter.preview(gauge, reading(k)).gain, gain) < 1e-10);
    REQUIRE(filter.update(gauge, reading(k)));
    CHECK(exact.apart(filter.estimate()) < 1e-10);
  }
}

TEST_CASE("Odometry between a cloned position and the present one equals the linear Kalman filter") {
  const auto moving = [](const Vector<4>& x, double dt) { return stack(Cart{}(x.head<3>(), dt, 0), x[3]); };
  const Model odometer{[](const Vector<4>& x) { return x[0] - x[3]; }, 0.01};
  Matrix<4, 3> clone = Matrix<4, 3>::Identity();
  clone(3, 0) = 1;
  Matrix<4> f = Matrix<4>::Identity();
  f(0, 1) = 0.5;
  const Vector<4> q{0, 0.02, 0, 0};

  Filter filter{Cart{}, prior()};
  Exact exact{prior()};
  for (int k = 1; k <= 10; ++k) {
    Ukf cloned{Model{moving, q}, map_estimate(filter, [](const Vector<3>& x) { return stack(x, x[0]); }).image};
    REQUIRE((cloned.predict(0.5) && cloned.update(odometer, reading(k)[1] / 2)));
    REQUIRE(filter.reset(map_estimate(cloned, [](const Vector<4>& x) { return stack(x.head<3>()); }).image));

    exact.predict(f * clone, Matrix<4>(q.asDiagonal()));
    exact.update(Matrix<1, 4>{1, 0, 0, -1}, Matrix<1>{0.01}, Vector<1>{reading(k)[1] / 2});
    exact.predict(Matrix<3, 4>::Identity(), Matrix<3>::Zero());
    CHECK(exact.apart(filter.estimate()) < 1e-10);
  }
  const auto spoilt = map_estimate(filter, [](const Vector<3>& x) -> Vector<3> { return missing * x; });
  CHECK(spoilt.status == Status::non_finite_model);
  CHECK(filter.reset(spoilt.image).status == Status::bad_prior);
}
