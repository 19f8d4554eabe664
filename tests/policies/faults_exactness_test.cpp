// Results that are known exactly, under every policy, form and scalar.

#include <Eigen/Dense>
#include <algorithm>
#include <numbers>

#include "policies/variant_cases.hpp"
#include "support/allocations.hpp"
#include "support/kalman.hpp"

using namespace any_filter;

namespace {

/// A damped, correlated system, read at random times in whole, in part or not at all.
struct Flight {
  Draws draws{7};
  Setup setup{prior(draws.next<3>(), draws.covariance<3>()),
              {draws.next<3, 3>() / 3 - identity, draws.covariance<3>()}};
  ExactKalman exact{setup.prior.mean.tail<3>(), setup.prior.covariance.bottomRightCorner<3, 3>()};
  std::vector<Step> steps;
  std::vector<ExactKalman::Estimate> filtered;

  Flight() {
    const Gauge direct{identity, draws.covariance<3>()};
    const Gauge mixed{draws.next<3, 3>(), draws.covariance<3>()};
    for (int k = 0; k < 60; ++k) {
      const bool gap = k >= 20 && k < 35;
      const Step& step =
          steps.emplace_back(Step{0.01 + 0.1 * std::abs(std::sin(k)), 0.1 * ones, k % 4 == 0 ? mixed : direct,
                                  draws.next<3>(), Present{!gap, !gap && k % 12 == 0, !gap && k % 4 == 0}});
      exact.predict(identity + step.dt * setup.motion.a, step.dt * setup.motion.q);
      std::vector<int> rows;
      for (const int i : {0, 1, 2}) {
        if (step.present[static_cast<std::size_t>(i)]) rows.push_back(i);
      }
      if (!gap) exact.update(step.gauge.h(rows, Eigen::all), step.gauge.noise(rows, rows), step.reading(rows));
      filtered.push_back({exact.x, exact.p});
    }
  }
};

void check_drift(const Variant& variant, int steps) {
  const auto filter = variant.make({prior(still, identity, 1e-3, {1, 0, 0, 0})});
  double farthest = 0;
  for (int k = 0; k < steps && filter->predict(0.1, 0.01 * x_axis); ++k) {
    farthest = std::max(farthest, std::abs(attitude(*filter).norm() - 1));
  }
  CHECK(error(*filter, UnitQuaternion{}.plus(UnitQuaternion{}.identity(), Vector<3>(1e-3 * steps * x_axis))) < 0.01);
  // Each of Euler's steps lengthens the quaternion by 1.25e-7.
  CHECK((variant.policy == "Euclidean" ? farthest > 1e-7 * steps : farthest < 1e-5));
}

}  // namespace

TEST_CASE("An update uses the predicted covariance, and a second update the first one's") {
  FOR_EACH_VARIANT;
  const auto walk = variant.make({prior(), {.q = identity}});
  const auto twice = variant.make({prior()});
  REQUIRE((walk->predict(1, still) && walk->read({}, ones, whole)));
  CHECK(off(walk->estimate(), ones * 2 / 3, identity * 2 / 3) < variant.tolerance());
  REQUIRE((twice->read({}, ones, whole) && twice->read({}, ones, whole)));
  CHECK(off(twice->estimate(), ones * 2 / 3, identity / 3) < variant.tolerance());
}

TEST_CASE("Filter and smoother are exact on a linear system, with varying dt, gaps and partial readings") {
  FOR_EACH_VARIANT;
  static const Flight flight;
  const auto filter = variant.make(flight.setup);
  const auto smoothed = filter->smooth(flight.steps);
  const auto exact = flight.exact.smooth();
  REQUIRE(smoothed.size() == exact.size());
  double filter_gap = 0;
  double smoother_gap = off(smoothed[0], exact[0].x, exact[0].p);
  for (std::size_t k = 0; k < flight.steps.size(); ++k) {
    const Step& step = flight.steps[k];
    REQUIRE((filter->predict(step.dt, step.rate) && filter->read(step.gauge, step.reading, step.present)));
    filter_gap = std::max(filter_gap, off(filter->estimate(), flight.filtered[k].x, flight.filtered[k].p));
    smoother_gap = std::max(smoother_gap, off(smoothed[k + 1], exact[k + 1].x, exact[k + 1].p));
  }
  CHECK(filter_gap < variant.tolerance());
  CHECK(smoother_gap < variant.tolerance());
}

