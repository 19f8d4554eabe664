#pragma once

// What `AttitudeEstimator` remembers of its sensors. It outlasts each start of the filter.

#include <cmath>
#include <optional>
#include <utility>

#include "ukfse/estimation/detail/recovery/repeat_gate.hpp"
#include "ukfse/estimation/detail/signal/clipping.hpp"
#include "ukfse/models/attitude/detail/tuning.hpp"

namespace ukfse::detail::attitude {

template <std::floating_point Real>
struct SensorWatch {
  recovery::RepeatGate<Real> repeats;
  Real misfit = 1;  ///< The recent mean NIS for each degree of freedom.
  bool clipped = false;

  template <int Size>
  void observe(const UpdateResult<Size, Real>& update) {
    if (!was_judged(update)) return;
    const Real latest = smaller(update.nis / Size, static_cast<Real>(largest_misfit));
    misfit += (latest - misfit) / static_cast<Real>(misfit_memory);
  }

  bool doubted() const {
    return clipped || repeats.detector().novelty() == Novelty::frozen || misfit > static_cast<Real>(doubtful_misfit);
  }
};

template <std::floating_point Real>
class GyroWatch {
  using Vector3 = Vector<3, Real>;

 public:
  /// What to predict with.
  struct Reading {
    Vector3 sample;        ///< NaN if the gyro is frozen.
    bool is_new;           ///< It is no repeat of the last.
    Real usual_interval;   ///< Seconds between samples, before this one.
    Real missed_variance;  ///< In rad², of the turn beyond the gyro's range.
  };

  explicit GyroWatch(const std::optional<double>& range) : clipping_(range) {}

  UKFSE_DETAIL_APART Reading take(Real dt, const Vector3& sample) {
    const Novelty novelty = repeats_.observe(sample);
    if (novelty == Novelty::fresh) is_refuted_ = false;
    if (is_refuted_ && repeats_.has_noise()) repeats_.contradict();
    const bool frozen = novelty != Novelty::fresh && repeats_.novelty() == Novelty::frozen;
    is_missing_ = frozen || !is_finite(sum_of(sample));
    const Real usual = interval_.usual() > 0 ? interval_.usual() : dt;
    since_sample_ += dt;
    const bool is_new = frozen || novelty == Novelty::fresh;
    if (is_new) interval_.observe(std::exchange(since_sample_, Real{0}));
    const Real missed = is_missing_ ? 0 : clipping_.observe(dt, sample);
    return {frozen ? Vector3::Constant(not_a_number<Real>) : sample, is_new, usual, missed};
  }

  /// The other sensors contradict the last sample. A gyro that used to be noisy is frozen if it keeps to that value.
  void refute() { is_refuted_ = true; }

  bool doubted() const { return is_missing_ || clipping_.clipped(); }

 private:
  RepeatDetector<3, Real> repeats_{NoiseIn::second_differences};
  Clipping<Real> clipping_;
  SampleInterval<Real> interval_{static_cast<Real>(interval_memory), static_cast<Real>(longest_interval_ratio)};
  Real since_sample_ = 0;  ///< Seconds since the last new sample.
  bool is_missing_ = false;
  bool is_refuted_ = false;
};

}  // namespace ukfse::detail::attitude
