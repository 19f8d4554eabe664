// `AttitudeEstimator` on simulated missions, against a filter that is told the starting attitude, and through faults.

#include <algorithm>
#include <memory>

#include "models/attitude_mission.hpp"
#include "support/allocations.hpp"
#include "support/catch.hpp"

using namespace ukfse;
using namespace mission;

namespace {

// One type serves every test. The program's tests cover double.
using Flier = AttitudeEstimator<float>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// A flight in sunlight, whose samples may be spoilt.
struct Trip : Flight {
  Flier estimator{settings};
  double worst_in_sigmas = 0;

  explicit Trip(unsigned seed) : Flight{Kind::eclipse, seed, 3 * degree} { shadowed = false; }

  template <class Spoil>
  void fly(int seconds, const Spoil& spoil) {
    worst_in_sigmas = 0;
    for (int k = 0; k < seconds; ++k) {
      Sample sample = next();
      spoil(sample);
      give(estimator, sample);
      worst_in_sigmas = std::max(worst_in_sigmas, off() / estimator.estimate().sigma.norm());
    }
  }
  void fly(int seconds) {
    fly(seconds, [](Sample& /*sample*/) {});
  }
  double off() const { return error(estimator.estimate().attitude); }
  void check_found() const {
    CHECK(estimator.estimate().found);
    CHECK(off() < 4 * estimator.estimate().sigma.norm());
  }
};

}  // namespace

TEST_CASE("With no start, the error is within 3% of that of a filter that is told it, and σ is honest", "[figures]") {
  const Kind kind = GENERATE(Kind::nadir, Kind::star, Kind::eclipse, Kind::slews, Kind::no_gyro);
  constexpr int seconds = 5677;
  std::vector<double> own;
  std::vector<double> told;
  std::vector<double> honesty;
  for (unsigned seed = 100; seed < 109; ++seed) {
    Flight flight{kind, seed};
    Flier estimator{flight.settings};
    // Where the estimator has no gyro, this filter still has one. It is told the bias too, to a fiftieth of its σ.
    const AttitudeSettings& s = flight.settings;
    const GyroSatellite<> gyro{s.gyro_noise, 0, s.bias_walk, 0, s.bias_sigma / 50};
    Gaussian<7> start = gyro.prior(flight.attitude, 0.01);
    start.mean.tail<3>() = flight.bias;
    Ukf yardstick{GyroProcess{gyro}, start, Anchored{gyro_state}};
    Vector<3> squares = Vector<3>::Zero();
    for (int t = 0; t < seconds; ++t) {
      const Sample sample = flight.next();
      (void)(s.inertia ? estimator.predict(1) : estimator.predict(1, sample.gyro));
      flight.fuse(estimator, sample);
      flight.give(yardstick, sample);
      if (t < seconds / 2) continue;
      const auto now = estimator.estimate();
      squares +=
          Vector<3>{flight.error(now.attitude), flight.error(yardstick.mean().head<4>()), now.sigma.norm()}.cwiseAbs2();
    }
    own.push_back(std::sqrt(squares[0]));
    told.push_back(std::sqrt(squares[1]));
    honesty.push_back(std::sqrt(squares[2] / squares[0]));
  }
  SUCCEED("mission " << static_cast<int>(kind) << ": error x" << median(own) / median(told) << ", σ x"
                     << median(honesty));
  CHECK(median(own) < 1.03 * median(told));
  CHECK((median(honesty) > 0.5 && median(honesty) < 2));
}

TEST_CASE("One direction that does not turn leaves the attitude unfound, with a σ that covers the roll") {
  Trip trip{GENERATE(1U, 2U, 3U)};
  CHECK_FALSE(trip.estimator.estimate().found);
  trip.fly(30, [](Sample& sample) { sample.mag.reset(); });
  CHECK_FALSE(trip.estimator.estimate().found);
  CHECK(trip.worst_in_sigmas < 3);
  trip.fly(30);
  trip.check_found();
}

TEST_CASE("Wild and missing samples, even the first, cost no allocation and no honesty") {
  Trip trip{GENERATE(range(0U, 6U))};
  CHECK(allocations_in([&] {
          trip.fly(1, [](Sample& sample) { sample.mag = Vector<3>{sample.mag->reverse()}; });
          trip.fly(40);
          trip.fly(600, [&](Sample& sample) {
            if (trip.t % 37 == 0) sample.gyro.x() += 1;
            if (trip.t % 41 == 0) sample.gyro.y() = missing;
            if (trip.t % 5 == 0) sample.mag = Vector<3>{30 * trip.draws.next<3>()};
            if (trip.t % 7 == 0) sample.sun->z() = missing;
          });
        }) == 0);
  CHECK(trip.worst_in_sigmas < 5);
  trip.check_found();
}

