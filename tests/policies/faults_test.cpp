// The faults that users of filter libraries report, under every policy, form and scalar.

#include <Eigen/Cholesky>
#include <Eigen/Dense>
#include <algorithm>
#include <numbers>

#include "policies/any_filter.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/kalman.hpp"
#include "support/numbers.hpp"

using namespace any_filter;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();
const Matrix<3> identity = Matrix<3>::Identity();
const Matrix<3> zero = Matrix<3>::Zero();
const Vector<3> still = Vector<3>::Zero();
const Vector<3> ones = Vector<3>::Ones();
const Vector<3> x_axis = Vector<3>::UnitX();
const Vector<4> tilted{0.8, 0.2, -0.4, 0.4};
constexpr Present first{true, false, false};

const std::vector<Variant> all_variants = variants();

Gaussian<7> prior(const Vector<3>& x = still, const Matrix<3>& p = identity, double sigma = degree,
                  const Vector<4>& attitude = tilted) {
  Gaussian<7> start = tangent_prior(state, stack(attitude, x), sigma);
  start.covariance.bottomRightCorner<3, 3>() = p;
  return start;
}

/// How far the linear part of an estimate is from x and p.
double off(const Gaussian<7>& estimate, const Vector<3>& x, const Matrix<3>& p) {
  return std::max(gap(estimate.mean.tail<3>(), x), gap(estimate.covariance.bottomRightCorner<3, 3>(), p));
}

Vector<4> attitude(const Filter& filter) { return filter.estimate().mean.head<4>(); }
Vector<3> attitude_sigma(const Filter& filter) { return tangent_sigma(state, filter.estimate()).head<3>(); }
double error(const Filter& filter, const Vector<4>& truth) {
  return UnitQuaternion{}.minus(attitude(filter), truth).norm();
}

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

/// Reads two known directions without noise, and widens the attitude by half the miss when a monitor says lost.
struct Pilot {
  std::array<HealthMonitor, 2> monitors{HealthMonitor{}, HealthMonitor{}};
  bool stuck = false;  ///< The last prediction or widening failed.

