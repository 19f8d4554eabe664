// `AttitudeEstimator` as a flight computer uses it: slow sensors, fast gyros, reboots, torquers and wheels.

#include <algorithm>

#include "models/attitude_mission.hpp"
#include "support/catch.hpp"

using namespace ukfse;
using namespace mission;

namespace {

using V = Vector<3>;
constexpr UnitQuaternion turns;

}  // namespace

TEST_CASE("Two directions every 20 s find the attitude with the default settings") {
  Flight flight{Kind::eclipse, GENERATE(range(0U, 4U)), 0.003};
  flight.shadowed = false;
  AttitudeEstimator estimator;
  for (int t = 1; t <= 1200; ++t) {
    const Sample sample = flight.next();
    REQUIRE(estimator.predict(1, sample.gyro));
    if (t % 20 == 0) flight.fuse(estimator, sample);
  }
  const auto now = estimator.estimate();
  CHECK(now.found);
  CHECK(flight.error(now.attitude) < 4 * now.sigma.norm());
}

TEST_CASE("With a magnetometer alone, the attitude is never found at another than the true one") {
  Flight flight{Kind::nadir, GENERATE(range(0U, 6U))};
  AttitudeEstimator estimator{flight.settings};
  double worst = 0;
  for (int t = 0; t < 1200; ++t) {
    flight.give(estimator, flight.next());
    if (const auto now = estimator.estimate(); now.found) worst = std::max(worst, flight.error(now.attitude));
  }
  CHECK(worst < 30 * degree);
}

TEST_CASE("With the default settings, a magnetometer alone brings a pointed satellite within 30° in ten minutes") {
  Flight flight{Kind::nadir, GENERATE(range(0U, 4U))};
  AttitudeEstimator estimator;
  for (int t = 0; t < 600; ++t) {
    const Sample sample = flight.next();
    (void)estimator.predict(1, sample.gyro);
    (void)estimator.update(VectorSensor{1.5}, *sample.mag, sample.field);
  }
  CHECK(flight.error(estimator.estimate().attitude) < 30 * degree);
}

TEST_CASE("A bias that was restored outlasts the search for the attitude") {
  Flight flight{Kind::eclipse, 1};
  flight.shadowed = false;
  AttitudeEstimator before{flight.settings};
  for (int t = 0; t < 200; ++t) flight.give(before, flight.next());
  AttitudeEstimator after{flight.settings};
  REQUIRE(after.reset(before.state()));
  (void)after.predict(60);  // It has no sample of the gyro for that time, so it forgets the attitude.
  flight.fuse(after, flight.next());
  CHECK(after.report().starts == 1);
  CHECK(gap(after.estimate().bias, before.estimate().bias) < 1e-5);
  CHECK(after.estimate().bias_sigma.norm() < 2 * before.estimate().bias_sigma.norm());
}

TEST_CASE("In float, a fibre-optic gyro at 200 Hz is honest") {
  constexpr int hertz = 200;
  constexpr double white = 1e-6;
  const V sigma = V::Constant(2e-5);
  Draws draws{1};
  const V rate{0, orbit_rate, 0};
  const V bias = 5e-5 * draws.next<3>();
  Vector<4> truth = draws.next<4>().normalized();
  AttitudeEstimator<float> estimator{{.gyro_noise = white, .spin_noise = 0, .bias_walk = 1e-9, .bias_sigma = 1e-4}};
  double anees = 0;
  for (int k = 1; k <= 600 * hertz; ++k) {
    (void)estimator.predict(1.0F / hertz, V{rate + bias + white * std::sqrt(hertz) * draws.next<3>()});
    if (k % (hertz / 2) != 0) continue;
    truth = turns.plus(truth, V{rate / 2});
    // Every other estimate is taken between two updates.
    if (k % hertz == 0)
      (void)estimator.update(StarTracker{sigma}, turns.plus(truth, V{sigma.cwiseProduct(draws.next<3>())}));
    const auto now = estimator.estimate();
    const V error = turns.minus(truth, Vector<4>{now.attitude.cast<double>().normalized()});
    if (k > 200 * hertz) anees += error.cwiseQuotient(now.sigma.cast<double>()).squaredNorm() / 3 / 800;
  }
  CHECK((anees > 0.3 && anees < 2));
}

TEST_CASE("An unflagged burst of the torquers does not take over, and a lasting jump does") {
  Flight flight{Kind::eclipse, GENERATE(range(0U, 3U))};
  flight.shadowed = false;
  flight.rate *= orbit_rate / flight.rate.norm();
  AttitudeEstimator estimator{flight.settings};
  for (int t = 0; t < 300; ++t) flight.give(estimator, flight.next());
  const auto in_eclipse = [&](int seconds, const V& coils) {
    for (int t = 0; t < seconds; ++t) {
      Sample sample = flight.next();
      sample.sun.reset();
      *sample.mag += coils;
      flight.give(estimator, sample);
    }
  };
  // These coils leave the field's strength as it was, so only a turn of the body would explain them.
  const V field = to_body(flight.attitude, flight.next().field);
  const V axis = field.unitOrthogonal();
  in_eclipse(60, Eigen::AngleAxisd{0.3, axis} * field - field);
  CHECK(estimator.report().times_lost == 0);
  CHECK(flight.error(estimator.estimate().attitude) < 2 * degree);

  in_eclipse(20, V::Zero());
  flight.attitude = turns.plus(flight.attitude, V{0.3 * axis});
  in_eclipse(150, V::Zero());
  CHECK(estimator.report().times_lost == 1);
  CHECK(flight.error(estimator.estimate().attitude) < 4 * estimator.estimate().sigma.norm());
}

