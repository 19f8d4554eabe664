// `Navigator` with sensors that freeze or clip, and with clocks that step.

#include <algorithm>
#include <functional>
#include <numbers>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/drive.hpp"
#include "support/level_run.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/navigator.hpp"
#include "ukfse/models/navigator/detail/history.hpp"
#include "ukfse/models/navigator/smoother.hpp"

using namespace ukfse;

namespace {

using V = Vector<3>;
constexpr double dt = 0.05;

struct Row {
  double t;  ///< The true time.
  double imu_stamp;
  V gyro;
  V acc;
  double fix_stamp;
  std::optional<V> place;  ///< In ECEF, once a second.
};

NavigatorSettings usual(double delay_sigma = 0) {
  return {.gyro_noise = V::Constant(1e-3), .acc_noise = 0.01, .fix_sigma = V::Ones(), .fix_delay_sigma = delay_sigma};
}

struct Car {
  Drive drive = {};
  Navigator navigator{usual()};
  Draws draws{1};
  int k = 0;
  int refused = 0;
  double miss = 0;  ///< Metres, at the last fix.

  Row next() {
    const double t = k * dt;
    Row row{t,
            t,
            drive.gyro(t - 0.005, 0.01) + 1e-3 / std::sqrt(dt) * draws.next<3>(),
            drive.acc(t - 0.005, 0.01) + 0.01 / std::sqrt(dt) * draws.next<3>(),
            t,
            std::nullopt};
    if (k++ % 20 == 0) row.place = drive.position(t) + draws.next<3>();
    return row;
  }

  /// Drives on. Gives the worst error of position or heading, in σ.
  double go(double seconds, const std::function<void(Row&)>& spoil = [](Row& /*row*/) {}) {
    double worst = 0;
    for (long left = std::lround(seconds / dt); left > 0; --left) {
      Row row = next();
      const bool is_scored = row.place.has_value();
      spoil(row);
      refused += navigator.predict(row.imu_stamp, row.gyro, row.acc) ? 0 : 1;
      if (row.place) (void)navigator.update(row.fix_stamp, {wgs84::to_geodetic(*row.place)});
      if (!is_scored) continue;
      const NavigationSolution now = navigator.solution();
      const V truth = drive.position(row.t);
      miss = (Drive::ned_at(truth).transpose() * (wgs84::to_ecef(now.position) - truth)).head<2>().norm();
      const double turn = std::abs(std::remainder(now.heading() - drive.heading(row.t), 360 * degree));
      worst = std::max({worst, miss / now.position_sigma.head<2>().norm(), turn / now.heading_sigma()});
    }
    return worst;
  }

  NavigatorDoubts doubts() const { return navigator.report().doubts; }
  void check_tracking() const {
    CHECK(miss < 3);
    CHECK(navigator.solution().position_sigma.x() < 3);
    CHECK(navigator.solution().heading_sigma() < 5 * degree);
  }
};

}  // namespace

TEST_CASE("A frozen IMU is a missing one, and the report says when it froze") {
  const double length = GENERATE(1.0, 10.0);
  Car car;
  Row last{};
  car.go(40, [&](Row& row) { last = row; });
  CHECK(car.go(length, [&](Row& row) { row.gyro = last.gyro; }) < 6);
  CHECK((car.doubts().gyro.now && !car.doubts().accelerometer.now));
  CHECK((car.navigator.solution().heading_sigma() > 100 * degree) == (length > 2));
  CHECK(car.go(60) < 6);
  CHECK((!car.doubts().gyro.now && car.doubts().gyro.times == 1 && car.doubts().gyro.first == last.t));
  car.check_tracking();
}

TEST_CASE("A frozen receiver is no measurement, whether it froze at rest or on the way") {
  const double rest = GENERATE(0.0, 65.0);
  CAPTURE(rest);
  Car car{.drive = {.speed = 3, .rest = rest}};
  V last = V::Zero();
  car.go(60, [&](Row& row) { last = row.place.value_or(last); });
  CHECK(car.go(60, [&](Row& row) { row.place = row.place ? std::optional{last} : std::nullopt; }) < 6);
  CHECK((car.doubts().receiver.now && car.doubts().receiver.first == 59));
  CHECK(car.go(60) < 6);
  CHECK(car.miss < 3);
}

TEST_CASE("A receiver that pins its position while parked holds the estimate, until the car leaves without it") {
  Car car{.drive = {.rest = 100}};
  const auto pin = [&](Row& row) { row.place = row.place ? std::optional{car.drive.position(0)} : std::nullopt; };
  car.go(100, pin);
  CHECK((car.miss < 2 && car.navigator.solution().position_sigma.x() < 3 && !car.doubts().receiver.now));
  car.go(10, pin);
  CHECK(car.go(30, pin) < 6);
  CHECK(car.doubts().receiver.now);
}

TEST_CASE("After bad fixes, none of the jump stays in the receiver's slow error") {
  Car car{.drive = {.rest = 1e9}};
  car.go(60);
  car.go(60, [&](Row& row) {
    if (row.place) *row.place += car.drive.road.col(0) * 3 * (row.t - 60);
  });
  car.go(30);
  CHECK(car.go(30) < 4);
  CHECK(car.miss < 5);
}

