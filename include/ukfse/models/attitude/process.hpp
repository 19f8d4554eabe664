#pragma once

// The process of `AttitudeEstimator`, for a filter of one's own. One type serves a satellite with or without a gyro.
//
//   constexpr ukfse::AttitudeStates states{.thermal_slope = true, .gyro_scale = true};
//   const ukfse::AttitudeProcess<double, states> process{settings};
//   ukfse::Ukf filter{process, process.prior(attitude, 0.1), ukfse::Anchored{ukfse::attitude_state<states>}};
//   filter.predict(dt, gyro, ukfse::GyroConditions<>{.temperature = kelvin});

#include <array>
#include <cmath>
#include <optional>

#include "ukfse/dynamics/integrators.hpp"
#include "ukfse/models/attitude/detail/tuning.hpp"
#include "ukfse/models/attitude/settings.hpp"
#include "ukfse/models/attitude/states.hpp"
#include "ukfse/models/wheeled_body.hpp"

namespace ukfse {
namespace detail::attitude {

/// What `AttitudeEstimator` needs of an `AttitudeProcess`, and a filter of one's own does not.
struct ProcessAccess {
  /// The random walk of the bias, or without a gyro of the rate, in rad/s/√s about each axis.
  static const auto& walk(const auto& process) { return process.walk_; }
  /// The most that one unit of a sample changes the rate by.
  static auto rate_per_sample(const auto& process) {
    return process.has_gyro_ ? 1 : 1 / process.body_.inertia.minCoeff();
  }
};

}  // namespace detail::attitude

/// What holds for the gyro over one step. `Guarded` does not screen it.
template <std::floating_point Real = double>
struct GyroConditions {
  /// K above the temperature at which the state's bias holds.
  Real temperature = 0;
  /// In place of the settings' own, as for a rate that was averaged or interpolated.
  std::optional<Real> gyro_noise = {};
  std::optional<Real> spin_noise = {};
};

/// Its state is `attitude_state<States>`, and a sample is the gyro's mean reading over a step. With `inertia` in the
/// settings it is a `WheeledBody`: that one's rate stands in the place of the bias, and a sample is the wheels' mean
/// momentum, or zero.
template <std::floating_point Real = double, AttitudeStates States = AttitudeStates{}>
class AttitudeProcess {
  static constexpr int n = States.size();
  using Vector3 = Vector<3, Real>;

 public:
  static constexpr bool vectorised = true;

  /// The settings must be valid for `AttitudeEstimator`, which is not checked here.
  explicit AttitudeProcess(const AttitudeSettings& settings)
      : satellite_{.gyro_noise = static_cast<Real>(settings.gyro_noise),
                   .spin_noise = static_cast<Real>(settings.spin_noise),
                   .bias_walk = static_cast<Real>(settings.bias_walk),
                   .offset_walk = static_cast<Real>(settings.offset_walk),
                   .bias_sigma = static_cast<Real>(settings.inertia ? settings.rate_sigma : settings.bias_sigma),
                   .offset_sigma = static_cast<Real>(settings.offset_sigma)},
        body_{settings.inertia.value_or(Vector<3>::Ones()).template cast<Real>()},
        start_((settings.inertia ? settings.rate : settings.bias).template cast<Real>()),
        walk_(Vector3::Constant(static_cast<Real>(settings.inertia ? settings.rate_noise : settings.bias_walk))),
        has_gyro_(!settings.inertia) {
    if (!has_gyro_ && settings.torque_noise)
      walk_ = static_cast<Real>(*settings.torque_noise) * body_.inertia.cwiseInverse();
    if constexpr (n > 10) {
      further_sigmas_ = {static_cast<Real>(settings.thermal_sigma), static_cast<Real>(settings.gyro_scale_sigma),
                         static_cast<Real>(settings.alignment_sigma)};
    }
  }

  bool has_gyro() const { return has_gyro_; }

  /// A start at a unit quaternion, with a σ in radians about each axis. The rest is as the settings have it.
  Gaussian<n, Real> prior(const Vector<4, Real>& attitude, Real sigma) const {
    const Gaussian<10, Real> usual = satellite_.offset_prior(attitude, sigma);
    Gaussian<n, Real> all{Vector<n, Real>::Zero(), Matrix<n, n, Real>::Zero()};
    all.mean.template head<10>() = usual.mean;
    all.mean.template segment<3>(4) = start_;
    all.covariance.template topLeftCorner<10, 10>() = usual.covariance;
    for (int i = 10; i < n; ++i) {
      const Real spread = further_sigmas_[(i < States.scale_at() ? 0U : 1U) + (i < States.alignment_at() ? 0U : 1U)];
      all.covariance(i, i) = spread * std::abs(spread);
    }
    return all;
  }

