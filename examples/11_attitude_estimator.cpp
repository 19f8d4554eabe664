// `AttitudeEstimator`: a satellite's attitude on board, from an unknown start.
//
// It has the attitude q and the gyro's bias b as its state, and sees known vectors from the body:
//
//     dq/dt = q ⊗ (0, gyro - b) / 2       db/dt = noise       z = q* (field or Sun) q + noise
//
// It has the `Hypotheses` and `Guarded` of lesson 7 built in, and it never allocates. This flight starts in eclipse,
// with the magnetometer alone.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/attitude_estimator.hpp>

namespace uk = ukfse;

int main() {
  const double dt = 1;
  const double gyro_noise = 1e-4;            // rad/√s
  const uk::VectorSensor magnetometer{0.3};  // µT
  const uk::DirectionSensor sun_sensor{1 * uk::degree};
  uk::AttitudeEstimator estimator{{.gyro_noise = gyro_noise, .spin_noise = 0, .bias_walk = 1e-6, .bias_sigma = 0.002}};

  const uk::UnitQuaternion attitudes;
  const uk::Vector<3> rate{0.02, -0.01, 0.03};
  const uk::Vector<3> bias{0.001, -0.002, 0.0005};
  const uk::Vector<3> sun{0, 0.6, 0.8};
  uk::Vector<4> truth{0.5, 0.5, -0.5, 0.5};
  uk::Random random{1};
  const auto noise = [&](double sigma) { return random.normal(uk::Vector<3>{sigma, sigma, sigma}); };

  bool honest = true;
  std::puts("time, s   Sun   found   error, °    σ, °   error of the bias, °/s");
  for (int t = 1; t <= 600; ++t) {
    truth = attitudes.plus(truth, uk::Vector<3>{rate * dt});
    const uk::Vector<3> field = 30 * uk::Vector<3>{std::cos(0.002 * t), std::sin(0.002 * t), 0};
    const bool lit = t > 300;

    // Give the gyro's mean reading over the step, and then each sensor that has a reading, with its reference vector.
    const uk::Vector<3> gyro = rate + bias + noise(gyro_noise / std::sqrt(dt));
    if (!estimator.predict(dt, gyro)) return 1;
    (void)estimator.update(magnetometer, uk::Vector<3>{uk::to_body(truth, field) + noise(magnetometer.sigma)}, field);
    if (lit) (void)estimator.update(sun_sensor, uk::Vector<3>{uk::to_body(truth, sun) + noise(sun_sensor.sigma)}, sun);

    // Steer by the estimate only while it is `found`.
    const uk::AttitudeEstimate now = estimator.estimate();
    const double error = attitudes.minus(truth, now.attitude).norm();
    honest = honest && (!now.found || error < 4 * now.sigma.norm());
    if (t % 60 == 0 || t == 10) {
      std::printf("%7d   %3s   %5s   %8.2f  %6.2f   %22.4f\n", t, lit ? "yes" : "no", now.found ? "yes" : "no",
                  error / uk::degree, now.sigma.norm() / uk::degree, (now.bias - bias).norm() / uk::degree);
    }
  }
  return honest && estimator.estimate().found ? 0 : 1;
}
