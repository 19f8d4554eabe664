// The satellite of Park and Chang's section 4, with its magnetometer and its gyro.
//
// The state is the attitude q in the orbit frame, a unit quaternion, and the rate ω:
//
//     dq/dt = q ⊗ (0, ω - ω_orbit) / 2 - α (‖q‖² - 1) q        The last term is the stable embedding.
//     J dω/dt = J ω × ω + the gravity gradient's torque + noise
//     z = (A(q) b(t), ω) + noise                                A is the attitude matrix, and b the Earth's field.
//
// `PaperDynamics` and `PaperSensors` are these equations, and `PaperSatellite` holds the paper's numbers.
// `paper_state` is the state's manifold: a unit quaternion and three plain numbers.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/paper_satellite.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

int main() {
  const uk::PaperSatellite satellite;
  const uk::PaperDynamics dynamics{satellite};
  const uk::PaperSensors sensors{satellite};
  const double dt = satellite.step;

  // The paper's filter has Euler steps and α = 2. `Euclidean` asks for the ordinary UKF, and `gamma` is the spread of
  // its sigma points, which most books call α.
  const uk::StableEmbedding embedded{dynamics, uk::paper_state, 2.0};
  uk::Ukf filter{uk::Euler{embedded}, satellite.paper_prior(), uk::Euclidean{}, {.gamma = 0.01}};

  uk::Random random{1};
  uk::Vector<7> truth = uk::stack(satellite.start_attitude, satellite.start_rate);
  double error = 0;
  std::puts("time, s   rate, °/s   error, °   σ, °   ‖q‖ - 1");
  for (int k = 1; k <= 2000; ++k) {
    // The true satellite moves, and a random torque changes its rate.
    truth = uk::paper_state.nearest(uk::Rk4{dynamics}(truth, dt));
    truth.tail<3>() += random.normal(uk::Vector<3>::Constant(satellite.rate_noise * std::sqrt(dt)).eval());
    const uk::Vector<3> field = satellite.field(k * dt);
    const uk::Vector<6> reading = sensors(truth, field) + random.normal(sensors.noise.cwiseSqrt().eval());

    if (!filter.predict(dt)) return 1;
    if (!filter.update(sensors, reading, field)) return 1;  // The field goes on to the sensors as their input.

    // The mean is near the manifold. `nearest` puts it there, and `minus` gives the error as a rotation.
    const uk::Vector<6> errors = uk::paper_state.minus(truth, uk::paper_state.nearest(filter.mean()));
    const uk::Vector<6> sigmas = uk::tangent_sigma(uk::paper_state, filter.estimate());
    error = errors.head<3>().norm();
    if (k % 250 == 0) {
      std::printf("%7.0f   %9.1f   %8.2f   %4.2f   %7.0e\n", k * dt, truth.tail<3>().norm() / uk::degree,
                  error / uk::degree, sigmas.head<3>().norm() / uk::degree, filter.mean().head<4>().norm() - 1);
    }
  }

  std::puts("\nNothing normalised the quaternion. The embedding alone kept it on the sphere.");
  return error < 1 * uk::degree && std::abs(filter.mean().head<4>().norm() - 1) < 0.001 ? 0 : 1;
}
