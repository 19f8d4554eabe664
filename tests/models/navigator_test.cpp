#include "ukfse/models/navigator.hpp"

#include <functional>
#include <vector>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/drive.hpp"
#include "support/numbers.hpp"
#include "support/straight_road.hpp"

using namespace ukfse;

namespace {

using V = Vector<3>;
constexpr double dt = 0.05;
constexpr InertialNoise imu{.gyro = 5e-4, .acc = 5e-3, .gyro_walk = 1e-5, .acc_walk = 1e-4};

NavigatorSettings told(double white, std::optional<double> drift, std::optional<double> delay) {
  return {.gyro_noise = V::Constant(imu.gyro),
          .acc_noise = imu.acc,
          .gyro_walk = imu.gyro_walk,
          .acc_walk = imu.acc_walk,
          .gyro_bias_sigma = 0.003,
          .fix_sigma = V::Constant(white),
          .fix_drift = drift,
          .fix_delay = delay.value_or(0),
          .fix_delay_sigma = delay ? 0.0 : 1.0};
}

struct Sample {
  double t;
  V gyro;
  V acc;
  std::optional<GnssFix> fix;
};

/// Fixes come twice a second. Their slow error lasts for 100 s.
struct Journey {
  Drive drive = {};
  double seconds = 60;
  double white = 0.1;
  double drift = 0;
  double delay = 0;
  unsigned seed = 1;

  std::vector<Sample> samples() const {
    Draws draws{seed};
    const V gyro_bias = 2e-3 * draws.next<3>();
    const V acc_bias = 0.1 * draws.next<3>();
    V slow = drift * draws.next<3>();
    std::vector<Sample> all;
    for (int k = 0; k * dt <= seconds; ++k) {
      const double t = k * dt;
      const double kept = std::exp(-0.5 / 100);
      all.push_back({t, drive.gyro(t - 0.005, 0.01) + gyro_bias + imu.gyro / std::sqrt(dt) * draws.next<3>(),
                     drive.acc(t - 0.005, 0.01) + acc_bias + imu.acc / std::sqrt(dt) * draws.next<3>(), std::nullopt});
      if (k % 10 != 0) continue;
      slow = kept * slow + drift * std::sqrt(1 - kept * kept) * draws.next<3>();
      all.back().fix = {.position = wgs84::to_geodetic(drive.position(t - delay) + slow + white * draws.next<3>())};
    }
    return all;
  }
};

struct Score {
  double nees = 0;
  double beyond = 0;  ///< Of north and east: the mean for each, and the share of rows beyond 3σ.
  double error = 0;
  double heading_error = 0;  ///< At the end.
  NavigationSolution last;
  NavigatorReport report;
};

void feed(Navigator& navigator, const Sample& sample) {
  (void)navigator.predict(sample.t, sample.gyro, sample.acc);
  if (sample.fix) (void)navigator.update(sample.t, *sample.fix);
}

Score score(const Drive& drive, const std::vector<Sample>& samples, const NavigatorSettings& settings) {
  Navigator navigator{settings};
  Score sum;
  const auto count = static_cast<double>(samples.size());
  for (const Sample& sample : samples) {
    feed(navigator, sample);
    sum.last = navigator.solution();
    const V truth = drive.position(sample.t);
    const Vector<2> miss = (Drive::ned_at(truth).transpose() * (wgs84::to_ecef(sum.last.position) - truth)).head<2>();
    const Vector<2> ratio = miss.cwiseQuotient(sum.last.position_sigma.head<2>());
    sum.nees += ratio.squaredNorm() / 2 / count;
    sum.beyond += ratio.cwiseAbs().maxCoeff() > 3 ? 1 / count : 0;
    sum.error = miss.norm();
  }
  sum.heading_error = std::abs(std::remainder(sum.last.heading() - drive.heading(samples.back().t), 360 * degree));
  sum.report = navigator.report();
  return sum;
}

}  // namespace

TEST_CASE("σ covers the slow error of an ordinary receiver") {
  constexpr int runs = 12;
  double nees = 0;
  for (unsigned seed = 0; seed < runs; ++seed) {
    const Journey journey{.drive = {.course = 30.0 * seed}, .seconds = 40, .white = 0.3, .drift = 2, .seed = seed};
    nees += score(journey.drive, journey.samples(), told(0.3, std::nullopt, 0)).nees / runs;
  }
  CHECK((nees > 0.45 && nees < 1.8));  // χ² with 24 degrees of freedom, as the error hardly changes within a run.
}

