#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/navigation.hpp>
#include <vector>

#include "navigate/trip.hpp"

namespace navigate {

Trip simulated_trip() {
  using ukfse::navigation_state;
  constexpr double dt = 0.02;
  constexpr double gyro_noise = 5e-4;
  constexpr double acc_noise = 5e-3;
  constexpr double fix_sigma = 0.5;
  constexpr double drift_sigma = 1.5;
  constexpr double drift_time = 100;
  constexpr std::size_t rows = 6500;
  constexpr std::size_t late = 10;
  const Vector<3> gyro_bias{2e-3, -1e-3, 1e-3};
  const Vector<3> acc_bias{0.05, -0.08, 0.1};
  const ukfse::Strapdown strapdown;
  ukfse::Random random{1};
  const auto noise = [&](double sigma) -> Vector<3> { return random.normal(Vector<3>{sigma, sigma, sigma}); };

  Trip trip{"the simulated drive", {}};
  std::vector<Vector<3>> path;
  Vector<3> drift = noise(drift_sigma);
  Vector<16> x = ukfse::navigation_prior({.position = {48 * degree, 11 * degree, 500},
                                          .attitude = ukfse::from_roll_pitch_yaw(Vector<3>{0, 0, 200 * degree})})
                     .mean;
  for (std::size_t k = 0; k < rows; ++k) {
    const double t = dt * static_cast<double>(k);
    const double driven = std::max(t - 10, 0.0);
    const double speed = 8 * (1 - std::cos(driven / 6));
    const double turn = speed * 0.015 * std::sin(driven / 4);
    const Vector<4> q = navigation_state.part<"attitude">(x);
    path.push_back(navigation_state.part<"position">(x));
    const Vector<3> gyro = Vector<3>{0, 0, turn} + ukfse::to_body(q, Vector<3>{0, 0, ukfse::wgs84::earth_rate});
    const Vector<3> acc = Vector<3>{8 * std::sin(driven / 6) / 6, speed * turn, 0} -
                          ukfse::to_body(q, ukfse::wgs84::gravity(path.back()));
    x = strapdown(x, dt, gyro, acc);

    Row& row = trip.rows.emplace_back(Row{t, gyro + gyro_bias + noise(gyro_noise / std::sqrt(dt)),
                                          acc + acc_bias + noise(acc_noise / std::sqrt(dt))});
    if (k >= late && k % late == 0 && (t < 90 || t > 105)) {
      const Vector<3> error = drift + noise(k == 3000 ? 100 : fix_sigma);
      row.fix = std::make_shared<Fix>(Fix{{.position = ukfse::wgs84::to_geodetic(path[k - late] + error)}, t});
    }
    row.truth = ukfse::wgs84::to_geodetic(path.back());
    drift = (1 - dt / drift_time) * drift + noise(drift_sigma * std::sqrt(2 * dt / drift_time));
  }
  return trip;
}

}  // namespace navigate
