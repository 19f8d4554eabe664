#pragma once

// Learns how fast the sensor travels, from the filter's velocity. Nothing here is public.

#include <algorithm>
#include <concepts>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class Carrier {
 public:
  /// Takes the filter's horizontal velocity. Gives its square if it cannot be the carrier's, and zero otherwise.
  Real observe(const ImuSettings& settings, Real dt, const Vector<2, Real>& velocity, bool at_rest) {
    course_ += (velocity - course_) * dt / static_cast<Real>(course_time);
    const double top_speed = running_speed * (std::max)(1.0, settings.motion_range / ImuSettings{}.motion_range);
    if (course_.squaredNorm() > static_cast<Real>(squared(top_speed))) {
      *this = {};
      return velocity.squaredNorm();
    }
    speed_square_ +=
        (velocity.squaredNorm() - speed_square_) * dt / static_cast<Real>(at_rest ? rest_time : recent_time);
    return 0;
  }

  /// m²/s. How the sensor's usual place diffuses: slowly for a hand at a desk, and with the carrier's speed on a walk.
  Real wander(const ImuSettings& settings) const {
    return static_cast<Real>(squared(settings.motion_range) / recent_time) +
           static_cast<Real>(course_time) * speed_square_ / 2;
  }

  /// m²/s³. How the carrier's velocity diffuses on the sensor's axes.
  Real change() const { return speed_square_ / static_cast<Real>(recent_time); }

 private:
  Vector<2, Real> course_ = Vector<2, Real>::Zero();               ///< m/s, the velocity less any shaking.
  Real speed_square_ = static_cast<Real>(squared(walking_speed));  ///< m²/s², its recent mean square with the shaking.
};

}  // namespace ukfse::detail::imu
