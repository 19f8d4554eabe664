// The flight code that is measured: a float attitude filter in square-root form, with gyro, magnetometer and sun
// sensor, gating, health and recovery. A simulated flight with faults drives it, from the same numbers on any machine.

#include <cstdint>

#include "board.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using Vector3 = Vector<3, float>;
using Quaternion = Vector<4, float>;

inline constexpr float dt = 0.1F, magnetometer_sigma = 0.5F, sun_sigma = 0.01F;
inline constexpr GyroSatellite<float> satellite{
    .gyro_noise = 3e-4F, .spin_noise = 0, .bias_walk = 1e-5F, .bias_sigma = 0.005F};

struct Sample {
  Vector3 gyro, magnetometer, field, sun, sun_model;
};

class Estimator {
 public:
  Ukf<GyroProcess<float>, 7, float, Anchored<std::remove_const_t<decltype(gyro_state)>>, SquareRootForm> filter{
      GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, 0.1F), Anchored{gyro_state}, {.gate = 0.9999}};
  HealthMonitor magnetometer_health, sun_health;

  // Each stage has a frame of its own, so that the stack holds the largest and not the sum.
  [[gnu::noinline]] Estimator() {}  // NOLINT(modernize-use-equals-default)

  void step(const Sample& sample) {
    if (!predict(sample.gyro)) (void)predict(last_gyro_);
    fuse(VectorSensor{magnetometer_sigma}, magnetometer_health, sample.magnetometer, sample.field);
    fuse(DirectionSensor{sun_sigma}, sun_health, sample.sun, sample.sun_model);
  }

 private:
  [[gnu::noinline]] bool predict(const Vector3& gyro) {
    if (!filter.predict(dt, gyro)) return false;
    last_gyro_ = gyro;
    return true;
  }

  template <class Sensor>
  [[gnu::noinline]] void fuse(const Sensor& sensor, HealthMonitor& health, const Vector3& reading,
                              const Vector3& reference) {
    const auto result = filter.update(sensor, reading, reference);
    if (health.observe(result) == Health::lost) widen(std::min(result.innovation.norm() / reference.norm(), 3.0F) / 2);
  }

  [[gnu::noinline]] void widen(float sigma) {
    (void)filter.widen(TangentNoise{gyro_state, stack(Vector3::Constant(sigma), 0, 0, 0)});
  }

  Vector3 last_gyro_ = Vector3::Zero();
};

/// A tumbling satellite. Some samples are NaN or wild, and once it is knocked round without the gyro seeing it.
class World {
 public:
  Quaternion attitude{1, 0, 0, 0};

  [[gnu::noinline]] Sample sample(int k) {
    const Vector3 rate{0.02F, -0.01F, 0.03F}, bias{0.002F, -0.003F, 0.001F}, knock{0.5F, 0.3F, -0.4F};
    attitude = UnitQuaternion{}.nearest(UnitQuaternion{}.plus(attitude, k == 1000 ? knock : Vector3(rate * dt)));
    Sample s;
    s.field = {20, 5, -30};
    s.sun_model = {0.6F, 0.8F, 0};
    s.gyro = rate + bias + noise(satellite.gyro_noise / std::sqrt(dt));
    s.magnetometer = to_body(attitude, s.field) + noise(magnetometer_sigma);
    s.sun = to_body(attitude, s.sun_model) + noise(sun_sigma);
    if (k % 97 == 5) s.gyro[0] = std::numeric_limits<float>::quiet_NaN();
    if (k % 100 == 7) s.magnetometer[1] = std::numeric_limits<float>::infinity();
    if (k % 100 == 50) s.sun = -s.sun;
    return s;
  }

 private:
  /// Uniform, from a linear congruential generator.
  Vector3 noise(float sigma) {
    Vector3 v;
    for (float& entry : v) {
      seed_ = seed_ * 1664525U + 1013904223U;
      entry = (static_cast<float>(seed_ >> 8U) * 0x1p-23F - 1) * std::numbers::sqrt3_v<float> * sigma;
    }
    return v;
  }

  std::uint32_t seed_ = 1;
};

}  // namespace

bool fly() {
  static Estimator estimator;
  World world;
  for (int k = 0; k < 3000; ++k) estimator.step(world.sample(k));

  const auto nano = [](float value) { return static_cast<std::int32_t>(value * 1e9F); };
  const Vector<7, float>& mean = estimator.filter.mean();
  const Vector<6, float> sigma = tangent_sigma(gyro_state, estimator.filter.estimate());
  for (const float value : mean) report("mean_nano", nano(value));
  for (const float value : sigma) report("sigma_nano", nano(value));
  std::uint64_t times_lost = 0;
  for (const HealthMonitor* health : {&estimator.magnetometer_health, &estimator.sun_health}) {
    for (const std::uint64_t count : {health->report().accepted, health->report().outliers, health->report().refused}) {
      report("count", static_cast<std::int32_t>(count));
    }
    times_lost += health->report().times_lost;
  }
  const float error = UnitQuaternion{}.minus(gyro_state.part<"attitude">(mean), world.attitude).norm();
  return times_lost > 0 && error < 4 * sigma.head<3>().norm() && error < 0.01F;
}
