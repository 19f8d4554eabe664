// A manifold of your own, from its equation alone.
//
// A pendulum with no friction keeps its energy. So its angle θ and its rate ω stay on a closed curve:
//
//     dθ/dt = ω       dω/dt = -sin θ       ω² / 2 - cos θ = E       z = sin θ + noise
//
// `level_set` makes a manifold from the third equation, with its potential V, its gradient and its tangents. The filter
// then has one unknown in place of two, and coarse Euler steps can no longer add energy.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

int main() {
  const double dt = 0.05;
  const double sensor_sigma = 0.1;
  const uk::Vector<2> start{1, 0};

  // The function must be generic, and call `cos` without `std::`, since it is differentiated automatically.
  const auto energy = [](const auto& x) { return x[1] * x[1] / 2 - cos(x[0]); };
  const auto orbit = uk::level_set<2>(energy, energy(start));

  const auto swing = [](const uk::Vector<2>& x) { return uk::Vector<2>{x[1], -std::sin(x[0])}; };
  const uk::Model side_view{[](const uk::Vector<2>& x) { return std::sin(x[0]); }, sensor_sigma * sensor_sigma};

  // Test that the dynamics really do keep to the manifold. A wrong sign would show here.
  if (const auto check = uk::check_dynamics(orbit, start, swing); !check) {
    std::puts(uk::describe(check.failed));
    return 1;
  }

  // Both filters have the same noise and the same prior, which lie along the curve.
  const uk::Model dynamics{swing, uk::TangentNoise{orbit, 0.01}};
  const uk::Gaussian<2> prior = uk::tangent_prior(orbit, start, 0.1);
  uk::Ukf in_the_plane{uk::Euler{dynamics}, prior};
  uk::Ukf on_the_curve{uk::Euler{dynamics}, prior, uk::Anchored{orbit}};

  uk::Random random{1};
  uk::Vector<2> truth = start;
  uk::Vector<2> squared_errors{0, 0};
  const int steps = 2000;
  for (int k = 0; k < steps; ++k) {
    truth = uk::Rk4{dynamics}(truth, dt);
    const double reading = std::sin(truth[0]) + random.normal(sensor_sigma);
    if (!in_the_plane.predict(dt) || !in_the_plane.update(side_view, reading)) return 1;
    if (!on_the_curve.predict(dt) || !on_the_curve.update(side_view, reading)) return 1;
    squared_errors[0] += (in_the_plane.mean() - truth).squaredNorm();
    squared_errors[1] += (on_the_curve.mean() - truth).squaredNorm();
  }

  const uk::Vector<2> rms = (squared_errors / steps).cwiseSqrt();
  std::printf("The true energy is %.3f.\n", energy(start));
  std::printf("In the plane:  RMS error %.3f, energy %.3f\n", rms[0], energy(in_the_plane.mean()));
  std::printf("On the curve:  RMS error %.3f, energy %.3f\n", rms[1], energy(on_the_curve.mean()));
  return rms[1] < rms[0] / 2 ? 0 : 1;
}
