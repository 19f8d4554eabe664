#pragma once

// The filters of the gyro model.

#include <cstddef>
#include <memory>

#include "satellite/compare/contender.hpp"
#include "satellite/filters.hpp"

namespace satellite {

using OrbitState = std::remove_const_t<decltype(ukfse::gyro_state)>;

inline ukfse::GyroSatellite<> model_of(const OrbitSatellite& truth) {
  return {
      .gyro_noise = truth.gyro_noise, .spin_noise = 0, .bias_walk = truth.bias_walk, .bias_sigma = truth.bias_sigma};
}

template <ukfse::Scalar T, ukfse::Policy Method>
class OrbitContender final : public Contender<T> {
 public:
  [[gnu::cold]] OrbitContender(const OrbitSatellite& truth, const Choice& choice, const Method& policy,
                               const ukfse::Gaussian<7, T>& prior, const Vector<3, T>& gyro)
      : filter_(Process{model_of(truth), ukfse::gyro_state, choice}, prior, policy, settings(choice)),
        magnetometer_{truth.mag_noise},
        sun_sensor_{truth.sun_noise},
        star_tracker_{Vector<3>::Constant(truth.star_noise)},
        last_gyro_(gyro) {}

  ukfse::Result<T> step(const Sample<T>& sample) override { return step(sample, nullptr); }
  [[nodiscard]] ukfse::Gaussian<7, T> estimate() const override { return filter_.estimate(); }

  // With these, it can be one of several `Hypotheses`.
  [[nodiscard]] ukfse::Result<T> ready() const { return filter_.ready(); }
  [[nodiscard]] const Method& policy() const { return filter_.policy(); }
  [[nodiscard]] const Vector<7, T>& mean() const { return filter_.mean(); }

  /// Adds the magnetometer's log-likelihood to `evidence`, if that is given.
  ukfse::Result<T> step(const Sample<T>& sample, T* evidence) {
    const Vector<3, T> rate = (last_gyro_ + sample.gyr) * 0.5;
    last_gyro_ = sample.gyr;
    ukfse::Result<T> result = filter_.predict(OrbitSatellite::step, rate);
    const auto magnetic = filter_.update(magnetometer_, sample.mag, sample.field);
    note<T>(result, magnetic);
    if (evidence != nullptr) *evidence += magnetic.log_likelihood();
    if (sample.sun) {
      // A lane in eclipse refuses its reading of zero length, and stays as it was.
      ukfse::Result<T> solar = filter_.update(sun_sensor_, *sample.sun, sample.sun_model);
      for (int lane = 0; !solar && lane < width<T>; ++lane) {
        if (lane_of(*sample.sun, lane).isZero(0)) status_of(solar, lane) = ukfse::Status::ok;
      }
      note(result, solar);
    }
    if (sample.star) note<T>(result, filter_.update(star_tracker_, *sample.star));
    return result;
  }

 private:
  using Process = TunedGyroProcess<OrbitState>;

  ukfse::Ukf<Process, 7, T, Method> filter_;
  ukfse::VectorSensor<> magnetometer_;
  ukfse::DirectionSensor<> sun_sensor_;
  ukfse::StarTracker<> star_tracker_;
  Vector<3, T> last_gyro_;
};

/// Every filter is given the same start.
template <ukfse::Scalar T, ukfse::Policy Method>
std::unique_ptr<Contender<T>> orbit_contender(const RunStart& start, const Choice& choice, int first_lane) {
  ukfse::Gaussian<7, T> prior;
  Vector<3, T> gyro;
  for (int lane = 0; lane < width<T>; ++lane) {
    const auto run = static_cast<std::size_t>(first_lane + lane);
    set_lane(prior.mean, lane, start.priors[run].mean);
    set_lane(prior.covariance, lane, start.priors[run].covariance);
    set_lane(gyro, lane, start.first_gyros[run]);
  }
  const auto policy = policy_of<Method>(choice.filter, ukfse::gyro_state);
  return std::make_unique<OrbitContender<T, Method>>(std::get<OrbitSatellite>(start.scenario.truth), choice, policy,
                                                     prior, gyro);
}

}  // namespace satellite
