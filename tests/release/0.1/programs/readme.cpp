#include <cstdio>
#include <ukfse/ukfse.hpp>
using namespace ukfse;

// Which way is up? The state is a unit vector in the body frame.
int main() {
  const UnitVector<3> sphere;
  const auto turn = [](const Vector<3>& up, const Vector<3>& gyro) { return up.cross(gyro); };
  const auto gravity = [](const Vector<3>& up) -> Vector<3> { return 9.81 * up; };
  const Model dynamics{turn, TangentNoise{sphere, 0.1 * degree}};  // A random walk of 0.1° per √s.
  const Model accelerometer{gravity, 0.5 * 0.5};                   // A variance, in (m/s²)².

  Ukf filter{Rk4{dynamics}, tangent_prior(sphere, Vector<3>{0, 0, 1}, 30 * degree), Anchored{sphere}};

  for (int k = 1; k <= 100; ++k) {  // The body starts 20° off the guess, and rolls at 1 rad/s.
    const double roll = 20 * degree + 0.01 * k;
    const Vector<3> gyro{1, 0, 0}, reading{0, 9.81 * std::sin(roll), 9.81 * std::cos(roll)};
    if (const auto done = filter.predict(0.01, gyro); !done) std::puts(describe(done.status));
    if (const auto done = filter.update(accelerometer, reading); !done) std::puts(describe(done.status));
  }

  const Vector<3> up = filter.mean();
  const double sigma = tangent_sigma(sphere, filter.estimate()).maxCoeff();
  std::printf("roll %.2f° ± %.2f°\n", std::atan2(up.y(), up.z()) / degree, sigma / degree);
}
