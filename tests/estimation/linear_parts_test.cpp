// Each part of estimation/ on a linear system, against the Kalman filter worked by hand.

#include <Eigen/Dense>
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

TEST_CASE("Samples in any order give the in-order run bit for bit, and one that is too old is refused") {
  struct Sample {
    double time;
    double arrival;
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
  CHECK(bounded.predict(-1e3, 0.0).status == Status::too_late);
  CHECK(bounded.time() == 0.0);
  CHECK(bounded.predict(50, 0.0).status == Status::step_too_long);
  CHECK(bounded.predict(51, 0.0));  // A second sample shows that the gap was real.
  CHECK(bounded.time() == 51.0);
  CHECK(timeline.filter().covariance() == in_order.covariance());
  CHECK(Timeline{in_order, 0}.ready().status == Status::bad_settings);
}

TEST_CASE("The fixed-lag smoother equals the RTS smoother on the readings so far, in constant memory") {
  constexpr std::size_t lag = 4;
  FixedLagSmoother smoother{Filter{Cart{}, prior()}, lag};
  Exact exact{prior()};
  for (std::size_t k = 1; k <= 20; ++k) {
    const Vector<2> z = reading(static_cast<int>(k));
    exact.advance(0.5);
    exact.read(z);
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
  for (int k = 1; k <= 5; ++k) {
    exact.advance(0.5);
    exact.read(reading(k));
  }
  const auto smoothed = timeline.filter().filter().best().smooth();
  REQUIRE(smoothed.size() == 5);
  CHECK(gap(smoothed[0].mean, exact.smooth()[1].x) < 1e-10);
}

TEST_CASE("A guard replaces only the numbers of an input that are missing, and σ covers what they did") {
  const Model drift{[](const Vector<2>& x, double dt, const Vector<2>& u) -> Vector<2> { return x + dt * u; }, 1e-12};
  const int good_samples = GENERATE(1, 100);
  Guarded filter{Ukf{drift, Gaussian<2>{{0, 0}, 1e-6 * Matrix<2>::Identity()}}};
  Vector<2> truth = Vector<2>::Zero();
  for (int k = 0; k < good_samples + 100; ++k) {
    const int since = k - good_samples;
    const Vector<2> u{(since < 0 ? 0 : 1) + 0.01 * std::sin(k), std::cos(0.1 * std::max(since, 0))};
    truth += 0.1 * u;
    REQUIRE(filter.predict(0.1, Vector<2>{u[0], since < 0 ? u[1] : missing}));
  }
  CHECK(filter.report().missing_inputs == 100);
  CHECK(std::abs(filter.mean()[0] - truth[0]) < 1e-9);
  CHECK(std::abs(filter.mean()[1] - truth[1]) > 10);
  CHECK(std::abs(filter.mean()[1] - truth[1]) < 3 * std::sqrt(filter.covariance()(1, 1)));
}

TEST_CASE("A burst through a guard or a bank equals its single steps") {
  Hypotheses bank{std::array{Filter{Cart{}, prior()}, Filter{Cart{}, prior()}}};
  Guarded guarded{Filter{Cart{}, prior()}};
  Exact exact{prior()};
  const std::vector samples(5, std::tuple{0.01, 0.0});
  for (std::size_t k = 0; k < samples.size(); ++k) exact.advance(0.01);
  REQUIRE((bank.predict_burst(samples) && guarded.predict_burst(samples)));
  CHECK(exact.apart(guarded.estimate()) < 1e-12);
  CHECK(exact.apart(bank.estimate()) < 1e-6);
}

TEST_CASE("With a consider state, the filter is Schmidt's") {
  ConsiderFilter filter{Filter{Cart{}, prior()}, {false, false, true}};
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
