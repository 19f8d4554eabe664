#pragma once

// What in a fix is no measurement: the zeros of a receiver with no lock, and what a logger repeats.

#include <cmath>
#include <numbers>

#include "ukfse/models/navigator/settings.hpp"

namespace ukfse::detail::navigator {

struct TimedFix {
  double t;  ///< On the receiver's clock.
  GnssFix fix;
  bool only_height = false;  ///< Is new, of its position.

  bool has_position() const { return std::isfinite(fix.position.latitude + fix.position.longitude); }
  bool has_velocity() const { return fix.velocity.array().isFinite().any(); }
};

/// A receiver with no lock often gives a latitude and a longitude of 0, with anything for the rest.
inline bool is_reading(const GnssFix& fix) {
  const TimedFix timed{0, fix};
  if (!timed.has_position()) return timed.has_velocity();
  const auto [latitude, longitude, height] = fix.position;
  return (latitude != 0 || longitude != 0) && std::abs(latitude) <= std::numbers::pi / 2 && !(std::abs(height) > 1e6);
}

class RepeatScreen {
 public:
  /// Leaves in the fix what is new.
  void take(TimedFix& timed, bool at_rest) {
    auto& [t, fix, only_height] = timed;
    const auto [latitude, longitude, height] = fix.position;
    const bool placed = timed.has_position();
    const bool has_velocity = timed.has_velocity();

    // A receiver at rest may well find the same again, and without it the estimate would drift away.
    const bool may_repeat = at_rest && t - last_new_ >= 2;
    const Vector<3> place{latitude, longitude, height};
    const bool new_place = placed && (may_repeat || place.head<2>() != place_.head<2>());
    only_height = placed && !new_place && !same(place, place_) && t - last_height_ >= 1;
    if (new_place || only_height) last_height_ = t;
    const bool new_velocity = has_velocity && (may_repeat || new_place || !same(fix.velocity, velocity_));
    if (placed) place_ = place;
    if (has_velocity) velocity_ = fix.velocity;
    if (new_place || (new_velocity && !placed)) last_new_ = t;
    if (!new_place && !only_height) fix.position = GnssFix{}.position;
    if (!new_velocity) fix.velocity = GnssFix{}.velocity;
  }

 private:
  static bool same(const Vector<3>& a, const Vector<3>& b) {
    return (a.array() == b.array() || (a.array().isNaN() && b.array().isNaN())).all();
  }

  Vector<3> place_ = GnssFix{}.velocity;
  Vector<3> velocity_ = GnssFix{}.velocity;
  double last_new_ = 0;
  double last_height_ = 0;
};

}  // namespace ukfse::detail::navigator
