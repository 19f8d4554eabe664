#include "ukfse/estimation/fit_noise.hpp"

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/ukf.hpp"

using namespace ukfse;

namespace {

constexpr double true_walk = 0.05;
constexpr double true_noise = 0.4;

/// A random walk read with noise. One reading in a hundred is wild.
const std::vector<double> readings = [] {
  Draws draws{4};
  std::vector<double> values(3000);
  double x = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    x += true_walk * draws.next<1>()[0];
    values[k] = x + (k % 100 == 37 ? 100 : true_noise) * draws.next<1>()[0];
  }
  return values;
}();

/// Of the walk, the noise, and a third level that nothing depends on.
const auto log_likelihood = []<class T>(const Vector<3, T>& sigmas) {
  const auto same = [](const Vector<1, T>& x, auto... /*dt*/) { return x; };
  Ukf filter{Model{same, sigmas[0] * sigmas[0]}, Gaussian<1, T>{stack(T(0)), stack(T(1))}, {}, {.gate = 0.9999}};
  T sum(0);
  for (const double reading : readings) {
    (void)filter.predict(1);
    sum += robust_log_likelihood(filter.update(Model{same, sigmas[1] * sigmas[1]}, reading));
  }
  return sum;
};

void check_found(const NoiseFit<3>& fit) {
  REQUIRE(fit);
  CHECK(fit.determined == std::array{true, true, false});
  CHECK(std::abs(std::log(fit.sigmas[0] / true_walk)) < 3 * fit.uncertainty[0]);
  CHECK(std::abs(std::log(fit.sigmas[1] / true_noise)) < 3 * fit.uncertainty[1]);
  CHECK(fit.uncertainty[0] < 0.1);
  CHECK(fit.uncertainty[1] < 0.02);
}

}  // namespace

TEST_CASE("The true levels are found from a thousand times off either way, through 1% of outliers") {
  const double walk_off = GENERATE(1e-3, 1e3);
  const double noise_off = GENERATE(1e-3, 1e3);
  CAPTURE(walk_off, noise_off);
  check_found(fit_noise(Vector<3>{walk_off * true_walk, noise_off * true_noise, 1}, log_likelihood));
}

TEST_CASE("A vectorised function is called less often, for the same fit") {
  int single = 0;
  int in_lanes = 0;
  const auto counted = [](int& calls) {
    return [&calls](const auto& sigmas) {
      ++calls;
      return log_likelihood(sigmas);
    };
  };
  const auto plain = fit_noise(Vector<3>{1, 1, 1}, counted(single));
  const auto fast = fit_noise(Vector<3>{1, 1, 1}, Vectorised{counted(in_lanes)});
  check_found(fast);
  CHECK(gap(fast.sigmas.head<2>().cwiseQuotient(plain.sigmas.head<2>()), Vector<2>::Ones()) < 1e-3);
  CHECK(in_lanes < 0.6 * single);
}

TEST_CASE("The σ of n normal numbers is their RMS, and its relative uncertainty is 1 / √(2n)") {
  constexpr double n = 200;
  constexpr double rms = 3;
  const auto fit = fit_noise(Vector<1>{1e-2}, [](const Vector<1>& sigma) {
    return -n * (std::log(sigma[0]) + rms * rms / (2 * sigma[0] * sigma[0]));
  });
  CHECK(std::abs(fit.sigmas[0] / rms - 1) < 2e-3);
  CHECK(std::abs(fit.uncertainty[0] * std::sqrt(2 * n) - 1) < 0.01);
}

TEST_CASE("Two levels of which the log shows only the sum are not determined") {
  const auto fit = fit_noise(Vector<2>{1, 1}, [](const Vector<2>& sigmas) {
    return -500 * (std::log(sigmas.squaredNorm()) + 8 / sigmas.squaredNorm());
  });
  CHECK(std::abs(fit.sigmas.squaredNorm() / 8 - 1) < 0.01);
  CHECK_FALSE((fit.determined[0] && fit.determined[1]));
}

TEST_CASE("The search follows a narrow, curved ridge to its top") {
  const auto fit = fit_noise(Vector<2>{0.3, 2.7}, [](const Vector<2>& sigmas) {
    const Vector<2> x = sigmas.array().log();
    return -100 * (std::pow(1 - x[0], 2) + 10 * std::pow(x[1] - x[0] * x[0], 2));
  });
  CHECK(fit.log_likelihood > -0.5);  // That is within one σ.
}

