#include "ukfse/evaluation/monte_carlo.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <stdexcept>
#include <vector>

#include "support/catch.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

bool near(double value, double expected, double tolerance) { return std::abs(value - expected) <= tolerance; }

/// A figure of every run, and one that a quarter of the runs fail to give.
template <class T>
Vector<2, T> two_figures(Random<T>& random) {
  const T x = random.normal(3.0);
  return stack(x, select(random.uniform() < T(0.25), T(missing), x));
}

bool same(const Average& a, const Average& b, double tolerance = 0) {
  return a.count() == b.count() && a.failed() == b.failed() && near(a.mean(), b.mean(), tolerance) &&
         near(a.standard_error(), b.standard_error(), tolerance);
}

}  // namespace

TEST_CASE("The noise has the σ that was set") {
  Random random{1};
  const Vector<3> sigma{1e-3, 1, 40};
  constexpr int count = 100'000;
  Vector<3> sum = Vector<3>::Zero();
  Matrix<3> products = Matrix<3>::Zero();
  for (int k = 0; k < count; ++k) {
    const Vector<3> x = random.normal(sigma).cwiseQuotient(sigma);
    sum += x;
    products += x * x.transpose();
  }
  const double error = 1 / std::sqrt(count);
  CHECK(sum.cwiseAbs().maxCoeff() / count < 4 * error);
  CHECK((products / count - Matrix<3>::Identity()).cwiseAbs().maxCoeff() < 4 * std::numbers::sqrt2 * error);
}

TEST_CASE("The noise is Gaussian from its peak to its tails") {
  constexpr int count = 4'000'000;
  constexpr int bins = 72;  // Of an eighth of σ, and two more for all that lies beyond 4.5 σ.
  std::array<double, bins + 2> seen{};
  Random random{2};
  for (int k = 0; k < count; ++k) ++seen[static_cast<std::size_t>(std::clamp(8 * random.normal() + 37, 0.0, 73.0))];

  const auto below = [](std::size_t bin) {
    if (bin == 0 || bin == bins + 2) return bin == 0 ? 0.0 : 1.0;
    return std::erfc((37 - static_cast<double>(bin)) / 8 / std::numbers::sqrt2) / 2;
  };
  double chi_square = 0;
  for (std::size_t bin = 0; bin < seen.size(); ++bin) {
    const double expected = count * (below(bin + 1) - below(bin));
    chi_square += std::pow(seen[bin] - expected, 2) / expected;
  }
  CHECK(chi_square < 116.1);  // The 99.9th percentile for 73 degrees of freedom.
}

TEST_CASE("Neighbouring runs, seeds and draws are uncorrelated") {
  constexpr std::uint64_t count = 100'000;
  Vector<4> sums = Vector<4>::Zero();
  for (std::uint64_t i = 0; i < count; ++i) {
    Random here{i + 1, i + 1};
    const double x = here.normal();
    sums += x * Vector<4>{here.normal(), Random{i + 1, i + 2}.normal(), Random{i + 2, i + 1}.normal(),
                          Random{i + 2, i}.normal()};
  }
  CHECK(sums.cwiseAbs().maxCoeff() < 4 * std::sqrt(count));
}

TEST_CASE("An average gives the mean and its standard error, and counts what is not finite") {
  Average average;
  CHECK(std::isnan(average.mean()));
  average += 1e9 + 2;
  CHECK(std::isnan(average.standard_error()));
  for (const double value : {1e9 + 4, missing, 1e9 + 9, std::numeric_limits<double>::infinity()}) average += value;
  CHECK(same(average, Average{3, 2, 1e9 + 5, std::sqrt(13.0 / 3)}, 1e-6));
}

TEST_CASE("Results depend on neither the threads nor the width of the lanes") {
  const std::vector<Average> plain = monte_carlo({.count = 1003, .threads = 1}, two_figures<double>);
  REQUIRE(plain.size() == 2);
  CHECK(plain[0].count() == 1003);
  CHECK(near(plain[0].standard_error(), 3 / std::sqrt(1003), 0.01));
  CHECK(near(static_cast<double>(plain[1].failed()), 1003 / 4.0, 55));
  CHECK(plain[1].count() + plain[1].failed() == 1003);

  using Two = Lanes<double, 2>;
  for (const auto& other : {monte_carlo({.count = 1003, .threads = 5}, two_figures<double>),
                            monte_carlo<Two>({.count = 1003, .threads = 3}, two_figures<Two>),
                            monte_carlo<Lanes<>>({.count = 1003}, two_figures<Lanes<>>)}) {
    CHECK(same(other[0], plain[0]));
    CHECK(same(other[1], plain[1]));
  }
  using Four = Lanes<float, 4>;
  CHECK(same(monte_carlo<Four>({.count = 1003}, two_figures<Four>)[1], plain[1], 1e-6));
  CHECK_FALSE(same(monte_carlo({.count = 1003, .seed = 2}, two_figures<double>)[0], plain[0], 1e-6));
}

