#pragma once

// The truth and the readings of the scenarios `paper` and `paper-calm`.

#include <cmath>
#include <cstdint>
#include <ukfse/dynamics/integrators.hpp>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/paper_satellite.hpp>

#include "satellite/scenario/sample.hpp"

namespace satellite {

/// A truth that comes near the paper's table 2: a tenth of the rate noise, and σ² as the variance of a sample.
inline ukfse::PaperSatellite calm_satellite() {
  ukfse::PaperSatellite calm;
  calm.rate_noise /= 10;
  calm.magnetometer_noise *= std::sqrt(calm.step);
  calm.gyro_noise *= std::sqrt(calm.step);
  return calm;
}

template <ukfse::Scalar T>
class PaperRun {
 public:
  PaperRun(const ukfse::PaperSatellite& satellite, const ukfse::Random<T>& random)
      : satellite_(satellite), random_(random), flow_(ukfse::PaperDynamics{satellite}), sensors_(satellite) {
    const ukfse::Gaussian<7> start = satellite.exact_prior();
    state_ = start.mean.cast<T>() + random_.normal(start.covariance.diagonal().cwiseSqrt().eval());
  }

  /// The sample at t = 0, and then each later one.
  Sample<T> next() {
    if (index_ > 0) advance();
    state_ = ukfse::paper_state.nearest(state_);
    const double t = static_cast<double>(index_++) / (1 / satellite_.step);  // Gives 0.3, where 3 * 0.1 does not.
    const Vector<3> field = satellite_.field(t);
    const Vector<6, T> reading = sensors_(state_, field) + random_.normal(sensor_sigma_);
    return {.t = t,
            .truth = state_.template head<4>(),
            .gyr = reading.template tail<3>(),
            .mag = reading.template head<3>(),
            .field = field.cast<T>()};
  }

 private:
  /// The rate's noise arrives in the middle of each of ten substeps.
  void advance() {
    constexpr int substeps = 10;
    const double h = satellite_.step / substeps;
    const double kick = satellite_.rate_noise * std::sqrt(h);
    for (int k = 0; k <= substeps; ++k) {
      state_ = flow_(state_, k == 0 || k == substeps ? h / 2 : h);
      for (int i = 4; i < 7 && k < substeps; ++i) state_[i] += random_.normal(kick);
    }
  }

  ukfse::PaperSatellite satellite_;
  ukfse::Random<T> random_;
  ukfse::Rk4<ukfse::PaperDynamics> flow_;
  ukfse::PaperSensors sensors_;
  Vector<6> sensor_sigma_ = sensors_.noise.cwiseSqrt();
  Vector<7, T> state_;
  std::uint64_t index_ = 0;
};

}  // namespace satellite
