// `constrain`. Expected values are the closed forms of the truncated Gaussian.

#include <cmath>
#include <functional>
#include <numbers>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/timeline.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using V2 = Vector<2>;
using Function = std::function<double(const V2&)>;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The first state moves at a given rate.
struct Push {
  V2 noise{0, 0};
  template <class T>
  Vector<2, T> operator()(const Vector<2, T>& x, RealOf<T> dt, double rate) const {
    return {x[0] + dt * static_cast<RealOf<T>>(rate), x[1]};
  }
};

const Function first = [](const V2& x) { return x[0]; };
const Function second = [](const V2& x) { return x[1]; };
const Gaussian<2> unit{{0, 0}, Matrix<2>{{1, 0.5}, {0.5, 1}}};
const double half_mean = std::sqrt(2 / std::numbers::pi);

struct Exact {
  Gaussian<2> moments;
  double probability;
};

/// Of lower ≤ h · x ≤ upper.
Exact closed_form(const Gaussian<2>& x, const V2& h, double lower, double upper) {
  const double sigma = std::sqrt(h.dot(x.covariance * h));
  const double a = (lower - h.dot(x.mean)) / sigma;
  const double b = (upper - h.dot(x.mean)) / sigma;
  const auto density = [](double u) { return std::exp(-u * u / 2) / std::sqrt(2 * std::numbers::pi); };
  const auto moment = [&](double u) { return std::isfinite(u) ? u * density(u) : 0; };
  const double mass = (std::erfc(a / std::numbers::sqrt2) - std::erfc(b / std::numbers::sqrt2)) / 2;
  const double mean = (density(a) - density(b)) / mass;
  const double variance = 1 + (moment(a) - moment(b)) / mass - mean * mean;
  const V2 gain = x.covariance * h / sigma;
  return {{x.mean + mean * gain, x.covariance - (1 - variance) * gain * gain.transpose()}, mass};
}

double apart(const Gaussian<2>& a, const Gaussian<2>& b) {
  return std::max(gap(a.mean, b.mean), gap(a.covariance, b.covariance));
}

}  // namespace

TEST_CASE("A bound on a linear function gives the moments of the truncated Gaussian") {
  Draws draws{26};
  for (int trial = 0; trial < 200; ++trial) {
    const Gaussian<2> prior{draws.next<2>(), draws.covariance<2>()};
    const V2 h = draws.next<2>();
    const V2 ends = draws.next<2>();
    const double sigma = std::sqrt(h.dot(prior.covariance * h));
    const double lower = h.dot(prior.mean) + sigma * (trial == 0 ? 20 : ends[0]);
    const double upper = trial % 2 == 0 ? infinity : lower + sigma * std::abs(ends[1]);
    const Exact exact = closed_form(prior, h, lower, upper);
    Ukf filter{Push{}, prior};
    const auto result = filter.constrain(Function{[&](const V2& x) { return h.dot(x); }}, lower, upper);
    REQUIRE(result);
    CHECK(apart(filter.estimate(), exact.moments) < 1e-5);
    CHECK(std::abs(result.log_probability - std::log(exact.probability)) < 1e-5);
  }
}

TEST_CASE("Stating the same bounds again changes nothing, until a reset") {
  Ukf filter{Push{}, Gaussian<2>{{0, 0}, Matrix<2>::Identity()}};
  for (int k = 0; k < 1000; ++k) {
    REQUIRE((filter.predict(1, 0.0) && filter.constrain(first, 0, infinity) && filter.constrain(second, 0, infinity)));
  }
  CHECK(gap(filter.mean(), V2::Constant(half_mean)) < 1e-3);
  CHECK(gap(filter.covariance().diagonal(), V2::Constant(1 - half_mean * half_mean)) < 1e-3);
  REQUIRE((filter.reset(unit) && filter.constrain(first, 0, infinity)));
  CHECK(apart(filter.estimate(), closed_form(unit, {1, 0}, 0, infinity).moments) < 1e-5);
}

TEST_CASE("A bound that cannot be met gives a status, and changes nothing") {
  Ukf filter{Push{}, Gaussian<2>{{0, 2}, V2{1, 0}.asDiagonal()}};
  const Gaussian<2> before = filter.estimate();
  CHECK(filter.constrain(second, 0, 1).status == Status::infeasible);
  CHECK(filter.constrain(first, 100, infinity).status == Status::infeasible);
  CHECK(filter.constrain(first, 1, -1).status == Status::infeasible);
  CHECK(filter.constrain(first, std::nan(""), 1).status == Status::infeasible);
  CHECK(filter.constrain(first, infinity, infinity).status == Status::infeasible);
  CHECK(filter.constrain(Function{[](const V2& x) { return x[0] * x[0]; }}, -infinity, -1).status ==
        Status::infeasible);
  CHECK(filter.constrain(Function{[](const V2& x) { return std::log(x[0]); }}, 0, 1).status ==
        Status::non_finite_model);
  CHECK(apart(filter.estimate(), before) == 0);
  CHECK((filter.constrain(second, 2, 3) && filter.constrain(first, -infinity, infinity)));
  CHECK(apart(filter.estimate(), before) < 1e-12);
  CHECK(filter.constrain(first, 0.5, 0.5));
  CHECK(gap(stack(filter.mean()[0], filter.covariance()(0, 0)), V2{0.5, 0}) < 1e-12);
}

