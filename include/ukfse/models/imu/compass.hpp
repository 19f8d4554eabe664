#pragma once

// Decides what the filter makes of each window's magnetometer readings. Nothing here is public.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>

#include "ukfse/models/imu/field_watch.hpp"
#include "ukfse/models/imu/model.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

inline constexpr double field_memory = 30;     ///< s of motion over which the local field's eastward part fades.
inline constexpr double field_drift = 0.2;     ///< µT/√s in motion, of the field's horizontal and vertical parts.
inline constexpr double offset_drift = 0.005;  ///< µT/√s
inline constexpr double field_scatter = 1.4;   ///< µT √s in motion: the field differs from place to place.
inline constexpr double field_smear = 0.05;    ///< µT √s for each rad/s of turning.
inline constexpr double field_tolerance = 4;   ///< In `magnetometer_noise`, the surprise that counts as a disturbance.
inline constexpr double surprise_weight = 1;
inline constexpr double calm_time = 0.5;      ///< s for which a disturbance must be over.
inline constexpr double level_enough = 0.05;  ///< rad. With inclination less sure than this, no field is kept.
inline constexpr double offset_trust = 0.5;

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
    const double dt = window.duration, moving = at_rest ? 0 : 1;
    const double fade = std::exp(-moving * dt / field_memory);
    step.kept[at::eastward] = static_cast<Real>(fade);
    step.variances[at::eastward] = static_cast<Real>(squared(settings.field_variation) * (1 - fade * fade));
    step.variances.template segment<2>(at::horizontal).fill(static_cast<Real>(moving * squared(field_drift) * dt));
    step.variances.template segment<3>(at::offset).fill(static_cast<Real>(squared(offset_drift) * dt));
    renewal_ = Renewal::none;
    unread_ += window.duration;
    if (window.field_count == 0) return std::nullopt;
    const Real elapsed = std::min(std::exchange(unread_, Real{0}), Real{1});

    const State<Real>& x = now.mean;
    const Sensor<Real> sensor{window, x[at::north]};
    const Vector3 expected = sensor.local_field(x);
    Vector3 field = window.field / window.field_count - sensor.field_by_offset.lazyProduct(window.offset) -
                    x[at::delay] * sensor.field_by_delay;
    const Vector3 surprise = field - expected;
    const auto variance = static_cast<Real>(
        squared(settings.magnetometer_noise) / static_cast<double>(window.field_count) +
        (moving * squared(field_scatter) + squared(field_smear) * static_cast<double>(window.rate_squares) / dt) / dt);

    const bool unlevel = tilt_variance > static_cast<Real>(squared(level_enough));
    bool renew = !knows_north_ || provisional_ || unlevel || x[at::horizontal] < 0;
    const bool proven = watch_.proven();
    provisional_ = unlevel;
    if (!renew) {
      const auto tolerance = static_cast<Real>(field_tolerance * settings.magnetometer_noise);
      const auto p = now.covariance.diagonal();
      const Real doubt =
          variance + p[at::delay] * sensor.field_by_delay.squaredNorm() + tilt_variance * expected.squaredNorm();
      const Real lost_heading = std::min(p[at::north], Real{1}) * x[at::horizontal] * x[at::horizontal];
      const bool strange = surprise.squaredNorm() > tolerance * tolerance + 9 * (doubt + lost_heading);
      calm_ = strange ? 0 : std::min(calm_ + elapsed, static_cast<Real>(calm_time));
      const auto change = watch_.observe(elapsed, surprise, sensor.field_by_offset, expected, tolerance, disturbed());
      if (!change) {
        if (disturbed()) return std::nullopt;
        return variance + static_cast<Real>(surprise_weight) * surprise.squaredNorm();
      }
      step.added.template segment<3>(at::offset) = change->offset;
      step.variances.template segment<3>(at::offset).array() +=
          std::min(change->offset.squaredNorm(), tolerance * tolerance) * static_cast<Real>(squared(offset_trust));
      if (!change->new_field) return std::nullopt;
      field -= sensor.field_by_offset.lazyProduct(change->offset);
    }

    // Wide enough that the update which follows sets the uncertainty.
    step.replace(at::north, north_of(field), Real{0.5});
    step.replace(at::horizontal, field.template head<2>().norm(), 10);
    step.replace(at::vertical, field.z(), 10);
    step.replace(at::eastward, 0, static_cast<Real>(settings.field_variation));
    renewal_ = proven ? Renewal::of_a_proven_field : Renewal::of_a_guess;
    knows_north_ = true;
    calm_ = static_cast<Real>(calm_time);
    watch_ = {};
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
  bool disturbed() const { return calm_ < static_cast<Real>(calm_time); }
  Renewal renewal() const { return renewal_; }

 private:
  FieldWatch<Real> watch_;
  Real unread_ = 0;  ///< s since the last window with a reading.
  Real calm_ = static_cast<Real>(calm_time);
  Renewal renewal_ = Renewal::none;
  bool knows_north_ = false, provisional_ = true;
};

}  // namespace ukfse::detail::imu
