#include "satellite/estimate/causal.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <memory>
#include <ukfse/models/attitude_estimator.hpp>

namespace satellite {
namespace {

using ukfse::Vector;

ukfse::AttitudeSettings settings_of(const GivenSettings& premises) {
  const GyroModel& model = premises.model;
  const ukfse::GyroSatellite<>& gyro = model.satellite;
  const Vector<3> bias_or_rate = premises.prior.mean.segment<3>(4);
  ukfse::AttitudeSettings settings{.gyro_noise = gyro.gyro_noise,
                                   .spin_noise = gyro.spin_noise,
                                   .bias_walk = gyro.bias_walk,
                                   .bias = bias_or_rate,
                                   .bias_sigma = gyro.bias_sigma,
                                   .offset_sigma = gyro.offset_sigma,
                                   .offset_walk = gyro.offset_walk,
                                   .rate = bias_or_rate,
                                   .rate_sigma = gyro.bias_sigma,
                                   .gate = model.gate};
  if (model.body) settings.inertia = model.body->inertia, settings.rate_noise = model.body->rate_noise;
  if (model.gate == 1) settings.guard.jump_ratio = std::numeric_limits<double>::infinity();
  return settings;
}

/// The gyro's mean rate from each row to the next, from the samples so far.
class MeanRate {
 public:
  /// A row with no sample of its own holds the last one, until that is overdue. It is then missing.
  Vector<3> up_to(const Readings& now, double dt) {
    if (!now.gyr) {
      const bool overdue = !last_ || (interval_ > 0 && now.t - time_ > 1.5 * interval_);
      return overdue ? Vector<3>::Constant(std::nan("")) : *last_;
    }
    const Vector<3> before = last_.value_or(*now.gyr);
    const double span = last_ ? now.t - time_ : 0;
    if (span > 0) interval_ = interval_ > 0 ? interval_ + (std::min(span, 2 * interval_) - interval_) / 4 : span;
    last_ = now.gyr, time_ = now.t;
    // Where the rows between have held the earlier sample, the later one makes up for them.
    return span > 1.001 * dt ? *now.gyr : mean_rate(before, *now.gyr, dt);
  }
  [[nodiscard]] Vector<3> last() const { return last_.value_or(Vector<3>::Zero()); }

 private:
  std::optional<Vector<3>> last_;
  double time_ = 0, interval_ = 0;
};

Fusion fuse_causally(ukfse::AttitudeEstimator<>& estimator, const GyroModel& model, Sensor sensor,
                     const Readings& now) {
  if (sensor == Sensor::sun) {
    const auto result = estimator.update(ukfse::DirectionSensor{model.sun_noise}, *now.sun, *now.sun_model);
    return {{result.status}, ukfse::stack(result.innovation, 0.0)};
  }
  const auto result = sensor == Sensor::star
                          ? estimator.update(ukfse::StarTracker{Vector<3>::Constant(model.star_noise)}, *now.star)
                          : estimator.update(ukfse::OffsetMagnetometer{model.mag_noise}, *now.mag, *now.field);
  return {{result.status}, result.innovation};
}

}  // namespace

void run_causal(const GivenSettings& premises, const RowSource& rows, EstimateOutput& output) {
  const auto estimator = std::make_unique<ukfse::AttitudeEstimator<>>(settings_of(premises));
  ukfse::Result<> ready = estimator->ready();
  if (ready && premises.attitude_given) {
    ready = estimator->reset(premises.prior.mean.head<4>(),
                             ukfse::tangent_sigma(ukfse::gyro_offset_state, premises.prior)[0]);
  }
  if (!ready) throw examples::Failure{describe(ready.status)};

  const bool has_gyro = !premises.model.body;
  MeanRate rate;
  std::optional<double> before;
  std::array<bool, all_sensors.size()> warned{};
  bool found = false;
  while (const std::optional<Row> row = rows()) {
    const Readings& now = row->readings;
    const ukfse::GuardedReport earlier = estimator->report();
    const double dt = now.t - std::exchange(before, now.t).value_or(now.t);
    if (const auto done = has_gyro ? estimator->predict(dt, rate.up_to(now, dt)) : estimator->predict(dt);
        !done && found) {
      output.note_lost(now.t, fmt::format("{}; starting afresh", describe(done.status)));
    }
    for (const Sensor sensor : all_sensors) {
      if (has(now, sensor)) output.note(sensor, now.t, fuse_causally(*estimator, premises.model, sensor, now));
    }
    if (estimator->report().times_lost > earlier.times_lost) {
      output.note_lost(now.t, "the rejected readings agree with each other; going on from them");
    }
    if (estimator->report().spikes > earlier.spikes) output.note_wild_gyro(now.t, true);

    const ukfse::AttitudeEstimate<> estimate = estimator->estimate();
    found = found || estimate.found;
    for (const Sensor sensor : all_sensors) {
      const auto number = static_cast<std::size_t>(sensor);
      if (estimate.doubted[number] && !std::exchange(warned[number], true)) {
        examples::warn(fmt::format("the {} is doubted from t = {}: it is stuck, or disagrees with the estimate",
                                   name_of(sensor), now.t));
      }
    }
    EstimateOutput::Stamp stamp{*row};
    stamp.gyro = stamp.raw_gyro = rate.last();
    const Vector<10> mean = ukfse::stack(estimate.attitude, has_gyro ? estimate.bias : estimate.rate, estimate.offset);
    output.write(stamp, ukfse::tangent_prior(ukfse::gyro_offset_state, mean,
                                             ukfse::stack(estimate.sigma, estimate.bias_sigma, estimate.offset_sigma)));
  }
  if (!found) examples::warn("the attitude was never found: sigma covers the rival solutions");
}

}  // namespace satellite
