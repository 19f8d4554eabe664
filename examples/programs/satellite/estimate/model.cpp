#include "satellite/estimate/model.hpp"

#include <cmath>
#include <limits>
#include <ukfse/models/attitude/process.hpp>
#include <utility>

namespace satellite {
namespace {

using Process = ukfse::AttitudeProcess<double, further_states>;
using FullEstimate = ukfse::Gaussian<further_states.size()>;

/// The gyro's bias and the rate depend on no setting.
const Process any_gyro{ukfse::AttitudeSettings{}};

/// An estimate, with the states that it lacks taken from `rest`. By default those are exactly zero.
FullEstimate completed(const Estimate& estimate, FullEstimate rest = {Vector<further_states.size()>::Zero(),
                                                                      Matrix<further_states.size()>::Zero()}) {
  const Eigen::Index size = estimate.mean.size();
  rest.mean.head(size) = estimate.mean;
  rest.covariance.topLeftCorner(size, size) = estimate.covariance;
  return rest;
}

}  // namespace

Estimate::Estimate(Eigen::VectorXd own_mean, Eigen::MatrixXd own_covariance)
    : mean(std::move(own_mean)), covariance(std::move(own_covariance)) {}

Estimate Estimate::without_further_states() const { return {mean.head(10), covariance.topLeftCorner(10, 10)}; }

Vector<3> Estimate::bias(double temperature) const { return any_gyro.bias(completed(*this).mean, temperature); }

Vector<3> Estimate::bias_sigma(double temperature) const { return any_gyro.bias_sigma(completed(*this), temperature); }

Vector<3> Estimate::rate(const Vector<3>& gyro, double temperature) const {
  return any_gyro.rate(completed(*this).mean, gyro, temperature);
}

Vector<3> attitude_sigma(const Estimate& estimate) {
  return ukfse::tangent_sigma(ukfse::UnitQuaternion{},
                              ukfse::Gaussian<4>{estimate.mean.head<4>(), estimate.covariance.block<4, 4>(0, 0)});
}

ukfse::AttitudeSettings GyroModel::settings(const Estimate& prior) const {
  const Vector<3> bias_or_rate = prior.mean.segment<3>(4);
  const double sigma = std::sqrt(prior.covariance.diagonal().segment<3>(4).maxCoeff());
  ukfse::AttitudeSettings all{.gyro_noise = satellite.gyro_noise,
                              .spin_noise = satellite.spin_noise,
                              .bias_walk = satellite.bias_walk,
                              .bias = bias_or_rate,
                              .bias_sigma = sigma,
                              .offset_sigma = satellite.offset_sigma,
                              .offset_walk = satellite.offset_walk,
                              .rate = bias_or_rate,
                              .rate_sigma = sigma,
                              .gate = gate,
                              .gyro_range = gyro_range,
                              .torque_noise = torque_noise,
                              .thermal_sigma = thermal_sigma,
                              .gyro_scale_sigma = gyro_scale_sigma,
                              .alignment_sigma = align_sigma};
  if (body) {
    all.inertia = body->inertia;
    all.rate_noise = body->rate_noise;
  }
  if (gate == 1) all.guard.jump_ratio = std::numeric_limits<double>::infinity();
  return all;
}

Estimate GyroModel::resized(Estimate state) const {
  auto of_offset = state.covariance.diagonal().segment<3>(7);
  if (of_offset.isZero(0)) of_offset.setConstant(satellite.offset_sigma * satellite.offset_sigma);
  if (state.has_further_states() == needs_further_states()) return state;
  if (!needs_further_states()) return state.without_further_states();
  return completed(state, Process{settings(state)}.prior({1, 0, 0, 0}, 0));
}

std::array<Level, level::count> levels_of(GyroModel& model) {
  ukfse::GyroSatellite<>& gyro = model.satellite;
  const auto of_gyro = [&](double& value) { return model.body ? nullptr : &value; };
  Level walk{"bias-walk", "rad/s/sqrt(s)", &gyro.bias_walk};
  if (model.body) walk = {"rate-noise", "rad/s/sqrt(s)", &model.body->rate_noise};
  if (model.torque_noise) walk = {"torque-noise", "N m sqrt(s)", &*model.torque_noise};
  return {Level{"gyro-noise", "rad/sqrt(s)", of_gyro(gyro.gyro_noise)},
          {"spin-noise", "sqrt(s)", of_gyro(gyro.spin_noise)},
          walk,
          {"offset-walk", "uT/sqrt(s)", &gyro.offset_walk},
          {"mag-noise", "uT", &model.mag_noise},
          {"sun-noise", "rad", &model.sun_noise},
          {"star-noise", "rad", &model.star_noise},
          {"star-roll-noise", "rad", &model.star_roll_noise},
          {"nadir-noise", "rad", &model.nadir_noise},
          {"offset-sigma", "uT", &gyro.offset_sigma},
          {"align-sigma", "rad", &model.align_sigma},
          {"star-delay", "s", &model.star_delay},
          {"albedo", "of the sunlight", &model.albedo},
          {"gyro-scale-sigma", "of the rate", of_gyro(model.gyro_scale_sigma)},
          {"thermal-sigma", "rad/s/K", of_gyro(model.thermal_sigma)}};
}

}  // namespace satellite