TEST_CASE("A battery that charges to full is tracked, with no step refused") {
  for (const double walk : {1e-3, 1e-6, 0.0}) {
    Draws draws{27};
    Ukf filter{Push{{walk * walk, 0}}, Gaussian<2>{{0.5, 0}, 0.01 * Matrix<2>::Identity()}};
    double charge = 0.6;
    for (int k = 0; k < 500; ++k) {
      charge = std::min(1.0, charge + 0.002);
      CAPTURE(walk, k);
      REQUIRE((filter.predict(1, 0.002) && filter.update(Model{first, 1e-4}, charge + 0.01 * draws.next<1>()[0])));
      REQUIRE(filter.constrain(first, 0, 1));
      REQUIRE(filter.mean()[0] <= 1);
    }
    CHECK(filter.mean()[0] > 0.998);
  }
}

TEST_CASE("A bound holds on a manifold, in float, in the square-root form and in lanes, with no allocation") {
  // The body's z axis is kept within 10° of the vertical.
  const auto upright = [](const auto& q) { return 1 - 2 * (q[1] * q[1] + q[2] * q[2]); };
  const Gaussian<4> leaning = tangent_prior(UnitQuaternion{}, Vector<4>{0.98, 0.2, 0, 0}, 5 * degree);
  const Gaussian<4, float> prior{leaning.mean.cast<float>(), leaning.covariance.cast<float>()};
  Ukf filter{Model{[](const auto& q, float) { return q; }, 0.0}, prior, Anchored{UnitQuaternion{}}, SquareRootForm{}};
  const auto least = static_cast<float>(std::cos(10 * degree));
  Status status{};
  CHECK(allocations_in([&] { status = filter.constrain(upright, least, 1.0F).status; }) == 0);
  CHECK(status == Status::ok);
  CHECK((upright(filter.mean()) >= least && std::abs(filter.mean().norm() - 1) < 1e-6));

  using T = Lanes<double, 2>;
  Ukf lanes{Push{}, Gaussian<2, T>{unit.mean.cast<T>(), unit.covariance.cast<T>()}};
  T lower = 0;
  lower.set(1, 100);
  const auto result = lanes.constrain([](const auto& x) { return x[0]; }, lower, infinity);
  CHECK((result.status[0] == Status::ok && result.status[1] == Status::infeasible));
  CHECK((std::abs(lanes.mean()[0][0] - half_mean) < 1e-5 && lanes.mean()[0][1] == 0));
}

TEST_CASE("The wrappers and the smoother take a bound as the filter does") {
  const Ukf filter{Push{}, unit};
  const Gaussian<2> exact = closed_form(unit, {1, 0}, 0, infinity).moments;

  Smoother smoother{filter};
  smoother.keep();
  REQUIRE((smoother.predict(1, 0.0) && smoother.constrain(first, 0, infinity)));
  CHECK(apart(smoother.smooth()[0], exact) < 1e-5);

  Timeline timeline{Guarded{filter}, 4};
  REQUIRE((timeline.predict(0, 0.0) && timeline.constrain(2, first, 0, infinity) &&
           timeline.constrain(1, first, 0, infinity)));
  CHECK(apart(timeline.filter().estimate(), exact) < 1e-5);
  CHECK(timeline.constrain(3, first, 1, 0).status == Status::infeasible);

  ConsiderFilter considering{filter, {false, true}};
  REQUIRE(considering.constrain(first, 0, infinity));
  CHECK(gap(stack(considering.mean(), considering.covariance()(1, 1)), Vector<3>{half_mean, 0, 1}) < 1e-5);

  const Gaussian<2> other{{1, 0}, unit.covariance};
  Hypotheses bank{std::array{filter, Ukf{Push{}, other}}};
  REQUIRE(bank.constrain(first, 0, infinity));
  CHECK(std::abs(bank.weight(1) / bank.weight(0) - closed_form(other, {1, 0}, 0, infinity).probability / 0.5) < 1e-5);

  Hypotheses imm{std::array{filter, filter}, V2{1, 1}, Matrix<2>::Constant(0.5)};
  for (int k = 0; k < 100; ++k) REQUIRE((imm.predict(1, 0.0) && imm.constrain(first, 0, infinity)));
  CHECK(apart(imm.estimate(), exact) < 1e-3);
}
