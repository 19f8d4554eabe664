// An unknown start, bad samples and late samples. Each is the job of one part that wraps a filter.
//
// A satellite has an attitude q and a gyro with a bias b. Its magnetometer sees the known field m(t):
//
//     dq/dt = q ⊗ (0, gyro - b) / 2       db/dt = noise       z = q* m(t) q + noise
//
//     Hypotheses   runs several filters, because the first reading leaves the roll about the field open.
//     Guarded      rejects outliers, bridges missing inputs, and recovers a filter that is lost.
//     Timeline     takes samples by their own time, in any order. Here the magnetometer is three seconds late.

#include <cmath>
#include <cstdio>
#include <ukfse/estimation/guarded.hpp>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/estimation/timeline.hpp>
#include <ukfse/models/attitude_angles.hpp>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

namespace {

// The simulated flight.
uk::Vector<3> rate() { return {0.02, -0.01, 0.03}; }
uk::Vector<4> truth(double t) {
  return uk::UnitQuaternion{}.plus(uk::Vector<4>{0.5, 0.5, -0.5, 0.5}, uk::Vector<3>{t * rate()});
}
uk::Vector<3> field(double t) { return {std::cos(0.01 * t), std::sin(0.01 * t), 0}; }
uk::Vector<3> seen(double t) { return uk::to_body(truth(t), field(t)); }

}  // namespace

int main() {
  const uk::GyroSatellite satellite{.gyro_noise = 3e-4, .bias_sigma = 1e-4};
  const uk::VectorSensor magnetometer{0.01};

  // Start a filter at each of eight rolls about the first reading.
  const uk::SeenDirection first{seen(0), field(0), 0.01};
  const auto filters = uk::array_of<8>([&](int i) {
    const uk::AttitudeGuess guess = uk::roll_hypothesis(first, i, 8).value_or(uk::AttitudeGuess{});
    const uk::Root<3, 3> sigma{guess.covariance.llt().matrixL()};
    return uk::Ukf{uk::GyroProcess{satellite}, satellite.prior(guess.attitude, sigma), uk::Anchored{uk::gyro_state}};
  });
  uk::Timeline timeline{uk::Guarded{uk::Hypotheses{filters}}, 20};  // It holds the last 20 samples.

  double error = 0;
  double sigma = 0;
  for (int t = 0; t <= 100; ++t) {
    uk::Vector<3> gyro = rate();
    uk::Vector<3> reading = seen(t - 3);
    if (t == 45) gyro.setConstant(std::nan(""));  // A sample is missing,
    if (t == 65) gyro.x() = 2;                    // one has a spike,
    if (t == 85) reading = -reading;              // and a reading is an outlier.

    if (const auto done = timeline.predict(t, gyro); !done) std::printf("%3d s: %s\n", t, describe(done.status));
    if (t <= 3) continue;
    const auto done = timeline.update(t - 3, magnetometer, reading, field(t - 3));
    if (!done) std::printf("%3d s: %s\n", t, describe(done.status));

    // `filter()` gives what a part wraps: here the Guarded, and from that the Hypotheses.
    const uk::Gaussian<7> estimate = timeline.filter().estimate();
    error = uk::UnitQuaternion{}.minus(truth(t), uk::gyro_state.part<"attitude">(estimate.mean)).norm();
    sigma = uk::reference_sigma(estimate).norm();
    if (t % 20 == 0) {
      std::printf("%3d s: %.2f° off, with σ = %.2f° and %d hypotheses\n", t, error / uk::degree, sigma / uk::degree,
                  timeline.filter().filter().remaining());
    }
  }

  const uk::GuardedReport& report = timeline.filter().report();
  std::printf("Missing inputs: %d. Spikes: %d. Outliers: %d.\n", static_cast<int>(report.missing_inputs),
              static_cast<int>(report.spikes), static_cast<int>(report.outliers));
  return error < sigma && sigma < 3 * uk::degree && report.spikes == 1 ? 0 : 1;
}