TEST_CASE("A sensor that fails is doubted, and does not drag the estimate along") {
  Trip trip{GENERATE(range(0U, 4U))};
  const int fault = GENERATE(0, 1, 2);
  CAPTURE(fault);
  trip.fly(300);
  std::optional<Vector<3>> frozen;
  trip.fly(300, [&](Sample& sample) {
    if (!frozen) frozen = sample.mag;
    sample.mag = fault == 1 ? Vector<3>{*sample.mag + Vector<3>{20, -10, 15}} : *frozen;
    if (fault == 2) sample.sun.reset();
  });
  CHECK(trip.worst_in_sigmas < 6);
  CHECK(trip.estimator.estimate().doubted == std::array<bool, 8>{true});
  trip.fly(30);
  CHECK(trip.estimator.estimate().doubted == std::array<bool, 8>{});
  trip.check_found();
}

TEST_CASE("The attitude is found again after a gap in every sensor, or a half turn that the gyro missed") {
  Trip trip{GENERATE(range(0U, 4U))};
  const int gap = GENERATE(0, 20, 600, 6000);
  CAPTURE(gap);
  trip.fly(200);
  for (int k = 0; k < gap; ++k) {
    trip.rate += 1e-4 * trip.draws.next<3>();
    (void)trip.next();
  }
  if (gap == 0) trip.attitude = compose(trip.attitude, Vector<4>{0, 0.6, 0, 0.8});
  REQUIRE(trip.estimator.predict(static_cast<float>(gap), trip.next().gyro));
  if (gap > 0) CHECK(trip.off() < 3 * trip.estimator.estimate().sigma.norm());
  trip.fly(50);
  trip.check_found();
}

TEST_CASE("The magnetometer's offset is tracked") {
  Trip trip{5};
  const Vector<3> offset{2, -3, 1};
  for (int k = 0; k < 2000; ++k) {
    Sample sample = trip.next();
    const Vector<3> mag = *std::exchange(sample.mag, std::nullopt) + offset;
    trip.give(trip.estimator, sample);
    (void)trip.estimator.update(OffsetMagnetometer{mag_sigma}, mag, sample.field);
  }
  CHECK(gap(trip.estimator.estimate().offset, offset) < 0.5);
  trip.check_found();
}

TEST_CASE("Bad settings and arguments are refused by name") {
  for (const AttitudeSettings& settings :
       {AttitudeSettings{.gyro_noise = -1}, {.bias_sigma = missing}, {.inertia = Vector<3>{1, 0, 1}}, {.gate = 0}})
    CHECK(Flier{settings}.predict(1).status == Status::bad_settings);
  Flier estimator;
  const Vector<3> x = Vector<3>::UnitX();
  const Vector<3> zero = Vector<3>::Zero();
  CHECK(estimator.predict(-1, x).status == Status::bad_time_step);
  CHECK(estimator.update(VectorSensor{1.0}, zero, x).status == Status::bad_reading);
  CHECK(estimator.update(VectorSensor{1.0}, x, zero).status == Status::bad_input);
  CHECK(estimator.update(VectorSensor{0.0}, x, x).status == Status::bad_sensor_noise);
  CHECK(estimator.update(VectorSensor{1.0}, x, x, 8).status == Status::bad_settings);
  CHECK(estimator.reset(Vector<4>::Zero(), 0.1F).status == Status::bad_prior);
  CHECK(estimator.reset(Vector<4>{0, 2, 0, 0}, 0.1F));
  CHECK(gap(estimator.estimate().attitude, Vector<4>::UnitY()) +
            gap(estimator.estimate().sigma, Vector<3>::Constant(0.1)) <
        1e-6);
}

TEST_CASE("A spike is left out of the rate, and the report goes on through a fresh start") {
  Trip trip{1};
  trip.fly(100);
  trip.fly(1, [](Sample& sample) {
    sample.gyro.x() = 3;
    sample.mag.reset();
    sample.sun.reset();
  });
  CHECK(gap(trip.estimator.estimate().rate, trip.rate) < 0.01);
  trip.fly(10);
  REQUIRE(trip.estimator.reset(Vector<4>::UnitX(), 1.3F));
  trip.fly(10);
  const AttitudeReport report = trip.estimator.report();
  CHECK((report.spikes == 1 && report.starts == 2 && report.accepted >= 235));
}

TEST_CASE("Another estimator goes on from its state, and a step may have its own noise") {
  Trip trip{2};
  trip.fly(100);
  Flier warm{trip.settings};
  CHECK(gap(warm.state().covariance.diagonal().segment<3>(1), Vector<3>::Constant(1.3 * 1.3 / 4)) < 1e-5);
  CHECK(warm.reset(Gaussian<10, float>{Vector<10, float>::Zero(), Matrix<10, 10, float>::Zero()}).status ==
        Status::bad_prior);
  REQUIRE(warm.reset(trip.estimator.state()));
  const Sample sample = trip.next();
  trip.give(trip.estimator, sample);
  trip.give(warm, sample);
  CHECK(gap(warm.state().mean, trip.estimator.state().mean) < 1e-5);

  CHECK(warm.predict(1, sample.gyro, -1, 0).status == Status::bad_process_noise);
  REQUIRE(warm.predict(4, sample.gyro, 0.05F, 0));
  CHECK(gap(warm.estimate().sigma, Vector<3>::Constant(0.1)) < 2e-3);
}
