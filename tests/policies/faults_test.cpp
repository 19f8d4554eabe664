// The faults that users of filter libraries report, under every policy, form and scalar.

#include <Eigen/Cholesky>
#include <Eigen/Dense>
#include <algorithm>
#include <numbers>

#include "policies/variant_cases.hpp"

using namespace any_filter;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Present first{true, false, false};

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

}  // namespace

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
