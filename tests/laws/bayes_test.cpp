// An update gives the mean, covariance and likelihood of Bayes' rule, or says that it cannot. Expected values are
// closed forms, or sums over a fine grid.

#include <Eigen/Dense>
#include <algorithm>
#include <functional>
#include <numbers>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double pi = std::numbers::pi;
using V2 = Vector<2>;
using Sensor = Model<std::function<V2(const V2&)>, V2>;

struct Still {
  double noise = 0;
  template <class X, class Time>
  X operator()(const X& x, Time /*dt*/) const {
    return x;
  }
};

auto plane(const Gaussian<2>& prior, const Settings& settings = {}) {
  return Ukf{Still{}, prior, Anchored{Reals<2>{}}, settings};
}

const Sensor radar{[](const V2& x) { return V2{x.norm(), std::atan2(x.y(), x.x())}; }, {0.01, 1e-6}};
const Gaussian<2> far_off{{100, 0}, 900 * Matrix<2>::Identity()};

struct Posterior {
  Gaussian<2> moments;
  double log_likelihood;
};

Posterior on_a_grid(const Gaussian<2>& prior, const Sensor& sensor, const V2& z, int half = 300) {
  const double step = 6.0 / half;
  const Matrix<2> root = prior.covariance.llt().matrixL();
  double mass = 0;
  V2 first = V2::Zero();
  Matrix<2> second = Matrix<2>::Zero();
  for (int i = -half; i <= half; ++i) {
    for (int j = -half; j <= half; ++j) {
      const V2 white{i * step, j * step};
      const V2 x = prior.mean + root * white;
      const double weight =
          std::exp(-(white.squaredNorm() + (z - sensor(x)).cwiseAbs2().cwiseQuotient(sensor.noise).sum()) / 2);
      mass += weight;
      first += weight * x;
      second += weight * x * x.transpose();
    }
  }
  first /= mass;
  return {{first, second / mass - first * first.transpose()},
          std::log(mass * step * step / (4 * pi * pi * std::sqrt(sensor.noise.prod())))};
}

/// The distance between the means in σ, or the largest relative difference of a σ in any direction.
template <class T>
double apart(const Gaussian<2, T>& found, const Gaussian<2>& exact) {
  const Matrix<2> white = Matrix<2>{exact.covariance.llt().matrixL()}.inverse();
  const Matrix<2> ratio = white * found.covariance.template cast<double>() * white.transpose();
  const double middle = ratio.trace() / 2;
  const double half = std::sqrt(std::max(0.0, middle * middle - ratio.determinant()));
  return std::max({(white * (found.mean.template cast<double>() - exact.mean)).norm(), std::sqrt(middle + half) - 1,
                   1 - std::sqrt(middle - half)});
}

/// It has two solutions, for any scalar.
struct Folded {
  double noise = 0.01;
  template <class T>
  Vector<2, T> operator()(const Vector<2, T>& x) const {
    return {x[0] * x[0], x[0] + x[1]};
  }
};
const Gaussian<2> about_the_fold{{0.3, 0}, Matrix<2>{{1, 0.4}, {0.4, 2}}};
const Sensor folded{Folded{}, {0.01, 0.01}};

struct Trial {
  UpdateResult<2, double> result;
  double moments_apart;
  double log_likelihood_apart;
};

/// One update by a random sensor. Each 36 numbers in a row go through every pair of its shapes.
Trial random_update(Draws& draws, std::size_t number) {
  const std::array<std::function<double(double)>, 6> shapes{[](double u) { return u; },
                                                            [](double u) { return u * u / 2; },
                                                            [](double u) { return std::abs(u); },
                                                            [](double u) { return std::sin(u); },
                                                            [](double u) { return std::exp(u / 2); },
                                                            [](double u) { return std::clamp(u, -0.5, 0.8); }};
  const Matrix<2> mixing = 0.7 * draws.next<2, 2>();
  const auto& first = shapes[number / 6 % 6];
  const auto& second = shapes[number % 6];
  const Sensor sensor{[&](const V2& x) { return V2{first(mixing.row(0) * x), second(mixing.row(1) * x)}; },
                      {0.01, 0.01}};
  const Gaussian<2> prior{0.5 * draws.next<2>(), draws.covariance<2>()};
  const V2 truth = prior.mean + prior.covariance.llt().matrixL() * draws.next<2>();
  const V2 z = sensor(truth) + 0.1 * draws.next<2>();
  auto filter = plane(prior);
  const auto result = filter.update(sensor, z);
  // The grid must be fine beside the posterior.
  const bool sharp = (prior.covariance.inverse() * filter.covariance()).determinant() < 1e-5;
  const Posterior exact = on_a_grid(prior, sensor, z, sharp ? 3000 : 300);
  return {result, apart(filter.estimate(), exact.moments), std::abs(result.log_likelihood() - exact.log_likelihood)};
}

}  // namespace

