// The ready-made processes keep to the constant states that they declare, and their shortcuts change no estimate.

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/attitude/process.hpp"
#include "ukfse/models/imu/detail/model.hpp"
#include "ukfse/models/navigator/detail/model.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

const Vector<3> gyro{0.1, -0.2, 0.3};

template <int N>
Vector<N> level() {
  return stack(1.0, Vector<N - 1>::Zero());
}

template <AttitudeStates States>
void check_attitude_process(const AttitudeSettings& settings) {
  const AttitudeProcess<double, States> process{settings};
  CHECK(check_process(attitude_state<States>, level<States.size()>(), process, 0.1, gyro,
                      GyroConditions<>{.temperature = 5}));
}

/// The filter knows nothing of it but its two functions.
struct PlainGyroProcess : GyroProcess<> {};

}  // namespace

TEST_CASE("The attitude processes keep to their constant states") {
  const GyroSatellite<> satellite;
  CHECK(check_process(gyro_offset_state, level<10>(), GyroProcess{satellite}, 0.1, gyro));
  CHECK(check_dynamics(gyro_offset_state, level<10>(), GyroDynamics{satellite}, gyro));
  for (const AttitudeSettings& settings : {AttitudeSettings{}, AttitudeSettings{.inertia = Vector<3>{1, 2, 3}}}) {
    check_attitude_process<AttitudeStates{}>(settings);
    check_attitude_process<AttitudeStates{.thermal_slope = true, .gyro_scale = true, .tracker_alignment = true}>(
        settings);
  }
}

TEST_CASE("The navigation processes keep to their constant states") {
  namespace navigator = detail::navigator;
  const Vector<3> acc{0.5, 1, -9};
  navigator::State x = level<navigator::size>();
  x[navigator::position_row] = 6.4e6;
  CHECK(check_process(navigation_state, Vector<16>{x.head<16>()}, Strapdown{}, 0.1, gyro, acc));

  const navigator::Linearisation about{.readings = stack(gyro, acc), .slope = Vector<6>::Ones(), .turn_rate = gyro};
  CHECK(check_process(navigator::state, x, navigator::Process{{}}, 0.1, Vector<6>::Zero().eval(), about));
}

TEST_CASE("The IMU's process keeps to its constant states") {
  namespace imu = detail::imu;
  imu::Window<double> window;
  window.axes_sum.setOnes();
  window.turn_by_scale.setOnes();
  const imu::Step<double> step{.window = window, .kept = imu::State<double>::Constant(0.5)};
  CHECK(check_process(imu::manifold, level<imu::size>(), imu::Process{}, 0.4, step));
}

TEST_CASE("GyroProcess predicts as its two functions say") {
  Draws draws{4};
  for (int trial = 0; trial < 20; ++trial) {
    const Vector<4> levels = 0.02 * draws.next<4>().cwiseAbs();
    const GyroSatellite<> satellite{
        .gyro_noise = levels[0], .spin_noise = levels[1], .bias_walk = levels[2], .offset_walk = levels[3]};
    const auto prior = tangent_prior(gyro_offset_state, draws.next<10>(), Root<9, 9>{0.05 * draws.next<9, 9>()});
    Ukf own{GyroProcess{satellite}, prior, Anchored{gyro_offset_state}};
    Ukf plain{PlainGyroProcess{{satellite}}, prior, Anchored{gyro_offset_state}};
    const Vector<3> reading = draws.next<3>();
    REQUIRE(own.predict(0.7, reading));
    REQUIRE(plain.predict(0.7, reading));
    CHECK(gap(own.mean(), plain.mean()) < 1e-13);
    CHECK(gap(own.covariance(), plain.covariance()) < 1e-13);
  }
}