TEST_CASE("Ranges of runs merge into the whole from their saved numbers") {
  Average merged;
  for (const auto& [first, count] : {std::pair{0U, 1U}, {1U, 2U}, {3U, 97U}}) {
    const Average job = monte_carlo<Lanes<>>({.count = count, .first = first}, two_figures<Lanes<>>)[1];
    merged += Average{job.count(), job.failed(), job.mean(), job.standard_error()};
  }
  CHECK(same(merged, monte_carlo({.count = 100}, two_figures<double>)[1], 1e-14));
}

TEST_CASE("A figure that only some runs give has failed in the others") {
  const auto averages = monte_carlo(
      {.count = 400}, [](Random<double>& random) { return std::vector<double>(random.uniform() < 0.1 ? 2 : 1, 7.0); });
  REQUIRE(averages.size() == 2);
  CHECK(averages[1].mean() == 7);
  CHECK(averages[1].count() + averages[1].failed() == 400);
  CHECK(monte_carlo({.count = 0}, two_figures<double>).empty());
}

TEST_CASE("Progress rises to the count, on the calling thread") {
  std::vector<std::uint64_t> told;
  bool elsewhere = false;
  const auto progress = [&, caller = std::this_thread::get_id()](std::uint64_t done) {
    told.push_back(done);
    elsewhere = elsewhere || std::this_thread::get_id() != caller;
  };
  monte_carlo<Lanes<>>({.count = 999, .threads = 2, .progress = progress}, two_figures<Lanes<>>);
  CHECK(told.size() > 3);
  CHECK(std::ranges::is_sorted(told));
  CHECK(told.back() == 999);
  CHECK_FALSE(elsewhere);
}

TEST_CASE("What a trial throws reaches the caller") {
  const auto trial = [](Random<double>& random) {
    if (random.uniform() < 0.01) throw std::domain_error{"rare"};
    return 0.0;
  };
  CHECK_THROWS_AS(monte_carlo({.count = 2000, .threads = 4}, trial), std::domain_error);
}

TEST_CASE("A score has the paper's MSE and distance, and the NEES of the angles") {
  // The estimate is 1% too long, with σ = 0.1 rad, and the truth is 0.3 rad from it about x.
  const Gaussian<4> unit = tangent_prior(UnitQuaternion{}, Vector<4>{1, 0, 0, 0}, 0.1);
  const Gaussian<4> estimate{1.01 * unit.mean, 1.01 * 1.01 * unit.covariance};
  const Vector<4> truth{std::cos(0.15), std::sin(0.15), 0, 0};
  Score score;
  score.check(Result{Status::outlier});
  score.add(UnitQuaternion{}, estimate, truth);
  score.add(UnitQuaternion{}, estimate, stack(-truth, 99.0));
  CHECK(near(score.mse(), 1.01 * 1.01 + 1 - 2.02 * std::cos(0.15), 1e-14));
  CHECK(near(score.distance(), 0.01, 1e-14));
  CHECK(near(score.anees(), 3, 1e-12));

  score.check(Result{Status::non_finite_model});
  score.add(UnitQuaternion{}, estimate, truth);
  CHECK((std::isnan(score.mse()) && std::isnan(score.distance()) && std::isnan(score.anees())));
}

TEST_CASE("A manifold that is given by its equation alone can be scored") {
  const auto circle = level_set<2>([](const auto& x) { return x[0] * x[0] + x[1] * x[1]; }, 4.0);
  Score score;
  score.add(circle, Gaussian<2>{{2.001, 0}, 0.01 * Matrix<2>::Identity()}, Vector<2>{2, 0.2});
  CHECK(near(score.distance(), 1e-3, 1e-6));
  CHECK(near(score.anees(), 4, 1e-9));
}

TEST_CASE("A filter of a random walk has the error that the Riccati equation gives") {
  const Model walk{[](const Vector<1>& x, double /*dt*/) { return x; }, 1.0};
  const Model sensor{[](const Vector<1>& x) { return x; }, 1.0};
  const auto averages = monte_carlo({.count = 1000}, [&](Random<double>& random) {
    Ukf filter{walk, Gaussian<1>{Vector<1>{0.0}, Matrix<1>{1.0}}};
    Vector<1> truth{random.normal()};
    Score score;
    for (int k = 0; k < 40; ++k) {
      truth[0] += random.normal();
      score.check(filter.predict(1));
      score.check(filter.update(sensor, truth[0] + random.normal()));
      if (k >= 10) score.add(Reals<1>{}, filter.estimate(), truth);
    }
    return std::array{score.mse(), score.anees()};
  });
  CHECK(near(averages[0].mean(), std::numbers::phi - 1, 0.02));
  CHECK(near(averages[1].mean(), 1, 0.03));
}
