// The integrators against closed forms.

#include "ukfse/dynamics/integrators.hpp"

#include <limits>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/sphere.hpp"
#include "ukfse/embedding/stable_embedding.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/filter/ukf.hpp"
#include "ukfse/policies/anchored.hpp"

using namespace ukfse;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// dx/dt = a x, with white noise.
struct Linear {
  Matrix<2> a;
  Matrix<2> noise = Matrix<2>::Zero();

  Vector<2> operator()(const Vector<2>& x) const { return a.lazyProduct(x); }
};

const Matrix<2> turning{{0, -1}, {1, 0}};
const Matrix<2> coasting{{0, 1}, {0, 0}};
const Gaussian<2> exactly_east{{1, 0}, Matrix<2>::Zero()};

/// An angle that follows dθ/dt = cos θ, which from 0 gives (cos θ, sin θ) = (sech t, tanh t).
Vector<2> swing(const Vector<2>& x) { return x[0] * Vector<2>{-x[1], x[0]}; }

/// The power of the step by which the error at t = 1 falls.
template <class Make>
double order(const Make& with_substeps) {
  const Vector<2> exact{1 / std::cosh(1.0), std::tanh(1.0)};
  const auto error = [&](int count) { return (with_substeps(count)(exactly_east.mean, 1.0) - exact).norm(); };
  return std::log2(error(32) / error(64));
}

template <class Process>
Gaussian<2> predicted(const Process& process, double dt, int steps = 1) {
  Ukf filter{process, exactly_east};
  for (int k = 0; k < steps; ++k) REQUIRE(filter.predict(dt));
  return filter.estimate();
}

/// The status of a step, which must have changed nothing.
template <class Process>
Status refusal(const Process& process, double dt) {
  Ukf filter{process, exactly_east};
  const Status status = filter.predict(dt).status;
  CHECK(filter.mean() == exactly_east.mean);
  CHECK(filter.covariance() == exactly_east.covariance);
  return status;
}

auto embedded(double alpha) { return StableEmbedding{Linear{0.01 * turning}, UnitVector<2>{}, alpha}; }

}  // namespace

TEST_CASE("Euler and GeometricEuler are of first order, and Rk4 of fourth") {
  CHECK(std::abs(order([](int count) { return Euler{&swing, {.count = count}}; }) - 1) < 0.05);
  CHECK(std::abs(order([](int count) { return GeometricEuler{&swing, UnitVector<2>{}, {.count = count}}; }) - 1) <
        0.05);
  CHECK(std::abs(order([](int count) { return Rk4{&swing, {.count = count}}; }) - 4) < 0.05);
}

TEST_CASE("GeometricEuler is exact for a steady turn, however long the step") {
  const GeometricEuler process{Linear{turning}, UnitVector<2>{}};
  CHECK(gap(process(exactly_east.mean, 20.0), Vector<2>{std::cos(20.0), std::sin(20.0)}) < 1e-13);
}

TEST_CASE("A step is cut into the fewest equal parts that meet both limits") {
  // Euler multiplies by 1 + h in each part.
  const auto grown = [](const Substeps& substeps) {
    return Euler{Linear{Matrix<2>::Identity()}, substeps}(exactly_east.mean, 1.0)[0];
  };
  CHECK(grown({}) == 2);
  CHECK(grown({.max_step = 1}) == 2);
  CHECK(grown({.max_step = 0.3}) == std::pow(1.25, 4));
  CHECK(grown({.count = 2, .max_step = 0.3}) == std::pow(1.25, 4));
  CHECK(grown({.count = 8, .max_step = 0.3}) == std::pow(1.125, 8));
}

TEST_CASE("A random walk gains the same covariance in one step as in ten") {
  const Linear walk{Matrix<2>::Zero(), Matrix<2>{{2, 1}, {1, 3}}};
  for (const int steps : {1, 10}) {
    CHECK(gap(predicted(Euler{walk}, 0.5 / steps, steps).covariance, walk.noise / 2) < 1e-11);
    CHECK(gap(predicted(Rk4{walk}, 0.5 / steps, steps).covariance, walk.noise / 2) < 1e-11);
  }
}

