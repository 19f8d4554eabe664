#pragma once

// How `AttitudeEstimator` predicts: what it makes of the samples of the gyro, or of the wheels that stand in for it.

#include <cmath>
#include <optional>
#include <utility>

#include "ukfse/models/attitude/detail/gathering.hpp"
#include "ukfse/models/attitude/detail/search.hpp"
#include "ukfse/models/attitude/detail/watch.hpp"
#include "ukfse/models/sample_history.hpp"

namespace ukfse::detail::attitude {

template <std::floating_point Real, AttitudeStates States>
class UKFSE_DETAIL_ABI Motion {
  static constexpr int n = States.size();
  using Vector3 = Vector<3, Real>;
  using Filters = Search<Real, States>;

 public:
  Real temperature = 0;

  explicit Motion(const AttitudeSettings& settings)
      : watch_(settings.inertia ? std::nullopt : settings.gyro_range),
        gathered_(settings.gyro_noise),
        slip_(settings.spin_noise > 0 ? static_cast<Real>(clock_slip) : 0),
        has_gyro_(!settings.inertia) {}

  bool has_samples() const { return has_gyro_ || wheels_; }
  bool doubted() const { return has_samples() && watch_.doubted(); }
  const SampleHistory<Real>& history() const { return history_; }

  /// The other sensors contradict the last sample.
  void refute() { watch_.refute(); }

  /// `sample` is the mean over the step, which is longer than zero. Levels in `conditions` cover any gap.
  Result<Real> advance(Filters& search, Real dt, const Vector3& sample, const GyroConditions<Real>& conditions) {
    const auto reading = watch_.take(dt, sample);
    const Vector3 before = std::exchange(last_good_, sample.array().isFinite().select(sample, last_good_));
    search.wait(dt);

    const bool ends_gap = has_samples() && !conditions.gyro_noise && reading.ends_gap(dt);
    const Vector3 rate = ends_gap ? rate_for(search, last_good_) : Vector3::Zero();
    const Real gap_variance = ends_gap ? reading.variance_of_gap(dt, rate - rate_for(search, before)) : 0;
    const Real missed = reading.missed_variance + gap_variance;

    const bool is_plain = has_gyro_ && !conditions.gyro_noise && missed == 0 && reading.sample.allFinite();
    Result<Real> result;
    if (search.is_running() && is_plain && gathered_.takes(dt)) {
      gathered_.add(dt, sample);
      if (gathered_.is_full()) result = catch_up(search);
    } else {
      result = catch_up(search);
      if (result) result = step(search, dt, reading.sample, reading.is_new, conditions);
      // A clock that skips a sample may be wrong by part of one.
      const Real slip = slip_ * reading.usual_interval;
      if (result && missed > 0) result = widen_for_turn(search, missed, slip * rate);
    }
    // A jump counts as real here, or a late tracker would confirm that it was a spike.
    history_.add(dt, last_good_);
    return result;
  }

  /// A sample with no step gives a late tracker something to turn back by, before the first step.
  void note_first(const Vector3& sample) {
    if (history_.is_empty() && sample.allFinite()) history_.add(epsilon<Real>, sample);
  }

  /// Takes the wheels' momentum at the end of a step, and gives its mean over the step. From the first sample on, the
  /// filter's rate is that of a `WheeledBody`.
  Vector3 take_wheels(Filters& search, const Vector3& momentum) {
    if (!momentum.allFinite()) return Vector3::Constant(wheels_ ? not_a_number<Real> : 0);
    if (!wheels_) {
      search.shift_rate(-search.process().rate(Vector<n, Real>::Zero().eval(), momentum));
      last_good_ = momentum;
    }
    return (std::exchange(wheels_, momentum).value_or(momentum) + momentum) / 2;
  }
  /// The filter has been given the body's own rate.
  void forget_wheels() {
    if (wheels_) last_good_.setZero();
    wheels_.reset();
  }

