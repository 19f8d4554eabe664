#pragma once

// Checks the IMU estimator's model against the samples. It changes the reported uncertainty, and never the estimate.
// Nothing here is public.
//
// The commonest mistake, a wrong gyro range or sample rate, hardly shows in the innovations: the filter takes the
// resulting tilt for the carrier's acceleration, and the heading for a disturbed field. So a second filter runs beside
// it, for which the gyro's scale is unknown, until the motion has shown the scale to be right. Any other mistake must
// show in the innovations, and then that filter starts again.
//
// This is a test of one parameter, and no competition such as `Hypotheses` and `Guarded` hold. Those compare the
// likelihoods that their filters give to the same measurements, and the winner takes over. These two filters step at
// different times and each weighs the field by its own innovations, so their likelihoods cannot be compared. The odds
// come from the second filter's posterior alone, and it never takes over.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>

#include "ukfse/filter/detail/mixture_moments.hpp"
#include "ukfse/models/imu/detail/tracker.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/estimate.hpp"

namespace ukfse::detail::imu {

/// What the monitor holds against the estimate at one sample.
template <std::floating_point Real>
struct Finding {
  Vector<4, Real> free_orientation{1, 0, 0, 0};              ///< Of the filter whose scale is free.
  Vector<3, Real> free_variances = Vector<3, Real>::Zero();  ///< rad², about east, north and up.
  Real wrong_scale_weight = 0;                               ///< The probability that the scale is wrong.
  std::optional<Real> scale = {};  ///< The factor that mends the gyro, if it is known not to be one.
  Real tilt_variance = 0;          ///< rad², while the innovations are too large.

  void apply_to(ImuEstimate<Real>& estimate) const {
    estimate.inconsistent = scale || tilt_variance > 0;
    estimate.gyro_turn_ratio = 1 / scale.value_or(1);
    estimate.covariance.diagonal() +=
        tilt_variance * Vector<3, Real>{1, 1, static_cast<Real>(squared(heading_per_tilt))};
    if (wrong_scale_weight > 0) {
      const Eigen::AngleAxis<Real> turn{to_eigen(free_orientation) * to_eigen(estimate.orientation).conjugate()};
      const Vector<3, Real> difference = turn.angle() * turn.axis();
      estimate.covariance += error_if_right(wrong_scale_weight, difference, free_variances);
    }
    for (int axis = 0; axis < 3; ++axis) limit_variance(estimate.covariance, axis);
  }
};

template <std::floating_point Real>
class Monitor {
  using Vector3 = Vector<3, Real>;

 public:
  explicit Monitor(const ImuSettings& settings) { start_free_scale(settings); }

  /// Takes a sample that `tracker` has just accepted.
  template <class Engine>
  void observe(const Tracker<Real, Engine>& tracker, Real dt, const Vector3& gyro, const Vector3& force,
               const std::optional<Vector3>& magnetometer) {
    if (tracker.event() == Event::stepped) {
      const auto share = static_cast<Real>(window_time / recent_time);
      const bool was_consistent = mean_nis_ <= 1;
      mean_nis_ += share * ((std::min)(tracker.position_nis(), static_cast<Real>(most_step_nis)) - mean_nis_);
      tilt_squared_ = (std::max)((1 - share) * tilt_squared_, tracker.apparent_tilt_squared());
      if (was_consistent && mean_nis_ > 1 && !free_scale_) start_free_scale(tracker.settings());
    }
    // A rest shows nothing of the scale, so the second filter need not live through it.
    if (!free_scale_ || (tracker.stays_at_rest(gyro) && free_scale_->stays_at_rest(gyro))) return;
    if (free_scale_->update(dt, gyro, force, magnetometer) != Status::ok || free_scale_->event() == Event::none) return;
    const auto largest = static_cast<Real>(largest_scale_factor);
    const Real factor = 1 + free_scale_->common_scale();
    if (free_scale_->event() == Event::recovered || !(factor * largest > 1 && factor < largest)) {
      start_free_scale(tracker.settings());
    } else if (free_scale_->event() == Event::stepped) {
      judge_scale(static_cast<Real>(tracker.settings().gyro_scale_error));
    }
  }

  Finding<Real> finding() const {
    Finding<Real> finding{.tilt_variance = mean_nis_ > 1 ? tilt_squared_ / 2 : 0};
    if (!free_scale_) return finding;
    const ImuEstimate<Real> other = free_scale_->estimate();
    return {other.orientation, other.covariance.diagonal(), wrong_scale_weight_, scale_, finding.tilt_variance};
  }

 private:
  void start_free_scale(const ImuSettings& settings) {
    free_scale_.emplace(settings, static_cast<Real>(scale_guesses[next_guess_]));
    next_guess_ = (next_guess_ + 1) % scale_guesses.size();
    scale_.reset();
  }

  void judge_scale(Real scale_error) {
    const Real scale = free_scale_->common_scale();
    const Real variance = (std::max)(free_scale_->common_scale_variance(), Real{0});
    // The Savage-Dickey ratio: the second filter's prior density at the scales that the settings allow, over its
    // posterior's.
    const Real spread = variance + scale_error * scale_error / 3;
    const Real log_odds = std::log(static_cast<Real>(wrong_scale_odds / unknown_scale_sigma) * std::sqrt(spread)) +
                          scale * scale / (2 * spread);
    wrong_scale_weight_ = 1 / (1 + std::exp(-log_odds));

    const Real sigma = std::sqrt(variance);
    const bool wrong =
        std::abs(scale) - static_cast<Real>(wrong_scale_sigmas) * sigma > static_cast<Real>(wrong_scale) * scale_error;
    scale_ = wrong ? std::optional{1 + scale} : std::nullopt;
    if (std::abs(scale) + static_cast<Real>(sound_scale_sigmas) * sigma <
        static_cast<Real>(sound_scale) * scale_error) {
      free_scale_.reset();
      wrong_scale_weight_ = 0;
    }
  }

  std::optional<Tracker<Real, Filter<Real>>> free_scale_;
  std::size_t next_guess_ = 0;
  Real wrong_scale_weight_ = 0;
  std::optional<Real> scale_;
  Real mean_nis_ = 0;      ///< Over `recent_time`.
  Real tilt_squared_ = 0;  ///< rad², the recent peak of the apparent tilt.
};

}  // namespace ukfse::detail::imu
