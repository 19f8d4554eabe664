// The hidden case prints the table of docs/guide/several-gaussians.md.

#include "ukfse/estimation/gaussian_sum.hpp"

#include <cstdio>

#include "support/allocations.hpp"
#include "support/bent_problems.hpp"
#include "support/catch.hpp"
#include "support/linear.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/timeline.hpp"
#include "ukfse/evaluation/consistency.hpp"

using namespace ukfse;

namespace {

template <class Problem, class Filter>
Consistency consistency_on(const Problem& problem, const Filter& filter, std::uint64_t runs) {
  const auto sensor = problem.sensor();
  const auto scenario = [&](auto& run) {
    for (int k = 0; k < problem.steps; ++k) {
      run.predict(1.0, k);
      run.update(sensor, k);
    }
  };
  return check_consistency(filter, scenario, {.count = runs});
}

/// With `print` it is a row of the manual's table, which has this RMS error.
template <class Problem>
void check_honest(const Problem& problem, double rms_error, std::uint64_t runs, bool print) {
  const Consistency one = consistency_on(problem, problem.filter(), runs);
  const Consistency sum = consistency_on(problem, GaussianSum{problem.filter(), 32}, runs);
  if (print) {
    std::printf("| %s | %.3g | %.3g | %.0f%% | %.3g | %.3g | %.0f%% |\n", problem.name, one.rms_error, one.anees_of_all,
                100 * one.warned, sum.rms_error, sum.anees_of_all, 100 * sum.warned);
    CHECK(sum.rms_error < 1.02 * rms_error);
    CHECK((sum.anees_of_all > 0.93 && sum.anees_of_all < 1.36));
  }
  CAPTURE(problem.name, one.rms_error, one.anees, sum.rms_error, sum.anees_of_all);
  CHECK((sum.anees_of_all > 0.5 && sum.anees_of_all < 2));
}

void check_all(std::uint64_t runs, bool print) {
  check_honest(bent::repeated_range(), 10.2, runs, print);
  check_honest(bent::pendulum(), 0.274, runs, print);
  check_honest(bent::motor(), 1.16, runs, print);
  check_honest(bent::doppler(), 0.28, runs, print);
  check_honest(bent::unknown_attitude(), 0.492, runs, print);
  check_honest(bent::one_wall(), 1.49, runs, print);
  check_honest(bent::orbit(), 3.42, runs, print);
}

/// A point on a line, for any scalar. Its square does not say which side it is on.
struct Resting {
  double noise = 1e-4;
  template <class X, class Time>
  X operator()(const X& x, Time /*dt*/) const {
    return x;
  }
};
struct Square {
  double noise = 0.04;
  template <class T>
  T operator()(const Vector<1, T>& x) const {
    return x[0] * x[0];
  }
};
struct Position {
  double noise = 0.04;
  template <class T>
  T operator()(const Vector<1, T>& x) const {
    return x[0];
  }
};

template <class Real = double, class Factoring = CovarianceForm>
auto on_a_line(const Settings& settings = {}) {
  const Gaussian<1, Real> prior{Vector<1, Real>{Real{0.5}}, Matrix<1, 1, Real>{Real{4}}};
  return Ukf{Resting{}, prior, Euclidean{}, Factoring{}, settings};
}

template <class Sum>
double weight_below_zero(const Sum& sum) {
  double weight = 0;
  for (int i = 0; i < sum.size(); ++i) weight += sum[i].mean()[0] < 0 ? sum.weight(i) : 0;
  return weight;
}

/// Of the solution at -2, for a square of 4 and that prior.
const double weight_of_mirror = 1 / (1 + std::exp(0.5));

}  // namespace

TEST_CASE("A sum is honest at every step where one Gaussian is not") { check_all(60, false); }

TEST_CASE("One Gaussian is honest until it warns that it is not enough") {
  const auto check = [](const auto& problem) {
    const Consistency one = consistency_on(problem, problem.filter(), 60);
    CAPTURE(problem.name, one.anees, one.far_off, one.warned);
    CHECK((!(one.anees > 2) && one.far_off < 0.01 && one.warned > 0.5));
  };
  check(bent::repeated_range());
  check(bent::motor());
  check(bent::doppler());
}