TEST_CASE("The slow error follows the stated σ, down to centimetres and back") {
  const Journey precise{.white = 0.01};
  const Journey ordinary{.white = 0.01, .drift = 1.5};
  std::vector<Sample> samples = precise.samples();
  const std::vector<Sample> floating = ordinary.samples();
  for (std::size_t i = 0; i < samples.size(); i += 10) {
    const bool is_fixed = samples[i].t < 20 || samples[i].t > 40;
    if (!is_fixed) samples[i].fix = floating[i].fix;
    samples[i].fix->position_sigma.setConstant(is_fixed ? 0.01 : 1.5);
  }
  const Score all = score(precise.drive, samples, told(0, std::nullopt, 0));
  CHECK((all.beyond < 0.02 && all.report.outliers == 0));
  CHECK((all.error < 0.05 && all.last.position_sigma.x() < 0.03));
}

TEST_CASE("It finds a delay of up to 2 s either way, and until then σ covers it") {
  const double delay = GENERATE(-1.3, 0.0, 0.3, 1.1, 2.0);
  CAPTURE(delay);
  const Journey journey{.drive = {.course = 100 * delay}, .delay = delay};
  const Score all = score(journey.drive, journey.samples(), told(0.1, 0, std::nullopt));
  CHECK(std::abs(all.report.fix_delay - delay) < 3 * all.report.fix_delay_sigma);
  CHECK(all.report.fix_delay_sigma < 0.05);
  CHECK(all.beyond < 0.05);
  CHECK(all.heading_error < 2 * degree);
}

TEST_CASE("At rest it learns neither the heading nor the delay") {
  const Journey journey{.drive = {.rest = 1e9}, .seconds = 40, .white = 0.02};
  const Score all = score(journey.drive, journey.samples(), told(0.02, 0, std::nullopt));
  CHECK(all.last.heading_sigma() > 100 * degree);
  CHECK(all.report.fix_delay_sigma > 0.95);
  CHECK(all.beyond < 0.05);
}

TEST_CASE("On a straight road the heading's σ grows with its error", "[.figures]") {
  int dishonest = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    StraightRoad road{seed, imu, 25, 0.003};
    Navigator navigator{told(1, std::nullopt, 0)};
    int beyond = 0;
    for (int k = 0; k < 12000; ++k) {
      road.step();
      (void)navigator.predict(road.t - road.dt / 2, road.gyro, road.acc);
      if (k % 20 != 0) continue;
      beyond += road.heading_is_beyond_three_sigma(navigator.solution()) ? 1 : 0;
      (void)navigator.update(road.t, {.position = wgs84::to_geodetic(road.position() + road.draws.next<3>())});
    }
    dishonest += beyond > 60 ? 1 : 0;
  }
  SUCCEED(dishonest << " of 20 runs are beyond 3σ for a tenth of the time");
  CHECK(dishonest <= 1);
}

TEST_CASE("A repeated fix counts once, but a receiver at rest may go on finding the same") {
  const Journey journey{.seconds = 30};
  const std::vector<Sample> once = journey.samples();
  std::vector<Sample> held = once;
  for (std::size_t i = 1; i < held.size(); ++i) held[i].fix = held[i].fix ? held[i].fix : held[i - 1].fix;
  const Score expected = score(journey.drive, once, told(0.1, 0, 0));
  const Score found = score(journey.drive, held, told(0.1, 0, 0));
  CHECK((found.report.fixes == 61 && found.nees == expected.nees));

  const Journey parked{.drive = {.rest = 1e9}, .seconds = 30, .white = 0};
  CHECK(score(parked.drive, parked.samples(), told(0.1, 0, 0)).last.position_sigma.x() < 0.5);
}

TEST_CASE("With no height and no vertical velocity, north and east are as good, and the height is unknown") {
  const Journey journey;
  std::vector<Sample> samples = journey.samples();
  for (Sample& sample : samples) {
    if (!sample.fix) continue;
    sample.fix->position.height = GnssFix::missing;
    const V velocity = Drive::ned_at(journey.drive.position(sample.t)).transpose() * journey.drive.velocity(sample.t);
    sample.fix->velocity.head<2>() = velocity.head<2>();
  }
  const Score all = score(journey.drive, samples, told(0.1, 0, 0));
  CHECK((all.error < 0.3 && all.nees < 2 && all.heading_error < degree));
  CHECK(all.last.position_sigma.z() > 300);
  CHECK((all.last.velocity_sigma.z() > 3 && all.last.velocity_sigma.z() < 10));
}

