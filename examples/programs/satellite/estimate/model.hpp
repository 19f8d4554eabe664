#pragma once

// The gyro model of `estimate`, with what is given of it and what is learned.

#include <array>
#include <cstddef>
#include <optional>
#include <ukfse/filter/status.hpp>
#include <ukfse/models/attitude/settings.hpp>
#include <ukfse/models/attitude/states.hpp>
#include <ukfse/models/rigid_body.hpp>

#include "satellite/estimate/rows.hpp"

namespace satellite {

/// A model that needs any further state has them all. One that it does not need is known exactly.
inline constexpr ukfse::AttitudeStates further_states{
    .thermal_slope = true, .gyro_scale = true, .tracker_alignment = true};

/// On `ukfse::gyro_offset_state`, or with the `further_states` too. An offset that is not tracked is known exactly.
/// Without a gyro, the rate stands in the place of the bias.
struct Estimate {
  Eigen::VectorXd mean = Eigen::VectorXd::Zero(10);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(10, 10);

  Estimate() = default;
  Estimate(Eigen::VectorXd own_mean, Eigen::MatrixXd own_covariance);
  template <int N>
  Estimate(const ukfse::Gaussian<N>& fixed) : mean(fixed.mean), covariance(fixed.covariance) {}

  [[nodiscard]] bool has_further_states() const { return mean.size() == further_states.size(); }
  [[nodiscard]] Estimate without_further_states() const;
  /// rad/s, at a temperature as `Readings` has it.
  [[nodiscard]] Vector<3> bias(double temperature) const;
  [[nodiscard]] Vector<3> bias_sigma(double temperature) const;
  /// The body's rate for a reading of the gyro.
  [[nodiscard]] Vector<3> rate(const Vector<3>& gyro, double temperature) const;
};

/// The attitude's σ about the body axes, for either model.
Vector<3> attitude_sigma(const Estimate& estimate);

/// What became of one reading.
struct Fusion : ukfse::Result<> {
  Vector<3> innovation = {0, 0, 0};
  bool repeats = false;       ///< It was left out as a repeat, and has no innovation.
  double log_likelihood = 0;  ///< Heavy-tailed, so that a few outliers decide nothing.
};

struct GyroModel {
  ukfse::GyroSatellite<> satellite;
  double mag_noise = 1.5;    ///< µT.
  double sun_noise = 0.03;   ///< rad.
  double star_noise = 1e-3;  ///< rad.
  double gate = 0.9999;
  std::optional<ukfse::RigidBody<>> body = {};  ///< Drives the attitude where there is no gyro.
  std::optional<double> gyro_range = {};        ///< rad/s.

  double nadir_noise = 0.02;                ///< rad.
  double star_roll_noise = 1e-3;            ///< rad about a tracker's own z axis.
  std::optional<double> torque_noise = {};  ///< N m √s, in place of the body's `rate_noise`.
  bool has_wheels = false;
  Vector<4> star_mount{1, 0, 0, 0};
  Vector<4> star2_mount{1, 0, 0, 0};

  // Flaws that the sensors have only if a flag or the log says so.
  double albedo = 0;
  double star_delay = 0;   ///< s.
  double align_sigma = 0;  ///< rad.
  double gyro_scale_sigma = 0;
  double thermal_sigma = 0;  ///< rad/s/K.

  [[nodiscard]] bool needs_further_states() const { return align_sigma + gyro_scale_sigma + thermal_sigma > 0; }
  /// The library's settings, with the bias or the rate of `prior`.
  [[nodiscard]] ukfse::AttitudeSettings settings(const Estimate& prior) const;
  /// With the states that this model needs. Those that it lacked are as the model has them at the start.
  [[nodiscard]] Estimate resized(Estimate state) const;
};

/// The places in `levels_of`.
namespace level {
enum : std::size_t {
  gyro_noise,
  spin_noise,
  walk,
  offset_walk,
  mag_noise,
  sun_noise,
  star_noise,
  star_roll_noise,
  nadir_noise,
  offset_sigma,
  align_sigma,
  star_delay,
  albedo,
  gyro_scale_sigma,
  thermal_sigma,
  count,
  first_of_sensor = mag_noise,
  first_flaw = offset_sigma,
};
}  // namespace level

/// A noise level of the gyro model, or the size of a flaw.
struct Level {
  const char* flag;  ///< Without its dashes.
  const char* unit;
  double* value;
};

/// Without a gyro its levels have no value, and the walk of the rate or the momentum stands for the bias's.
std::array<Level, level::count> levels_of(GyroModel& model);

/// The place of a sensor's noise.
constexpr std::size_t level_of(Sensor sensor) {
  if (is_tracker(sensor)) return level::star_noise;
  if (sensor == Sensor::horizon) return level::nadir_noise;
  return sensor == Sensor::sun ? level::sun_noise : level::mag_noise;
}

struct GivenSettings {
  GyroModel model;
  Estimate prior;
  std::array<bool, level::count> levels{};  ///< Those to leave as they are.
  bool bias_given = false;
  bool attitude_given = false;
  bool is_plain = false;       ///< The filter has no flaws, and a tracker's noise is alike about each axis.
  double least_mag_noise = 0;  ///< µT: what stands for the error of a calibration.
};

struct FittedSettings {
  GyroModel model;
  Estimate start;  ///< The prior, with the bias that was learned.
  std::array<bool, level::count> learned{};
  bool ambiguous = false;  ///< A solution with another bias is nearly as likely.
};

}  // namespace satellite
