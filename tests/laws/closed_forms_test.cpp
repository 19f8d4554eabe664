// The laws that concern no policy in particular. Expected values are closed forms.

#include <Eigen/Dense>
#include <numbers>
#include <tuple>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double pi = std::numbers::pi;

template <int N>
using Function = std::function<Vector<N>(const Vector<N>&)>;

struct Still {
  double noise = 0;
  template <int N>
  Vector<N> operator()(const Vector<N>& x, double /*dt*/) const {
    return x;
  }
};

using Sensor = Model<Function<2>, Vector<2>>;

auto plane(const Gaussian<2>& prior, const Settings& settings = {}) {
  return Ukf{Still{}, prior, Euclidean{}, settings};
}

const Gaussian<2> far_off{{100, 0}, 900 * Matrix<2>::Identity()};

Matrix<2> predicted(const Function<2>& dynamics, const Vector<2>& density, const Vector<2>& from, double dt,
                    const Substeps& substeps = {}) {
  Ukf filter{Rk4{Model{dynamics, density}, substeps}, Gaussian<2>{from, Matrix<2>::Zero()}};
  REQUIRE(filter.predict(dt));
  return filter.covariance();
}

constexpr Product cuts{named<"angle">(Angle{}), named<"attitude">(UnitQuaternion{})};
using Cuts = std::remove_const_t<decltype(cuts)>;

}  // namespace

TEST_CASE("A very wide prior gives least squares in the default form") {
  const Matrix<2> h{{1, 1}, {1, 1.001}};
  for (const double wide : {1e16, 1e20}) {
    auto filter = plane({{0, 0}, wide * Matrix<2>::Identity()});
    REQUIRE(filter.update(Sensor{[&](const Vector<2>& x) -> Vector<2> { return h * x; }, {0.01, 0.01}},
                          h * Vector<2>{3, -4}));
    CHECK(gap(filter.covariance().cwiseQuotient(0.01 * (h.transpose() * h).inverse()), Matrix<2>::Ones()) < 1e-3);
    CHECK(gap(filter.mean(), Vector<2>{3, -4}) < 1e-2);
  }
}

TEST_CASE("A prior is judged and kept block by block") {
  const Vector<4> q = Vector<4>{1, 1e-7, -2e-7, 3e-9}.normalized();
  Gaussian<6> prior{stack(q, 0, 0), stack(0, 0, 0, 0, 1e8, 1e-18).asDiagonal()};
  prior.covariance.topLeftCorner<4, 4>() = 1e-3 * (Matrix<4>::Identity() - q * q.transpose());
  Ukf filter{Still{}, prior};
  REQUIRE(filter.ready());
  CHECK(std::abs(filter.covariance()(5, 5) / 1e-18 - 1) < 1e-4);
  prior.covariance.topLeftCorner<2, 2>() = 1e-12 * Matrix<2>{{1, 2}, {2, 1}};
  CHECK(filter.reset(prior).status == Status::bad_prior);
}

TEST_CASE("The noise of a step depends on no unit or origin") {
  for (const double unit : {1e-6, 1.0, 1e6}) {
    const auto coasting = [unit](const Vector<2>& x) { return Vector<2>{x[1] / unit, 0}; };
    CHECK(std::abs(predicted(coasting, {0, 1e-4 * unit * unit}, {7e6, 7e3 * unit}, 0.1)(0, 0) / (1e-7 / 3) - 1) < 1e-6);
    const auto settling = [unit](const Vector<2>& x) -> Vector<2> {
      return -x * (1 + x.squaredNorm() / (unit * unit));
    };
    CHECK(std::abs(predicted(settling, {1e-4 * unit * unit, 0}, {0, 0}, 0.1)(0, 0) /
                       (5e-5 * unit * unit * (1 - std::exp(-0.2))) -
                   1) < 1e-3);
  }
}

TEST_CASE("A long step equals its substeps, noise included") {
  const auto decay = [](const Vector<2>& x) -> Vector<2> { return -x; };
  CHECK(gap(predicted(decay, {2, 4}, {3, 3}, 100, {.max_step = 0.1}).diagonal(), Vector<2>{1, 2}) < 1e-3);
}

TEST_CASE("However a process is wrapped, a step that is too long is refused at once") {
  const Rk4 integrator{Model{Function<2>{[](const Vector<2>& x) { return x; }}, 0.0}, {.max_step = 1e-9}};
  CHECK(Ukf{Model{Model{integrator, 0.0}, 0.0}, far_off}.predict(1).status == Status::step_too_long);
  const auto hidden = [&](const Vector<2>& x, double dt) { return integrator(x, dt); };
  CHECK(Ukf{Model{hidden, 0.0}, far_off}.predict(1).status == Status::non_finite_model);
}

TEMPLATE_TEST_CASE("Where an angle or a quaternion is cut does not matter", "", Anchored<Cuts>, Projection<Cuts>) {
  constexpr Cuts state = cuts;
  const auto tidy = [](const Vector<5>& x, double dt) {
    return stack(std::remainder(x[0] + dt, 2 * pi), x.tail<4>() * std::copysign(1, x[1]));
  };
  Ukf filter{Model{tidy, 0.0}, tangent_prior(state, stack(179 * degree, 0, 1, 0, 0), 5 * degree), TestType{state}};
  REQUIRE(filter.predict(degree));
  CHECK(std::abs(std::remainder(filter.mean()[0] - pi, 2 * pi)) < 1e-12);
  CHECK(gap(tangent_sigma(state, filter.estimate()), Vector<4>::Constant(5 * degree)) < 1e-12);
}

TEST_CASE("A rate that is uncertain over a long gap widens the angle past a half turn, and does not wrap it") {
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"rate">(Reals<1>{})};
  const auto turn = [](const Vector<3>& x, double dt) {
    return stack(UnitVector<2>{}.plus(stack(x.head<2>()), stack(x[2] * dt)), x[2]);
  };
  for (const double dt : {10.0, 30.0, 70.0}) {
    Ukf filter{Model{turn, 0.0}, tangent_prior(state, stack(1, 0, 0), stack(0, 0.1)), Anchored{state}};
    REQUIRE(filter.predict(dt));
    CHECK(std::abs(tangent_sigma(state, filter.estimate())[0] / (0.1 * dt) - 1) < 1e-6);
  }
}

TEST_CASE("A large correction of one part leaves an independent part alone") {
  const auto track = level_set<2>([](const auto& p) { return p[0] * p[0] + p[1] * p[1]; }, 1e6);
  const Product state{named<"place">(track), named<"heading">(UnitVector<2>{})};
  Ukf filter{Still{}, tangent_prior(state, stack(1000, 0, 0.6, 0.8), stack(300, 60 * degree)), Anchored{state}};
  const Vector<2> place = 1000 * Vector<2>{std::cos(0.7), std::sin(0.7)};
  REQUIRE(
      (filter.update(Model{[](const Vector<4>& x) { return stack(x.head<2>()); }, 25.0}, place) && filter.predict(1)));
  CHECK(gap(filter.mean().head<2>(), place) < 1);
  CHECK(gap(filter.mean().tail<2>(), Vector<2>{0.6, 0.8}) < 1e-12);
  CHECK(gap(tangent_sigma(state, filter.estimate()).cwiseQuotient(stack(5, 60 * degree)), Vector<2>::Ones()) < 0.01);
}
