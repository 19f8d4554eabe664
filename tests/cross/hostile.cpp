// `AttitudeEstimator` with its default settings, on flights that are made to cost it the most. No sample may take over
// 100 ms at 168 MHz. A sample is a prediction, up to three measurements and the estimate.

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>

#include "board.hpp"
#include "ukfse/models/attitude_estimator.hpp"
#include "world.hpp"

using namespace flight;

namespace {

constexpr std::uint32_t deadline = 16'800'000;
constexpr int flights = 24;
constexpr int samples = 60;

/// What is wrong on one flight. Each share is that of the samples.
struct Faults {
  float step;    ///< s.
  bool has_sun;  ///< Without it or the tracker, the search lasts.
  bool has_tracker;
  float noise_factor;  ///< The sensors' noise over what the estimator is told.
  float spikes;
  float wild_readings;
  float knocks;  ///< Turns that the gyro does not see.
  bool has_torquers;
  bool reboots;  ///< Halfway, from a state whose attitude is nearly unknown.
};

Faults draw_faults(Dice& dice) {
  const auto share = [&](float most) { return dice.chance(0.5F) ? most * (dice.uniform() + 1) / 2 : 0; };
  return {dice.chance(0.7F) ? 0.1F : 3.0F,
          dice.chance(0.6F),
          dice.chance(0.5F),
          dice.chance(0.3F) ? 10.0F : 1.0F,
          share(0.5F),
          share(0.8F),
          share(0.2F),
          dice.chance(0.4F),
          dice.chance(0.3F)};
}

[[gnu::noinline]] void reboot(AttitudeEstimator<float>& estimator) {
  Gaussian<10, float> saved = estimator.state();
  saved.covariance.topLeftCorner<4, 4>() += tangent_prior(UnitQuaternion{}, saved.mean.head<4>(), 0.5F).covariance;
  (void)estimator.reset(saved);
}

/// Gives the most instructions that a sample took.
std::uint32_t worst_sample(AttitudeEstimator<float>& estimator, const Faults& faults, Dice& dice) {
  const UnitQuaternion turns;
  const Vector3 rate = dice.noise(0.2F);
  const Vector3 bias = dice.noise(0.02F);
  const Vector3 field = dice.noise(20);
  const Vector3 sun = dice.noise(1).normalized();
  Quaternion attitude = turns.plus(Quaternion{1, 0, 0, 0}, dice.noise(2));
  Vector3 coils = Vector3::Zero();
  const auto error = [&](float sigma, float wild) {
    return dice.noise(dice.chance(faults.wild_readings) ? wild : sigma * faults.noise_factor);
  };

  std::uint32_t worst = 0;
  for (int k = 0; k < samples; ++k) {
    const Vector3 turn = dice.chance(faults.knocks) ? dice.noise(0.7F) : Vector3{rate * faults.step};
    attitude = turns.nearest(turns.plus(attitude, turn));
    Vector3 gyro = rate + bias + dice.noise(dice.chance(faults.spikes) ? 1 : 2e-3F);
    if (dice.chance(faults.spikes / 2)) gyro.x() = std::numeric_limits<float>::quiet_NaN();
    if (faults.has_torquers && k % 10 % 6 == 0) coils = k % 10 == 0 ? dice.noise(8) : Vector3::Zero();
    const Vector3 magnetometer = to_body(attitude, field) + error(0.3F, 10) + coils;
    const Vector3 seen = to_body(attitude, sun) + error(0.003F, 0.5F);
    const Quaternion star = turns.plus(attitude, error(1e-4F, 0.5F));
    if (faults.reboots && k == samples / 2) reboot(estimator);

    (void)instructions_since_last_call();
    (void)estimator.predict(faults.step, gyro);
    (void)estimator.update(OffsetMagnetometer{0.3F}, magnetometer, field);
    if (faults.has_sun) (void)estimator.update(DirectionSensor{0.003F}, seen, sun);
    if (faults.has_tracker) (void)estimator.update(StarTracker{Vector3::Constant(1e-4F)}, star);
    (void)estimator.estimate();
    worst = std::max(worst, instructions_since_last_call());
  }
  return worst;
}

}  // namespace

bool fly() {
  static std::optional<AttitudeEstimator<float>> estimator;
  Dice dice;
  std::uint32_t worst = 0;
  for (int i = 0; i < flights; ++i) {
    const Faults faults = draw_faults(dice);
    worst = std::max(worst, worst_sample(estimator.emplace(), faults, dice));
  }
  report("worst_step", static_cast<std::int32_t>(worst));
  return worst <= deadline;
}
