// Stable embedding: the ordinary UKF, on dynamics that pull the state back to its manifold.
// Park and Chang, arXiv 2208.10162, section 3.
//
// A wheel's angle is kept as a point x on the unit circle. It turns at a known rate ω, and one sensor reads the
// direction of x:
//
//     dx/dt = ω (-x₂, x₁)              z = atan2(x₂, x₁) + noise
//
// An Euler step goes along the tangent, so it leaves the circle, and a direction says nothing of the radius. The
// ordinary UKF therefore spirals outward. The potential V(x) = (‖x‖² - 1)² / 4 is zero on the circle alone, and
//
//     dx/dt = ω (-x₂, x₁) - α ∇V(x)
//
// is the same motion on the circle, but returns to it from everywhere else. The filter itself does not change.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

int main() {
  const double rate = 1;  // rad/s
  const double dt = 0.05;
  const double alpha = 5;  // 1/s
  const double sensor_sigma = 1 * uk::degree;

  const uk::UnitVector<2> circle;
  const auto turn = [](const uk::Vector<2>& x, double omega) { return uk::Vector<2>{-omega * x[1], omega * x[0]}; };
  const auto direction = [](const uk::Vector<2>& x) { return std::atan2(x[1], x[0]); };
  // A model is a function and its noise. That of the dynamics is a random walk along the circle, of 0.2° per √s.
  // That of the sensor is a variance, and `Angle` makes its innovation wrap at ±180°.
  const uk::Model dynamics{turn, uk::TangentNoise{circle, 0.2 * uk::degree}};
  const uk::Model sensor{direction, sensor_sigma * sensor_sigma, uk::Angle{}};
  // The first guess is the point (1, 0), with a σ of 1° along the circle.
  const uk::Gaussian<2> prior = uk::tangent_prior(circle, uk::Vector<2>{1, 0}, 1 * uk::degree);

  // The two filters differ only in `StableEmbedding`, which adds the term -α ∇V to the dynamics.
  uk::Ukf ordinary{uk::Euler{dynamics}, prior};
  uk::Ukf embedded{uk::Euler{uk::StableEmbedding{dynamics, circle, alpha}}, prior};

  std::puts("          The radius of the estimate, which should be 1");
  std::puts("time, s   ordinary UKF   stable embedding");
  uk::Random random{1};
  for (int k = 1; k <= 1200; ++k) {
    const double t = k * dt;
    const double reading = rate * t + random.normal(sensor_sigma);

    // `predict` passes the rate on to the dynamics. Each call gives a result, which is false if the step failed.
    if (!ordinary.predict(dt, rate) || !ordinary.update(sensor, reading)) return 1;
    if (!embedded.predict(dt, rate) || !embedded.update(sensor, reading)) return 1;
    if (k % 200 == 0) std::printf("%7.0f   %12.3f   %16.3f\n", t, ordinary.mean().norm(), embedded.mean().norm());
  }

  // Each Euler step adds (ω dt)² to ‖x‖², and the pull takes away 2 α dt (‖x‖² - 1). They balance at this radius.
  const double balance = std::sqrt(1 + rate * rate * dt / (2 * alpha));
  std::printf("\nThe pull balances the drift at a radius of %.4f. A larger α holds it closer.\n", balance);
  return std::abs(embedded.mean().norm() - balance) < 0.001 && ordinary.mean().norm() > 2 ? 0 : 1;
}