TEST_CASE("Under every integrator, noise along a manifold adds σ² dt along it and nothing across") {
  const UnitVector<2> circle;
  const Model walk{Linear{Matrix<2>::Zero()}, TangentNoise{circle, 0.2}};
  const Matrix<2> exact{{0, 0}, {0, 0.2 * 0.2 * 0.5}};
  CHECK(gap(predicted(Euler{walk}, 0.5).covariance, exact) < 1e-13);
  CHECK(gap(predicted(GeometricEuler{walk, circle}, 0.5).covariance, exact) < 1e-13);
  CHECK(gap(predicted(Rk4{walk}, 0.5).covariance, exact) < 1e-13);
}

TEST_CASE("Rk4 carries white acceleration into position exactly") {
  const Linear pushed{coasting, Matrix<2>{{0, 0}, {0, 4}}};
  for (const double h : {1e-3, 0.1, 30.0}) {
    const Matrix<2> exact = 4 * Matrix<2>{{h * h * h / 3, h * h / 2}, {h * h / 2, h}};
    CHECK(gap(predicted(Rk4{pushed}, h).covariance.cwiseQuotient(exact), Matrix<2>::Ones()) < 1e-8);
  }
}

TEST_CASE("Under Rk4, a Gauss-Markov variance is right to third order in the step") {
  const Linear decaying{-Matrix<2>::Identity(), Matrix<2>::Identity()};
  const auto error = [&](int steps) {
    return std::abs(predicted(Rk4{decaying}, 2.0 / steps, steps).covariance(0, 0) / ((1 - std::exp(-4.0)) / 2) - 1);
  };
  CHECK(error(2) < 0.05);
  CHECK(error(20) < 1e-4);
  CHECK(std::abs(std::log2(error(20) / error(40)) - 3) < 0.2);
}

TEST_CASE("Noise that is an argument of the dynamics is a density too") {
  const auto pushed = [](const Vector<2>& x, const Vector<1>& w) { return Vector<2>{x[1], 2 * w[0]}; };
  const Matrix<2> covariance = predicted(Rk4{NonAdditive{pushed, 1.0}}, 0.01, 100).covariance;
  CHECK(gap(covariance, 4 * Matrix<2>{{1.0 / 3, 0.5}, {0.5, 1}}) < 1e-4);
}

TEST_CASE("A density that is negative or not a number is refused") {
  for (const double bad : {-1.0, not_a_number}) {
    const Linear dynamics{turning, Matrix<2>{{1, 0}, {0, bad}}};
    CHECK(refusal(Euler{dynamics}, 0.1) == Status::bad_process_noise);
    CHECK(refusal(Rk4{dynamics}, 0.1) == Status::bad_process_noise);
  }
}

TEST_CASE("An α dt that would be unstable is substepped, however the embedding is wrapped") {
  // Taken whole, this step would multiply the distance to the circle by -199.
  const auto lands = [](const auto& process) {
    return gap(process(Vector<2>{1.2, 0}, 1.0), Vector<2>{std::cos(0.01), std::sin(0.01)}) < 1e-4;
  };
  CHECK(lands(Euler{embedded(100)}));
  CHECK(lands(Rk4{embedded(100)}));
  CHECK(lands(Euler{Model{embedded(100), 0.0}}));
  CHECK(lands(Euler{StableEmbedding{embedded(100), UnitVector<2>{}, 0.1}}));
  CHECK(std::abs(predicted(Euler{embedded(100)}, 1.0, 50).mean.norm() - 1) < 1e-6);
}

TEST_CASE("A step that needs over a million substeps is refused, and so are settings out of range") {
  CHECK(refusal(Euler{embedded(100)}, 1e4) == Status::step_too_long);
  CHECK(refusal(Model{Rk4{embedded(100)}, 0.0}, 1e300) == Status::step_too_long);
  CHECK(refusal(Rk4{Linear{turning}, {.max_step = 1e-9}}, 1) == Status::step_too_long);
  for (const double bad : {-1.0, not_a_number, std::numeric_limits<double>::infinity()}) {
    CHECK(refusal(Euler{embedded(bad)}, 0.1) == Status::bad_settings);
  }
  for (const Substeps bad : {Substeps{.count = 0}, {.max_step = 0}, {.max_step = -1}, {.max_step = not_a_number}}) {
    CHECK(refusal(Rk4{Linear{turning}, bad}, 0.1) == Status::bad_settings);
  }
}

