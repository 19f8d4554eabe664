#include <Eigen/Dense>

#include "ukfse/models/navigation.hpp"

#include "support/catch.hpp"
#include "support/drive.hpp"
#include "support/numbers.hpp"
#include "support/straight_road.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr InertialNoise imu{.gyro = 3e-4, .acc = 3e-3, .gyro_walk = 1e-5, .acc_walk = 1e-4};
const Vector<3> lever_arm{0.8, -0.3, -1.2};
const Vector<3> fix_sigma{0.3, 0.4, 0.9};
const Vector<3> velocity_sigma{0.05, 0.06, 0.1};

Vector<16> state_of(const Drive& drive, double t) {
  return stack(drive.attitude(t), drive.velocity(t), drive.position(t), Vector<6>::Zero());
}

NavigationSolution known(const Drive& drive, double t) {
  NavigationSolution start = navigation_solution({state_of(drive, t), Matrix<16>::Zero()});
  start.attitude_sigma = Vector<3>{2, 2, 5} * degree;
  start.position_sigma = start.velocity_sigma = Vector<3>::Ones();
  start.gyro_bias_sigma.setConstant(1e-3);
  start.acc_bias_sigma.setConstant(0.05);
  return start;
}

/// A filter whose start is as wrong as it believes, on a vehicle that reads every sensor twice a second.
struct Run {
  Drive drive;
  Draws draws;
  NavigationSolution start = known(drive, 0);
  Vector<3> gyro_bias = start.gyro_bias_sigma[0] * draws.next<3>();
  Vector<3> acc_bias = start.acc_bias_sigma[0] * draws.next<3>();
  Ukf<Strapdown, 16, double, Anchored<std::remove_const_t<decltype(navigation_state)>>> filter{
      Strapdown{imu}, wrong_prior(), Anchored{navigation_state}};
  double t = 0;

  Gaussian<16> wrong_prior() {
    NavigationSolution guess = start;
    guess.attitude = compose(
        UnitQuaternion{}.plus(Vector<4>{1, 0, 0, 0}, Vector<3>{start.attitude_sigma.cwiseProduct(draws.next<3>())}),
        start.attitude);
    guess.velocity += draws.next<3>();
    guess.position = wgs84::to_geodetic(drive.position(0) + draws.next<3>());
    return navigation_prior(guess);
  }

  /// Half a second. Gives the NEES for each dimension.
  double advance(int steps, bool wheels = false) {
    const double dt = 0.5 / steps;
    for (int k = 0; k < steps; ++k, t += dt) {
      const Vector<3> gyro = drive.gyro(t, dt) + gyro_bias + imu.gyro / std::sqrt(dt) * draws.next<3>();
      const Vector<3> acc = drive.acc(t, dt) + acc_bias + imu.acc / std::sqrt(dt) * draws.next<3>();
      REQUIRE(filter.predict(dt, gyro, acc));
      gyro_bias += imu.gyro_walk * std::sqrt(dt) * draws.next<3>();
      acc_bias += imu.acc_walk * std::sqrt(dt) * draws.next<3>();
    }
    const auto antenna = [&](double at) -> Vector<3> { return drive.position(at) + drive.attitude(at) * lever_arm; };
    const Matrix<3> ned = Drive::ned_at(drive.position(t));
    const Vector<3> rate = drive.gyro(t - 0.005, 0.01) + gyro_bias;
    const Vector<3> velocity = ned.transpose() * (antenna(t + 0.005) - antenna(t - 0.005)) / 0.01;
    REQUIRE(filter.update(GnssPosition{fix_sigma, lever_arm},
                          Vector<3>{antenna(t) + ned * fix_sigma.cwiseProduct(draws.next<3>())}));
    REQUIRE(filter.update(GnssVelocity{velocity_sigma, lever_arm},
                          Vector<3>{velocity + velocity_sigma.cwiseProduct(draws.next<3>())}, rate));
    if (wheels)
      REQUIRE(filter.update(NoSlip{.sigma = {0.1, 0.1}, .mount = from_eigen(drive.mount)},
                            Vector<2>{0.1 * draws.next<2>()}, rate));

    Vector<16> truth = state_of(drive, t);
    truth.tail<6>() = stack(gyro_bias, acc_bias);
    const Vector<15> error = navigation_state.minus(truth, filter.mean());
    return error.dot(Eigen::MatrixXd{tangent_covariance(navigation_state, filter.estimate())}.llt().solve(
               Eigen::VectorXd{error})) /
           15;
  }
};

}  // namespace

