// `Navigator`: a vehicle's position, velocity and attitude, from an IMU and a GNSS receiver.
//
// The IMU drives the state, over the turning Earth. The receiver reads the position p, with an error that is partly
// slow:
//
//     dq/dt = q ⊗ (0, gyro - bias) / 2       dv/dt = q (acc - bias) q* + gravity       dp/dt = v
//
// It needs no start: it finds the heading once the vehicle accelerates. Here a car stands, drives off round a wide
// bend, and loses its fixes for ten seconds in a tunnel.

#include <cmath>
#include <cstdio>
#include <numbers>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/navigator.hpp>

namespace uk = ukfse;

int main() {
  const double dt = 0.02;
  uk::Navigator navigator{{.fix_drift = 0.1}};  // This receiver's slow error is small.

  const uk::Vector<3> origin = uk::wgs84::to_ecef({48 * uk::degree, 11 * uk::degree, 500});
  const uk::Matrix<3> north_east_down = uk::wgs84::ned_axes(origin);
  const double gravity = uk::wgs84::gravity(origin).norm();
  uk::Vector<3> position = origin;
  double heading = 120 * uk::degree;
  double speed = 0;
  uk::Random random{1};
  const auto noise = [&](double sigma) { return random.normal(uk::Vector<3>{sigma, sigma, sigma}); };

  bool honest = true;
  std::puts("                  position           heading");
  std::puts("time, s   fixes   error, m   σ, m    error, °    σ, °");
  for (int k = 0; k <= 3500; ++k) {
    // The body axes are forward, right and down.
    const double t = k * dt;
    const double push = t > 5 && t < 15 ? 1.5 : 0;
    const double turn_rate = t > 20 ? 0.1 * std::sin(0.2 * (t - 20)) : 0;
    speed += push * dt;
    heading += turn_rate * dt;
    position += north_east_down * uk::Vector<3>{std::cos(heading), std::sin(heading), 0} * speed * dt;

    // Each sample and each fix comes with its own time.
    const uk::Vector<3> gyro = uk::Vector<3>{0, 0, turn_rate} + noise(0.003);
    const uk::Vector<3> acc = uk::Vector<3>{push, speed * turn_rate, -gravity} + noise(0.05);
    if (!navigator.predict(t, gyro, acc)) return 1;
    const bool in_tunnel = t > 50 && t <= 60;
    if (k % 10 == 0 && !in_tunnel) {
      const uk::Vector<3> seen = position + noise(0.5);
      (void)navigator.update(t, {.position = uk::wgs84::to_geodetic(seen), .position_sigma = {0.5, 0.5, 0.5}});
    }

    if (k % 250 != 0) continue;
    const uk::NavigationSolution now = navigator.solution();
    const double error = (uk::wgs84::to_ecef(now.position) - position).norm();
    const double turned = std::remainder(now.heading() - heading, 2 * std::numbers::pi);
    std::printf("%7.0f   %5s   %8.2f  %5.2f    %8.1f  %6.1f\n", t, in_tunnel ? "no" : "yes", error,
                now.position_sigma.norm(), turned / uk::degree, now.heading_sigma() / uk::degree);
    honest = honest && error < 3 * now.position_sigma.norm() && std::abs(turned) < 4 * now.heading_sigma();
  }
  return honest ? 0 : 1;
}
