#pragma once

// Compares the turns that the gyro reads with those that the other sensors show, to notice a wrong range, unit or
// clock.

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <ukfse/models/attitude.hpp>

#include "io/attitude_output.hpp"
#include "io/median.hpp"
#include "satellite/flags.hpp"

namespace satellite {

class ScaleCheck {
 public:
  /// Takes each row's estimate, and the gyro's rate there less the bias. `measured` says whether a reading was fused.
  void add(const examples::AttitudeEstimate& now, const Vector<3>& rate, bool measured) {
    const ukfse::UnitQuaternion turns;
    const Vector<4> q = now.q.normalized();
    if (start_) turned_ = turns.plus(turned_, Vector<3>{(rate + last_rate_) * (now.t - last_time_) / 2});
    last_rate_ = rate;
    last_time_ = now.t;
    if (!measured || !(now.sigma.norm() < widest_sigma)) return;

    if (start_) {
      const Vector<3> read = turns.minus(turned_, no_turn);
      const Vector<3> shown = turns.minus(q, *start_);
      if (read.norm() < std::max(least_turn, 5 * now.sigma.norm())) return;
      // A turn about another axis, or none at all, is another fault.
      const double ratio = read.squaredNorm() / read.dot(shown);
      if (ratio > 0 && ratio < 4 && read.normalized().dot(shown.normalized()) > 0.9) {
        ratios_.add(ratio);
        ++count_;
      }
    }
    start_ = q;
    turned_ = no_turn;
  }

  void warn_if_wrong() const {
    if (count_ < fewest_turns || std::abs(std::log(ratios_.value())) < tolerance) return;
    examples::warn(
        fmt::format("the gyro reads {:.2f} of the turn that the other sensors show: check its range, its unit (--unit "
                    "gyr=deg/s) and the log's time",
                    ratios_.value()));
  }

 private:
  static constexpr double least_turn = 0.05;   // rad. A smaller turn is lost in the attitude's error.
  static constexpr double widest_sigma = 0.2;  // rad. A less certain attitude measures no turn.
  static constexpr double tolerance = 0.07;    // Of the scale. A sound MEMS gyro is within a few percent.
  static constexpr int fewest_turns = 8;       // Enough for a median that a few bad ones do not move.
  inline static const Vector<4> no_turn{1, 0, 0, 0};

  std::optional<Vector<4>> start_;  // The attitude from which `turned_` counts.
  Vector<4> turned_ = no_turn;
  Vector<3> last_rate_ = Vector<3>::Zero();
  double last_time_ = 0;
  examples::Median ratios_;
  int count_ = 0;
};

}  // namespace satellite