  /// The gyro's bias at a temperature, in rad/s.
  template <Scalar T>
  Vector<3, T> bias(const Vector<n, T>& x, [[maybe_unused]] Real temperature) const {
    Vector<3, T> sum{x[4], x[5], x[6]};
    if constexpr (States.thermal_slope) {
      for (int i = 0; i < 3; ++i) sum[i] += x[States.slope_at() + i] * temperature;
    }
    return sum;
  }

  /// Its σ.
  Vector3 bias_sigma(const Gaussian<n, Real>& state, [[maybe_unused]] Real temperature) const {
    const Matrix<n, n, Real>& p = state.covariance;
    Vector3 variances = p.diagonal().template segment<3>(4);
    if constexpr (States.thermal_slope) {
      for (int i = 0; i < 3; ++i) {
        const int slope = States.slope_at() + i;
        variances[i] += temperature * (2 * p(4 + i, slope) + temperature * p(slope, slope));
      }
    }
    return variances.cwiseMax(0).cwiseSqrt();
  }

  /// The body's rate in rad/s.
  template <Scalar T>
  Vector<3, T> rate(const Vector<n, T>& x, const Vector3& sample, Real temperature = 0) const {
    if (!has_gyro_) return body_.rate(x, sample);
    const Vector<3, T> own = bias(x, temperature);
    const Vector<3, T> read{T(sample[0]) - own[0], T(sample[1]) - own[1], T(sample[2]) - own[2]};
    Vector<3, T> corrected = read;
    if constexpr (States.gyro_scale) {
      for (int i = 0; i < 9; ++i) corrected[i / 3] -= x[States.scale_at() + i] * read[i % 3];
    }
    return corrected;
  }

  /// Into how many equal parts to cut a step, so that each turns only a little. Zero if the step is too long.
  int parts(const Vector<n, Real>& x, Real dt, const Vector3& sample) const {
    if (has_gyro_) return 1;
    // The momentum in the wheels makes the body nod, about as fast as it would turn without them.
    const Real speed = detail::larger(rate(x, sample).norm(), x.template segment<3>(4).norm());
    const Real more = speed * dt / static_cast<Real>(detail::attitude::longest_turn);
    return more < static_cast<Real>(detail::attitude::most_parts) ? static_cast<int>(more) + 1 : 0;
  }

  template <Scalar T>
  Vector<n, T> operator()(const Vector<n, T>& x, Real dt, const Vector3& sample,
                          const GyroConditions<Real>& conditions) const {
    if (!has_gyro_) return tumble(x, dt, sample);
    const Vector<3, T> turn = rate(x, sample, conditions.temperature) * T(dt);
    return stack(UnitQuaternion{}.plus(stack(x.template head<4>()), turn), x.template tail<n - 4>());
  }

  /// The further states are constants, and have none.
  UKFSE_DETAIL_APART Root<n, 9, Real> noise(const Vector<n, Real>& x, Real dt, const Vector3& sample,
                                            const GyroConditions<Real>& conditions) const {
    GyroSatellite<Real> now = satellite_;
    now.gyro_noise = has_gyro_ ? conditions.gyro_noise.value_or(now.gyro_noise) : 0;
    now.spin_noise = has_gyro_ ? conditions.spin_noise.value_or(now.spin_noise) : 0;
    if (!has_gyro_) now.bias_walk = 1;
    Root<n, 9, Real> root{Matrix<n, 9, Real>::Zero()};
    root.factor.template topRows<10>() = now.noise(stack(x.template head<10>()), sample, dt, dt / 2).factor;
    if (has_gyro_) return root;

    // A walk of the rate turns the attitude as a walk of the bias does, but the other way, and each axis has its own.
    root.factor.template block<4, 3>(0, 3) *= -1;
    for (int j = 0; j < 6; ++j) root.factor.col(j) *= walk_[j % 3];
    return root;
  }

 private:
  friend struct detail::attitude::ProcessAccess;

  template <Scalar T>
  UKFSE_DETAIL_APART Vector<n, T> tumble(const Vector<n, T>& x, Real dt, const Vector3& wheels) const {
    return stack(Rk4{body_}(stack(x.template head<7>()), dt, wheels), x.template tail<n - 7>());
  }

  GyroSatellite<Real> satellite_;
  WheeledBody<Real> body_;
  Vector3 start_;  ///< The bias, or without a gyro the rate.
  Vector3 walk_;
  std::array<Real, n == 10 ? 0 : 3> further_sigmas_{};  ///< In the order of the states. Every filter holds a copy.
  bool has_gyro_;
};

/// Without a gyro the rate moves too. The process reads neither the magnetometer's offset nor a tracker's alignment,
/// but the gyro's further states come after the offset.
template <std::floating_point Real, AttitudeStates States>
inline constexpr ConstantStates detail::constant_states_of<AttitudeProcess<Real, States>>{
    .first = gyro_state.size,
    .first_unread = States.thermal_slope || States.gyro_scale ? States.alignment_at() : gyro_state.size};

}  // namespace ukfse
