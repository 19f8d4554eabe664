// The smallest flight code: a float attitude filter in square-root form, with gyro, magnetometer and sun
// sensor, gating, health and recovery.

#include <cstdint>

#include "board.hpp"
#include "world.hpp"

using namespace flight;

namespace {

class Estimator {
 public:
  Ukf<GyroProcess<float>, 7, float, Anchored<std::remove_const_t<decltype(gyro_state)>>, SquareRootForm> filter{
      GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, 0.1F), Anchored{gyro_state}, {.gate = 0.9999}};
  HealthMonitor magnetometer_health;
  HealthMonitor sun_health;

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
