// The gate, the figures of an update, extreme scales and the health report, against closed forms.

#include <numbers>
#include <string_view>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

struct Same {
  template <class T, int N, class... Time>
  Vector<N, T> operator()(const Vector<N, T>& x, Time... /*dt*/) const {
    return x;
  }
};

struct Gated : Same {
  double noise;
  double gate;
};

template <class T, class Factoring>
struct Precision {
  using Real = T;
  using Chosen = Factoring;
  static constexpr double tolerance = std::same_as<T, float> ? 2e-5 : 1e-12;

  template <int N, Policy Method = Euclidean>
  static auto filter(const std::type_identity_t<Vector<N>>& mean, const std::type_identity_t<Matrix<N>>& p,
                     const Settings& settings, Method policy = {}) {
    return Ukf{Model{Same{}, 0.0}, Gaussian<N, T>{mean.template cast<T>(), p.template cast<T>()}, policy, Factoring{},
               settings};
  }
  /// With R = 1/2, the innovation covariance is the identity.
  static auto unit(const Settings& settings) {
    return filter<4>(Vector<4>::Zero(), Matrix<4>::Identity() / 2, settings);
  }
};

using Double = Precision<double, CovarianceForm>;
using DoubleRoot = Precision<double, SquareRootForm>;
using Float = Precision<float, CovarianceForm>;
using FloatRoot = Precision<float, SquareRootForm>;

/// The first `count` of four components, with this sum of squares.
Partial<4> reading(int count, double nis) {
  Partial<4> z{Vector<4>::Constant(missing), {count > 0, count > 1, count > 2, count > 3}};
  z.values.head(count).setConstant(std::sqrt(nis / count));
  return z;
}

}  // namespace

#define EVERY_PRECISION Double, DoubleRoot, Float, FloatRoot

TEMPLATE_TEST_CASE("The gate stands at the chi-square quantile of the components that were read", "", EVERY_PRECISION) {
  // A probability, and its quantiles for one to four degrees of freedom, from the standard tables.
  const std::array<std::array<double, 5>, 4> quantiles{{{0.5, 0.455, 1.386, 2.366, 3.357},
                                                        {0.95, 3.841, 5.991, 7.815, 9.488},
                                                        {0.99, 6.635, 9.210, 11.345, 13.277},
                                                        {0.999, 10.828, 13.816, 16.266, 18.467}}};
  for (const auto& row : quantiles) {
    for (int count = 1; count <= 4; ++count) {
      const double quantile = row[static_cast<std::size_t>(count)];
      INFO(quantile);
      auto filter = TestType::unit({.gate = row[0]});
      const auto rejected = filter.update(Model{Same{}, 0.5}, reading(count, quantile + 0.001));
      CHECK(rejected.status == Status::outlier);
      CHECK(std::abs(rejected.nis / (quantile + 0.001) - 1) < TestType::tolerance);
      CHECK(filter.update(Model{Same{}, 0.5}, reading(count, quantile - 0.001)));
    }
  }
}

TEMPLATE_TEST_CASE("A partial reading has the figures of the smaller sensor", "", EVERY_PRECISION) {
  Matrix<4> p = Matrix<4>::Identity();
  p(0, 2) = p(2, 0) = 0.5;
  p(0, 1) = p(1, 0) = 0.3;
  auto filter = TestType::template filter<4>(Vector<4>::Ones(), p, {});
  const auto result =
      filter.update(Model{Same{}, 0.5}, Partial{Vector<4>{2, missing, 0, 7}, {true, false, true, false}});

  // S = [[1.5, 0.5], [0.5, 1.5]] has determinant 2, and the eigenvalue 1 along the innovation.
  const Matrix<4> s{{1.5, 0, 0.5, 0}, {0, 1, 0, 0}, {0.5, 0, 1.5, 0}, {0, 0, 0, 1}};
  REQUIRE(result);
  CHECK(result.degrees_of_freedom == 2);
  CHECK(gap(result.innovation, Vector<4>{1, 0, -1, 0}) < TestType::tolerance);
  CHECK(gap(result.innovation_covariance(), s) < TestType::tolerance);
  CHECK(std::abs(result.nis - 2) < TestType::tolerance);
  CHECK(std::abs(result.log_likelihood() + 1 + std::log(2 * std::numbers::pi * std::numbers::sqrt2)) <
        TestType::tolerance);
  CHECK(gap(filter.mean(), Vector<4>{1.5, 1.3, 0.5, 1}) < TestType::tolerance);
}

TEMPLATE_TEST_CASE("A prior of 179° and a reading of -179° meet at 180°, inside the gate", "", EVERY_PRECISION) {
  const auto meet = [](auto policy) {
    const double variance = degree * degree;
    auto filter = TestType::template filter<1>(stack(179 * degree), Matrix<1>{variance}, {.gate = 0.95}, policy);
    const auto result = filter.update(Model{Same{}, variance, Angle{}}, -179 * degree);
    REQUIRE(result);
    CHECK(std::abs(result.innovation[0] - 2 * degree) < TestType::tolerance);
    CHECK(std::abs(std::abs(filter.mean()[0]) - std::numbers::pi) < TestType::tolerance);
    CHECK(std::abs(filter.covariance()(0, 0) / variance - 0.5) < 10 * TestType::tolerance);
  };
  meet(Euclidean{});
  meet(LieAlgebra{Angle{}});
}

