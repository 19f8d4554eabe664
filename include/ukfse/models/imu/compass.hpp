#pragma once

// Decides what the filter makes of each window's magnetometer readings. Nothing here is public.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>

#include "ukfse/models/imu/estimate.hpp"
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
inline constexpr double calm_time = 0.5;       ///< s for which a disturbance must be over.
inline constexpr double level_enough = 0.05;   ///< rad. With inclination less sure than this, no field is kept.
inline constexpr double offset_doubt = 0.5;    ///< The error of a fitted offset, as a share of it or of the tolerance.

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
    add_drift(settings, at_rest, step);
    renewal_ = Renewal::none;
    unread_ += window.duration;
    if (window.field_count == 0) return std::nullopt;
    const Real elapsed = (std::min)(std::exchange(unread_, Real{0}), Real{1});

    const State<Real>& x = now.mean;
    const Sensor<Real> sensor{window, x[at::north]};
    const Vector3 field = window.field / window.field_count - sensor.field_by_offset.lazyProduct(window.offset) -
                          x[at::delay] * sensor.field_by_delay;
    const Real variance = reading_variance(settings, at_rest, window);

    const bool unlevel = tilt_variance > static_cast<Real>(squared(level_enough));
    if (std::exchange(provisional_, unlevel) || unlevel || x[at::horizontal] < 0) {
      renew(settings, field, step);
      if (!unlevel) return variance;
      // Fusing a field that was just taken from the estimate itself would only confirm the inclination.
      const Real leverage = field.squaredNorm() / (1 + field.template head<2>().squaredNorm());
      step.variances[at::north] = (std::min)(tilt_variance * leverage, static_cast<Real>(unknown_angle));
      return std::nullopt;
    }

    const Vector3 expected = sensor.local_field(x), surprise = field - expected;
    const auto tolerance = static_cast<Real>(field_tolerance * settings.magnetometer_noise);
    const auto p = now.covariance.diagonal();
    const Real doubt = variance + p[at::delay] * sensor.field_by_delay.squaredNorm() +
                       tilt_variance * expected.squaredNorm() +
                       (std::min)(p[at::north], Real{1}) * x[at::horizontal] * x[at::horizontal];
    const bool strange = surprise.squaredNorm() > tolerance * tolerance + 9 * doubt;
    calm_ = strange ? 0 : (std::min)(calm_ + elapsed, static_cast<Real>(calm_time));

    if (const auto change =
            watch_.observe(elapsed, surprise, sensor.field_by_offset, expected, tolerance, disturbed())) {
      step.added.template segment<3>(at::offset) = change->offset;
      step.variances.template segment<3>(at::offset).array() +=
          (std::min)(change->offset.squaredNorm(), tolerance * tolerance) * static_cast<Real>(squared(offset_doubt));
      if (!change->new_field) return std::nullopt;
      renew(settings, field - sensor.field_by_offset.lazyProduct(change->offset), step);
      return variance;
    }
    if (disturbed()) return std::nullopt;
    return variance + surprise.squaredNorm();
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
  /// The field changes with place, so only while the sensor moves.
  static void add_drift(const ImuSettings& settings, bool at_rest, Step<Real>& step) {
    const double dt = step.window.duration, moved = at_rest ? 0 : dt, fade = std::exp(-moved / field_memory);
    step.kept[at::eastward] = static_cast<Real>(fade);
    step.variances[at::eastward] = static_cast<Real>(squared(settings.field_variation) * (1 - fade * fade));
    step.variances.template segment<2>(at::horizontal).fill(static_cast<Real>(squared(field_drift) * moved));
    step.variances.template segment<3>(at::offset).fill(static_cast<Real>(squared(offset_drift) * dt));
  }

  static Real reading_variance(const ImuSettings& settings, bool at_rest, const Window<Real>& window) {
    const double dt = window.duration, count = window.field_count, rate_square = window.rate_squares / window.duration;
    const double density = (at_rest ? 0 : squared(field_scatter)) + squared(field_smear) * rate_square;
    return static_cast<Real>(squared(settings.magnetometer_noise) / count + density / dt);
  }

  /// Takes `field` for the true one, so loosely that the update which follows sets the uncertainty.
  void renew(const ImuSettings& settings, const Vector3& field, Step<Real>& step) {
    step.replace(at::north, north_of(field), Real{0.5});
    step.replace(at::horizontal, field.template head<2>().norm(), 10);
    step.replace(at::vertical, field.z(), 10);
    step.replace(at::eastward, 0, static_cast<Real>(settings.field_variation));
    renewal_ = watch_.proven() ? Renewal::of_a_proven_field : Renewal::of_a_guess;
    knows_north_ = true;
    calm_ = static_cast<Real>(calm_time);
    watch_ = {};
  }

  FieldWatch<Real> watch_;
  Real unread_ = 0;  ///< s since the last window with a reading.
  Real calm_ = static_cast<Real>(calm_time);
  Renewal renewal_ = Renewal::none;
  bool knows_north_ = false;
  bool provisional_ = true;  ///< No field has been taken since inclination was last unsure.
};

}  // namespace ukfse::detail::imu
