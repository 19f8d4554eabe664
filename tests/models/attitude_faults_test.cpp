// `AttitudeEstimator` with sensors that freeze, clip or only seem to.

#include <algorithm>

#include "models/attitude_mission.hpp"
#include "support/catch.hpp"

using namespace ukfse;
using namespace mission;

namespace {

using V = Vector<3>;

/// Flies on. spoil(sample) may change each. Gives the worst error in σ.
template <class Spoil>
double fly(Flight& flight, AttitudeEstimator<>& estimator, int seconds, const Spoil& spoil) {
  double worst = 0;
  for (int k = 0; k < seconds; ++k) {
    Sample sample = flight.next();
    spoil(sample);
    flight.give(estimator, sample);
    const auto now = estimator.estimate();
    worst = std::max(worst, flight.error(now.attitude) / now.sigma.norm());
  }
  return worst;
}

void sound(Sample& /*sample*/) {}

Flight sunlit(unsigned seed) {
  Flight flight{Kind::eclipse, seed};
  flight.shadowed = false;
  return flight;
}

}  // namespace

TEST_CASE("A gyro that freezes, or dies to zero, is doubted, and the attitude is right again when it is back") {
  const bool dies = GENERATE(false, true);
  Flight flight = sunlit(GENERATE(1U, 2U));
  AttitudeEstimator estimator{flight.settings};
  V last = V::Zero();
  fly(flight, estimator, 300, [&](Sample& sample) { last = dies ? V::Zero() : sample.gyro; });
  const auto freeze = [&](Sample& sample) {
    flight.rate += 3e-4 * flight.draws.next<3>();
    sample.gyro = last;
  };
  fly(flight, estimator, 30, freeze);
  CHECK(fly(flight, estimator, 200, freeze) < 6);
  CHECK(estimator.report().gyro_doubted);
  fly(flight, estimator, 200, sound);
  CHECK(fly(flight, estimator, 100, sound) < 4);
  CHECK((estimator.estimate().found && !estimator.report().gyro_doubted));
}

TEST_CASE("A tumble beyond the gyro's range is covered by σ") {
  const double peak = GENERATE(0.11, 0.2);
  Flight flight = sunlit(3);
  flight.settings.gyro_range = 0.1;
  AttitudeEstimator estimator{flight.settings};
  fly(flight, estimator, 300, sound);
  int doubted = 0;
  const double worst = fly(flight, estimator, 400, [&](Sample& sample) {
    flight.rate.x() = peak * std::sin(std::min((flight.t - 300) / 200.0, 1.0) * std::numbers::pi);
    sample.gyro = sample.gyro.cwiseMin(0.1);
    sample.sun.reset();
    doubted += estimator.report().gyro_doubted ? 1 : 0;
  });
  CHECK(worst < 6);
  CHECK(doubted > 20);
}

TEST_CASE("A clipped magnetometer is refused and doubted, and a range must be positive") {
  AttitudeEstimator estimator{{.magnetometer_range = 50}};
  CHECK(estimator.update(VectorSensor{1.0}, V{50, 0, 0}, V{0, 60, 0}).status == Status::bad_reading);
  CHECK(estimator.estimate().doubted[0]);
  CHECK(estimator.update(VectorSensor{1.0}, V{40, 40, 20}, V{0, 60, 0}));
  CHECK_FALSE(estimator.estimate().doubted[0]);
  CHECK(AttitudeEstimator{{.gyro_range = 0}}.ready().status == Status::bad_settings);
}

TEST_CASE("A sun sensor that holds its value in every eclipse never drags the attitude") {
  Flight flight = sunlit(4);
  flight.rate *= orbit_rate / flight.rate.norm();
  AttitudeEstimator estimator{flight.settings};
  V last = V::Zero();
  for (int orbit = 0; orbit < 12; ++orbit) {
    fly(flight, estimator, 200, [&](Sample& sample) { last = *sample.sun; });
    CHECK(fly(flight, estimator, 300, [&](Sample& sample) { sample.sun = last; }) < 4);
    CHECK(estimator.estimate().doubted[1]);
  }
}

TEST_CASE("A digital sun sensor that settles on the Sun goes on being used") {
  constexpr double step = 0.5 * degree;
  const double slew_time = GENERATE(20.0, 200.0);
  const V field{0, 30, 0};
  const V axis{0.6, 0.8, 0};
  const auto angle = [&](int t) { return 0.5 * std::pow(std::max(0.0, 1 - t / slew_time), 2); };
  const auto truth = [&](int t) { return from_eigen(Eigen::Quaterniond{Eigen::AngleAxisd{angle(t), axis}}); };
  Draws draws{5};
  AttitudeEstimator estimator{{.gyro_noise = 2e-4, .bias_sigma = 0.005}};
  REQUIRE(estimator.reset(truth(0), 0.01));
  int refused = 0;
  for (int t = 1; t <= 800; ++t) {
    const V sun = to_body(truth(t), V::UnitZ()) + 0.1 * step * draws.next<3>();
    const V seen{step * std::round(sun.x() / sun.z() / step), step * std::round(sun.y() / sun.z() / step), 1};
    REQUIRE(estimator.predict(1.0, V{(angle(t) - angle(t - 1)) * axis + 2e-4 * draws.next<3>()}));
    (void)estimator.update(VectorSensor{0.3}, V{to_body(truth(t), field) + 0.3 * draws.next<3>()}, field);
    refused += estimator.update(DirectionSensor{0.3 * step}, V{seen.normalized()}, V::UnitZ()) ? 0 : 1;
  }
  const auto now = estimator.estimate();
  CHECK((refused < 5 && !now.doubted[1]));
  CHECK((now.sigma.norm() > 0.1 * degree && now.sigma.norm() < 0.5 * degree));
  CHECK(UnitQuaternion{}.minus(now.attitude, truth(800)).norm() < 3 * now.sigma.norm());
}

TEST_CASE("A noiseless satellite at rest is found, and stays found") {
  const Vector<4> truth{0.8, 0.2, -0.4, 0.4};
  AttitudeEstimator estimator;
  for (int t = 0; t < 1000; ++t) {
    REQUIRE(estimator.predict(1.0, V::Zero()));
    REQUIRE(estimator.update(VectorSensor{0.3}, to_body(truth, V{0, 30, 0}), V{0, 30, 0}));
    REQUIRE(estimator.update(DirectionSensor{0.01}, to_body(truth, V::UnitZ()), V::UnitZ()));
    if (t > 3) REQUIRE(estimator.estimate().found);
  }
  CHECK(UnitQuaternion{}.minus(estimator.estimate().attitude, truth).norm() < 1e-4);
}

TEST_CASE("Torquers that spoil the only sensor for a while leave no error behind") {
  Flight flight = sunlit(GENERATE(range(0U, 4U)));
  AttitudeEstimator estimator{flight.settings};
  const auto burst = [&](Sample& sample) {
    sample.sun.reset();
    if (flight.t % 200 >= 160) *sample.mag += V{6, -6.4, 4.8};
  };
  fly(flight, estimator, 1220, burst);
  for (int cycle = 0; cycle < 8; ++cycle) {
    CHECK(fly(flight, estimator, 139, burst) < 5);
    CHECK(flight.error(estimator.estimate().attitude) < 10 * degree);
    fly(flight, estimator, 61, burst);
  }
}
