#pragma once

// `AttitudeEstimator`, with its further states chosen at run time: none of them, or all.

#include <optional>
#include <ukfse/models/attitude_estimator.hpp>
#include <variant>

#include "sensor.hpp"

namespace binding {

/// C++ gives the gyro's doubt and the further states apart from the estimate. A log needs them for each row.
struct AttitudeEstimate : uk::AttitudeEstimate<> {
  bool gyro_doubted = false;
  uk::Vector<3> thermal_slope = uk::Vector<3>::Zero();
  uk::Vector<3> thermal_slope_sigma = uk::Vector<3>::Zero();
  uk::Matrix<3, 3> gyro_scale = uk::Matrix<3, 3>::Zero();
  uk::Matrix<3, 3> gyro_scale_sigma = uk::Matrix<3, 3>::Zero();
  uk::Vector<3> tracker_alignment = uk::Vector<3>::Zero();
  uk::Vector<3> tracker_alignment_sigma = uk::Vector<3>::Zero();
};

/// It has every further state if the σ of any is above zero. Its functions are those of the library's class.
class Satellite {
  static constexpr uk::AttitudeStates all{.thermal_slope = true, .gyro_scale = true, .tracker_alignment = true};
  using Plain = uk::AttitudeEstimator<>;
  using Further = uk::AttitudeEstimator<double, all>;
  using Either = std::variant<Plain, Further>;

 public:
  explicit Satellite(const uk::AttitudeSettings& settings) : estimator_(choose(settings)) {}

  uk::Result<> ready() const {
    return std::visit([](const auto& own) { return own.ready(); }, estimator_);
  }

  uk::Result<> predict(double dt, const std::optional<uk::Vector<3>>& gyro) {
    return std::visit([&](auto& own) { return gyro ? own.predict(dt, *gyro) : own.predict(dt); }, estimator_);
  }

  uk::Result<> predict_with_wheels(double dt, const uk::Vector<3>& momentum) {
    return std::visit([&](auto& own) { return own.predict_with_wheels(dt, momentum); }, estimator_);
  }

  void set_temperature(double kelvin) {
    std::visit([&](auto& own) { own.set_temperature(kelvin); }, estimator_);
  }

  void set_torquers(bool on) {
    std::visit([&](auto& own) { own.set_torquers(on); }, estimator_);
  }

  uk::Result<> update(const Sensor& sensor, const Eigen::VectorXd& seen, const uk::Vector<3>& reference,
                      const uk::Vector<3>& nadir, int number) {
    return std::visit([&](auto& own) { return fuse(own, sensor, seen, reference, nadir, number); }, estimator_);
  }

  uk::Result<> reset(const uk::Vector<4>& attitude, double sigma) {
    return std::visit([&](auto& own) { return own.reset(attitude, sigma); }, estimator_);
  }

  uk::AttitudeReport report() const {
    return std::visit([](const auto& own) { return own.report(); }, estimator_);
  }

  AttitudeEstimate estimate() const {
    AttitudeEstimate now{std::visit([](const auto& own) { return own.estimate(); }, estimator_), report().gyro_doubted};
    if (const auto* further = std::get_if<Further>(&estimator_)) add_further_states(now, further->state());
    return now;
  }

 private:
  static Either choose(const uk::AttitudeSettings& settings) {
    if (settings.thermal_sigma > 0 || settings.gyro_scale_sigma > 0 || settings.alignment_sigma > 0)
      return Either{std::in_place_type<Further>, settings};
    return Either{std::in_place_type<Plain>, settings};
  }

  static void add_further_states(AttitudeEstimate& now, const uk::Gaussian<all.size()>& state) {
    using RowByRow = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;
    const uk::Vector<all.size()> sigma = state.covariance.diagonal().cwiseMax(0).cwiseSqrt();
    now.thermal_slope = state.mean.segment<3>(all.slope_at());
    now.thermal_slope_sigma = sigma.segment<3>(all.slope_at());
    now.gyro_scale = RowByRow{state.mean.data() + all.scale_at()};
    now.gyro_scale_sigma = RowByRow{sigma.data() + all.scale_at()};
    now.tracker_alignment = state.mean.segment<3>(all.alignment_at());
    now.tracker_alignment_sigma = sigma.segment<3>(all.alignment_at());
  }

  Either estimator_;
};

}  // namespace binding