TEST_CASE("A turn beyond the gyro's range is covered by σ") {
  Car car{.navigator = Navigator{[] {
            NavigatorSettings settings = usual();
            settings.gyro_range = 0.12;
            return settings;
          }()}};
  const auto clip = [](Row& row) { row.gyro = row.gyro.cwiseMin(0.12).cwiseMax(-0.12); };
  car.go(10, clip);
  CHECK(car.go(80, clip) < 6);
  CHECK(car.doubts().gyro.times > 0);
  CHECK(Navigator{{.acc_range = -1}}.ready().status == Status::bad_settings);
}

TEST_CASE("One wild stamp, of a sample or a fix, costs only that one") {
  const double jump = GENERATE(-4294.967296, -1.5, 1.5, 4294.967296);
  const bool of_fix = GENERATE(false, true);
  CAPTURE(jump, of_fix);
  Car car;
  car.go(40);
  car.go(dt, [&](Row& row) { (of_fix ? row.fix_stamp : row.imu_stamp) += jump; });
  CHECK(car.go(5) < 4);
  CHECK(car.refused <= 1);
  CHECK((of_fix || car.doubts().clock.times == 1));
  car.check_tracking();
}

TEST_CASE("A smoother leaves out a sample whose stamp is wild") {
  Car car;
  NavigationSmoother smoother{usual()};
  for (int k = 0; k < 600; ++k) {
    const Row row = car.next();
    REQUIRE(smoother.predict(k == 300 ? 1e6 : row.t, row.gyro, row.acc));
    if (row.place) REQUIRE(smoother.update(row.t, {wgs84::to_geodetic(*row.place)}));
  }
  const std::vector solutions = smoother.smooth();
  REQUIRE(solutions.size() == 600);
  CHECK((wgs84::to_ecef(solutions[500].position) - car.drive.position(500 * dt)).norm() < 3);
}

TEST_CASE("A week that rolls over costs nothing") {
  const int clocks = GENERATE(1, 2, 3);  // The IMU's, the receiver's or both.
  CAPTURE(clocks);
  Car car;
  car.go(40);
  CHECK(car.go(5, [&](Row& row) {
    if (clocks != 2) row.imu_stamp -= 604800;
    if (clocks != 1) row.fix_stamp -= 604800;
  }) < 4);
  CHECK((car.refused == 0 && car.navigator.report().fixes == 45));
  car.check_tracking();
}

TEST_CASE("A minute after either clock or both have stepped, the navigator is honest and tracking") {
  const double step = GENERATE(-3600.3, -1.0, 1.0, 100.0);
  const int clocks = GENERATE(1, 2, 3);  // The IMU's, the receiver's or both.
  CAPTURE(step, clocks);
  Car car{.navigator = Navigator{usual(0.3)}};
  car.go(40);
  const auto stepped = [&](Row& row) {
    if (clocks != 2) row.imu_stamp += step;
    if (clocks != 1) row.fix_stamp += step;
  };
  car.go(60, stepped);
  CHECK(car.go(20, stepped) < 6);
  CHECK(car.navigator.solution().heading_sigma() < 10 * degree);
  CHECK(car.navigator.solution().position_sigma.x() < 10);
}

TEST_CASE("A first stamp that is wild does not keep the fixes out, or put them at the wrong time") {
  const double jump = GENERATE(3.0, 1000.0);
  Car car;
  const Row first = car.next();
  REQUIRE(car.navigator.predict(jump, first.gyro, first.acc));
  car.go(40);
  CHECK(car.go(10) < 4);
  car.check_tracking();
}

TEST_CASE("A receiver's clock that steps forward by more than any delay is followed") {
  const double step = GENERATE(4.0, 6.0);
  Car car;
  car.go(40);
  const auto stepped = [&](Row& row) {
    const double age = car.k % 40 < 20 ? 0 : 0.1;  // Every second fix takes longer to come.
    if (row.place) *row.place += car.drive.position(row.t - age) - car.drive.position(row.t);
    row.fix_stamp += step - age;
  };
  car.go(30, stepped);
  CHECK(car.go(10, stepped) < 4);
  CHECK(car.doubts().clock.times == 1);
  car.check_tracking();
}

TEST_CASE("A height that changes under a frozen position gives no new start") {
  Car car;
  V last = V::Zero();
  car.go(30, [&](Row& row) { last = row.place.value_or(last); });
  const wgs84::Geodetic held = wgs84::to_geodetic(last);
  for (int k = 0; k < 2000; ++k) {
    const Row row = car.next();
    if (k < 1000 || k > 1100) (void)car.navigator.predict(row.t, row.gyro, row.acc);
    if (row.place) (void)car.navigator.update(row.t, {{held.latitude, held.longitude, held.height + 0.01 * k}});
  }
  const NavigationSolution now = car.navigator.solution();
  CHECK((wgs84::to_ecef(now.position) - car.drive.position(car.k * dt)).norm() < 3 * now.position_sigma.x());
}

