// The rules of `AttitudeEstimator` one at a time: its starts, gaps in the gyro, long steps and the cost of a reading.

#include <algorithm>

#include "models/attitude_mission.hpp"
#include "support/catch.hpp"

using namespace ukfse;
using namespace mission;

namespace {

using V = Vector<3>;
constexpr UnitQuaternion turns;
const Vector<4> start{0.8, 0.2, -0.4, 0.4};

Flight in_sunlight(unsigned seed, double bias_sigma) {
  Flight flight{Kind::eclipse, seed, bias_sigma};
  flight.shadowed = false;
  return flight;
}

double error_in_sigmas(const AttitudeEstimator<>& estimator, const Vector<4>& truth) {
  const auto now = estimator.estimate();
  return turns.minus(now.attitude, truth).norm() / now.sigma.norm();
}

}  // namespace

TEST_CASE("Very noisy directions are averaged, and do not each start the search again") {
  const double share = GENERATE(0.15, 1.2);  // Of each vector's length.
  Flight flight = in_sunlight(1, 0.003);
  AttitudeEstimator estimator{flight.settings};
  for (int t = 0; t < 300; ++t) {
    const Sample sample = flight.next();
    const double sigma = share * sample.field.norm();
    REQUIRE(estimator.predict(1, sample.gyro));
    (void)estimator.update(VectorSensor{sigma}, V{*sample.mag + sigma * flight.draws.next<3>()}, sample.field);
    (void)estimator.update(VectorSensor{share}, V{*sample.sun + share * flight.draws.next<3>()}, sample.sun_model, 1);
  }
  CHECK(estimator.report().starts < 10);
  CHECK(error_in_sigmas(estimator, flight.attitude) < 4);
}

TEST_CASE("One long wait after the first reading does not narrow the bias's σ") {
  Flight flight = in_sunlight(1, 0.05);
  AttitudeEstimator estimator{flight.settings};
  flight.give(estimator, flight.next());
  for (int t = 0; t < 60; ++t) REQUIRE(estimator.predict(1, flight.next().gyro));
  flight.give(estimator, flight.next());
  REQUIRE(estimator.report().starts == 2);
  CHECK(estimator.estimate().bias_sigma.minCoeff() == Approx(0.05).epsilon(0.01));
}

TEST_CASE("The σ of a bias that was learned stays honest through one fresh start after another") {
  Flight flight = in_sunlight(1, 0.01);
  AttitudeEstimator estimator{flight.settings};
  for (int t = 0; t < 100; ++t) flight.give(estimator, flight.next());
  const double learned = estimator.estimate().bias_sigma.norm();
  for (int outage = 0; outage < 4; ++outage) {
    REQUIRE(estimator.predict(600, flight.next().gyro));
    for (int t = 0; t < 3; ++t) flight.give(estimator, flight.next());
    CHECK(estimator.estimate().bias_sigma.norm() > 0.9 * learned);
  }
  CHECK(estimator.report().starts == 5);
}

TEST_CASE("σ covers a gap of the gyro in which the rate changed and came back, or the clock slipped") {
  struct Gap {
    double speed;   // rad/s, before and after.
    double time;    // s, by the clock.
    double unseen;  // rad.
  };
  const Gap gap = GENERATE(Gap{0, 100, 0.3}, Gap{0.5, 2, 0.2});
  const V rate{0, 0, gap.speed};
  Draws draws{1};
  AttitudeEstimator estimator{{.gyro_noise = 1e-5, .spin_noise = 1e-4, .bias_walk = 0, .bias_sigma = 1e-6}};
  const auto predict = [&](double dt) { return estimator.predict(dt, V{rate + 1e-5 * draws.next<3>()}); };
  for (int t = 0; t < 20; ++t) REQUIRE(predict(1));
  REQUIRE(estimator.reset(start, 1e-3));
  REQUIRE(predict(gap.time));
  const double off = error_in_sigmas(estimator, turns.plus(start, V{0, 0, gap.speed * gap.time + gap.unseen}));
  CHECK((off > 0.3 && off < 3));
}

TEST_CASE("A magnetometer's lasting jump is followed as soon as a tumble shows that it is no burst") {
  Flight flight = in_sunlight(1, 0.003);
  flight.rate *= 0.05 / flight.rate.norm();
  AttitudeEstimator estimator{flight.settings};
  for (int t = 0; t < 100; ++t) flight.give(estimator, flight.next());
  const V field = to_body(flight.attitude, Flight{flight}.next().field);
  flight.attitude = turns.plus(flight.attitude, V{0.3 * field.unitOrthogonal()});
  for (int t = 1; t <= 40; ++t) {
    Sample sample = flight.next();
    sample.sun.reset();
    flight.give(estimator, sample);
    if (t == 15) CHECK(estimator.report().times_lost == 0);
  }
  CHECK(estimator.report().times_lost == 1);
}

TEST_CASE("Without a gyro a long step equals many short ones, and one that is far too long is refused") {
  const AttitudeSettings settings{
      .inertia = V{0.035, 0.032, 0.008}, .rate_noise = 0, .rate = {0.3, -0.2, 0.3}, .rate_sigma = 1e-6};
  AttitudeEstimator estimator{settings};
  REQUIRE(estimator.reset(start, 1e-6));
  Vector<7> truth = stack(start, settings.rate);
  for (int k = 0; k < 2000; ++k) truth = Rk4{RigidBody<>{*settings.inertia}}(truth, 0.01);
  REQUIRE(estimator.predict(20));
  CHECK(turns.minus(estimator.estimate().attitude, Vector<4>{truth.head<4>().normalized()}).norm() < 1e-3);
  CHECK(estimator.predict(2000).status == Status::step_too_long);
}

TEST_CASE("Samples that are gathered in float keep their time and their turn, at rest and in a fast coning motion") {
  constexpr float dt = 0.005F;
  const float speed = GENERATE(1e-5F, 1.0F);
  detail::attitude::Gathering<float> gathered{0};  // With no noise, only the two bounds end it.
  Vector<4> truth = turns.identity();
  int count = 0;
  for (; !gathered.is_full(); ++count) {
    const float phase = dt * static_cast<float>(count);
    const Vector<3, float> rate{speed * std::cos(phase), speed * std::sin(phase), speed};
    gathered.add(dt, rate);
    truth = turns.plus(truth, V{(dt * rate).cast<double>()});
  }
  CHECK(static_cast<double>(gathered.time()) == Approx(count * static_cast<double>(dt)).epsilon(1e-5));
  const V turn = (gathered.time() * gathered.sample()).cast<double>();
  CHECK(gap(turn, turns.minus(truth, turns.identity())) < 1e-7);
}

TEST_CASE("A sensor that is rejected again and again gets the textbook update alone, until it fits once more") {
  detail::attitude::SensorWatch<double> watch;
  const auto observe = [&](int count, Status status, double nis) {
    UpdateResult<3> result;
    result.status = status;
    result.nis = nis;
    for (int k = 0; k < count; ++k) watch.observe(result);
    return watch.budget();
  };
  CHECK(observe(GuardedSettings{}.patience, Status::outlier, 300) > 1);
  CHECK(observe(20, Status::outlier, 300) == 1);
  CHECK(observe(5, Status::ok, 3) > 1);
}