TEST_CASE("Each form and scalar filters and smooths an attitude alike, and steps without allocating") {
  FOR_EACH_VARIANT;
  Draws draws{3};
  std::vector<Step> steps;
  Vector<4> truth = UnitQuaternion{}.plus(tilted, Vector<3>(degree * ones));
  for (int k = 0; k < 50; ++k) {
    truth = UnitQuaternion{}.plus(truth, Vector<3>(0.01 * x_axis));
    const Vector<3> field = Vector<3>::Unit(k % 3);
    const Vector<3> reading = to_body(truth, field) + 0.01 * draws.next<3>();
    steps.push_back({0.1, 0.1 * x_axis, {0.01 * identity, 1e-4 * identity, field}, reading, whole});
  }
  const Setup setup{prior(), {.q = identity, .walk = 0.003}, {.gate = 0.999999}};
  const auto same_policy = [&](const Variant& other) { return other.policy == variant.policy; };
  const auto filter = variant.make(setup);
  const auto plain = std::ranges::find_if(all_variants, same_policy)->make(setup);
  const auto apart = [](const Gaussian<7>& a, const Gaussian<7>& b) {
    return std::max(gap(a.mean.head<4>(), b.mean.head<4>()),
                    gap(tangent_sigma(state, a).cwiseQuotient(tangent_sigma(state, b)), Vector<6>::Ones()) / 100);
  };
  CHECK(apart(filter->smooth(steps).at(25), plain->smooth(steps).at(25)) < variant.tolerance());

  bool succeeded = true;
  CHECK(allocations_in([&] {
          for (Filter* each : {filter.get(), plain.get()}) {
            for (const Step& step : steps) {
              succeeded = succeeded && each->predict(step.dt, step.rate) && each->read(step.gauge, step.reading, whole);
            }
            succeeded = succeeded && each->widen(Vector<6>::Constant(0.01)) && each->track(0.01 * ones, truth) &&
                        each->sight(0.01, to_body(truth, x_axis), x_axis);
          }
        }) == 0);
  CHECK(succeeded);
  CHECK(apart(filter->estimate(), plain->estimate()) < variant.tolerance());
}

TEST_CASE("A star tracker's sign changes nothing") {
  FOR_EACH_VARIANT;
  const Setup setup{prior(), {.walk = 0.01}, {.gate = 0.99999}};
  const auto plain = variant.make(setup);
  const auto negated = variant.make(setup);
  Draws draws{9};
  for (int k = 0; k < 50; ++k) {
    const Vector<4> reading = UnitQuaternion{}.plus(tilted, Vector<3>(0.005 * draws.next<3>()));
    REQUIRE((plain->predict(0.1, still) && plain->track(0.005 * ones, reading)));
    REQUIRE(negated->predict(0.1, still));
    REQUIRE(negated->track(0.005 * ones, std::copysign(1.0, draws.next<1>()[0]) * reading));
  }
  CHECK(negated->estimate().mean == plain->estimate().mean);
  CHECK(negated->estimate().covariance == plain->estimate().covariance);
}

TEST_CASE("Turning a milliradian at each step, only the plain filter drifts off the manifold") {
  FOR_EACH_VARIANT;
  check_drift(variant, 4000);
}

TEST_CASE("Nor do the others drift in a million steps", "[.][long]") {
  FOR_EACH_VARIANT;
  // That chart ends at a whole turn.
  if (variant.policy != "LieIdentity") check_drift(variant, 1'000'000);
}

TEST_CASE("A large mean with a small variance is kept") {
  FOR_EACH_VARIANT;
  const auto filter = variant.make({prior(1000 * ones, 1e-4 * identity)});
  for (int k = 0; k < 1000; ++k) REQUIRE(filter->predict(0.1, still));
  // A float near 1000 resolves 6e-5, which is 0.6% of σ.
  CHECK(gap(filter->estimate().mean.tail<3>(), 1000 * ones) < (variant.single ? 1e-4 : 1e-10));
  CHECK(gap(filter->estimate().covariance.bottomRightCorner<3, 3>() / 1e-4, identity) < (variant.single ? 0.01 : 1e-9));
}

TEST_CASE("One step of a second adds the noise of ten steps of a tenth") {
  FOR_EACH_VARIANT;
  const Setup setup{prior(), {.q = identity, .walk = 0.01}};
  const auto once = variant.make(setup);
  const auto often = variant.make(setup);
  REQUIRE(once->predict(1, still));
  for (int k = 0; k < 10; ++k) REQUIRE(often->predict(0.1, still));
  for (const Filter* filter : {once.get(), often.get()}) {
    CHECK(off(filter->estimate(), still, 2 * identity) < variant.tolerance());
    CHECK(gap(attitude_sigma(*filter) / std::hypot(degree, 0.01), ones) < 0.002);
  }
}

TEST_CASE("At 90° of yaw, σ and corrections are about the body axes") {
  FOR_EACH_VARIANT;
  const Vector<4> yawed = Vector<4>{1, 0, 0, 1} / std::numbers::sqrt2;
  const auto filter = variant.make({tangent_prior(state, stack(yawed, still), stack(1e-3, 2e-3, 3e-3, ones))});
  // The body's x lies along the reference's y, so this reading informs the body's y and z alone.
  REQUIRE(filter->sight(2e-3, x_axis, Vector<3>::UnitY()));
  CHECK(gap(attitude_sigma(*filter), Vector<3>{1e-3, 2e-3 / std::numbers::sqrt2, 6e-3 / std::sqrt(13)}) < 2e-6);
  const Vector<4> rolled = from_eigen(to_eigen(yawed) * Eigen::AngleAxisd{1e-3, x_axis});
  REQUIRE(filter->track({1e-3, 1, 1}, rolled));
  CHECK(gap(UnitQuaternion{}.minus(attitude(*filter), yawed), 0.5e-3 * x_axis) < 2e-6);
}
