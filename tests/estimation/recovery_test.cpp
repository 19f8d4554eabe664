// `Guarded` among outliers, real jumps and failed sensors, on random trackers.

#include <algorithm>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double dt = 0.1;

/// Position and velocity along x, and then along y.
template <class T>
struct Coast {
  T push;
  Vector<4, T> operator()(const Vector<4, T>& x, T step) const {
    return {x[0] + step * x[1], x[1], x[2] + step * x[3], x[3]};
  }
  Vector<4, T> noise(const Vector<4, T>& /*x*/) const { return {0, push * push, 0, push * push}; }
};

template <class T>
struct Axis {
  int index;
  T noise;
  T operator()(const Vector<4, T>& x) const { return x[index]; }
};

template <class T = double>
struct World {
  Draws draws;
  double sigma = std::pow(10, uniform() - 1.5);
  double push = sigma * std::pow(10, 2 * uniform() - 2.5);
  Vector<4> truth = Vector<4>::Zero();

  double uniform() { return std::uniform_real_distribution<>{}(draws.engine); }
  auto filter() const {
    const Gaussian<4, T> prior{Vector<4, T>::Zero(), T(sigma * sigma) * Matrix<4, 4, T>::Identity()};
    return Ukf{Coast<T>{T(push)}, prior, Euclidean{}, {.gate = 0.9999}};
  }
  Axis<T> axis(int index) const { return {index, T(sigma * sigma)}; }
  void move() { truth = Coast<double>{}(truth, dt) + push * Vector<4>{0, 1, 0, 1}.cwiseProduct(draws.next<4>()); }
  /// A wild one is 20 to 320 σ too long.
  T read(int index, double share_wild = 0) {
    return T(truth[index] + sigma * (draws.next<1>()[0] + (uniform() < share_wild ? 20 + 300 * uniform() : 0)));
  }
  template <class Filter>
  void follow(Filter& filter, int steps) {
    for (int k = 0; k < steps; ++k) {
      move();
      (void)filter.predict(T(dt));
      (void)filter.update(axis(0), read(0));
      (void)filter.update(axis(2), read(2));
    }
  }
  template <class Filter>
  double error(const Filter& filter) const {
    return std::abs(static_cast<double>(filter.mean()[0]) - truth[0]) / sigma;
  }
};

}  // namespace

TEST_CASE("With up to half of the measurements wild, a guard is as good as the gate alone", "[figures]") {
  const double share = GENERATE(0.05, 0.2, 0.5);
  const int kind = GENERATE(0, 1, 2);  // Scattered far, scattered near, or all off by the same.
  CAPTURE(kind);
  if (kind == 2 && share == 0.5) return;  // Nothing could tell which half is right.
  double worst = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    World world{Draws{seed}};
    auto plain = world.filter();
    Guarded guarded{plain};
    double own = 0;
    double gated = 0;
    for (int k = 0; k < 3000; ++k) {
      world.move();
      double z = world.read(0, kind == 0 ? share : 0);
      if (kind > 0 && world.uniform() < share) z += world.sigma * (kind == 1 ? 6 + 10 * world.uniform() : 100);
      (void)plain.predict(dt);
      (void)plain.update(world.axis(0), z);
      (void)guarded.predict(dt);
      (void)guarded.update(world.axis(0), z);
      own += std::pow(world.error(guarded), 2);
      gated += std::pow(world.error(plain), 2);
    }
    worst = std::max(worst, std::sqrt(own / gated));
  }
  SUCCEED(share << " wild: at most " << worst << " times the gate's error");
  CHECK(worst < 1.01);
}

TEMPLATE_TEST_CASE("A guard is back within 50 measurements of a real jump", "[figures]", double, float) {
  const double share = GENERATE(0.0, 0.2, 0.5);
  const double speed = GENERATE(0.0, 50.0);
  CAPTURE(share, speed);
  std::vector<int> delays;
  for (unsigned seed = 0; seed < 200; ++seed) {
    World<TestType> world{Draws{seed}};
    Guarded guarded{world.filter()};
    world.follow(guarded, 100);
    world.truth.template head<2>() +=
        (seed % 2 == 0 ? 1 : -1) * world.sigma * Vector<2>{std::pow(10, 1 + 2 * world.uniform()), speed};
    delays.push_back(0);
    for (int k = 1; k <= 200; ++k) {
      world.move();
      (void)guarded.predict(TestType(dt));
      (void)guarded.update(world.axis(0), world.read(0, share));
      if (world.error(guarded) > 5) delays.back() = k;
    }
  }
  std::ranges::sort(delays);
  SUCCEED("median " << delays[100] << ", 95% within " << delays[189] << ", worst " << delays.back());
  CHECK((share < 0.5 ? delays.back() : delays[189]) < 50);
}

TEST_CASE("The rival takes over when the patience runs out, and σ covers it from halfway") {
  const int patience = GENERATE(1, 4, 10, 30);
  World world{Draws{1}};
  Guarded guarded{world.filter(), {.patience = patience}};
  world.follow(guarded, 100);
  world.truth[0] += 200 * world.sigma;
  for (int k = 1; k <= patience; ++k) {
    world.move();
    REQUIRE(guarded.predict(dt));
    CHECK(bool{guarded.update(world.axis(0), world.read(0))} == (k == patience));
    CHECK(guarded.report().lost == (k == patience));
    if (2 * k > patience) CHECK(world.error(guarded) * world.sigma < 4 * std::sqrt(guarded.covariance()(0, 0)));
  }
  world.follow(guarded, 1);
  CHECK((guarded.report().times_lost == 1 && !guarded.report().lost));
}

