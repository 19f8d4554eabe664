// `ImuEstimator`: the orientation of a sensor that a person holds or carries.
//
// The gyro turns the orientation q. The accelerometer shows where up is, once the carrier's own motion has averaged
// out, and the magnetometer shows north, while the field is not disturbed:
//
//     dq/dt = q ⊗ (0, gyro - bias) / 2       acc = q* (g + d²p/dt²) q       mag = q* field q
//
// Here a hand waves the sensor about, and passes a magnet from 30 s to 40 s.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/attitude.hpp>
#include <ukfse/models/imu.hpp>

namespace uk = ukfse;

int main() {
  const double dt = 0.01;
  uk::ImuEstimator imu;  // The defaults suit a MEMS sensor in a hand. Each is in `ImuSettings`.

  const uk::UnitQuaternion attitudes;
  const uk::Vector<3> bias{0.005, -0.003, 0.004};
  uk::Vector<4> truth{0.5, 0.5, -0.5, 0.5};
  uk::Random random{1};
  const auto noise = [&](double sigma) { return random.normal(uk::Vector<3>{sigma, sigma, sigma}); };

  bool honest = true;
  bool saw_the_magnet = false;
  std::puts("time, s   error, °   σ of tilt, °   σ of heading, °   field");
  for (int k = 1; k <= 6000; ++k) {
    // The reference frame is east, north and up.
    const double t = k * dt;
    const uk::Vector<3> rate{std::sin(t), std::sin(1.7 * t), std::cos(0.6 * t)};
    const uk::Vector<3> force{2 * std::cos(4 * t), 2 * std::cos(5 * t), 9.81};
    const uk::Vector<3> field{t > 30 && t <= 40 ? 25.0 : 0.0, 20, -42};
    truth = attitudes.plus(truth, uk::Vector<3>{rate * dt});

    // One call takes a sample of all three. The magnetometer may be left out.
    const uk::Vector<3> gyro = rate + bias + noise(0.002);
    const uk::Vector<3> accelerometer = uk::to_body(truth, force) + noise(0.05);
    const uk::Vector<3> magnetometer = uk::to_body(truth, field) + noise(0.6);
    if (const auto done = imu.update(dt, gyro, accelerometer, magnetometer); !done) {
      std::puts(uk::describe(done.status));
      return 1;
    }

    if (k % 500 != 0) continue;
    const uk::ImuEstimate now = imu.estimate();
    const double error = attitudes.minus(truth, now.orientation).norm();
    std::printf("%7.0f   %8.2f   %12.2f   %15.2f   %s\n", t, error / uk::degree, now.inclination_sigma() / uk::degree,
                now.heading_sigma() / uk::degree, now.field_disturbed ? "disturbed" : "sound");
    honest = honest && error < 3 * now.sigma().norm();
    saw_the_magnet = saw_the_magnet || now.field_disturbed;
  }
  return honest && saw_the_magnet ? 0 : 1;
}