TEMPLATE_TEST_CASE("An angle of any uncertainty is corrected toward its reading", "", EVERY_PRECISION) {
  const auto correct = [](double sigma, auto policy) {
    auto filter = TestType::template filter<1>(stack(0.0), Matrix<1>{sigma * sigma}, {}, policy);
    REQUIRE(filter.update(Model{Same{}, 1.0, Angle{}}, 0.5));
    CHECK(std::abs(filter.mean()[0] - 0.5 * sigma * sigma / (1 + sigma * sigma)) < TestType::tolerance);
  };
  for (const double sigma : {1.0, 4.0, 100.0}) {
    correct(sigma, Euclidean{});
    correct(sigma, LieAlgebra{Angle{}});
  }
}

TEMPLATE_TEST_CASE("A covariance is kept at any scale that the scalar can hold", "", EVERY_PRECISION) {
  const Matrix<4> shape = Matrix<4>::Constant(0.9) + 0.1 * Matrix<4>::Identity();
  const int largest = std::numeric_limits<typename TestType::Real>::max_exponent10 - 8;
  for (int power = -largest; power <= largest; power += 3) {
    const double scale = std::pow(10, power);
    INFO(scale);
    auto filter = TestType::template filter<4>(Vector<4>::Zero(), scale * shape, {});
    REQUIRE(filter.predict(1));
    REQUIRE(gap(filter.covariance().template cast<double>() / scale, shape) < TestType::tolerance);
  }
}

TEMPLATE_TEST_CASE("A state whose variance decays to nothing leaves the others alone", "", EVERY_PRECISION) {
  using T = typename TestType::Real;
  const auto decay = [](const Vector<2, T>& x, T /*dt*/) { return Vector<2, T>{x[0] / 2, x[1]}; };
  const Matrix<2, 2, T> p = Matrix<2>{{1, 0.9}, {0.9, 1}}.cast<T>();
  Ukf filter{Model{decay, 0.0}, Gaussian{Vector<2, T>{0, 0}, p}, Euclidean{}, typename TestType::Chosen{}};
  for (int k = 0; k < std::numeric_limits<T>::max_exponent; ++k) REQUIRE(filter.predict(1));
  CHECK(std::abs(filter.covariance()(1, 1) - 1) < 10 * TestType::tolerance);
}

TEST_CASE("The gate rejects its share of a consistent filter's readings") {
  Draws draws{1};
  const auto start = Double::unit({.gate = 0.9});
  int rejected = 0;
  for (int k = 0; k < 10000; ++k) {
    auto filter = start;
    rejected += filter.update(Model{Same{}, 0.5}, Partial{draws.next<4>(), {true, true, true, true}}) ? 0 : 1;
  }
  CHECK(std::abs(rejected - 1000) < 4 * 30);  // Binomial, with σ = 30.
}

TEST_CASE("A sensor's own gate outranks the filter's") {
  CHECK(Double::unit({.gate = 0.9}).update(Gated{{}, 0.5, 1}, reading(4, 1e6)));
  CHECK(Double::unit({}).update(Gated{{}, 0.5, 0.9}, reading(4, 8)).status == Status::outlier);
  for (const double gate : {0.0, -1.0, 99.0, missing}) {
    CHECK(Double::unit({}).update(Gated{{}, 0.5, gate}, reading(4, 1)).status == Status::bad_settings);
  }
}

TEST_CASE("Settings out of range are refused at the start, and at each step") {
  const double infinity = std::numeric_limits<double>::infinity();
  for (const Settings& bad : {Settings{.gamma = 0}, Settings{.gamma = -1}, Settings{.gamma = missing},
                              Settings{.gamma = infinity}, Settings{.beta = -1}, Settings{.kappa = -4},
                              Settings{.max_pieces = -1}, Settings{.gate = 0}, Settings{.gate = 99}}) {
    auto filter = Double::unit(bad);
    CHECK(filter.ready().status == Status::bad_settings);
    CHECK(filter.update(Model{Same{}, 0.5}, reading(4, 1)).status == Status::bad_settings);
  }
}

TEMPLATE_TEST_CASE("The square of a standard normal number has mean 1 and variance 2", "", float, double) {
  using One = Vector<1, TestType>;
  const auto square = unscented_transform([](const One& x) { return x[0] * x[0]; }, Gaussian{One{0}, One{1}});
  REQUIRE(square);
  CHECK(gap(stack(square.image.mean, square.image.covariance), Vector<2>{1, 2}) <
        100 * std::numeric_limits<TestType>::epsilon());
}

TEST_CASE("The monitor says lost when outliers outnumber good readings by its patience, and never for NaNs") {
  // o is an outlier, n a NaN and a dot a good reading. In the answer, b is a bad sample and L is lost.
  const auto observe = [](HealthMonitor& monitor, std::string_view readings) {
    std::string found;
    for (const char kind : readings) {
      const Status status = kind == 'o' ? Status::outlier : (kind == 'n' ? Status::bad_reading : Status::ok);
      const Health health = monitor.observe(Result<>{status});
      found += health == Health::good ? '.' : (health == Health::lost ? 'L' : 'b');
    }
    return found;
  };
  HealthMonitor monitor{3};
  CHECK(observe(monitor, "..oo..oo..nnnnn") == "..bb..bb..bbbbb");
  CHECK_FALSE(monitor.report().lost);
  CHECK(observe(monitor, "oo.onooooo") == "bb.bbLbbLb");
  CHECK(monitor.report().lost);
  CHECK(observe(monitor, ".") == ".");
  const HealthReport& report = monitor.report();
  CHECK_FALSE(report.lost);
  CHECK(std::array{report.accepted, report.outliers, report.refused, report.times_lost} ==
        std::array<std::uint64_t, 4>{8, 12, 6, 2});
}
