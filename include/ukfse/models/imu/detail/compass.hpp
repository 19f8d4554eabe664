#pragma once

// Decides what the filter makes of each window's magnetometer readings. Nothing here is public.
//
// An error in the field's direction looks like an error of heading, but one in its strength or dip does not. Their
// recent mean square, the roughness, therefore stands for the error in every direction, and sets all the field's noise.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <optional>
#include <utility>

#include "ukfse/models/imu/detail/field_watch.hpp"
#include "ukfse/models/imu/detail/model.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/estimate.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

/// Whether and how a step takes the field, and with it north, afresh.
enum class Renewal { none, of_a_guess, of_a_proven_field };

template <std::floating_point Real>
class Compass {
  using Vector3 = Vector<3, Real>;

 public:
  /// Adds the field's drift to `step`, and any change of mind about it. Gives the variance of the window's mean
  /// field, or nothing if it is not to be used.
  std::optional<Real> plan(const ImuSettings& settings, const Gaussian<size, Real>& now, Real tilt_variance,
                           bool at_rest, Step<Real>& step) {
    const Window<Real>& window = step.window;
    add_drift(settings, at_rest ? 0 : window.duration, step);
    renewal_ = Renewal::none;
    unread_ += window.duration;
    if (window.field_count == 0) return std::nullopt;
    const Real elapsed = (std::min)(std::exchange(unread_, Real{0}), static_cast<Real>(longest_field_interval));

    const State<Real>& x = now.mean;
    const Sensor<Real> sensor{window, x[at::north]};
    const Vector3 field = window.field / window.field_count - sensor.field_by_offset.lazyProduct(window.offset) -
                          x[at::delay] * sensor.field_by_delay;
    // An error that lasts for `field_memory` is shared by this many windows, so it counts that many times in each.
    const Real correlated_windows = static_cast<Real>(field_memory) / elapsed;
    const Real noise = static_cast<Real>(squared(settings.magnetometer_noise)) / window.field_count;
    const Real variance = noise + (at_rest ? 0 : correlated_windows * roughness_);

    const bool unlevel = tilt_variance > static_cast<Real>(squared(start_tilt));
    if (std::exchange(provisional_, unlevel) || unlevel || x[at::horizontal] < 0) {
      renew(settings, field, step);
      if (!unlevel) return variance;
      // Fusing a field that was just taken from the estimate itself would only confirm the inclination.
      const Real leverage = field.squaredNorm() / (1 + field.template head<2>().squaredNorm());
      step.variances[at::north] = (std::min)(tilt_variance * leverage, static_cast<Real>(unknown_angle_variance));
      return std::nullopt;
    }

    const Vector3 expected = sensor.local_field(x);
    const Vector3 innovation = field - expected;
    const auto allowed = static_cast<Real>(squared(field_tolerance * settings.magnetometer_noise));
    const auto p = now.covariance.diagonal();
    const Real predicted_variance =
        noise + p[at::delay] * sensor.field_by_delay.squaredNorm() + tilt_variance * expected.squaredNorm() +
        (std::min)(p[at::north], static_cast<Real>(squared(start_north_sigma))) * x[at::horizontal] * x[at::horizontal];
    const Real tolerance = std::sqrt(allowed + 3 * roughness_);
    disturbed_ = innovation.squaredNorm() >
                 tolerance * tolerance + static_cast<Real>(squared(disturbance_sigmas)) * predicted_variance;

    const Real shape_error = FieldWatch<Real>::shape_error(field, expected);
    const Real share = elapsed / static_cast<Real>(recent_time);
    if (!disturbed_ && !at_rest)
      roughness_ +=
          share * ((std::min)(shape_error, static_cast<Real>(squared(roughest_window)) * allowed) - roughness_);
    // A refused field may be the true one, if it has the right strength and dip or the known one is only a guess.
    // The longer it holds, the nearer the odds come to even.
    const Real credibility = watch_.proven() ? std::exp(-3 * shape_error / (tolerance * tolerance)) : 1;
    const Real off = std::remainder(north_of(field) - x[at::north], 2 * std::numbers::pi_v<Real>);
    rejected_heading_variance_ +=
        ((disturbed_ ? credibility * off * off / 2 : 0) - rejected_heading_variance_) / correlated_windows;

    const auto change = watch_.observe(elapsed, innovation, sensor.field_by_offset, expected, tolerance, disturbed_);
    // No reading is refused outright, so a filter that has gone wrong is always drawn back.
    if (!change) return variance + (disturbed_ ? correlated_windows : 1) * innovation.squaredNorm();

    step.added.template segment<3>(at::offset) = change->offset;
    step.variances.template segment<3>(at::offset).array() += (std::min)(change->offset.squaredNorm(), allowed) / 3;
    if (!change->new_field) return std::nullopt;
    // If only the heading was off, the gyro is to blame.
    if (change->offset.isZero()) {
      step.variances.template segment<3>(at::bias).array() +=
          credibility * static_cast<Real>(squared(settings.gyro_bias));
    }
    renew(settings, field - sensor.field_by_offset.lazyProduct(change->offset), step);
    return variance;
  }