TEST_CASE("A wheeled vehicle's mount is found on the way, within its σ") {
  const Vector<4> mount = from_roll_pitch_yaw(V{0.1, -0.4, 1.0});
  const Journey journey{.drive = {.mount = to_eigen(mount)}};
  NavigatorSettings settings = told(0.1, 0, 0);
  settings.wheeled = true;
  const NavigatorReport report = score(journey.drive, journey.samples(), settings).report;
  REQUIRE(report.mount);
  CHECK(gap(to_body(*report.mount, V::UnitX()), to_body(mount, V::UnitX())) < 3 * report.mount_sigma);
  CHECK((report.mount_sigma < degree && std::abs(report.ahead_of_axle) < 0.3));
}

TEST_CASE("With the x axis upright, the heading is not reported as known") {
  const Journey journey{.drive = {.mount = to_eigen(from_roll_pitch_yaw(V{0, 90 * degree, 0}))}, .seconds = 30};
  const NavigationSolution last = score(journey.drive, journey.samples(), told(0.1, 0, 0)).last;
  CHECK((last.attitude_sigma.z() < 2 * degree && last.heading_sigma() > 100 * degree));
}

TEST_CASE("It takes a known start, and after the first of them fixes that come out of order") {
  const Journey journey{.seconds = 10};
  const std::vector<Sample> samples = journey.samples();
  const Drive& drive = journey.drive;
  NavigationSolution start = navigation_solution(
      {stack(drive.attitude(0), drive.velocity(0), drive.position(0), Vector<6>::Zero()), Matrix<16>::Zero()});
  start.position_sigma = start.velocity_sigma = V::Ones();
  start.attitude_sigma = V::Constant(2 * degree);
  start.gyro_bias_sigma = V::Constant(0.003);
  start.acc_bias_sigma = V::Constant(0.1);

  Navigator navigator{told(0.1, 0, 0)};
  CHECK(navigator.start(start).status == Status::bad_input);
  REQUIRE((navigator.predict(0, samples[0].gyro, samples[0].acc) && navigator.start(start)));
  NavigationSolution unusable = start;
  unusable.velocity_sigma.x() = GnssFix::missing;
  CHECK_FALSE(navigator.start(unusable));
  CHECK(std::abs(navigator.solution().heading_sigma() - 2 * degree) < 0.01 * degree);
  int too_late = 0;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    REQUIRE(navigator.predict(samples[i].t, samples[i].gyro, samples[i].acc));
    if (i % 20 != 0) continue;
    for (const Sample& with_fix : {samples[i], samples[i - 10]})
      too_late += navigator.update(with_fix.t, *with_fix.fix).status == Status::too_late ? 1 : 0;
  }
  CHECK((too_late == 1 && navigator.report().fixes == 19 && navigator.report().outliers == 0));
}

TEST_CASE("What it cannot use is refused by name") {
  CHECK(Navigator{{.acc_noise = -1}}.ready().status == Status::bad_settings);
  CHECK(Navigator{{.fix_delay = GnssFix::missing}}.predict(0, V::Zero(), V::Zero()).status == Status::bad_settings);

  Navigator navigator;
  REQUIRE(navigator.predict(1, V::Zero(), V{0, 0, -9.8}));
  CHECK(navigator.predict(0.5, V::Zero(), V{0, 0, -9.8}).status == Status::bad_time_step);
  CHECK(navigator.update(1, {}).status == Status::bad_reading);
  CHECK(navigator.update(1, {.position = {0, 0, -17}, .velocity = V::Ones()}).status == Status::bad_reading);
  CHECK(navigator.update(1, {.position = {1, 1, 2e6}}).status == Status::bad_reading);
  CHECK(navigator.update(1e9, {.position = {1, 1, 0}}).status == Status::bad_time_step);
  const NavigationSolution none = navigator.solution();
  CHECK((std::isnan(none.position.latitude) && std::isinf(none.position_sigma.x())));
}

TEST_CASE("It never allocates after it is made, through wild fixes, a spike and a silence") {
  std::vector<Sample> samples = Journey{.seconds = 25}.samples();
  samples[0].fix->position.height += 3000;
  samples[200].fix->position.height += 300;
  samples[251].gyro.x() = 30;
  samples.erase(samples.begin() + 300, samples.begin() + 380);
  Navigator navigator{{.wheeled = true}};
  double height = 0;
  CHECK(allocations_in([&] {
          for (const Sample& sample : samples) {
            feed(navigator, sample);
            height = navigator.solution().position.height;
          }
          (void)navigator.report();
        }) == 0);
  CHECK(std::abs(height - 300) < 5);
}

