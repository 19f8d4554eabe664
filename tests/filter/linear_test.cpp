// On linear systems the filter and the smoother are exact.

#include <Eigen/Dense>
#include <numbers>

#include "support/catch.hpp"
#include "support/kalman.hpp"
#include "support/numbers.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/filter/ukf.hpp"

using namespace ukfse;

namespace {

/// x <- (I + dt A) x, with a full Q that grows with dt.
template <int N, bool InLanes>
struct Drift {
  static constexpr bool vectorised = InLanes;
  Matrix<N> a;
  Matrix<N> density;

  Matrix<N> transition(double dt) const { return Matrix<N>::Identity() + dt * a; }
  template <class T>
  Vector<N, T> operator()(const Vector<N, T>& x, double dt) const {
    return transition(dt).lazyProduct(x);
  }
  Matrix<N> noise(const Vector<N>& /*x*/, double dt) const { return dt * density; }
};

template <int M, int N, bool InLanes, class Covariance>
struct Gauge {
  static constexpr bool vectorised = InLanes;
  Matrix<M, N> h;
  Covariance noise;

  template <class T>
  Vector<M, T> operator()(const Vector<N, T>& x) const {
    return h.lazyProduct(x);
  }
};

template <int N, bool InLanes, class Factoring>
struct System {
  Draws draws{N};
  Drift<N, InLanes> drift{draws.next<N, N>() / N - Matrix<N>::Identity(), draws.covariance<N>()};
  Gauge<2, N, InLanes, Matrix<2>> pair{draws.next<2, N>(), draws.covariance<2>()};
  Gauge<1, N, InLanes, double> single{draws.next<1, N>(), 0.3};
  Gaussian<N> prior{draws.next<N>(), draws.covariance<N>()};
  ExactKalman exact{prior.mean, prior.covariance};

  auto filter(const Settings& settings = {}) const { return Ukf{drift, prior, Euclidean{}, Factoring{}, settings}; }

  /// A step of random length, then none, one or both of the sensors, in either order.
  template <class Filter>
  void step(Filter& filter, int k) {
    const double dt = 0.01 + 0.2 * std::abs(draws.next<1>()[0]);
    REQUIRE(filter.predict(dt));
    exact.predict(drift.transition(dt), dt * drift.density);
    for (const int turn : {k % 3, k % 5}) {
      const Vector<2> z = draws.next<2>();
      if (turn == 1) {
        REQUIRE(filter.update(pair, z));
        exact.update(pair.h, pair.noise, z);
      } else if (turn == 2) {
        REQUIRE(filter.update(single, z[0]));
        exact.update(single.h, Matrix<1>{single.noise}, z.head<1>());
      }
    }
  }
};

using Scalars = System<3, false, CovarianceForm>;
using FullVector = System<8, true, CovarianceForm>;
using SquareRoot = System<3, true, SquareRootForm>;
using Large = System<19, true, CovarianceForm>;

}  // namespace

TEMPLATE_TEST_CASE("Every estimate equals the Kalman filter's, for any sensors in any order at any dt", "", Scalars,
                   FullVector, SquareRoot, Large) {
  const Settings settings =
      GENERATE(Settings{}, Settings{.gamma = 0.1}, Settings{.gamma = 0.8, .beta = 0, .kappa = 1.5});
  TestType system;
  auto filter = system.filter(settings);
  for (int k = 0; k < 100; ++k) {
    system.step(filter, k);
    REQUIRE(gap(filter.mean(), system.exact.x) < 1e-10);
    REQUIRE(gap(filter.covariance(), system.exact.p) < 1e-10);
  }
}

TEMPLATE_TEST_CASE("The smoother equals the RTS smoother, however seldom an estimate is kept", "", Scalars,
                   SquareRoot) {
  const std::size_t every = GENERATE(1U, 7U);
  TestType system;
  Smoother smoother{system.filter()};
  for (int k = 0; k < 60; ++k) {
    if (static_cast<std::size_t>(k) % every == 0) smoother.keep();
    system.step(smoother, k);
  }
  const auto smoothed = smoother.smooth();
  const auto exact = system.exact.smooth();
  REQUIRE(smoothed.size() == (59 + every) / every);
  for (std::size_t k = 0; k < smoothed.size(); ++k) {
    REQUIRE(gap(smoothed[k].mean, exact[k * every].x) < 1e-9);
    REQUIRE(gap(smoothed[k].covariance, exact[k * every].p) < 1e-9);
  }
}

