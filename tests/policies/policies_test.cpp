// One suite over every policy, on an attitude with gyro bias.

#include <Eigen/Dense>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/attitude.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr Product state{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{})};
using State = std::remove_const_t<decltype(state)>;

constexpr double dt = 0.1;
constexpr double gyro_noise = 1e-3;
constexpr double direction_noise = 0.01;
const Vector<3> rate{0.02, -0.01, 0.03};
const Vector<7> start = stack(Vector<4>{0.8, 0.2, -0.4, 0.4}, 0, 0, 0);
const Vector<6> start_sigma = stack(Vector<3>::Constant(degree), Vector<3>::Constant(1e-3));

struct Gyro {
  static constexpr bool vectorised = true;

  template <class T, class Rate>
  Vector<7, T> operator()(const Vector<7, T>& x, const Rate& measured) const {
    return stack(quaternion_derivative(state.part<"attitude">(x), measured - state.part<"bias">(x)), 0, 0, 0);
  }
};

struct Walk {
  template <class T, class Real, class Rate>
  Root<7, 3, T> operator()(const Vector<7, T>& x, Real step, const Rate& /*measured*/) const {
    return {state.tangent(x).template leftCols<3>() * (static_cast<Real>(gyro_noise) * std::sqrt(step))};
  }
};

template <template <class> class Method>
struct With {
  template <class T>
  static auto filter(const Gaussian<7, T>& prior) {
    return Ukf{Model{Rk4{Gyro{}}, Walk{}}, prior, Method<State>{state}};
  }
};

struct Embedded {
  template <class T>
  static auto filter(const Gaussian<7, T>& prior) {
    return Ukf{Model{Rk4{StableEmbedding{Gyro{}, state, 2.0}}, Walk{}}, prior};
  }
};

/// The truth, and what its sensors read. The reference direction changes, so every axis is observed.
struct World {
  Draws draws;
  Vector<7> truth = state.plus(start, Vector<6>(start_sigma.cwiseProduct(draws.next<6>())));
  Vector<3> gyro{};
  Vector<3> direction{};
  Vector<3> reading{};

  explicit World(unsigned seed) : draws(seed) {}

  void advance(int k) {
    truth = state.plus(truth, stack(rate * dt, 0, 0, 0));
    gyro = rate + truth.tail<3>() + gyro_noise / std::sqrt(dt) * draws.next<3>();
    direction = Vector<3>::Unit(k % 3);
    reading = to_body(state.part<"attitude">(truth), direction) + direction_noise * draws.next<3>();
  }

  template <class Filter>
  bool step(Filter& filter, int k) {
    advance(k);
    return filter.predict(dt, gyro) && filter.update(VectorSensor{direction_noise}, reading, direction);
  }

  double nees(const Gaussian<7>& estimate) const {
    const Vector<6> error = state.minus(truth, estimate.mean);
    return error.dot(tangent_covariance(state, estimate).inverse() * error) / 6;
  }
};

Gaussian<7> prior() { return tangent_prior(state, start, start_sigma); }

}  // namespace

#define EVERY_POLICY                                                                                       \
  Embedded, With<Anchored>, With<Projection>, With<NewtonProjection>, With<LieAlgebra>, With<LieIdentity>, \
      With<TangentSpace>

TEMPLATE_TEST_CASE("A filter gives back its prior", "", EVERY_POLICY) {
  const auto filter = TestType::filter(prior());
  REQUIRE(filter.ready());
  CHECK(gap(filter.mean(), start) < 1e-15);
  CHECK(gap(tangent_sigma(state, filter.estimate()), start_sigma) < 1e-12);
}

TEMPLATE_TEST_CASE("A filter is as uncertain as it says, stays near the manifold, and allocates nothing", "",
                   EVERY_POLICY) {
  constexpr unsigned runs = 200;
  double anees = 0;
  double distance = 0;
  bool succeeded = true;
  for (unsigned seed = 0; seed < runs; ++seed) {
    World world{seed};
    auto filter = TestType::filter(prior());
    REQUIRE(allocations_in([&] {
              for (int k = 0; k < 40; ++k) succeeded &= world.step(filter, k);
            }) == 0);
    anees += world.nees(filter.estimate()) / runs;
    distance = std::max(distance, std::abs(filter.mean().template head<4>().norm() - 1));
  }
  CHECK(succeeded);
  CHECK(std::abs(anees - 1) < 0.15);
  CHECK(distance < 1e-4);
}

TEMPLATE_TEST_CASE("Smoothing cuts the error, and says by how much", "", EVERY_POLICY) {
  constexpr unsigned runs = 200;
  double anees = 0;
  double filtered_error = 0;
  double smoothed_error = 0;
  for (unsigned seed = 0; seed < runs; ++seed) {
    World world{seed};
    Smoother smoother{TestType::filter(prior())};
    for (int k = 0; k < 5; ++k) REQUIRE(world.step(smoother, k));
    smoother.keep();
    const World then = world;
    filtered_error += state.minus(then.truth, smoother.filter().mean()).squaredNorm();
    for (int k = 5; k < 40; ++k) REQUIRE(world.step(smoother, k));
    const Gaussian<7> smoothed = smoother.smooth().at(0);
    smoothed_error += state.minus(then.truth, smoothed.mean).squaredNorm();
    anees += then.nees(smoothed) / runs;
  }
  CHECK(smoothed_error < filtered_error / 3);
  CHECK(std::abs(anees - 1) < 0.15);
}

TEST_CASE("Projection by Newton's method reports that it ran out of iterations, and changes nothing") {
  Ukf filter{Model{Rk4{Gyro{}}, Walk{}}, prior(), NewtonProjection{state, 1}};
  const auto before = filter.estimate();
  const Vector<3> direction = Vector<3>::UnitX();
  CHECK(filter.update(VectorSensor{direction_noise}, Vector<3>{0, 1, 0}, direction).status == Status::not_converged);
  CHECK(filter.mean() == before.mean);
  CHECK(filter.covariance() == before.covariance);
}

TEST_CASE("An angle that is uncertain by more than a half turn keeps its variance under LieIdentity") {
  constexpr Product state{named<"place">(Reals<1>{}), named<"heading">(Angle{})};
  const Model still{[](const Vector<2>& x, double /*dt*/) { return x; }, 0.0};
  Ukf filter{still, tangent_prior(state, Vector<2>::Zero().eval(), Vector<2>{1, 3}), LieIdentity{state}};
  REQUIRE(filter.predict(1));
  CHECK(filter.covariance()(1, 1) == Approx(9));
}
