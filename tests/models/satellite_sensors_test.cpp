// The small models of a satellite's sensors and wheels, by themselves and in a filter of one's own.

#include "ukfse/models/satellite_sensors.hpp"

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/attitude/process.hpp"
#include "ukfse/models/sample_history.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using V = Vector<3>;
constexpr UnitQuaternion turns;
const Vector<4> no_turn{1, 0, 0, 0};

}  // namespace

TEST_CASE("The Earth's light pulls a coarse sun sensor toward the nadir, by day alone") {
  const CoarseSunSensor<> sensor{.sigma = 0.1, .albedo = 0.3, .height = 6'378'137};
  const V nadir{0, 0, -2};
  // From one radius up, the Earth sends a quarter of the light that it would from the ground.
  const V seen = sensor(no_turn, V{0.8, 0, 0.6}, nadir);
  CHECK(seen.z() / seen.x() == Approx((0.6 - 0.3 * 0.25 * 0.6) / 0.8));
  CHECK(gap(sensor(no_turn, V{0.8, 0, -0.6}, nadir), V{0.8, 0, -0.6}) < 1e-15);
}

TEST_CASE("A mounted tracker reads its own axes, as they were") {
  const Vector<4> mount = turns.plus(no_turn, V{0.3, -1, 2});
  const Vector<4> before{0.8, 0, 0.6, 0};
  const V rate{0.01, 0.02, -0.03};
  const V misalignment{1e-3, 0, -2e-3};
  const Vector<7> x = stack(turns.plus(before, V{0.4 * rate}), misalignment);
  MountedTracker<> tracker{.sigma = {1, 1, 7}, .mount = mount, .delay = 0.4};
  CHECK(gap(tracker(x, rate), compose(before, mount)) < 1e-14);
  tracker.misaligned = true;
  CHECK(gap(tracker(x, rate), compose(turns.plus(before, misalignment), mount)) < 1e-14);
}

TEST_CASE("The history of a sample that grows steadily gives its mean over any delay") {
  const double dt = GENERATE(0.005, 0.2);
  SampleHistory history;
  for (int k = -1000; k < 0; ++k) history.add(dt, V::Constant((k + 0.5) * dt));
  for (const double delay : {0.4, 1.0, 2.0}) CHECK(history.mean_over(delay).x() == Approx(-delay / 2).margin(0.006));
  // Half of a sample is off by a quarter of the change, and by half if the change began with it.
  if (dt == 0.2) CHECK(history.sigma_over(0.1) == Approx(std::sqrt(3) * 0.2 / 2));
  CHECK(SampleHistory{}.mean_over(1).isZero());
}

TEST_CASE("The gyro's model takes off the bias at its temperature, and then the scale errors") {
  constexpr AttitudeStates states{.thermal_slope = true, .gyro_scale = true, .tracker_alignment = true};
  const AttitudeProcess<double, states> process{{.bias = {0.01, 0, 0}, .thermal_sigma = 2, .gyro_scale_sigma = 3}};
  Gaussian<25> state = process.prior(no_turn, 0.1);
  CHECK(state.covariance(states.slope_at(), states.slope_at()) == 4);
  CHECK(state.covariance(states.scale_at() + 8, states.scale_at() + 8) == 9);
  CHECK(process.bias_sigma(state, 10).x() == Approx(std::hypot(0.05, 20)));
  state.mean[states.slope_at()] = 0.001;
  state.mean[states.scale_at() + 3] = 0.02;
  CHECK(gap(process.rate(state.mean, V{1.02, 0.5, 0}, 10), V{1, 0.48, 0}) < 1e-15);
}

TEST_CASE("Wheels, a horizon sensor, a coarse sun sensor and a late tracker work in a plain filter") {
  const WheeledBody<> body{.inertia = {0.042, 0.039, 0.008}, .torque_noise = 1e-7};
  const CoarseSunSensor<> diodes{.sigma = 0.02};
  const MountedTracker<> tracker{.sigma = {1e-4, 1e-4, 7e-4}, .mount = {0.6, 0.8, 0, 0}, .delay = 0.5};
  const V sun{0.6, 0, 0.8};
  const V nadir{0, 0, -1};
  const V momentum{1e-3, -2e-3, 5e-4};
  const auto attitude_at = [](double t) { return turns.plus(no_turn, V{0.01 * t, 0, 0}); };
  const auto wheels_at = [&](double t) { return V{to_body(attitude_at(t), momentum) - V{0.042 * 0.01, 0, 0}}; };
  const Vector<7> start = stack(no_turn, V{momentum.cwiseQuotient(body.inertia)});
  Ukf filter{Rk4{body}, tangent_prior(rigid_body_state, start, stack(V::Constant(0.01), V::Constant(1e-3))),
             Anchored{rigid_body_state}};
  Draws draws{1};
  for (int t = 1; t <= 100; ++t) {
    const Vector<4> truth = attitude_at(t);
    const V wheels = wheels_at(t - 0.5);
    const V error = tracker.sigma.cwiseProduct(draws.next<3>());
    REQUIRE(filter.predict(1.0, wheels));
    REQUIRE(filter.update(diodes, V{diodes(truth, sun, nadir) + 0.02 * draws.next<3>()}, sun, nadir));
    REQUIRE(filter.update(HorizonSensor{0.01}, V{to_body(truth, nadir) + 0.01 * draws.next<3>()}, nadir));
    if (t > 50) {
      REQUIRE(filter.update(tracker, turns.plus(compose(attitude_at(t - 0.5), tracker.mount), error),
                            body.rate(filter.mean(), wheels_at(t))));
    }
  }
  CHECK(turns.minus(Vector<4>{filter.mean().head<4>()}, attitude_at(100)).norm() < 1e-3);
  CHECK(gap(body.rate(filter.mean(), wheels_at(100)), V{0.01, 0, 0}) < 1e-4);
}