TEST_CASE("The geodesy and gravity are GeographicLib's, at the poles too") {
  for (const double latitude : {-90.0, -63.0, 0.0, 0.001, 45.0, 89.9999, 90.0}) {
    for (const double longitude : {-179.9999, -105.0, 0.0, 11.0, 180.0}) {
      for (const double height : {-400.0, 0.0, 20000.0}) {
        CAPTURE(latitude, longitude, height);
        const Vector<3> position = Drive::ecef_of({latitude, longitude, height});
        CHECK(gap(wgs84::to_ecef({latitude * degree, longitude * degree, height}), position) < 1e-8);
        CHECK(gap(wgs84::to_ecef(wgs84::to_geodetic(position)), position) < 1e-5);
        CHECK(gap(wgs84::ned_axes(position), Drive::ned_at(position)) < 1e-12);
        CHECK(gap(wgs84::gravity(position), Drive::gravity_at(position)) < 1e-6);
      }
    }
  }
  const Vector<3> high = Drive::ecef_of({45, 0, 1e6});
  CHECK(gap(wgs84::to_ecef(wgs84::to_geodetic(high)), high) < 0.01);
}

TEST_CASE("With a perfect IMU, a minute of dead reckoning is good to centimetres") {
  const Drive drive = GENERATE(Drive{}, Drive{.latitude = -70, .speed = 250, .bend = 20000});
  Vector<16> x = state_of(drive, 0);
  for (int k = 0; k < 6000; ++k) x = Strapdown{}(x, 0.01, drive.gyro(0.01 * k, 0.01), drive.acc(0.01 * k, 0.01));
  CHECK(gap(navigation_state.part<"position">(x), drive.position(60)) < 0.02);
  CHECK(to_eigen(x.head<4>()).angularDistance(drive.attitude(60)) < 1e-9);
}

TEST_CASE("A prior in local terms reads back, with its heading clockwise from north") {
  const NavigationSolution start{.position = {-1, 3, 40},
                                 .velocity = {1, 2, 3},
                                 .attitude = from_roll_pitch_yaw(Vector<3>{0.1, 0.2, -90 * degree}),
                                 .position_sigma = {1, 2, 3},
                                 .velocity_sigma = {4, 5, 6},
                                 .attitude_sigma = {0.1, 0.2, 0.3}};
  const Gaussian prior = navigation_prior(start);
  const NavigationSolution back = navigation_solution(prior);
  CHECK(gap(stack(back.velocity, back.position_sigma, back.velocity_sigma, back.attitude_sigma, back.acc_bias_sigma),
            stack(start.velocity, start.position_sigma, start.velocity_sigma, start.attitude_sigma,
                  start.acc_bias_sigma)) < 1e-12);
  CHECK(std::abs(back.heading() - 270 * degree) < 1e-12);
  const Vector<3> forward = to_reference(prior.mean.head<4>(), Vector<3>::UnitX());
  CHECK((Drive::ned_at(wgs84::to_ecef(start.position)).transpose() * forward).y() < -0.97);  // West.

  auto filter = Run{{}, Draws{1}}.filter;
  CHECK(filter.reset(navigation_prior({.position_sigma = {1, -1, 1}})).status == Status::bad_prior);
  CHECK(filter.update(GnssPosition{{1, -1, 1}}, Drive{}.position(0)).status == Status::bad_sensor_noise);
}