TEST_CASE("A short step's noise is added at its end") {
  // A linear system beside a heading that stands still, which makes the manifold curved.
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"rest">(Reals<2>{})};
  const auto beside = [](const Vector<4>& x, const Matrix<2>& a) {
    return stack(0.0, 0.0, a.lazyProduct(x.tail<2>()));
  };
  Draws draws{9};
  double worst = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Matrix<2> a = trial % 2 == 0 ? coasting : draws.next<2, 2>();
    const Vector<2> sigma = draws.next<2>().cwiseAbs().cwiseProduct(Vector<2>{trial % 4 < 2 ? 0 : 1, 1});
    const Vector<2> start = (2 * draws.next<2>()).array().exp();
    const double h = std::exp(draws.next<1>()[0] - 4);
    Ukf curved{Rk4{Model{beside, TangentNoise{state, stack(0.0, sigma)}}},
               tangent_prior(state, Vector<4>{1, 0, 0, 0}, stack(0.01, start)), Anchored{state}};
    Ukf flat{Rk4{Linear{a, sigma.cwiseAbs2().asDiagonal()}}, Gaussian<2>{{0, 0}, start.cwiseAbs2().asDiagonal()}};
    for (int k = 0; k < 200; ++k) {
      REQUIRE(curved.predict(h, a));
      REQUIRE(flat.predict(h));
      const Vector<2> ratios = curved.covariance().diagonal().tail<2>().cwiseQuotient(flat.covariance().diagonal());
      worst = std::max(worst, gap(ratios.cwiseSqrt(), Vector<2>::Ones()));
    }
  }
  CHECK(worst > 1e-4);
  CHECK(worst < 0.01);
}

TEST_CASE("A step is not short if its noise is larger than the errors that show what it does") {
  // A position moves with the airspeed plus the wind. Their sum is known, so no sigma point shows that.
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"rest">(Reals<3>{})};
  const auto flying = [](const Vector<5>& x) { return Vector<5>{0, 0, x[3] + x[4], 0, 0}; };
  const Root<4, 3> root{Matrix<4, 3>{{0.01, 0, 0}, {0, 0.03, 0}, {0, 0, 1}, {0, 0, -1}}};
  for (const Vector<2>& sigma : {Vector<2>{0.2, 0}, Vector<2>{0, 0.2}, Vector<2>{0.2, 0.2}}) {
    Ukf filter{Rk4{Model{flying, TangentNoise{state, stack(0.0, 0.0, sigma)}}},
               tangent_prior(state, Vector<5>{1, 0, 0, 0, 0}, root), Anchored{state}};
    REQUIRE(filter.predict(1));
    CHECK(filter.covariance()(2, 2) == Approx(0.03 * 0.03 + sigma.squaredNorm() / 3));
  }
}

TEST_CASE("A step is not short if its density changes") {
  // A vehicle brakes from 10 m/s to a stop, and its position has noise in proportion to its speed.
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"rest">(Reals<2>{})};
  const auto braking = [](const Vector<4>& x) { return Vector<4>{0, 0, x[3], -10}; };
  const auto slipping = [](const Vector<4>& x) { return Vector<4>{0, 0, 0.01 * x[3] * x[3], 0}; };
  Ukf filter{Rk4{Model{braking, slipping}}, tangent_prior(state, Vector<4>{1, 0, 0, 10}, Vector<3>{0.01, 0.1, 1e-3}),
             Anchored{state}};
  REQUIRE(filter.predict(1));
  CHECK(filter.covariance()(2, 2) == Approx(0.1 * 0.1 + 1e-6 + 1.0 / 3));
}

TEST_CASE("Equal noise on two states does not cancel in the test for a short step") {
  // A position moves with the difference of two speeds, seven places apart. That difference is known.
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"rest">(Reals<9>{})};
  const auto closing = [](const Vector<11>& x) { return stack(0.0, 0.0, x[3] - x[10], Vector<8>::Zero()); };
  Root<10, 10> root{0.03 * Matrix<10>::Identity()};
  root.factor(2, 2) = 1;
  root.factor(9, 2) = 1;
  root.factor(9, 9) = 1e-4;
  const Vector<10> sigma = stack(0.0, 0.0, 0.2, Vector<6>::Zero(), 0.2);
  Ukf filter{Rk4{Model{closing, TangentNoise{state, sigma}}},
             tangent_prior(state, stack(1.0, Vector<10>::Zero()), root), Anchored{state}};
  REQUIRE(filter.predict(1));
  CHECK(filter.covariance()(2, 2) == Approx(0.03 * 0.03 + 0.08 / 3));
}