TEST_CASE("The table of Gaussian sums", "[.][sums]") { check_all(200, true); }

TEST_CASE("On a linear model a sum is the Kalman filter") {
  GaussianSum sum{linear::Filter{linear::Cart{}, linear::prior()}, 8};
  linear::Exact exact{linear::prior()};
  for (int k = 0; k < 20; ++k) {
    REQUIRE(sum.predict(0.5, 0.0));
    exact.advance(0.5);
    const auto result = sum.update(linear::Gauge{}, linear::reading(k));
    CHECK((result && !result.too_nonlinear && sum.size() == 1));
    CHECK(result.log_likelihood() == Approx(std::log(exact.read(linear::reading(k)))));
    CHECK(exact.apart(sum.estimate()) < 1e-12);
  }
}

TEST_CASE("A split keeps the moments of a Gaussian, and so does the merge of its parts") {
  Draws draws{3};
  const Euclidean policy;
  detail::sum::Component<double, 3, 3> whole{1, {}, {}};
  const Gaussian<3> prior{draws.next<3>(), draws.covariance<3>()};
  REQUIRE(detail::read_prior(policy, CovarianceForm{}, prior, whole.belief));
  auto parts = detail::sum::split(policy, whole, Vector<3>{draws.next<3>().normalized()});
  CHECK(detail::gaussian_of(policy, parts[0].belief).covariance.determinant() ==
        Approx(prior.covariance.determinant() / 2));
  detail::sum::merge(policy, parts[1], parts[0]);
  detail::sum::merge(policy, parts[1], parts[2]);
  CHECK(parts[1].weight == Approx(1));
  CHECK(gap(parts[1].belief.mean, prior.mean) < 1e-12);
  CHECK(gap(detail::gaussian_of(policy, parts[1].belief).covariance, prior.covariance) < 1e-12);
}

TEMPLATE_TEST_CASE("Two solutions keep their weights until another sensor decides, with no allocation", "",
                   (std::pair<double, CovarianceForm>), (std::pair<float, SquareRootForm>)) {
  using Real = typename TestType::first_type;
  GaussianSum sum{on_a_line<Real, typename TestType::second_type>(), 32};
  double log_likelihood = 0;
  const long allocations = allocations_in([&] {
    log_likelihood = static_cast<double>(sum.update(Square{}, Real{4}).log_likelihood());
    for (int k = 0; k < 20; ++k) (void)(sum.predict(Real{1}) && sum.update(Square{}, Real{4}));
  });
  CHECK(allocations == 0);
  CHECK(std::abs(weight_below_zero(sum) - weight_of_mirror) < 0.05);
  // The density of the square is the prior's at both solutions, over the slope there.
  const double density = (std::exp(-1.5 * 1.5 / 8) + std::exp(-2.5 * 2.5 / 8)) / std::sqrt(8 * std::numbers::pi) / 4;
  CHECK(std::abs(log_likelihood - std::log(density)) < 0.15);

  REQUIRE(sum.update(Position{}, Real{-2}));
  CHECK(std::abs(sum.mean()[0] + 2) < Real(0.02));
  CHECK(sum.covariance()(0, 0) < Real(0.001));
}

TEST_CASE("Once the posterior is narrow, a sum is back to one component") {
  GaussianSum sum{on_a_line(), 32};
  REQUIRE(sum.update(Square{}, 4.0));
  CHECK(sum.size() > 1);
  for (int k = 0; k < 10; ++k) REQUIRE((sum.predict(1.0) && sum.update(Position{}, 2.0) && sum.update(Square{}, 4.0)));
  CHECK((sum.size() == 1 && sum.weight(0) == 1));
  CHECK(sum.update(Square{}, 4.0).pieces == 1);
}