TEST_CASE("The covariance is honest, with a lever arm and a tilted IMU", "[figures]") {
  const bool wheels = GENERATE(false, true);
  const Drive drive{.mount = to_eigen(from_roll_pitch_yaw(Vector<3>{0.1, -0.2, 0.3}))};
  constexpr int runs = 40;
  constexpr int halves = 60;
  double anees = 0;
  for (unsigned seed = 0; seed < runs; ++seed) {
    Run run{drive, Draws{seed}};
    for (int k = 0; k < halves; ++k) anees += run.advance(10, wheels) / (runs * halves);
  }
  SUCCEED("ANEES " << anees);
  CHECK((anees > 0.85 && anees < 1.15));
}

TEST_CASE("It stays right for 1000 km, past the pole and across 180° of longitude", "[figures]") {
  Run run{{.latitude = 85.5, .longitude = 100, .course = 1, .speed = 300, .bend = 20000}, Draws{2}};
  constexpr int halves = 6800;
  double anees = 0;
  double nearest = 0;
  for (int k = 0; k < halves; ++k) {
    anees += run.advance(2) / halves;
    nearest = std::max(nearest, navigation_solution(run.filter.estimate()).position.latitude);
  }
  SUCCEED("ANEES " << anees);
  CHECK((anees > 0.7 && anees < 1.5));
  const NavigationSolution end = navigation_solution(run.filter.estimate());
  CHECK((run.drive.position(run.t) - run.drive.position(0)).norm() > 1e6);
  CHECK((nearest > 89.8 * degree && end.position.longitude < 0));
  CHECK(gap(wgs84::to_ecef(end.position), run.drive.position(run.t)) < 1.5);
  CHECK(std::abs(std::remainder(end.heading() - run.drive.heading(run.t), 360 * degree)) < 3 * end.attitude_sigma.z());
}

TEST_CASE("A heading that was found becomes no surer during a stop") {
  const bool told = GENERATE(false, true);
  Run run{{.rest = 1e9}, Draws{3}};
  run.start.attitude_sigma.z() = degree;
  REQUIRE(run.filter.reset(run.wrong_prior()));
  for (int k = 0; k < 240; ++k) {
    run.advance(10);
    if (told) REQUIRE(run.filter.update(ZeroVelocity{}, Vector<3>{0.01 * run.draws.next<3>()}));
    REQUIRE(navigation_solution(run.filter.estimate()).attitude_sigma.z() > 0.99 * degree);
  }
  CHECK((navigation_solution(run.filter.estimate()).velocity_sigma.norm() < 0.02) == told);
}

TEST_CASE("At rest and on a straight road, the heading's σ grows with its error") {
  const double top_speed = GENERATE(0, 25);
  const int steps = top_speed > 0 ? 12000 : 2400;
  int dishonest = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    StraightRoad road{seed, InertialNoise{}, top_speed, 0.003};
    const NavigationSolution truth = road.truth();
    NavigationSolution start{truth.position};
    start.attitude_sigma = Vector<3>{2, 2, 20} * degree;
    start.attitude = compose(from_roll_pitch_yaw(Vector<3>{start.attitude_sigma.cwiseProduct(road.draws.next<3>())}),
                             truth.attitude);
    Ukf filter{Strapdown{}, navigation_prior(start), Anchored{navigation_state}};
    int beyond = 0;
    for (int k = 0; k < steps; ++k) {
      road.step();
      (void)filter.predict(road.dt, road.gyro, road.acc);
      if (k % 20 != 0) continue;
      (void)filter.update(GnssPosition{{1, 1, 1}}, Vector<3>{road.position() + road.draws.next<3>()});
      beyond += road.heading_is_beyond_three_sigma(navigation_solution(filter.estimate())) ? 1 : 0;
    }
    CHECK(navigation_solution(filter.estimate()).heading_sigma() > 20 * degree);
    dishonest += beyond > steps / 200 ? 1 : 0;
  }
  SUCCEED(dishonest << " of 20 runs are beyond 3σ for a tenth of the time");
  CHECK(dishonest <= 1);
}