TEST_CASE("On random models, the moments and the likelihood are those of Bayes' rule") {
  Draws draws{22};
  for (std::size_t number = 0; number < 36; ++number) {
    const Trial trial = random_update(draws, number);
    CAPTURE(number, trial.result.pieces);
    REQUIRE((trial.result && !trial.result.too_nonlinear));
    // An error of linearisation of half the noise's σ is allowed, so the moments hold to a share of a σ.
    CHECK(trial.moments_apart < 0.35);
    CHECK(trial.log_likelihood_apart < 0.35);
  }
}

TEST_CASE("With three states, a product of two that adds to the third gives the moments of Bayes' rule") {
  constexpr double noise = 0.04;
  const int added = GENERATE(0, 1, 2);
  const double z = GENERATE(-1.5, 0.2, 2.5);
  CAPTURE(added, z);
  const int first = (added + 1) % 3;
  const int second = (added + 2) % 3;
  const auto product = [&](const Vector<3>& x) { return x[added] + x[first] * x[second]; };
  const Gaussian<3> prior{{0.3, -0.2, 0.1}, Matrix<3>::Identity()};

  double mass = 0;
  Vector<3> sum = Vector<3>::Zero();
  Vector<3> squares = Vector<3>::Zero();
  constexpr int side = 101;
  for (int cell = 0; cell < side * side * side; ++cell) {
    const Eigen::Vector3i place{cell % side, cell / side % side, cell / (side * side)};
    const Vector<3> white = 0.1 * place.cast<double>().array() - 5;
    const Vector<3> x = prior.mean + white;
    const double weight = std::exp(-(white.squaredNorm() + std::pow(z - product(x), 2) / noise) / 2);
    mass += weight;
    sum += weight * x;
    squares += weight * x.cwiseAbs2();
  }
  const Vector<3> mean = sum / mass;
  const Vector<3> sigma = (squares / mass - mean.cwiseAbs2()).cwiseSqrt();

  Ukf filter{Still{}, prior, Anchored{Reals<3>{}}};
  const auto result = filter.update(Model{product, noise}, z);
  REQUIRE((result && !result.too_nonlinear));
  CHECK(gap((filter.mean() - mean).cwiseQuotient(sigma), Vector<3>::Zero()) < 0.35);
  CHECK(gap(filter.covariance().diagonal().cwiseSqrt().cwiseQuotient(sigma), Vector<3>::Ones()) < 0.35);
}

TEST_CASE("Of many random updates, few miss Bayes' moments with no flag", "[.][figures]") {
  Draws draws{1};
  int unflagged_misses = 0;
  for (std::size_t number = 0; number < 720; ++number) {
    const Trial trial = random_update(draws, number);
    unflagged_misses += trial.result && !trial.result.too_nonlinear && !(trial.moments_apart < 0.35) ? 1 : 0;
  }
  CHECK(unflagged_misses <= 3);
}