TEST_CASE("A level at the edge of the search is not determined") {
  const auto fit = fit_noise(Vector<1>{1e-7}, [](const Vector<1>& sigma) {
    return -200 * (std::log(sigma[0]) + 4.5 / (sigma[0] * sigma[0]));
  });
  CHECK_FALSE(fit.determined[0]);
}

TEST_CASE("A refused reading counts for nothing, but a refused noise level cannot win") {
  UpdateResult<1> result;
  result.status = Status::bad_reading;
  CHECK(robust_log_likelihood(result) == 0);
  for (const Status status : {Status::bad_sensor_noise, Status::non_finite_model, Status::not_converged}) {
    result.status = status;
    CHECK(std::isnan(robust_log_likelihood(result)));
  }
}

TEST_CASE("One wild reading does not move the fit, even through a filter with no gate") {
  const double gate = GENERATE(1.0, 0.9999);
  const double wild = GENERATE(30.0, 1e4, 1e12);
  CAPTURE(gate, wild);
  const auto fit_with = [&](double added) {
    Draws draws{5};
    std::vector<double> log;
    for (double x = 0; log.size() < 1000; x += true_walk * draws.next<1>()[0])
      log.push_back(x + true_noise * draws.next<1>()[0]);
    log[400] += added;
    return fit_noise(Vector<2>{1, 1}, [&](const Vector<2>& sigmas) {
      const auto same = [](const Vector<1>& x, auto... /*dt*/) { return x; };
      Ukf filter{Model{same, sigmas[0] * sigmas[0]}, Gaussian<1>{stack(0.0), stack(1.0)}, {}, {.gate = gate}};
      double sum = 0;
      for (const double reading : log) {
        if (!filter.predict(1)) return std::nan("");
        sum += robust_log_likelihood(filter.update(Model{same, sigmas[1] * sigmas[1]}, reading));
      }
      return sum;
    });
  };
  const NoiseFit<2> clean = fit_with(0);
  const NoiseFit<2> spoilt = fit_with(wild);
  for (int i = 0; i < 2; ++i)
    CHECK(std::abs(std::log(spoilt.sigmas[i] / clean.sigmas[i])) < 1.5 * clean.uncertainty[i]);
}

TEST_CASE("A level may be fixed, bounded or given a prior, and a fixed one costs no runs") {
  int runs = 0;
  const auto of_samples =
      [&](const auto& sigmas) {  // 200 numbers of RMS 3 for the first level, and two for the second.
        ++runs;
        return -200 * (std::log(sigmas[0]) + 4.5 / (sigmas[0] * sigmas[0])) -
               2 * (std::log(sigmas[1]) + 4.5 / (sigmas[1] * sigmas[1]));
      };
  const auto bounded = fit_noise(
      std::array{NoiseLevel{.start = 1, .highest = 2}, NoiseLevel{.start = 9, .usual = 1, .factor = std::numbers::e}},
      of_samples);
  CHECK(std::abs(bounded.sigmas[0] - 2) < 1e-9);
  // The maximum is where 2 (9 / σ² - 1) = log σ.
  CHECK(std::abs(2 * (9 / std::pow(bounded.sigmas[1], 2) - 1) - std::log(bounded.sigmas[1])) < 0.1);
  CHECK(bounded.determined == std::array{false, false});
  CHECK(std::abs(bounded.log_likelihood - of_samples(bounded.sigmas)) < 1e-9);

  runs = 0;
  const auto held = fit_noise(std::array{NoiseLevel{1}, NoiseLevel{0.7, true}, NoiseLevel{0, true}}, of_samples);
  CHECK(std::abs(held.sigmas[0] - 3) < 0.01);
  CHECK(held.sigmas.tail<2>() == Vector<2>{0.7, 0});
  CHECK(runs < 100);
  CHECK(fit_noise(std::array{NoiseLevel{.lowest = 2, .highest = 1}, NoiseLevel{}}, of_samples).status ==
        Status::bad_settings);
}

TEST_CASE("A bad start, or a likelihood that is never finite, is refused by name") {
  const auto never = [](const Vector<1>& /*sigma*/) { return std::numeric_limits<double>::quiet_NaN(); };
  CHECK(fit_noise(Vector<1>{1.0}, never).status == Status::non_finite_model);
  CHECK(fit_noise(Vector<1>{0.0}, never).status == Status::bad_settings);
}
