// A nonlinear update depends on the problem, and not on how it is written down. And it says when one Gaussian will not
// do.

#include <Eigen/Dense>
#include <algorithm>
#include <functional>
#include <numeric>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/fit_noise.hpp"
#include "ukfse/evaluation/consistency.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

template <int N>
using Gauge = std::function<Vector<2>(const Vector<N>&)>;

template <int N>
auto resting(const Gaussian<N>& prior, const Settings& settings = {}) {
  using Step = std::function<Vector<N>(const Vector<N>&, double)>;
  return Ukf{Model{Step{[](const Vector<N>& x, double) { return x; }}, 0.0}, prior, Anchored{Reals<N>{}}, settings};
}

/// A sensor with squares, products and a sine of random combinations of the states, from nearly linear to far from it.
template <int N>
struct RandomUpdate {
  Gaussian<N> prior;
  Gauge<N> gauge;
  Vector<2> reading;

  RandomUpdate(Draws& draws, int number) : prior{draws.next<N>(), draws.covariance<N>()} {
    const Matrix<5, N> mix = draws.next<5, N>() / std::sqrt(N);
    const double bend = 0.003 * std::pow(3, number % 6);
    gauge = [=](const Vector<N>& x) {
      const Vector<5> u = mix * x;
      return Vector<2>{u[0] + bend * u[1] * u[2], u[3] + bend * (number % 4 < 2 ? u[4] * u[4] : std::sin(2 * u[4]))};
    };
    reading = gauge(prior.mean + prior.covariance.llt().matrixL() * draws.next<N>()) + 0.1 * draws.next<2>();
  }

  /// The posterior when the filter's state is `axes` · x, stated in x again.
  Gaussian<N> posterior(const Matrix<N>& axes) const {
    const Matrix<N> back = axes.inverse();
    auto filter = resting<N>({axes * prior.mean, axes * prior.covariance * axes.transpose()});
    REQUIRE(filter.update(Model{Gauge<N>{[&](const Vector<N>& y) { return gauge(back * y); }}, 0.01}, reading));
    return {back * filter.mean(), back * filter.covariance() * back.transpose()};
  }
};

/// The largest difference of the means and of the covariances, in σ of the second.
template <int N>
double sigmas_apart(const Gaussian<N>& a, const Gaussian<N>& b) {
  const Matrix<N> white = Matrix<N>{b.covariance.llt().matrixL()}.inverse();
  return std::max((white * (a.mean - b.mean)).norm(),
                  gap(white * a.covariance * white.transpose(), Matrix<N>::Identity()) / 2);
}

template <int N>
void check_reordered(Draws& draws) {
  for (int number = 0; number < 36; ++number) {
    const RandomUpdate<N> update{draws, number};
    Matrix<N> axes = Matrix<N>::Identity();
    for (int i = 0; i < N; ++i) {
      axes.row(i).swap(axes.row(static_cast<int>(draws.engine() % N)));
      axes.row(i) *= draws.engine() % 2 == 0 ? 1 : -1;
    }
    CAPTURE(N, number);
    CHECK(sigmas_apart(update.posterior(axes), update.posterior(Matrix<N>::Identity())) < 0.1);
  }
}

template <int N>
void check_rounded(Draws& draws) {
  for (int number = 0; number < 36; ++number) {
    RandomUpdate<N> update{draws, number};
    // A round prior about zero makes ties between axes and between mirror images.
    if (number % 2 == 0) update.prior = {Vector<N>::Zero(), Matrix<N>::Identity()};
    const Matrix<N> axes = (Vector<N>::Ones() + 1e-15 * draws.next<N>()).asDiagonal();
    CAPTURE(N, number);
    CHECK(sigmas_apart(update.posterior(axes), update.posterior(Matrix<N>::Identity())) < 1e-3);
  }
}

}  // namespace

TEST_CASE("No result depends on the order or the sign of the state's axes") {
  Draws draws{34};
  check_reordered<2>(draws);
  check_reordered<4>(draws);
  check_reordered<9>(draws);
}

TEST_CASE("Inputs that differ by rounding give the same estimate") {
  Draws draws{35};
  check_rounded<2>(draws);
  check_rounded<4>(draws);
  check_rounded<9>(draws);
}