TEST_CASE("Measurements that disagree with each other never make the filter lost") {
  World world{Draws{GENERATE(range(0U, 20U))}};
  Guarded guarded{world.filter()};
  world.follow(guarded, 100);
  for (int k = 0; k < 300; ++k) {
    world.move();
    (void)guarded.predict(dt);
    (void)guarded.update(world.axis(0), world.read(0, 1) + 1e3 * world.sigma);
  }
  CHECK(guarded.report().times_lost == 0);
}

TEST_CASE("A sensor that is stuck, or offset, loses against a slower one that contradicts it") {
  const int faster = GENERATE(1, 4, 8);
  const int fault = GENERATE(0, 1, 2);
  for (unsigned seed = 0; seed < 20; ++seed) {
    CAPTURE(faster, fault, seed);
    World world{Draws{seed}};
    Guarded guarded{world.filter()};
    world.follow(guarded, 100);
    // It sticks far away, or at the truth, which then jumps. Or it follows the truth at a distance.
    const double stuck = world.truth[0] + (fault == 0 ? 1000 * world.sigma : 0);
    if (fault == 1) world.truth[0] += 1000 * world.sigma;
    double worst = 0;
    for (int k = 0; k < 300; ++k) {
      world.move();
      (void)guarded.predict(dt);
      for (int i = 0; i < faster; ++i)
        (void)guarded.update(world.axis(0), fault == 2 ? world.read(0) + 50 * world.sigma : stuck);
      (void)guarded.update(world.axis(0), world.read(0));
      if (fault != 1 || k > 50) worst = std::max(worst, world.error(guarded));
    }
    CHECK(worst < 5);
  }
}

TEST_CASE("Recovery leaves alone the states that the evidence does not concern") {
  World world{Draws{GENERATE(range(0U, 10U))}};
  const Model fix{[](const Vector<4>& x) { return Vector<2>{x[0], x[2]}; }, world.sigma * world.sigma};
  Guarded jumped{world.filter()};
  Guarded calm = jumped;
  for (int k = 0; k < 110; ++k) {
    world.move();
    const Vector<2> z{world.read(0), world.read(2)};
    (void)jumped.predict(dt);
    (void)jumped.update(fix, z + Vector<2>{k < 100 ? 0 : 500 * world.sigma, 0});
    (void)calm.predict(dt);
    (void)calm.update(fix, z);
  }
  REQUIRE(jumped.report().times_lost == 1);
  CHECK(gap(jumped.mean().tail<2>(), calm.mean().tail<2>()) < 1e-6 * world.sigma);
  CHECK(std::abs(jumped.filter().covariance()(2, 2) / calm.covariance()(2, 2) - 1) < 1e-6);
  CHECK(jumped.filter().covariance()(1, 1) <
        4 * calm.covariance()(1, 1));  // The position jumped, and not the velocity.
}

TEST_CASE("A small jump of the position is not blamed on the velocity") {
  int blamed = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    World world{Draws{seed}};
    Guarded guarded{world.filter()};
    world.follow(guarded, 100);
    const double before = guarded.covariance()(1, 1);
    world.truth[0] += 15 * world.sigma;
    world.follow(guarded, 12);
    blamed += guarded.filter().covariance()(1, 1) > 4 * before ? 1 : 0;
  }
  CHECK(blamed <= 1);
}

TEST_CASE("Sensors of one type bring back each its own axis") {
  World world{Draws{GENERATE(range(0U, 10U))}};
  Guarded guarded{world.filter()};
  world.follow(guarded, 100);
  world.truth += world.sigma * Vector<4>{300, 0, -500, 0};
  world.follow(guarded, 25);
  CHECK(gap(guarded.mean(), world.truth) < 10 * world.sigma);
}

TEST_CASE("A consider state keeps its σ through a recovery") {
  const Model sum{[](const Vector<4>& x) { return x[0] + x[2]; }, 0.01};
  Guarded guarded{
      ConsiderFilter{Ukf{Coast<double>{0}, Gaussian<4>{Vector<4>::Zero(), Vector<4>{100, 1, 1, 0}.asDiagonal()}},
                     {false, false, true, false}}};
  for (int k = 0; k < 100; ++k) {
    (void)guarded.predict(dt);
    (void)guarded.update(sum, k < 50 ? 0.0 : 100.0);
  }
  CHECK(std::abs(guarded.mean()[0] - 100) < 0.1);
  CHECK(std::abs(guarded.covariance()(2, 2) - 1) < 1e-9);
}

TEST_CASE("The rivals of a wild range do not cut their priors") {
  int calls = 0;
  const Model range{[&](const Vector<4>& x) {
                      ++calls;
                      return std::hypot(x[0] - 30, x[2] - 30);
                    },
                    0.01};
  Guarded guarded{
      Ukf{Coast<double>{0}, tangent_prior(Reals<4>{}, Vector<4>::Zero().eval(), 0.1), Anchored{Reals<4>{}}}};
  CHECK(guarded.update(range, 70.0).status == Status::outlier);
  // The filter and two rivals, with up to 9 pieces each. A piece takes 11 n + 13 calls.
  CHECK(calls < 3 * 10 * 57);
}