TEST_CASE("Fixes that state no σ count as those of an ordinary receiver") {
  const Journey journey{.seconds = 40, .white = 0};
  std::vector<Sample> samples = journey.samples();
  Draws draws{2};
  for (Sample& sample : samples) {
    if (!sample.fix) continue;
    const V truth = journey.drive.position(sample.t);
    const Matrix<3> ned = Drive::ned_at(truth);
    sample.fix->position = wgs84::to_geodetic(V{truth + ned * V{1, 1, 2}.cwiseProduct(draws.next<3>())});
    sample.fix->velocity = ned.transpose() * journey.drive.velocity(sample.t) + 0.3 * draws.next<3>();
  }
  NavigatorSettings settings = told(0, std::nullopt, 0);
  settings.fix_sigma.reset();
  const NavigatorReport report = score(journey.drive, samples, settings).report;
  CHECK(std::abs(report.nis - 1) < 0.2);  // 3 σ for 480 components.
  CHECK(report.outliers <= 1);
}

TEST_CASE("Precise fixes with a slow error, and velocities that lag, give innovations of the expected size") {
  const Journey journey{.seconds = 40, .white = 0.02, .drift = 2};
  std::vector<Sample> samples = journey.samples();
  Draws draws{2};
  for (Sample& sample : samples) {
    if (!sample.fix) continue;
    const Matrix<3> ned = Drive::ned_at(journey.drive.position(sample.t));
    sample.fix->velocity = ned.transpose() * journey.drive.velocity(sample.t - 0.2) + 0.03 * draws.next<3>();
    sample.fix->velocity_sigma.setConstant(0.03);
  }
  const NavigatorReport report = score(journey.drive, samples, told(0.02, 2, 0)).report;
  CHECK((report.nis > 0.7 && report.nis < 1.2));  // The height's slow error is half of what the navigator allows.
  CHECK(report.outliers <= 1);
}

TEST_CASE("A start in vibration is level, and its fix counts once") {
  Navigator navigator{told(1, 0, 0)};
  for (int k = 0; k <= 200; ++k) REQUIRE(navigator.predict(0.01 * k, V::Zero(), V{4 * std::cos(k * 0.5), 0, -9.8}));
  REQUIRE(navigator.update(2, {.position = {1, 1, 0}}));
  const NavigationSolution first = navigator.solution();
  CHECK(gap(to_reference(first.attitude, V::UnitZ()), V::UnitZ()) < 2 * degree);
  CHECK(std::abs(first.position_sigma.x() - 1) < 0.02);
}

TEST_CASE("Fixes may come nearly 5 s late") {
  const Journey journey{.seconds = 20};
  const std::vector<Sample> samples = journey.samples();
  Navigator navigator{told(0.1, 0, 0)};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    REQUIRE(navigator.predict(samples[i].t, samples[i].gyro, samples[i].acc));
    if (i >= 98 && samples[i - 98].fix) REQUIRE(navigator.update(samples[i - 98].t, *samples[i - 98].fix));
  }
  CHECK((navigator.report().fixes == 31 && navigator.report().outliers == 0));
}

TEST_CASE("A mount that is given by eye is refined, and the axle behind the IMU is found") {
  const V arm{1.5, 0, 0};
  const Journey journey{.seconds = 40};
  std::vector<Sample> samples = journey.samples();
  for (Sample& sample : samples) {
    const V rate = journey.drive.gyro(sample.t - 0.005, 0.01);
    const V speeding = (journey.drive.gyro(sample.t, 0.1) - journey.drive.gyro(sample.t - 0.1, 0.1)) / 0.1;
    sample.acc += speeding.cross(arm) + rate.cross(rate.cross(arm));
  }
  NavigatorSettings settings = told(0.1, 0, 0);
  settings.lever_arm = -arm;
  settings.wheeled = true;
  settings.mount = from_roll_pitch_yaw(V{0, 0, 3 * degree});
  const NavigatorReport report = score(journey.drive, samples, settings).report;
  REQUIRE(report.mount);
  CHECK(gap(to_body(*report.mount, V::UnitX()), V::UnitX()) < 3 * report.mount_sigma);
  CHECK(report.mount_sigma < degree);
  CHECK(std::abs(report.ahead_of_axle - arm.x()) < 0.3);
}