TEST_CASE("A sum bounds its work by its capacity") {
  const auto problem = bent::doppler();
  for (const int capacity : {1, 2, 7, 32}) {
    GaussianSum sum{problem.filter({.max_pieces = 20}), capacity};
    for (int k = 0; k < 10; ++k) {
      REQUIRE(sum.predict(1.0, k));
      const auto result = sum.update(problem.sensor(), problem.read(problem.start, k), k);
      CHECK((result && result.pieces <= 4 * capacity + 9 + 20 && sum.size() <= capacity));
      double total = 0;
      for (int i = 0; i < sum.size(); ++i) total += sum.weight(i);
      CHECK(total == Approx(1));
    }
  }
}

TEST_CASE("A sum says when it has run out") {
  const auto range = bent::repeated_range();
  const auto warned = [&](int capacity) {
    GaussianSum sum{range.filter({.max_pieces = 2}), capacity};
    return sum.update(range.sensor(), Vector<1>{50}, 0).too_nonlinear;
  };
  CHECK(warned(1));
  CHECK(!warned(32));

  // So it does in the next update, if that was in a prediction.
  const auto motor = bent::motor();
  GaussianSum sum{motor.filter(), 1};
  for (int k = 0; k < 3; ++k) REQUIRE(sum.predict(1.0, k));
  CHECK(sum.update(motor.sensor(), Vector<2>{sum.mean().head<2>()}, 0).too_nonlinear);
  CHECK(!sum.update(motor.sensor(), Vector<2>{sum.mean().head<2>()}, 0).too_nonlinear);
}

TEST_CASE("The gate of a sum accepts either solution, and a step that fails changes nothing") {
  GaussianSum sum{on_a_line({.gate = 0.999}), 16};
  for (int k = 0; k < 3; ++k) REQUIRE(sum.update(Square{}, 4.0));
  const auto before = sum;
  CHECK(sum.update(Position{}, 0.0).status == Status::outlier);
  CHECK(sum.update(Square{}, 9.0).status == Status::outlier);
  CHECK(sum.update(Square{}, linear::missing).status == Status::bad_reading);
  CHECK(sum.predict(-1.0).status == Status::bad_time_step);
  CHECK((sum.size() == before.size() && sum.mean() == before.mean() && sum.covariance() == before.covariance()));
  for (const double side : {-2.0, 2.0}) CHECK(GaussianSum{before}.update(Position{}, side));

  CHECK(GaussianSum{on_a_line(), 0}.predict(1.0).status == Status::bad_settings);
  CHECK(GaussianSum{on_a_line(), 0}.update(Square{}, 4.0).status == Status::bad_settings);
}

TEST_CASE("Inside Guarded, a sum rides out an outlier and recovers from a jump, with no allocation") {
  Guarded guarded{GaussianSum{on_a_line(), 16}};
  const auto read = [&](double square, int count) {
    for (int k = 0; k < count; ++k) (void)(guarded.predict(1.0) && guarded.update(Square{}, square));
  };
  CHECK(allocations_in([&] {
          read(4, 5);
          read(100, 1);
          read(4, 5);
        }) == 0);
  CHECK(std::abs(weight_below_zero(guarded.filter()) - weight_of_mirror) < 0.05);
  CHECK(allocations_in([&] { read(9, 30); }) == 0);
  CHECK(guarded.report().times_lost == 1);
  CHECK(std::abs(std::abs(guarded.filter()[0].mean()[0]) - 3) < 0.05);
}

TEST_CASE("Inside Timeline, a sum gives the result of the samples in order") {
  const GaussianSum sum{on_a_line(), 8};
  const auto after = [&](std::initializer_list<double> times) {
    Timeline timeline{sum, 10};
    CHECK(allocations_in([&] {
            (void)timeline.predict(0);
            for (const double t : times) (void)timeline.update(t, Square{}, 4 + t / 10);
          }) == 0);
    return timeline.filter().estimate();
  };
  const Gaussian<1> late = after({3, 1, 4, 2});
  const Gaussian<1> in_order = after({1, 2, 3, 4});
  CHECK((late.mean == in_order.mean && late.covariance == in_order.covariance));
  CHECK(in_order.covariance(0, 0) > 3);
}
