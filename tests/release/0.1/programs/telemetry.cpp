#include <array>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <ukfse/ukfse.hpp>

int main() {
  const ukfse::Vector<3> field{0, 30, 0}, sun{0, 0, 1};                       // In the reference frame.
  const ukfse::Vector<3> mag{30, 0, 0}, sun_seen{0, 0, 1}, gyro{0, 0, 0.01};  // Readings.
  const auto guess =
      ukfse::quest(std::array{ukfse::SeenDirection{mag, field, 0.05}, ukfse::SeenDirection{sun_seen, sun, 0.03}});
  if (!guess) return 1;

  const ukfse::GyroSatellite satellite{.gyro_noise = 1e-3};
  ukfse::Ukf filter{ukfse::GyroProcess{satellite}, satellite.prior(guess->attitude, 0.1),
                    ukfse::Anchored{ukfse::gyro_state}};
  return filter.predict(1.0, gyro) && filter.update(ukfse::VectorSensor{1.5}, mag, field) ? 0 : 1;
}