TEST_CASE("After any knock, two sensors find the attitude again") {
  int late = 0;
  for (unsigned seed = 200; seed < 240; ++seed) {
    Flight flight{Kind::eclipse, seed};
    flight.shadowed = false;
    AttitudeEstimator estimator{flight.settings};
    for (int t = 0; t < 40; ++t) flight.give(estimator, flight.next());
    flight.attitude = flight.draws.next<4>().normalized();
    for (int t = 0; t < 40; ++t) flight.give(estimator, flight.next());
    late += flight.error(estimator.estimate().attitude) > 3 * degree ? 1 : 0;
  }
  CHECK(late == 0);
}

TEST_CASE("While the torquers are on the magnetometer is skipped, and not doubted") {
  AttitudeEstimator estimator;
  const V field{0, 30, 0};
  estimator.set_torquers(true);
  CHECK(estimator.update(VectorSensor{0.3}, field, field).status == Status::bad_reading);
  CHECK(estimator.report().starts == 0);
  CHECK_FALSE(estimator.estimate().doubted[0]);
  CHECK(estimator.update(HorizonSensor{0.01}, V::UnitZ(), V::UnitZ()));
  estimator.set_torquers(false);
  CHECK(estimator.update(VectorSensor{0.3}, field, field));
}

TEST_CASE("A history of a gyro that is faster than the steps turns a late tracker back by the right angle") {
  // The body rests for half of a step, and turns in the half that follows the exposure.
  const V rate{0, 0, 0.1};
  const Vector<4> start{0.8, 0.6, 0, 0};
  const MountedTracker<> tracker{.sigma = V::Constant(1e-4), .delay = 0.5};
  AttitudeEstimator estimator{{.gyro_noise = 1e-3, .spin_noise = 0, .bias_sigma = 1e-6}};
  REQUIRE(estimator.reset(start, 0.01));
  SampleHistory history;
  for (int k = 0; k < 8; ++k) history.add(0.125, k < 4 ? V::Zero() : rate);
  REQUIRE(estimator.predict(1, history.mean_over(1)));
  REQUIRE(estimator.update(tracker, start, history));
  CHECK(turns.minus(estimator.estimate().attitude, turns.plus(start, V{rate / 2})).norm() < 1e-5);
  CHECK(estimator.estimate().sigma.maxCoeff() < 2e-4);
}

TEST_CASE("Wheels stand in for a gyro, and a saved state holds the body's own rate") {
  const V inertia{0.042, 0.039, 0.008};
  const V axis{0.6, 0, 0.8};
  const V momentum{1e-3, -2e-3, 1e-3};
  const V sigma = V::Constant(1e-4);
  const auto attitude_at = [&](double t) { return turns.plus(Vector<4>{0.8, 0.6, 0, 0}, V{std::sin(t / 50) * axis}); };
  const auto rate_at = [&](double t) { return V{std::cos(t / 50) / 50 * axis}; };
  const auto wheels_at = [&](double t) {
    return V{to_body(attitude_at(t), momentum) - inertia.cwiseProduct(rate_at(t))};
  };
  const AttitudeSettings settings{.inertia = inertia, .torque_noise = 1e-7};
  Draws draws{1};
  AttitudeEstimator estimator{settings};
  for (int t = 0; t <= 200; ++t) {
    if (t > 0) REQUIRE(estimator.predict_with_wheels(1, wheels_at(t)));
    // The first reading comes before any sample of the wheels, and the last 20 s have none.
    if (t <= 180) (void)estimator.update(StarTracker{sigma}, turns.plus(attitude_at(t), V{1e-4 * draws.next<3>()}));
  }
  const auto now = estimator.estimate();
  CHECK(turns.minus(now.attitude, attitude_at(200)).norm() < 3 * now.sigma.norm());
  CHECK(now.sigma.norm() < 0.1 * degree);
  CHECK(gap(now.rate, rate_at(200)) < 1e-4);

  AttitudeEstimator rebooted{settings};
  REQUIRE(rebooted.reset(estimator.state()));
  REQUIRE(rebooted.predict_with_wheels(0, wheels_at(200)));
  REQUIRE(rebooted.predict_with_wheels(1, wheels_at(201)));
  CHECK(gap(rebooted.estimate().rate, rate_at(201)) < 1e-4);
  CHECK(AttitudeEstimator{}.predict_with_wheels(1, momentum).status == Status::bad_settings);
}