TEST_CASE("Two solutions are weighed alike in float, in the square-root form and in lanes, with no allocation") {
  const V2 z{1.5, 0.4};
  const Gaussian<2> exact = on_a_grid(about_the_fold, folded, z).moments;
  const Anchored policy{Reals<2>{}};

  const Gaussian<2, float> narrow{about_the_fold.mean.cast<float>(), about_the_fold.covariance.cast<float>()};
  Ukf single{Still{}, narrow, policy, SquareRootForm{}};
  CHECK(allocations_in([&] { (void)single.update(Folded{}, z.cast<float>()); }) == 0);
  CHECK(apart(single.estimate(), exact) < 0.05);

  // The second lane's prior is so narrow that its update is an ordinary one.
  using T = Lanes<double, 2>;
  Gaussian<2, T> both{about_the_fold.mean.cast<T>(), about_the_fold.covariance.cast<T>()};
  for (int i = 0; i < 4; ++i) both.covariance(i).set(1, 1e-8 * about_the_fold.covariance(i));
  Ukf lanes{Still{}, both, policy};
  REQUIRE(lanes.update(Folded{}, z.cast<T>()));
  for (const int i : {0, 1}) {
    auto alone = plane({about_the_fold.mean, (i == 0 ? 1 : 1e-8) * about_the_fold.covariance});
    REQUIRE(alone.update(folded, z));
    const auto of_lane = [i](const T& value) { return value[i]; };
    CHECK(apart(Gaussian<2>{lanes.mean().unaryExpr(of_lane), lanes.covariance().unaryExpr(of_lane)}, alone.estimate()) <
          1e-6);
  }
}

TEST_CASE("A smoother takes two solutions back through a linear step") {
  constexpr double q = 0.5;
  Smoother smoother{Ukf{Still{q}, about_the_fold, Anchored{Reals<2>{}}}};
  smoother.keep();
  REQUIRE(smoother.predict(1));
  const Gaussian<2> predicted = smoother.estimate();
  REQUIRE(smoother.update(folded, V2{1.5, 0.4}));
  const Gaussian<2> later = on_a_grid(predicted, folded, {1.5, 0.4}).moments;
  const Matrix<2> gain = about_the_fold.covariance * predicted.covariance.inverse();
  CHECK(apart(smoother.smooth()[0], {about_the_fold.mean + gain * (later.mean - predicted.mean),
                                     about_the_fold.covariance +
                                         gain * (later.covariance - predicted.covariance) * gain.transpose()}) < 0.05);
}

TEST_CASE("A precise range and bearing give the reading's own covariance, likelihood and NIS") {
  const V2 truth{70, 40};
  auto filter = plane(far_off, {.gate = 0.999});
  const auto result = filter.update(radar, radar(truth));
  REQUIRE(result);
  CHECK((result.pieces > 1 && !result.too_nonlinear));
  CHECK(gap(filter.mean(), truth) < 0.01);
  // What curvature is left in a piece counts as noise, up to a quarter of the reading's. It can only widen the result.
  const double widening = filter.covariance().trace() / (0.01 + 1e-6 * truth.squaredNorm());
  CHECK((widening > 0.99 && widening < 1.25));
  // The density of a range and bearing is the prior's at that place, times the range.
  const double distance = (truth - far_off.mean).squaredNorm() / 900;
  CHECK(std::abs(result.log_likelihood() - (-distance / 2 - std::log(2 * pi * 900) + std::log(truth.norm()))) < 0.4);
  CHECK(std::abs(result.nis - distance) < 0.7);
}

TEST_CASE("The gate judges the best solution") {
  auto filter = plane(far_off, {.gate = 0.999});
  for (const double range : {300.0, 1e6, 1e100}) CHECK(filter.update(radar, V2{range, 0.3}).status == Status::outlier);
  CHECK(filter.mean() == far_off.mean);

  // A square of 3 σ is 5.7 σ of its own predicted spread. A negative square is near its mean, and has no solution.
  const auto at_zero = plane({{0, 0}, Matrix<2>::Identity()}, {.gate = 0.999});
  CHECK(at_zero.preview(folded, V2{9, 3}));
  CHECK(at_zero.preview(folded, V2{-0.8, 0}).status == Status::outlier);
}

TEST_CASE("With no gate, a reading far from the prior is followed, and flagged") {
  auto filter = plane({{100, 0}, Matrix<2>::Identity()});
  const auto result = filter.update(radar, radar(V2{70, 40}));
  CHECK((result && result.too_nonlinear));
  CHECK(gap(filter.mean(), V2{70, 40}) < 1);
}

