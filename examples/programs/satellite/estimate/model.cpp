#include "satellite/estimate/model.hpp"

namespace satellite {

Vector<3> GyroModel::rate(const Vector<10>& x, const Vector<3>& gyro) const {
  return body ? Vector<3>{x.segment<3>(4)} : Vector<3>{gyro - x.segment<3>(4)};
}

std::array<Level, level_count> levels_of(GyroModel& model) {
  ukfse::GyroSatellite<>& gyro = model.satellite;
  return {Level{"gyro-noise", "rad/sqrt(s)", model.body ? nullptr : &gyro.gyro_noise},
          {"spin-noise", "sqrt(s)", model.body ? nullptr : &gyro.spin_noise},
          {model.body ? "rate-noise" : "bias-walk", "rad/s/sqrt(s)",
           model.body ? &model.body->rate_noise : &gyro.bias_walk},
          {"offset-walk", "uT/sqrt(s)", &gyro.offset_walk},
          {"mag-noise", "uT", &model.mag_noise},
          {"sun-noise", "rad", &model.sun_noise},
          {"star-noise", "rad", &model.star_noise}};
}

Vector<3> attitude_sigma(const Estimate& estimate) {
  return ukfse::tangent_sigma(ukfse::UnitQuaternion{},
                              ukfse::Gaussian<4>{estimate.mean.head<4>(), estimate.covariance.block<4, 4>(0, 0)});
}

Vector<3> attitude_sigma(const ukfse::Gaussian<7>& estimate) {
  return ukfse::tangent_sigma(ukfse::UnitQuaternion{},
                              ukfse::Gaussian<4>{estimate.mean.head<4>(), estimate.covariance.block<4, 4>(0, 0)});
}

}  // namespace satellite