  void fly(Filter& filter, const Vector<4>& truth, int steps, bool recover) {
    for (int k = 0; k < steps; ++k) {
      stuck = !filter.predict(0.1, still);
      const Vector<3> direction = Vector<3>::Unit(k % 2);
      const Vector<3> seen = to_body(truth, direction);
      const Outcome result = k % 2 == 0 ? filter.sight(0.01, seen, direction)
                                        : filter.read({zero, 1e-4 * identity, direction}, seen, whole);
      if (monitors[static_cast<std::size_t>(k % 2)].observe(result) == Health::lost && recover) {
        stuck = !filter.widen(stack(std::min(result.miss, 3.0) / 2 * ones, still));
      }
    }
  }
  bool lost() const { return stuck || monitors[0].report().lost || monitors[1].report().lost; }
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

#define FOR_EACH_VARIANT                                                                       \
  const Variant& variant = all_variants[GENERATE(range(std::size_t{0}, all_variants.size()))]; \
  INFO(variant.name())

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

TEST_CASE("The covariance stays symmetric and semidefinite under very precise updates of a thin prior") {
  FOR_EACH_VARIANT;
  const Matrix<3> turn = to_eigen(tilted).toRotationMatrix();
  const auto filter = variant.make({prior(still, turn * Vector<3>{1e8, 1e-8, 1}.asDiagonal() * turn.transpose())});
  Draws draws{5};
  int accepted = 0;
  for (int k = 0; k < 200; ++k) {
    REQUIRE(filter->predict(0.1, still));
    accepted += filter->read({draws.next<3, 3>(), 1e-12 * identity}, still, first) ? 1 : 0;
    const Matrix<3> p = filter->estimate().covariance.bottomRightCorner<3, 3>();
    REQUIRE(p == p.transpose());
    REQUIRE(Eigen::LLT<Matrix<3>>{p + (variant.single ? 1e-6 : 1e-15) * p.trace() * identity}.info() == Eigen::Success);
  }
  CHECK(accepted == 200);
  CHECK(off(filter->estimate(), still, zero) < 1e-6);
}

TEST_CASE("Singular noise and states known exactly give the right result, or a status that names the cause") {
  FOR_EACH_VARIANT;
  const Matrix<3> known = Vector<3>{0, 1, 1}.asDiagonal();
  const auto filter = variant.make({prior(ones, known)});
  REQUIRE(filter->predict(0.2, still));
  CHECK(off(filter->estimate(), ones, known) < variant.tolerance());
  CHECK(filter->read({.noise = zero}, ones, first).status == Status::singular_innovation);
  REQUIRE(filter->read({}, still, whole));
  CHECK(off(filter->estimate(), {1, 0.5, 0.5}, known / 2) < variant.tolerance());
  REQUIRE(filter->read({.noise = zero}, {missing, 2, 3}, {false, true, true}));
  CHECK(off(filter->estimate(), {1, 2, 3}, zero) < variant.tolerance());

  // A noiseless direction fixes two axes, and leaves the turn about itself as uncertain as it was.
  const Vector<3> reference = to_reference(tilted, x_axis);
  REQUIRE(filter->sight(0, x_axis, reference));
  CHECK(gap(attitude_sigma(*filter), degree * x_axis) < 0.02 * degree);

  const auto certain = variant.make({prior(ones, zero, 0)});
  REQUIRE((certain->predict(0.1, still) && certain->read({}, still, whole) && certain->sight(0.1, ones, reference)));
  CHECK(gap(certain->estimate().mean, stack(tilted, ones)) < variant.tolerance());
  CHECK(gap(certain->estimate().covariance, Matrix<7>::Zero()) < 1e-12);
  const std::vector<Step> steps(5, {0.1, still, {}, still, whole});
  CHECK(off(variant.make({prior(ones, known)})->smooth(steps).at(0), {1, 1.0 / 6, 1.0 / 6}, known / 6) <
        variant.tolerance());
}

TEST_CASE("A covariance that is asymmetric, indefinite or not finite is refused by name") {
  FOR_EACH_VARIANT;
  const auto with = [](double diagonal, double above, double below) {
    return Matrix<3>{{1, above, 0}, {below, diagonal, 0}, {0, 0, 1}};
  };
  for (const Matrix<3>& bad : {with(1, 0.5, 0), with(-1e-3, 0, 0), with(1, 1.01, 1.01), with(0, 0.1, 0.1),
                               with(missing, 0, 0), with(1, missing, 0), with(infinity, 0, 0)}) {
    INFO(bad);
    const auto unready = variant.make({prior(still, bad)});
    const auto filter = variant.make({prior(), {.q = bad}});
    CHECK(unready->ready().status == Status::bad_prior);
    CHECK(unready->predict(0.1, still).status == Status::bad_prior);
    CHECK(unready->read({}, ones, whole).status == Status::bad_prior);
    CHECK((unready->reset(prior()) && unready->predict(0.1, still)));

    const std::string before = filter->bytes();
    CHECK(filter->reset(prior(still, bad)).status == Status::bad_prior);
    CHECK(filter->predict(0.1, still).status == Status::bad_process_noise);
    CHECK(filter->read({.noise = bad}, ones, whole).status == Status::bad_sensor_noise);
    CHECK((filter->bytes() == before));
  }
}

TEST_CASE("A bad reading, input, time step or model value is refused by name, and changes no bit") {
  FOR_EACH_VARIANT;
  const auto filter = variant.make({prior(), {.q = identity}, {.gate = 0.999}});
  const std::string before = filter->bytes();
  const Vector<3> seen = to_body(tilted, x_axis);
  for (const double bad : {missing, infinity, -infinity}) {
    const Vector<3> spoilt{0, bad, 1};
    CHECK(filter->predict(bad, still).status == Status::bad_time_step);
    CHECK(filter->predict(0.1, spoilt).status == Status::bad_input);
    CHECK(filter->read({}, spoilt, whole).status == Status::bad_reading);
    CHECK(filter->read({.field = spoilt}, ones, whole).status == Status::non_finite_model);
    CHECK(filter->sight(0.01, spoilt, x_axis).status == Status::bad_reading);
    CHECK(filter->sight(0.01, seen, spoilt).status == Status::bad_input);
    CHECK(filter->sight(bad, seen, x_axis).status == Status::bad_sensor_noise);
    CHECK(filter->track(ones, stack(1, spoilt)).status == Status::bad_reading);
    CHECK(filter->widen(stack(ones, spoilt)).status == Status::bad_process_noise);
    CHECK(filter->reset(prior(spoilt)).status == Status::bad_prior);
  }
  CHECK(filter->predict(-0.1, still).status == Status::bad_time_step);
  CHECK(filter->predict(0, ones));
  CHECK(filter->sight(0.01, still, x_axis).status == Status::bad_reading);
  CHECK(filter->sight(0.01, seen, still).status == Status::non_finite_model);
  CHECK(filter->track(ones, Vector<4>::Zero()).status == Status::bad_reading);
  CHECK(filter->sight(0.01, -seen, x_axis).status == Status::outlier);
  CHECK((filter->bytes() == before));

  // Finite, but with squares that overflow.
  const double huge = variant.single ? 1e30 : 1e200;
  CHECK(filter->read({}, huge * ones, whole).status == Status::outlier);
  CHECK(filter->read({.field = x_axis}, huge * x_axis, whole).status == Status::outlier);
  CHECK_FALSE(filter->sight(0.01, huge * ones, x_axis));
  CHECK_FALSE(filter->track(0.01 * ones, huge * Vector<4>::Ones()));
  CHECK((filter->bytes() == before));
}

TEST_CASE("After a wild rate the filter comes back or shows that it has not, and a reset always mends it") {
  FOR_EACH_VARIANT;
  for (const double rate : {30.0, 1e3, 1e6, 1e12, 1e30, 1e100}) {
    INFO(rate);
    const auto filter = variant.make({prior(), {.walk = 1e-3}, {.gate = 0.999}});
    (void)filter->predict(0.1, rate * ones);
    Pilot pilot;
    pilot.fly(*filter, tilted, 300, true);
    CHECK((filter->estimate().mean.allFinite() && filter->estimate().covariance.allFinite()));
    CHECK((error(*filter, tilted) < degree || pilot.lost() || attitude_sigma(*filter).norm() > 90 * degree));
    REQUIRE(filter->reset(prior()));
    pilot.fly(*filter, tilted, 2, false);
    CHECK_FALSE(pilot.lost());
  }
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

TEST_CASE("In a long outage σ does not shrink, and afterwards the filter recovers") {
  FOR_EACH_VARIANT;
  const auto filter = variant.make({prior(), {.walk = 0.16}, {.gate = 0.999}});
  double widest = 0;
  double worst_fall = 0;
  for (int k = 0; k < 2000; ++k) {  // The walk's σ reaches 130°.
    REQUIRE(filter->predict(0.1, still));
    const double sigma = attitude_sigma(*filter).norm() / std::numbers::sqrt3;
    widest = std::max(widest, sigma);
    worst_fall = std::max(worst_fall, 1 - sigma / widest);
  }
  CHECK(worst_fall < 1e-3);
  // The paper's pull acts on the sigma points too, which holds σ down: that filter learns from the gate that it is
  // lost.
  if (variant.policy != "StableEmbedding") CHECK(widest > 90 * degree);
  const Vector<4> truth = UnitQuaternion{}.plus(tilted, Vector<3>{1, -1.5, 1});
  Pilot pilot;
  pilot.fly(*filter, truth, 300, true);
  // Beyond a half turn from the identity that chart is so bent that, from one start in ten, widening does not help.
  const bool past_edge = variant.policy == "LieIdentity" && attitude(*filter)[0] < 0;
  CHECK(pilot.lost() == (error(*filter, truth) > degree));
  CHECK((past_edge || !pilot.lost()));
}

TEST_CASE("A filter that its gate locks out is found lost, and widening brings it back") {
  FOR_EACH_VARIANT;
  for (const double angle : {20.0, 90.0, 179.0}) {
    INFO(angle);
    const Vector<4> truth = UnitQuaternion{}.plus(tilted, Vector<3>(angle * degree * Vector<3>{0.6, 0, 0.8}));
    const auto filter = variant.make({prior(), {.walk = 1e-3}, {.gate = 0.999}});
    Pilot pilot;
    pilot.fly(*filter, truth, 100, false);
    CHECK(pilot.lost());
    CHECK(error(*filter, truth) > 0.9 * angle * degree);
    pilot.fly(*filter, truth, 300, true);
    CHECK_FALSE(pilot.lost());
    CHECK(error(*filter, truth) < 0.3 * degree);
  }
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