  /// Forgets the field. `north_guessed` if one sample has given north for the meantime.
  void restart(bool north_guessed) {
    *this = {};
    knows_north_ = north_guessed;
  }

  /// The angle about up from the y axis to a field.
  static Real north_of(const Vector3& field) { return std::atan2(-field.x(), field.y()); }

  bool knows_north() const { return knows_north_; }
  bool disturbed() const { return disturbed_; }
  Renewal renewal() const { return renewal_; }
  /// rad². The variance of heading that the filter leaves out: it may be the refused field that is right.
  Real rejected_heading_variance() const { return rejected_heading_variance_; }

 private:
  /// The field changes with place, so only for the time that the sensor `moved`. What looks like roughness may also be
  /// an offset, which turns with the sensor.
  void add_drift(const ImuSettings& settings, Real moved, Step<Real>& step) const {
    const Real fade = std::exp(-moved / static_cast<Real>(field_memory));
    step.kept[at::eastward] = fade;
    step.variances[at::eastward] = eastward_variance(settings) * (1 - fade * fade);
    step.variances.template segment<2>(at::horizontal).fill(roughness_ * moved / static_cast<Real>(recent_time));
    step.variances.template segment<3>(at::offset).fill(roughness_ * moved / static_cast<Real>(offset_time));
  }

  Real eastward_variance(const ImuSettings& settings) const {
    return static_cast<Real>(squared(settings.field_variation)) + static_cast<Real>(lasting_share) * roughness_;
  }

  /// Takes `field` for the true one.
  void renew(const ImuSettings& settings, const Vector3& field, Step<Real>& step) {
    step.replace(at::north, north_of(field), static_cast<Real>(new_north_sigma));
    step.replace(at::horizontal, field.template head<2>().norm(), static_cast<Real>(new_field_sigma));
    step.replace(at::vertical, field.z(), static_cast<Real>(new_field_sigma));
    step.replace(at::eastward, 0, std::sqrt(eastward_variance(settings)));
    renewal_ = watch_.proven() ? Renewal::of_a_proven_field : Renewal::of_a_guess;
    knows_north_ = true;
    disturbed_ = false;
    watch_ = {};
  }

  FieldWatch<Real> watch_;
  Real unread_ = 0;                                                ///< s since the last window with a reading.
  Real roughness_ = static_cast<Real>(squared(indoor_roughness));  ///< µT², on each axis.
  Real rejected_heading_variance_ = 0;
  Renewal renewal_ = Renewal::none;
  bool knows_north_ = false;
  bool disturbed_ = false;
  bool provisional_ = true;  ///< No field has been taken since inclination was last unsure.
};

}  // namespace ukfse::detail::imu
