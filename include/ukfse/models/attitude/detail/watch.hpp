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

  /// The linearisations that its next reading is worth.
  int budget() const { return misfit > static_cast<Real>(hopeless_misfit) ? 1 : linearisations_per_measurement; }

  bool doubted() const {
    return clipped || repeats.detector().novelty() == Novelty::frozen || misfit > static_cast<Real>(doubtful_misfit);
  }
};

/// Magnetorquers spoil a magnetometer for a while, and that looks like a jump of the attitude. But their field is fixed
/// in the body, and an error of the attitude is fixed in space. So the two can be told apart once the body has turned.
template <std::floating_point Real>
class BurstWatch {
 public:
  /// Whether the magnetometer's rejected readings may still be a burst.
  bool is_open() const {
    return may_be_burst_ && time_ < static_cast<Real>(longest_burst) && turn_ < static_cast<Real>(telling_turn);
  }
  bool is_rejecting() const { return is_rejecting_; }

  /// The first of a run of rejected readings. It may be a burst only if the estimate was to be trusted.
  void begin(bool was_trusted) {
    is_rejecting_ = true;
    may_be_burst_ = was_trusted && agreed_ == agreements_to_trust;
    time_ = 0;
    turn_ = 0;
  }
  /// A reading was accepted.
  void end() {
    is_rejecting_ = false;
    may_be_burst_ = false;
    agreed_ = smaller(agreed_ + 1, agreements_to_trust);
  }
  /// The estimate has been replaced, and must earn its trust again.
  void forget() { *this = {}; }

  void wait(Real dt, Real speed) {
    time_ += dt;
    turn_ += speed * dt;
  }

 private:
  bool is_rejecting_ = false;
  bool may_be_burst_ = false;
  int agreed_ = 0;  ///< Readings that this estimate has accepted.
  Real time_ = 0;   ///< s since the run began.
  Real turn_ = 0;   ///< rad, likewise.
};

/// For the gyro, or for the wheels that stand in for it.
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

    bool ends_gap(Real dt) const { return dt > static_cast<Real>(gap_ratio) * usual_interval; }

    /// Over a gap, one sample says little of the turn. `change` is that of the rate since the sample before.
    Real variance_of_gap(Real dt, const Vector3& change) const {
      const Real silence = dt - usual_interval;
      return (change.squaredNorm() + static_cast<Real>(rate_walk * rate_walk) * silence) * dt * silence / 12;
    }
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
