#pragma once

// The IMU's recent samples, as running integrals, so that any stretch of time can be taken as one step.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "ukfse/detail/ring.hpp"
#include "ukfse/estimation/detail/signal/interval.hpp"
#include "ukfse/estimation/detail/signal/jumps.hpp"
#include "ukfse/models/navigator/detail/tuning.hpp"

namespace ukfse::detail::navigator {

/// The readings change linearly from one sample to the next. Beyond the ends they keep their recent mean.
class ImuHistory {
 public:
  /// What has the effect of all the samples of a stretch: the whole turn, and the force along the axes halfway.
  struct Step {
    Vector<3> gyro;
    Vector<3> acc;
    Vector<3> further;  ///< Than a steady force would take the body, in metres along its axes at the start.
    Vector<2> clipped;  ///< The variances that clipping adds to the turn and to the speed.
    bool has_gap;
    bool has_jump;
  };

  /// It holds at least this many seconds, whatever the rate.
  explicit ImuHistory(double seconds) : knots_(static_cast<std::size_t>(seconds / least_spacing) + 3, Knot{}) {}

  bool empty() const { return knots_.empty(); }
  double begin() const { return knot(0).t; }
  double end() const { return newest().t; }
  void clear() {
    knots_.clear();
    interval_ = SampleInterval<>{interval_memory, gap_ratio};
    jumps_ = {};
  }

  /// Whether samples that are this many seconds apart have a gap between them.
  bool is_gap(double dt) const { return interval_.is_gap(dt, gap_ratio) && dt > least_gap; }

  /// t is not before `end()`. `clipped` is as in `Step`, since the last sample.
  void add(double t, const Vector<3>& gyro, const Vector<3>& acc, const Vector<2>& clipped) {
    const Vector<6> sample = stack(gyro, acc);
    if (empty()) {
      knots_.grow() = {.t = t};
      jumps_.end_sample();
    } else if (const double dt = t - end(); dt > 0) {
      Knot next = after(newest(), dt, (last_ + sample) / 2);
      next.t = t;
      next.clipped += clipped;
      next.jumps += jumps(sample - last_) ? 1 : 0;
      interval_.observe(dt);
      if (knots_.size() < 2 || end() - knot(knots_.size() - 2).t >= least_spacing) knots_.grow();
      knots_.back() = next;
    }
    last_ = sample;
    if (newest().velocity.squaredNorm() > 1e8) count_from(newest());
  }

  /// `to` is after `from`.
  Step step(double from, double to) const {
    const Knot a = at(from);
    const Knot b = at(to);
    const Vector<3> turn = UnitQuaternion{}.minus(b.attitude, a.attitude);
    const Vector<4> halfway = UnitQuaternion{}.plus(a.attitude, Vector<3>{turn / 2});
    const Vector<3> further = b.path - a.path - (a.velocity + b.velocity) * ((to - from) / 2);
    return {turn / (to - from),
            to_body(halfway, Vector<3>{b.velocity - a.velocity}) / (to - from),
            to_body(a.attitude, further),
            (b.clipped - a.clipped).cwiseMax(0),
            a.gap != b.gap,
            a.jumps != b.jumps};
  }

  /// Whether the readings do not jump in this stretch.
  bool is_sound(double from, double to) const {
    return newest().jumps == knot(0).jumps || at(from).jumps == at(to).jumps;
  }

  /// Turns the body's axes at `to` into those at `from`.
  Vector<4> turn(double from, double to) const {
    return compose(to_eigen(at(from).attitude).conjugate(), at(to).attitude);
  }

  /// The mean gyro and accelerometer within `reach` seconds of t. Near an end, the window moves inward.
  Vector<6> mean(double t, double reach) const {
    const double to = (std::min)((std::max)(t + reach, begin() + 2 * reach), end());
    const double from = (std::max)(to - 2 * reach, begin());
    return to > from ? Vector<6>{(at(to).sum - at(from).sum) / (to - from)} : last_;
  }