TEST_CASE("Widening is smoothed over as process noise, and a reset is not smoothed over at all") {
  Scalars system;
  Smoother smoother{system.filter()};
  smoother.keep();
  REQUIRE(smoother.widen(2.0));
  system.exact.predict(Matrix<3>::Identity(), 2 * Matrix<3>::Identity());
  system.step(smoother, 1);
  const auto exact = system.exact.smooth();

  REQUIRE(smoother.reset(system.prior));
  system.step(smoother, 1);
  CHECK(gap(smoother.smooth()[0].mean, exact[0].x) < 1e-9);
  CHECK(gap(smoother.smooth()[0].covariance, exact[0].p) < 1e-9);
}

TEMPLATE_TEST_CASE("An update gives the innovation, its covariance, NIS and log-likelihood", "", Scalars, SquareRoot) {
  TestType system;
  auto filter = system.filter();
  const Vector<2> z{0.7, -2};
  const auto result = filter.update(system.pair, z);
  system.exact.update(system.pair.h, system.pair.noise, z);
  const Matrix<2> s = system.exact.s;
  const Vector<2> innovation = system.exact.innovation;
  const double nis = innovation.dot(s.inverse() * innovation);

  CHECK(gap(result.innovation, innovation) < 1e-12);
  CHECK(gap(result.innovation_covariance(), s) < 1e-12);
  CHECK(std::abs(result.nis - nis) < 1e-12);
  CHECK(std::abs(result.log_likelihood() + nis / 2 + std::log(2 * std::numbers::pi * std::sqrt(s.determinant()))) <
        1e-12);
}

TEST_CASE("Noise that enters through the model is handled by augmentation") {
  Scalars system;
  const Matrix<3, 2> g = system.draws.next<3, 2>();
  const Matrix<2> q = system.draws.covariance<2>();
  const Vector<2> r{0.5, 2};
  const NonAdditive process{
      [&](const Vector<3>& x, const Vector<2>& w, double dt) -> Vector<3> { return system.drift(x, dt) + g * w; }, q};
  const NonAdditive sensor{Vectorised{[](const auto& x, const auto& v) { return x[0] + v[0] - 2 * v[1]; }}, r};
  Ukf filter{process, system.prior};
  for (int k = 0; k < 20; ++k) {
    const Vector<1> z = system.draws.next<1>();
    REQUIRE(filter.predict(0.1));
    REQUIRE(filter.update(sensor, z));
    system.exact.predict(system.drift.transition(0.1), g * q * g.transpose());
    system.exact.update(Matrix<1, 3>{1, 0, 0}, Matrix<1>{r[0] + 4 * r[1]}, z);
    REQUIRE(gap(filter.mean(), system.exact.x) < 1e-10);
    REQUIRE(gap(filter.covariance(), system.exact.p) < 1e-10);
  }
}

TEST_CASE("Noise may depend on the state and the inputs, and be stated in any of its forms") {
  Scalars system;
  const auto still = [](const Vector<3>& x, double /*dt*/, double /*load*/) { return x; };
  const auto q = [](const Vector<3>& x, double dt, double load) { return Root{std::sqrt(dt * load) * x}; };
  const auto whole = [](const Vector<3>& x) { return x; };
  const auto r = [](const Vector<3>& x) { return Vector<3>{1, 2, 1 + x[0] * x[0]}; };
  Ukf filter{Model{still, q}, system.prior};
  ExactKalman& exact = system.exact;
  for (int k = 1; k < 10; ++k) {
    const Vector<3> z = system.draws.next<3>();
    REQUIRE(filter.predict(0.5, 1.0 * k));
    exact.predict(Matrix<3>::Identity(), 0.5 * k * exact.x * exact.x.transpose());
    REQUIRE(filter.update(Model{whole, r}, z));
    exact.update(Matrix<3>::Identity(), Matrix<3>(r(exact.x).asDiagonal()), z);
    REQUIRE(filter.update(Model{whole, Vector<3>{3, 4, 5}.asDiagonal()}, z));
    exact.update(Matrix<3>::Identity(), Matrix<3>(Vector<3>{3, 4, 5}.asDiagonal()), z);
    REQUIRE(gap(filter.mean(), exact.x) < 1e-10);
    REQUIRE(gap(filter.covariance(), exact.p) < 1e-10);
  }
}

TEST_CASE("An angle whose sigma points pass a half turn is still corrected as the Kalman filter would") {
  const double sigma = GENERATE(0.1, 2.0, 3.2, 100.0);
  const double variance = sigma * sigma;
  Scalars system;
  Ukf filter{system.drift, Gaussian<3>{Vector<3>::Zero(), variance * Matrix<3>::Identity()}};
  const Model compass{Vectorised{[](const auto& x) { return x[2]; }}, 0.01, Angle{}};
  REQUIRE(filter.update(compass, 0.5 - 2 * std::numbers::pi));
  CHECK(std::abs(filter.mean()[2] - 0.5 * variance / (variance + 0.01)) < 1e-10);
  CHECK(std::abs(filter.covariance()(2, 2) - 0.01 * variance / (variance + 0.01)) < 1e-10);
}
