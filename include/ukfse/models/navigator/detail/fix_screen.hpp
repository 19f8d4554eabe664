#pragma once

// What in a fix is no measurement: the zeros of a receiver with no lock, and what only repeats.

#include <cmath>
#include <numbers>

#include "ukfse/estimation/detail/signal/repeats.hpp"
#include "ukfse/models/navigator/detail/tuning.hpp"
#include "ukfse/models/navigator/settings.hpp"

namespace ukfse::detail::navigator {

struct TimedFix {
  double t;  ///< On the receiver's clock.
  GnssFix fix;
  bool only_height = false;  ///< Of its position, only the height is new.
  bool repeats = false;      ///< Its position is that of the fix before.

  bool has_position() const { return std::isfinite(fix.position.latitude + fix.position.longitude); }
  /// Whether its latitude and longitude are to be used.
  bool has_place() const { return has_position() && !only_height; }
  bool has_velocity() const { return fix.velocity.array().isFinite().any(); }
};

/// A receiver with no lock often gives a latitude and a longitude of 0, with anything for the rest.
inline bool is_reading(const GnssFix& fix) {
  const TimedFix timed{0, fix};
  if (!timed.has_position()) return timed.has_velocity();
  const auto [latitude, longitude, height] = fix.position;
  return (latitude != 0 || longitude != 0) && std::abs(latitude) <= std::numbers::pi / 2 &&
         !(std::abs(height) > largest_height);
}

/// What the rest of the evidence says of the vehicle.
enum class Motion { resting, unsure, moving };

class FixScreen {
 public:
  /// Leaves in the fix what is to be fused.
  void take(TimedFix& timed, Motion motion) {
    GnssFix& fix = timed.fix;
    const bool placed = timed.has_position();
    const auto is_due = [&](Novelty novelty) {
      const bool may_rest = motion == Motion::resting || (motion == Motion::unsure && novelty == Novelty::steady);
      return novelty != Novelty::frozen && may_rest && timed.t - last_used_ >= repeat_interval;
    };

    bool uses_place = false;
    if (placed) {
      timed.repeats = place_.observe({fix.position.latitude, fix.position.longitude}) != Novelty::fresh;
      if (!timed.repeats) changed_ = timed.t;
      if (motion == Motion::moving) place_.contradict();
      uses_place = !timed.repeats || is_due(place_.novelty());
      const bool new_height =
          std::isfinite(fix.position.height) && height_.observe(Vector<1>{fix.position.height}) == Novelty::fresh;
      timed.only_height = !uses_place && new_height && timed.t - last_height_ >= height_interval;
    }
    bool uses_velocity = false;
    if (timed.has_velocity()) {
      // A steady course may give the same velocity again, so a new place vouches for it.
      const Novelty novelty = velocity_.observe(fix.velocity.array().isFinite().select(fix.velocity, 0));
      const bool is_vouched_for = placed ? uses_place && novelty != Novelty::frozen : is_due(novelty);
      uses_velocity = novelty == Novelty::fresh || is_vouched_for;
    }

    if (uses_place || timed.only_height) last_height_ = timed.t;
    if (placed ? uses_place : uses_velocity) last_used_ = timed.t;
    if (!uses_place && !timed.only_height) fix.position = GnssFix{}.position;
    if (!uses_velocity) fix.velocity = GnssFix{}.velocity;
  }

  /// A position that repeated has been rejected.
  void note_rejected_repeat() { place_.contradict(); }

  bool is_frozen() const { return place_.novelty() == Novelty::frozen; }
  /// The time of the last new position.
  double changed() const { return changed_; }

 private:
  RepeatDetector<2> place_;
  RepeatDetector<1> height_;
  RepeatDetector<3> velocity_;
  double changed_ = 0;
  double last_used_ = 0;    ///< The time of the last position that was passed on, or of a velocity that came alone.
  double last_height_ = 0;  ///< That of the last height.
};

}  // namespace ukfse::detail::navigator