TEST_CASE("max_pieces bounds the calls of the sensor, and a bound that is too low is reported") {
  int calls = 0;
  const Sensor counted{[&](const V2& x) {
                         ++calls;
                         return V2{x.norm(), 0};
                       },
                       {0.01, 1}};
  for (const int bound : {2, 5, 13, 14, 20, 50, 256}) {
    calls = 0;
    auto filter = plane(far_off, {.max_pieces = bound});
    const auto result = filter.update(counted, V2{100, 0});
    CAPTURE(bound);
    CHECK((result && result.pieces <= bound));
    CHECK(calls <= (bound + 1) * 35);              // 2n + 2 for the sigma points, and 9n + 11 probes.
    CHECK(filter.covariance()(0, 0) > 4.5 * 4.5);  // The circle falls back by 30² / 200 at one σ to the side.
    if (bound < 10 || bound > 40) CHECK(result.too_nonlinear == (bound < 10));
  }
}

TEST_CASE("Euclidean takes an update whole, and says when its curvature matters") {
  const V2 reading = radar(V2{99.9, 0.1});
  for (const double variance : {900.0, 0.01}) {
    const auto whole = Ukf{Still{}, Gaussian<2>{far_off.mean, variance * Matrix<2>::Identity()}}.update(radar, reading);
    CHECK((whole && whole.pieces == 1 && whole.too_nonlinear == (variance > 1)));
  }
}

TEST_CASE("Probes see an odd term and a product of states, which opposite sigma points do not") {
  const V2 truth{1.1, -0.7};
  using Function = std::function<V2(const V2&)>;
  for (const Function& h : {Function{[](const V2& x) { return V2{x + x.cwiseProduct(x.cwiseAbs2()) / 4}; }},
                            Function{[](const V2& x) { return V2{x[0], x[1] + x[0] * x[1] / 3}; }}}) {
    auto filter = plane({{0, 0}, Matrix<2>::Identity()});
    REQUIRE(filter.update(Sensor{h, {1e-8, 1e-8}}, h(truth)));
    CHECK(gap(filter.mean(), truth) < 1e-4);
  }
}

TEST_CASE("A reading that only repeats a curve of solutions is flagged by its third time") {
  auto filter = plane(far_off);
  const Partial range{V2{100, 0}, {true, false}};
  CHECK(!filter.update(radar, range).too_nonlinear);
  (void)filter.update(radar, range);
  CHECK(filter.update(radar, range).too_nonlinear);
  CHECK(!filter.update(radar, radar(V2{100, 5})).too_nonlinear);
}

TEST_CASE("States that nothing touches change nothing, wherever they stand") {
  // Three states turn about each other, and stand at `first` of N.
  const auto run = []<int N>(std::integral_constant<int, N>, int first, const Settings& settings) {
    const auto swirl = [first](Vector<N> x, double dt) {
      x[first + 1] += dt * std::sin(x[first]);
      x[first + 2] += dt * x[first] * x[first + 1];
      return x;
    };
    const Model range{[first](const Vector<N>& x) { return std::hypot(x[first + 1] - 1, x[first + 2]); }, 0.01};
    Ukf filter{Model{swirl, 0.0}, Gaussian<N>{Vector<N>::Constant(0.2), 0.3 * Matrix<N>::Identity()},
               Anchored{Reals<N>{}}, settings};
    for (const double z : {1.0, 0.7}) REQUIRE((filter.predict(0.5) && filter.update(range, z)));
    return stack(filter.mean().template segment<3>(first), filter.covariance().template block<3, 3>(first, first));
  };
  const std::integral_constant<int, 3> few;
  const std::integral_constant<int, 17> many;
  for (const int first : {0, 6, 14}) CHECK(gap(run(few, 0, {}), run(many, first, {})) < 1e-9);
  // A kappa that is stated puts the points at √(n + kappa) σ.
  CHECK(gap(run(few, 0, {.kappa = 14, .max_pieces = 1}), run(many, 0, {.kappa = 0, .max_pieces = 1})) < 1e-9);
  CHECK(gap(run(few, 0, {.max_pieces = 1}), run(many, 0, {.kappa = 0, .max_pieces = 1})) > 0.01);
}