  /// Brings the filter up to the present, as an update needs.
  Result<Real> catch_up(Filters& search) {
    if (gathered_.is_empty()) return {};
    const Gathering<Real> samples = gathered_;
    gathered_.clear();
    return step(search, samples.time(), samples.sample(), true, {temperature});
  }

  void after_start() {
    has_predicted_ = false;
    gathered_.clear();
  }

  /// The filter's state at the present, with the body's own rate where there is no gyro.
  Gaussian<n, Real> state(const Filters& search) const {
    Gaussian<n, Real> all = search.state();
    if (!gathered_.is_empty()) all = over_gathered(search, all);
    if (wheels_) all.mean.template segment<3>(4) = search.process().rate(all.mean, *wheels_);
    return all;
  }

  /// The last sample, or what stood in for it.
  Vector3 believed_sample(const Filters& search) const {
    const bool is_screened = search.is_running() && has_predicted_ && gathered_.is_empty();
    return is_screened ? Vector3{Wrapped::believed_input(search.filter()).template head<3>()} : last_good_;
  }

  Vector3 rate_for(const Filters& search, const Vector3& sample) const {
    return search.process().rate(search.mean(), sample, temperature);
  }
  /// rad/s. The body's rate, as the last good sample has it.
  Vector3 rate(const Filters& search) const { return rate_for(search, last_good_); }

 private:
  /// If the step cannot be taken, the attitude is forgotten.
  UKFSE_DETAIL_APART Result<Real> step(Filters& search, Real dt, const Vector3& sample, bool is_new,
                                       const GyroConditions<Real>& conditions) {
    if (!search.is_running()) return {};
    const int parts = search.process().parts(search.mean(), dt, last_good_);
    Result<Real> result{parts > 0 ? Status::ok : Status::step_too_long};
    for (int part = 0; result && part < parts; ++part) {
      const Real time = dt / static_cast<Real>(parts);
      const bool is_sample = (is_new || !has_predicted_) && part == 0;
      result = is_sample ? search.filter().predict(time, sample, conditions)
                         : Wrapped::predict_further(search.filter(), time, sample, conditions);
    }
    has_predicted_ = true;
    if (!result) search.stop();
    return result;
  }

  /// Inflates the attitude for a turn that the gyro may have missed: by this variance about every axis, and by `slip`.
  static Result<Real> widen_for_turn(Filters& search, Real variance, const Vector3& slip) {
    if (!search.is_running()) return {};
    Matrix<3, 4, Real> turns;
    turns << std::sqrt(smaller(variance, Real{1})) * Matrix<3, 3, Real>::Identity(), slip;
    const Result<Real> result = search.filter().widen([&](const Vector<n, Real>& x) {
      Root<n, 4, Real> noise{Matrix<n, 4, Real>::Zero()};
      noise.factor.template topRows<4>() = UnitQuaternion{}.tangent(stack(x.template head<4>())).lazyProduct(turns);
      return noise;
    });
    if (!result) search.stop();
    return result;
  }

  /// A copy takes the step, so that its rounding does not add up.
  UKFSE_DETAIL_APART Gaussian<n, Real> over_gathered(const Filters& search, const Gaussian<n, Real>& before) const {
    auto copy = search.filter_from(before);
    const bool stepped = bool{copy.predict(gathered_.time(), gathered_.sample(), GyroConditions<Real>{temperature})};
    return stepped ? copy.estimate() : before;
  }

  GyroWatch<Real> watch_;
  Gathering<Real> gathered_;
  SampleHistory<Real> history_;
  Vector3 last_good_ = Vector3::Zero();  ///< The last finite value of each number of the sample.
  std::optional<Vector3> wheels_;        ///< Their latest momentum.
  Real slip_;                            ///< The σ of the clock after a gap, in usual intervals.
  bool has_gyro_;
  bool has_predicted_ = false;  ///< Since the filter started.
};

}  // namespace ukfse::detail::attitude
