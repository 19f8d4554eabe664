#pragma once

// The motion that the samples may have got wrong: by clipping, by a spike or a freeze of the gyro, or in a gap.
// Nothing here is public.

#include <concepts>

#include "ukfse/estimation/detail/signal/clipping.hpp"
#include "ukfse/estimation/detail/signal/input_screen.hpp"
#include "ukfse/estimation/detail/signal/interval.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/window.hpp"
#include "ukfse/models/imu/settings.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
class UnmeasuredMotion {
 public:
  // These variances are summed until they are cleared.
  Real turn = 0;   ///< In rad², about each axis.
  Real speed = 0;  ///< In m²/s², along each axis.

  explicit UnmeasuredMotion(const ImuSettings& settings)
      : gyro_clipping_(settings.gyro_range, signal::least_gyro_range),
        force_clipping_(settings.accelerometer_range, signal::least_force_range) {}

  void observe(Real dt, const Inertial<Real>& sample) {
    turn += gyro_clipping_.observe(dt, sample.gyro);
    speed += force_clipping_.observe(dt, sample.force);
    // A spike of one sample jumps twice. Each jump adds half the variance of its false turn.
    const auto jump = static_cast<Real>(signal::usual_jump);
    if (screen_.jumps(screen_.held(), sample.gyro, jump) && !is_gap(dt)) {
      turn += (sample.gyro - screen_.held()).squaredNorm() * dt * dt / 2;
    }
    screen_.believe(sample.gyro, jump);
  }

  /// If dt is a gap, the samples on either side of it say little about the motion within it.
  void observe_gap(Real dt, const Inertial<Real>& sample, const Inertial<Real>& before, bool at_rest) {
    const bool gap = is_gap(dt);
    interval_.observe(dt);
    if (!gap) return;
    const Real wander = at_rest ? 0 : dt * dt * dt * dt;
    turn += (sample.gyro - before.gyro).squaredNorm() * dt * dt / 4 + static_cast<Real>(squared(gap_turning)) * wander;
    speed += (sample.force - before.force).squaredNorm() * dt * dt;
  }

  /// A gyro that has been frozen for `held` seconds is as good as a gap of that length, which has just grown by dt.
  void observe_frozen(Real dt, Real held, Real rate) {
    const auto missed = [&](Real time) { return time * (rate + static_cast<Real>(gap_turning) * time); };
    turn += missed(held) * missed(held) - missed(held - dt) * missed(held - dt);
  }

  bool gyro_clipped() const { return gyro_clipping_.clipped(); }
  bool force_clipped() const { return force_clipping_.clipped(); }

 private:
  bool is_gap(Real dt) const { return interval_.is_gap(dt, static_cast<Real>(gap_ratio)); }

  Clipping<Real> gyro_clipping_;
  Clipping<Real> force_clipping_;
  InputScreen<Real, 3> screen_;
  SampleInterval<Real> interval_{static_cast<Real>(interval_memory)};
};

}  // namespace ukfse::detail::imu
