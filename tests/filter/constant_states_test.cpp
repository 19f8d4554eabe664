// A process that declares its constant states gives the estimate that it would give without the declaration.

#include <array>
#include <tuple>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// A heading, a distance, a bias that the process reads, and eight landmarks that it does not.
constexpr Product map{named<"heading">(UnitVector<2>{}), named<"rest">(Reals<10>{})};
using X = Vector<12>;
constexpr int bias = 3;
constexpr int landmarks = 4;

/// Smooth dynamics with random coefficients.
struct Rates {
  Vector<4> c;

  X operator()(const X& x) const {
    const double turn = c[0] * x[bias] + c[1] * std::sin(x[2]);
    return stack(-turn * x[1], turn * x[0], c[2] * x[0] * x[bias] + c[3] * x[1] * x[1], Vector<9>::Zero());
  }
};

struct Step {
  Rates rates;

  X operator()(const X& x, double dt) const { return x + dt * rates(x); }
};

struct NoisyStep {
  Rates rates;

  X operator()(const X& x, const Vector<1>& w, double dt) const { return x + dt * (1 + w[0]) * rates(x); }
};

auto declared(const auto& function) { return with_constant_states<bias, landmarks>(function); }

/// Calls compare(rates, sigma, prior) on random models, with noise on the landmarks and without, and narrow and wide.
void for_random_models(const auto& compare) {
  Draws draws{3};
  for (int trial = 0; trial < 24; ++trial) {
    CAPTURE(trial);
    Vector<11> sigma = 0.05 * draws.next<11>().cwiseAbs();
    if (trial % 2 == 0) sigma.tail<8>().setZero();
    const Root<11, 11> root{(trial % 3 == 0 ? 0.2 : 0.03) * draws.next<11, 11>()};
    compare(Rates{draws.next<4>()}, sigma, tangent_prior(map, draws.next<12>(), root));
  }
}

void check_alike(const auto& few, const auto& all) {
  CHECK(gap(few.mean(), all.mean()) < 1e-11);
  CHECK(gap(few.covariance(), all.covariance()) < 1e-11);
}

void check_predictions(auto& few, auto& all) {
  for (const double dt : {0.3, 0.001, 0.1}) {
    REQUIRE(few.predict(dt));
    REQUIRE(all.predict(dt));
    check_alike(few, all);
  }
}

}  // namespace

TEST_CASE("Constant states change nothing but the rounding, in a discrete process, a burst and a smoother") {
  for_random_models([](const Rates& rates, const Vector<11>& sigma, const Gaussian<12>& prior) {
    const TangentNoise noise{map, sigma};
    Ukf few{Model{declared(Step{rates}), noise}, prior, Anchored{map}};
    Ukf all{Model{Step{rates}, noise}, prior, Anchored{map}};
    check_predictions(few, all);

    const std::array burst{std::tuple{0.002}, std::tuple{0.003}};
    REQUIRE(few.predict_burst(burst));
    REQUIRE(all.predict_burst(burst));
    check_alike(few, all);

    Smoother smoothed{few};
    smoothed.keep();
    check_predictions(smoothed, all);
    CHECK(gap(smoothed.smooth().front().covariance, few.covariance()) < 1e-11);
  });
}

TEST_CASE("Constant states change nothing but the rounding, under Rk4") {
  for_random_models([](const Rates& rates, const Vector<11>& sigma, const Gaussian<12>& prior) {
    const TangentNoise noise{map, sigma};
    Ukf few{Rk4{Model{declared(rates), noise}}, prior, Anchored{map}};
    Ukf all{Rk4{Model{rates, noise}}, prior, Anchored{map}};
    check_predictions(few, all);
  });
}

TEST_CASE("Constant states change nothing but the rounding, with noise as an argument and in the square-root form") {
  for_random_models([](const Rates& rates, const Vector<11>& /*sigma*/, Gaussian<12> prior) {
    prior.covariance.diagonal().array() += 1e-3;
    const auto first = with_constant_states<bias, landmarks>(NoisyStep{rates});
    Ukf few{NonAdditive{first, 0.04}, prior, Euclidean{}, SquareRootForm{}};
    Ukf all{NonAdditive{NoisyStep{rates}, 0.04}, prior};
    check_predictions(few, all);
  });
}

TEST_CASE("The states that a process does not read get no sigma points") {
  int calls = 0;
  const auto counted = [&calls](const X& x, double /*dt*/) {
    ++calls;
    return x;
  };
  Ukf filter{Model{declared(counted), 0.01}, Gaussian<12>{X::Zero(), Matrix<12>::Identity()}};
  REQUIRE(filter.predict(1));
  CHECK(calls >= 2 * landmarks + 1);
  CHECK(calls <= 2 * landmarks + 4);  // A register's spare lanes repeat the centre.
}

TEST_CASE("check_dynamics and check_process test the declaration") {
  const X point = stack(1.0, Vector<11>::Zero());
  const Rates rates{{1, 2, 3, 4}};
  CHECK(check_dynamics(map, point, Model{declared(rates), 0.1}));
  CHECK(check_dynamics(map, point, with_constant_states<bias - 1>(rates)).failed == Axiom::constant_states);
  CHECK(check_dynamics(map, point, with_constant_states<bias, bias>(rates)).failed == Axiom::constant_states);
  CHECK(check_process(map, point, declared(Step{rates}), 0.1));
  CHECK(check_process(map, point, with_constant_states<bias - 1>(Step{rates}), 0.1).failed == Axiom::constant_states);
  CHECK(check_process(map, point, with_constant_states<bias, bias>(Step{rates}), 0.1).failed == Axiom::constant_states);
}

TEST_CASE("No declaration is passed on by a wrapper that moves those states, nor to a derived model") {
  using Embedded = decltype(StableEmbedding{Model{with_constant_states<1, 1>(Rates{}), 0.1}, map, 1.0});
  STATIC_REQUIRE(detail::constant_states_of<Embedded>.first == 2);
  STATIC_REQUIRE(detail::constant_states_of<Embedded>.first_unread == 2);

  using Geometric = decltype(GeometricEuler{Model{with_constant_states<1, 1>(Rates{}), 0.1}, map});
  STATIC_REQUIRE(detail::constant_states_of<Geometric>.first == 2);

  struct Decaying : GyroProcess<> {};
  STATIC_REQUIRE(detail::constant_states_of<GyroProcess<>>.first == 4);
  STATIC_REQUIRE(detail::constant_states_of<Decaying>.first > 10);
}