TEST_CASE("A backlog of old fixes is not taken for a step of the clock") {
  Car car;
  car.go(40);
  car.go(30, [](Row& row) { row.place.reset(); });
  for (int t = 41; t < 60; ++t) (void)car.navigator.update(t, {wgs84::to_geodetic(car.drive.position(t))});
  CHECK(car.go(20) < 4);
  CHECK(car.doubts().clock.times == 0);
}

TEST_CASE("After a reset it is as new, and that does not allocate") {
  Car fresh;
  fresh.go(20);
  Car car;
  car.go(30, [](Row& row) {
    row.imu_stamp += 1000;
    row.fix_stamp += 1000;
  });
  CHECK(allocations_in([&] { car.navigator.reset(); }) == 0);
  CHECK(std::isnan(car.navigator.solution().position.latitude));
  car.k = 0;
  car.draws = Draws{1};
  car.go(20);
  CHECK(car.navigator.solution().velocity == fresh.navigator.solution().velocity);
  CHECK(car.navigator.report().fixes == fresh.navigator.report().fixes);
}

TEST_CASE("Asking for the solution changes no later one") {
  Car asked;
  asked.go(20);
  Car unasked;
  for (int k = 0; k < 400; ++k) {
    const Row row = unasked.next();
    REQUIRE(unasked.navigator.predict(row.t, row.gyro, row.acc));
    if (row.place) REQUIRE(unasked.navigator.update(row.t, {wgs84::to_geodetic(*row.place)}));
  }
  CHECK(gap(asked.navigator.solution().velocity, unasked.navigator.solution().velocity) < 1e-9);
}

TEST_CASE("A prediction that fails is not passed over") {
  Car car;
  car.go(40);
  CHECK(car.go(3, [](Row& row) { row.acc.x() = row.t > 41 ? 1e200 * row.t : row.acc.x(); }) < 6);
  car.go(5);
  CHECK(car.go(60) < 6);
  car.check_tracking();
}

TEST_CASE("A few wild fixes in a row do not cost the heading") {
  Car car;
  car.go(40);
  car.go(4, [&](Row& row) {
    if (row.place) *row.place += 300 * car.draws.next<3>();
  });
  car.go(2);
  CHECK(car.navigator.report().times_lost == 0);
  car.check_tracking();
}

TEST_CASE("σ covers a swerve, a stop of a turn or braking that lies wholly within a gap of the IMU") {
  const auto in_gap = [](double t) { return LevelRun::ramp((t - 20.2) / 1.1); };
  const int which = GENERATE(0, 1, 2);
  CAPTURE(which);
  const auto heading = [=](double t) {
    const double weave = 0.5 * std::sin(std::min(t, 5.5 * std::numbers::pi));
    if (which == 1) return weave + 1.5 * std::max(t - 18, 0.0) - 1.2 * in_gap(t);
    return weave + (which == 0 ? 0.25 * in_gap(t) : 0);
  };
  const auto speed = [=](double t) { return 1 + 5 * (1 - (which == 2 ? in_gap(t) : 0)); };
  Navigator navigator{{.fix_delay_sigma = 0}};
  const std::vector rows = LevelRun{.heading = heading, .speed = speed, .seconds = 21.7}.rows();
  for (const LevelRun::Row& row : rows) {
    if (row.t < 20 || row.t > 21.5) (void)navigator.predict(row.t, row.gyro, row.acc);
    if (row.fix && row.t < 20) (void)navigator.update(row.t, *row.fix);
  }
  const NavigationSolution now = navigator.solution();
  const double t = rows.back().t;
  CHECK(std::abs(std::remainder(now.heading() - heading(t), 360 * degree)) < 3 * now.heading_sigma());
  const V velocity = speed(t) * V{std::cos(heading(t)), std::sin(heading(t)), 0};
  CHECK((now.velocity - velocity).norm() < 3 * now.velocity_sigma.head<2>().maxCoeff());
}

TEST_CASE("Samples that come in bursts, or slowly with a few lost, have no gap between them") {
  detail::navigator::ImuHistory history{10};
  double t = 0;
  const auto has_gap = [&](int samples, double interval) {
    const double from = t;
    for (int i = 0; i < samples; ++i) history.add(t += interval, V::Zero(), V{0, 0, -9.8}, Vector<2>::Zero());
    return history.step(from, t).has_gap;
  };
  has_gap(50, 1e-4);
  CHECK_FALSE(has_gap(1, 0.08));
  CHECK(has_gap(1, 0.2));
  has_gap(20, 0.2);  // The rate has changed.
  CHECK_FALSE(has_gap(1, 0.6));
  CHECK(has_gap(1, 1.5));
}

TEST_CASE("To set off after a quiet rest is no jump of the gyro, and a spike is") {
  const double rate = GENERATE(0.3, 3.0);
  detail::navigator::ImuHistory history{10};
  for (int k = 0; k <= 100; ++k) history.add(k * dt, V{0, 0, k < 100 ? 0 : rate}, V{0, 0, -9.8}, Vector<2>::Zero());
  CHECK(history.step(0, history.end()).has_jump == (rate > 1));
}