 private:
  struct Knot {
    double t = 0;
    Vector<4> attitude = Vector<4>::UnitX();  ///< By the gyro alone, from the first sample.
    Vector<3> velocity = Vector<3>::Zero();   ///< The integral of the force, along the first sample's axes.
    Vector<3> path = Vector<3>::Zero();       ///< The integral of that.
    Vector<6> sum = Vector<6>::Zero();        ///< The integral of the readings.
    double gap = 0;                           ///< The seconds so far that lay in gaps.
    double jumps = 0;
    Vector<2> clipped = Vector<2>::Zero();
  };

  /// Whether the readings changed by far more than they have lately, and than a vehicle's do when it sets off.
  bool jumps(const Vector<6>& change) {
    const Vector<2> squares{change.head<3>().squaredNorm(), change.tail<3>().squaredNorm()};
    const Vector<2> least = Vector<2>{least_rate_jump, least_force_jump}.cwiseAbs2();
    bool any = false;
    for (int i = 0; i < 2; ++i) {
      any = any || jumps_.is_jump(i, squares[i], signal::usual_jump, least[i]);
      jumps_.observe(i, squares[i], signal::usual_jump, least[i]);
    }
    jumps_.end_sample();
    return any;
  }

  /// Gravity makes the integrals grow without end, and their differences would lose digits.
  void count_from(const Knot origin) {
    for (std::size_t i = 0; i < knots_.size(); ++i) {
      Knot& each = knots_[i];
      each.path -= origin.path + (each.t - origin.t) * origin.velocity;
      each.velocity -= origin.velocity;
    }
  }

  const Knot& knot(std::size_t i) const { return knots_[i]; }
  const Knot& newest() const { return knots_.back(); }

  /// No time under `shortest_gap` is a gap.
  Knot after(const Knot& from, double dt, const Vector<6>& readings, double shortest_gap = 0) const {
    const Vector<4> attitude = UnitQuaternion{}.plus(from.attitude, Vector<3>{readings.head<3>() * dt}).normalized();
    const bool in_gap = is_gap(std::abs(dt)) && std::abs(dt) > shortest_gap;
    const Vector<3> gained = dt * to_reference(Vector<4>{from.attitude + attitude}, readings.tail<3>());
    return {from.t + dt,
            attitude,
            from.velocity + gained,
            from.path + dt * (from.velocity + gained / 2),
            from.sum + dt * readings,
            from.gap + (in_gap ? dt : 0),
            from.jumps,
            from.clipped};
  }

  Knot at(double t) const {
    if (t == end()) return newest();
    if (t > end()) return after(newest(), t - end(), mean(end(), least_reach), 2 * least_reach);
    if (t < begin()) return after(knot(0), t - begin(), mean(begin(), least_reach), 2 * least_reach);
    std::size_t before = 0;
    for (std::size_t later = knots_.size() - 1; later - before > 1;) {
      const std::size_t middle = (before + later) / 2;
      (knot(middle).t <= t ? before : later) = middle;
    }
    const Knot& a = knot(before);
    const Knot& b = knot(before + 1);
    const double share = (t - a.t) / (b.t - a.t);
    const Vector<3> velocity = a.velocity + share * (b.velocity - a.velocity);
    return {t,
            UnitQuaternion{}.plus(a.attitude, Vector<3>{share * UnitQuaternion{}.minus(b.attitude, a.attitude)}),
            velocity,
            a.path + (t - a.t) * (a.velocity + velocity) / 2,
            a.sum + share * (b.sum - a.sum),
            a.gap + share * (b.gap - a.gap),
            a.jumps + share * (b.jumps - a.jumps),
            a.clipped + share * (b.clipped - a.clipped)};
  }

  Ring<Knot> knots_;
  Vector<6> last_ = Vector<6>::Zero();
  SampleInterval<> interval_{interval_memory, gap_ratio};
  JumpDetector<double, 2> jumps_;  ///< Of the gyro and of the accelerometer.
};

}  // namespace ukfse::detail::navigator
