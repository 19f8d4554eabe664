#include <algorithm>
#include <cstdio>

#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/ukfse.hpp>

int main() {
  using namespace ukfse;
  const GyroSatellite satellite{.bias_sigma = 1e-3};
  Ukf filter{GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, degree), Anchored{gyro_state}, {.gate = 0.999}};

  const Vector<4> truth{0.5, 0.5, 0.5, 0.5};  // 120° from where the filter is sure that it is.
  const Vector<3> gyro = Vector<3>::Zero();
  HealthMonitor monitors[2]{HealthMonitor{}, HealthMonitor{}};
  for (int k = 0; k < 300; ++k) {
    if (!filter.predict(0.1, gyro)) return 1;
    const Vector<3> direction = Vector<3>::Unit(k % 2);
    const auto result = filter.update(DirectionSensor{0.01}, to_body(truth, direction), direction);
    if (monitors[k % 2].observe(result) == Health::lost) {
      const double sigma = std::min(result.innovation.norm(), 3.0) / 2;  // Radians.
      if (!filter.widen(TangentNoise{gyro_state, stack(sigma, sigma, sigma, 0, 0, 0)})) return 1;
    }
  }
  const double error = UnitQuaternion{}.minus(gyro_state.part<"attitude">(filter.mean()), truth).norm();
  std::printf("%.3f degrees from the truth\n", error / degree);
  return error < degree ? 0 : 1;
}