TEST_CASE("A cross product is seen, whatever the signs of its axes") {
  Draws draws{36};
  for (int signs = 0; signs < 8; ++signs) {
    const Gauge<9> gauge = [signs](const Vector<9>& x) {
      Vector<3> b = x.tail<3>();
      for (int i = 0; i < 3; ++i) b[i] *= (signs >> i) % 2 == 0 ? 1 : -1;
      return Vector<2>{(x.head<3>() + x.segment<3>(3).cross(b)).head<2>()};
    };
    for (int run = 0; run < 10; ++run) {
      const Vector<9> truth = draws.next<9>();
      auto filter = resting<9>({Vector<9>::Zero(), Matrix<9>::Identity()});
      const auto result = filter.update(Model{gauge, 1e-4}, gauge(truth));
      const Vector<9> squares = (filter.mean() - truth).cwiseAbs2().cwiseQuotient(filter.covariance().diagonal());
      CHECK((result.too_nonlinear || squares.maxCoeff() < 16));
    }
  }
}

TEST_CASE("A prediction that bends is reported") {
  const auto warns = [](double sigma, int predictions) {
    auto filter = resting<2>({Vector<2>::Zero(), sigma * sigma * Matrix<2>::Identity()});
    filter.process().function = [](const Vector<2>& x, double dt) { return Vector<2>{x[0], x[1] + dt * x[0] * x[0]}; };
    for (int k = 0; k < predictions; ++k) REQUIRE(filter.predict(1.0 / predictions));
    const Model fix{Gauge<2>{[](const Vector<2>& x) { return x; }}, 1.0};
    const bool warned = filter.update(fix, Vector<2>{0, 0}).too_nonlinear;
    CHECK(!filter.update(fix, Vector<2>{0, 0}).too_nonlinear);
    return warned;
  };
  for (const int predictions : {1, 50}) {
    CHECK(warns(1, predictions));
    CHECK(!warns(0.1, predictions));
  }
}

TEST_CASE("A sensor may have no value far out in the prior") {
  const Gauge<2> root = [](const Vector<2>& x) { return Vector<2>{std::sqrt(x[0]), x[1]}; };
  for (const double truth : {0.3, 0.6, 1.0, 1.7}) {
    auto filter = resting<2>({{1, 0}, 0.25 * Matrix<2>::Identity()});
    REQUIRE(filter.update(Model{root, 1e-6}, root({truth, 0})));
    const double sigma = 2e-3 * std::sqrt(truth);
    CHECK(std::abs(filter.mean()[0] - truth) < sigma);
    CHECK(std::sqrt(filter.covariance()(0, 0)) == Approx(sigma).epsilon(0.15));
  }
}

TEST_CASE("fit_noise costs little more under the default policy than with the textbook update") {
  const auto ranges = [](const Vector<2>& x) { return Vector<2>{x.norm(), (x - Vector<2>{6, 0}).norm()}; };
  Draws draws{1};
  std::vector<Vector<2>> log;
  for (Vector<2> truth{3, 3}; log.size() < 100; truth += 0.03 * draws.next<2>())
    log.emplace_back(ranges(truth) + 0.1 * draws.next<2>());

  const auto calls_with = [&](int max_pieces) {
    long calls = 0;
    const Gauge<2> counted = [&](const Vector<2>& x) {
      ++calls;
      return ranges(x);
    };
    CHECK(fit_noise(Vector<2>{0.03, 0.1}, [&](const Vector<2>& sigmas) {
      auto filter = resting<2>({{3, 3}, 0.01 * Matrix<2>::Identity()}, {.gate = 0.9999, .max_pieces = max_pieces});
      filter.process().noise = sigmas[0] * sigmas[0];
      double sum = 0;
      for (const Vector<2>& z : log) {
        if (!filter.predict(1.0)) return std::nan("");
        sum += robust_log_likelihood(filter.update(Model{counted, sigmas[1] * sigmas[1]}, z));
      }
      return sum;
    }));
    return calls;
  };
  CHECK(calls_with(0) < 3 * calls_with(1));
}

TEST_CASE("A star tracker after a wide prior gives the covariance at the new mean") {
  const UnitQuaternion turns;
  const Model still{[](const Vector<4>& q, double) { return q; }, 0.0};
  const auto anees = [&](const Vector<3>& prior, const Vector<3>& sensor) {
    const Ukf filter{still, tangent_prior(turns, Vector<4>{0.5, 0.5, -0.5, 0.5}, prior), Anchored{turns}};
    const Model tracker{[](const Vector<4>& q) { return q; }, Vector<3>{sensor.cwiseAbs2()}, turns};
    return check_consistency(filter, [&](auto& run) { run.update(tracker); }, {.count = 1000}).anees_of_all;
  };
  CHECK(anees(Vector<3>::Constant(0.3), {1e-4, 1e-4, 1e-3}) == Approx(1).margin(0.15));
  CHECK(anees({0.3, 1e-3, 1e-2}, Vector<3>::Constant(0.1)) == Approx(1).margin(0.15));
}
