// The guide to α, held against quaternions that are stepped by the library's own Euler and StableEmbedding.

#include "ukfse/embedding/alpha.hpp"

#include <limits>
#include <random>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/embedding/stable_embedding.hpp"
#include "ukfse/models/attitude.hpp"

using namespace ukfse;

namespace {

Vector<4> spin(const Vector<4>& q, const Vector<3>& rate) { return quaternion_derivative(q, rate); }

Vector<4> stepped(const Vector<4>& q, double alpha, double step, const Vector<3>& rate) {
  return Euler{StableEmbedding{&spin, UnitQuaternion{}, alpha}}(q, step, rate);
}

double norm_error(const Vector<4>& q) { return q.squaredNorm() - 1; }

Vector<4> with_error(double error, Draws& draws) { return std::sqrt(1 + error) * draws.next<4>().normalized(); }

/// δ as the paper prints it, with no conditions.
double printed_radius(const AlphaDesign& design) {
  const double h = design.step;
  const double a = design.alpha * h;
  const double e = design.epsilon;
  const double u = design.rate_bound;
  const double above = (1 - 2 * a * (1 - e) + a * a * e * (1 + e)) * e * (1 + e) * u * u / 2 +
                       (1 + e) * (1 + e) * h * h * std::pow(u, 4) / 16;
  return h *
         std::sqrt(above / (a * (1 - e) * (2 - a * e) * (2 - 2 * a - a * (2 - a) * e + a * a * e * e) - design.beta));
}

}  // namespace

TEST_CASE("The error recursion gives the norm of the next quaternion") {
  Draws draws{1};
  for (const double error : {-0.9, -0.1, 0.0, 1e-3, 0.7}) {
    const Vector<3> rate = draws.next<3>();
    const double next = norm_error(stepped(with_error(error, draws), 2, 0.1, rate));
    CHECK(std::abs(next_norm_error(error, 2, 0.1, rate.norm()) - next) < 1e-14);
  }
}

TEST_CASE("From anywhere within ε, a trajectory falls inside δ as fast as promised and stays there") {
  Draws draws{2};
  const auto uniform = [&](double low, double high) { return std::uniform_real_distribution{low, high}(draws.engine); };
  int designs = 0;
  double tightest = 0;
  while (designs < 2000) {
    const double step = std::pow(10, uniform(-3, 0));
    const AlphaDesign design{.alpha = uniform(0.01, 0.7) / step,
                             .step = step,
                             .rate_bound = std::pow(10, uniform(-3, 0)) / step,
                             .epsilon = uniform(0.001, 0.999),
                             .beta = std::pow(10, uniform(-4, -1))};
    const auto radius = attractor_radius(design);
    if (!radius) continue;
    ++designs;
    CAPTURE(design.alpha, design.step, design.rate_bound, design.epsilon, design.beta);
    REQUIRE(std::abs(*radius / printed_radius(design) - 1) < 1e-9);

    // Start on each edge of both sets. Turn at the bound, at random, or in bursts.
    const double start = (designs % 2 == 0 ? 1 : -1) * (designs % 4 < 2 ? design.epsilon : *radius);
    Vector<4> q = with_error(start, draws);
    bool held = true;
    for (int k = 0; k < 300; ++k) {
      const double share = designs % 3 == 0 ? 1 : designs % 3 == 1 ? uniform(0, 1) : std::round(uniform(0, 1));
      const double promised = std::max(*radius, std::sqrt(1 - design.beta) * std::abs(norm_error(q)));
      q = stepped(q, design.alpha, step, share * design.rate_bound * draws.next<3>().normalized());
      held = held && std::abs(norm_error(q)) <= promised;
    }
    REQUIRE(held);
    REQUIRE(std::abs(norm_error(q)) < *radius);
    tightest = std::max(tightest, std::abs(norm_error(q)) / *radius);
  }
  CHECK(tightest > 0.8);  // So δ is no empty bound.
}

TEST_CASE("Above α h = 1/2 there is no guarantee, since the paper's δ can be imaginary or too small") {
  const AlphaDesign imaginary{.alpha = 6, .step = 0.1, .rate_bound = 0.5};
  CHECK(std::isnan(printed_radius(imaginary)));
  CHECK(!attractor_radius(imaginary));

  const AlphaDesign too_small{.alpha = 5.5, .step = 0.1, .rate_bound = 1, .epsilon = 0.062};
  double error = 0;
  for (int k = 0; k < 100; ++k) error = next_norm_error(error, too_small.alpha, too_small.step, too_small.rate_bound);
  CHECK(error > printed_radius(too_small));
  CHECK(!alpha_conditions(too_small).stable);
  CHECK(!attractor_radius(too_small));

  CHECK(attractor_radius({.alpha = 5, .step = 0.1, .rate_bound = 1}));
}

TEST_CASE("Each of the three conditions fails for its own cause") {
  CHECK(alpha_conditions({.alpha = 2, .step = 0.1, .rate_bound = 0.5}));
  CHECK(!alpha_conditions({.alpha = 0, .step = 0.1, .rate_bound = 0.5}).stable);
  CHECK(!alpha_conditions({.alpha = -2, .step = -0.1, .rate_bound = 0.5}).stable);

  const auto greedy = alpha_conditions({.alpha = 2, .step = 0.1, .rate_bound = 0.5, .beta = 0.9});
  CHECK((greedy.stable && !greedy.decays));
  const auto fast = alpha_conditions({.alpha = 2, .step = 0.1, .rate_bound = 10});
  CHECK((fast.stable && fast.decays && !fast.contained));
}

TEST_CASE("The recommended α keeps the norm within the tolerance at the rate bound") {
  for (const double step : {0.001, 0.1, 2.0}) {
    for (const double turn : {0.0, 0.002, 0.02, 0.05}) {
      const auto alpha = recommended_alpha(step, turn / step);
      REQUIRE(alpha);
      CHECK(*alpha * step <= 0.5);
      Vector<4> q{std::sqrt(1.1), 0, 0, 0};
      for (int k = 0; k < 200; ++k) q = stepped(q, *alpha, step, {0, turn / step, 0});
      CHECK(std::abs(norm_error(q)) < 0.01);
    }
  }
  CHECK(recommended_alpha(0.1, 0.2, 0.004) > recommended_alpha(0.1, 0.2, 0.01));
}

TEST_CASE("No α is recommended for a step that is too long, or for figures that make no sense") {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK(!recommended_alpha(1, 1));
  for (const double bad : {-0.1, 0.0, nan, std::numeric_limits<double>::infinity()})
    CHECK(!recommended_alpha(bad, 0.1));
  for (const double bad : {-0.1, nan}) {
    CHECK(!recommended_alpha(0.1, bad));
    CHECK(!recommended_alpha(0.1, 0.1, bad));
  }
}
