#pragma once

#include <cmath>
#include <memory>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/models/attitude_estimator.hpp>

#include "satellite/estimate/any_estimator.hpp"

namespace satellite {

template <ukfse::AttitudeStates States>
class EstimatorWith final : public AnyEstimator {
  using Result = ukfse::Result<>;

 public:
  explicit EstimatorWith(const ukfse::AttitudeSettings& settings) : own_(settings) {}
  [[nodiscard]] std::unique_ptr<AnyEstimator> clone() const override { return std::make_unique<EstimatorWith>(*this); }

  [[nodiscard]] Result ready() const override { return own_.ready(); }
  Result reset(const Estimate& state) override {
    return own_.reset(ukfse::Gaussian<States.size()>{state.mean, state.covariance});
  }
  Result reset(const Vector<4>& attitude, double sigma) override { return own_.reset(attitude, sigma); }
  void set_temperature(double kelvin) override { own_.set_temperature(kelvin); }

  Result predict(double dt) override { return own_.predict(dt); }
  Result predict(double dt, const Vector<3>& gyro) override { return own_.predict(dt, gyro); }
  Result predict(double dt, const Vector<3>& gyro, double gyro_noise, double spin_noise) override {
    return own_.predict(dt, gyro, gyro_noise, spin_noise);
  }
  Result predict_with_wheels(double dt, const Vector<3>& momentum) override {
    return own_.predict_with_wheels(dt, momentum);
  }

  Fusion update_magnetometer(double sigma, const Vector<3>& seen, const Vector<3>& field) override {
    return fusion_of(own_.update(ukfse::OffsetMagnetometer{sigma}, seen, field));
  }
  Fusion update_direction(double sigma, const Vector<3>& seen, const Vector<3>& reference, int number) override {
    return fusion_of(own_.update(ukfse::DirectionSensor{sigma}, seen, reference, number));
  }
  Fusion update_tracker(const ukfse::MountedTracker<>& tracker, const Vector<4>& reading,
                        const std::optional<ukfse::SampleHistory<>>& history, int number) override {
    return fusion_of(history ? own_.update(tracker, reading, *history, number) : own_.update(tracker, reading, number));
  }

  [[nodiscard]] Estimate state() const override { return own_.state(); }
  [[nodiscard]] ukfse::AttitudeEstimate<> estimate() const override { return own_.estimate(); }
  [[nodiscard]] ukfse::AttitudeReport report() const override { return own_.report(); }

 private:
  template <int Size>
  static Fusion fusion_of(const ukfse::UpdateResult<Size>& result) {
    const double fit = ukfse::robust_log_likelihood(result);
    return {{result.status},
            ukfse::stack(result.innovation, 0.0).template head<3>(),
            result.degrees_of_freedom == 0,
            std::isfinite(fit) ? fit : 0};
  }

  ukfse::AttitudeEstimator<double, States> own_;
};

}  // namespace satellite
