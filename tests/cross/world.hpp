#pragma once

// The simulated flight with faults that drives each flight program, from the same numbers on any machine.

#include <cstdint>

#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

namespace flight {

using namespace ukfse;  // NOLINT(google-build-using-namespace)

using Vector3 = Vector<3, float>;
using Quaternion = Vector<4, float>;

inline constexpr float dt = 0.1F;
inline constexpr float magnetometer_sigma = 0.5F;
inline constexpr float sun_sigma = 0.01F;
inline constexpr GyroSatellite<float> satellite{
    .gyro_noise = 3e-4F, .spin_noise = 0, .bias_walk = 1e-5F, .bias_sigma = 0.005F};

struct Sample {
  Vector3 gyro;
  Vector3 magnetometer;
  Vector3 field;
  Vector3 sun;
  Vector3 sun_model;
};

/// Random numbers from a linear congruential generator.
class Dice {
 public:
  /// Between -1 and 1.
  float uniform() {
    seed_ = seed_ * 1664525U + 1013904223U;
    return static_cast<float>(seed_ >> 8U) * 0x1p-23F - 1;
  }
  bool chance(float share) { return uniform() < 2 * share - 1; }
  Vector3 noise(float sigma) {
    Vector3 v;
    for (float& entry : v) entry = uniform() * std::numbers::sqrt3_v<float> * sigma;
    return v;
  }

 private:
  std::uint32_t seed_ = 1;
};

/// A tumbling satellite. Some samples are NaN or wild, and once it is knocked round without the gyro seeing it.
class World {
 public:
  Quaternion attitude{1, 0, 0, 0};

  [[gnu::noinline]] Sample sample(int k) {
    const Vector3 rate{0.02F, -0.01F, 0.03F};
    const Vector3 bias{0.002F, -0.003F, 0.001F};
    const Vector3 knock{0.5F, 0.3F, -0.4F};
    attitude = UnitQuaternion{}.nearest(UnitQuaternion{}.plus(attitude, k == 1000 ? knock : Vector3(rate * dt)));
    Sample s;
    s.field = {20, 5, -30};
    s.sun_model = {0.6F, 0.8F, 0};
    s.gyro = rate + bias + dice_.noise(satellite.gyro_noise / std::sqrt(dt));
    s.magnetometer = to_body(attitude, s.field) + dice_.noise(magnetometer_sigma);
    s.sun = to_body(attitude, s.sun_model) + dice_.noise(sun_sigma);
    if (k % 97 == 5) s.gyro[0] = std::numeric_limits<float>::quiet_NaN();
    if (k % 100 == 7) s.magnetometer[1] = std::numeric_limits<float>::infinity();
    if (k % 100 == 50) s.sun = -s.sun;
    return s;
  }

 private:
  Dice dice_;
};

}  // namespace flight
