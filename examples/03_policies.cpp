// One model under each way of keeping to a manifold, side by side. It is the comparison of Park and Chang's table 2.
//
// The satellite is that of lesson 2:
//
//     dq/dt = q ⊗ (0, ω - ω_orbit) / 2       J dω/dt = J ω × ω + torques       z = (A(q) b(t), ω) + noise
//
// A policy is the filter's third argument. The model, the prior and the calls are the same under all of them. Stable
// embedding needs no policy, because it changes the dynamics.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/paper_satellite.hpp>
#include <ukfse/ukfse.hpp>
#include <vector>

namespace uk = ukfse;

namespace {

struct Sample {
  uk::Vector<7> truth;
  uk::Vector<3> field;
  uk::Vector<6> reading;
};

std::vector<Sample> simulate(const uk::PaperSatellite& satellite) {
  const uk::Rk4 motion{uk::PaperDynamics{satellite}};
  const uk::PaperSensors sensors{satellite};
  const uk::Vector<3> kick = uk::Vector<3>::Constant(satellite.rate_noise * std::sqrt(satellite.step));
  uk::Random random{1};
  uk::Vector<7> truth = uk::stack(satellite.start_attitude, satellite.start_rate);
  std::vector<Sample> flight;
  for (int k = 1; k <= 2000; ++k) {
    truth = uk::paper_state.nearest(motion(truth, satellite.step));
    truth.tail<3>() += random.normal(kick);
    const uk::Vector<3> field = satellite.field(k * satellite.step);
    flight.push_back({truth, field, sensors(truth, field) + random.normal(sensors.noise.cwiseSqrt().eval())});
  }
  return flight;
}

/// Prints a row of the table, and gives the mean distance from the sphere.
template <uk::ModelPart Dynamics, uk::Policy Policy>
double fly(const char* name, const Dynamics& dynamics, const Policy& policy, const std::vector<Sample>& flight) {
  const uk::PaperSatellite satellite;
  uk::Ukf filter{uk::Euler{dynamics}, satellite.paper_prior(), policy, {.gamma = 0.01}};
  double squared_error = 0;
  double distance = 0;
  for (const Sample& sample : flight) {
    if (!filter.predict(satellite.step) || !filter.update(uk::PaperSensors{satellite}, sample.reading, sample.field))
      return std::nan("");
    const uk::Vector<4> q = filter.mean().template head<4>();
    squared_error += (q - sample.truth.head<4>()).squaredNorm() / static_cast<double>(flight.size());
    distance += std::abs(q.norm() - 1) / static_cast<double>(flight.size());
  }
  std::printf("%-18s %12.1e %16.1e\n", name, squared_error, distance);
  return distance;
}

}  // namespace

int main() {
  const uk::PaperSatellite satellite;
  const std::vector<Sample> flight = simulate(satellite);
  const uk::PaperDynamics dynamics{satellite};
  const auto& manifold = uk::paper_state;

  std::puts("                   mean ‖q - q̂‖²   mean |‖q̂‖ - 1|");
  const double free = fly("The ordinary UKF", dynamics, uk::Euclidean{}, flight);
  const uk::Vector<6> held{
      fly("StableEmbedding", uk::StableEmbedding{dynamics, manifold, 2.0}, uk::Euclidean{}, flight),
      fly("Projection", dynamics, uk::Projection{manifold}, flight),
      fly("NewtonProjection", dynamics, uk::NewtonProjection{manifold}, flight),
      fly("LieAlgebra", dynamics, uk::LieAlgebra{manifold}, flight),
      fly("TangentSpace", dynamics, uk::TangentSpace{manifold}, flight),
      fly("Anchored", dynamics, uk::Anchored{manifold}, flight)};

  std::puts("\nAll but the first keep to the sphere, and are then about equally accurate.");
  std::puts("They differ once σ is wider than a degree or so. Anchored is then the one to use.");
  return (held.array() < free / 10).all() ? 0 : 1;
}
