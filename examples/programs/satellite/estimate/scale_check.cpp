#include "satellite/estimate/scale_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ukfse/models/attitude.hpp>

namespace satellite {
namespace {

constexpr double least_turn = 0.05;        // rad. A smaller turn is lost in the attitude's error.
constexpr double widest_sigma = 0.2;       // rad. A less certain attitude measures no turn.
constexpr double tolerance = 0.07;         // Of the scale. A sound MEMS gyro is within a few percent.
constexpr int fewest_turns = 8;            // Enough for a median that a few bad ones do not move.
constexpr double least_turn_sigmas = 5;    // The same, in σ of the attitude.
constexpr double largest_ratio = 4;        // A gyro set to the wrong range is seldom further off.
constexpr double least_axis_cosine = 0.9;  // Turns about axes within 26° of each other are the same turn.
constexpr double sigma_growth = 1.03;      // From one measurement to the next: tenfold while a recovery is in doubt.
const Vector<4> no_turn{1, 0, 0, 0};

}  // namespace

void ScaleCheck::add(const examples::AttitudeEstimate& now, const Vector<3>& rate, bool measured) {
  const ukfse::UnitQuaternion turns;
  const Vector<4> q = now.q.normalized();
  if (start_) turned_ = turns.plus(turned_, Vector<3>{(rate + last_rate_) * (now.t - last_time_) / 2});
  last_rate_ = rate;
  last_time_ = now.t;
  if (!measured) return;
  // A wrong scale brings recoveries, after which σ covers the attitude that was given up. That says nothing of this
  // one.
  sigma_ = std::min(now.sigma.norm(), sigma_growth * sigma_);
  if (!(sigma_ < widest_sigma)) return;

  if (start_) {
    const Vector<3> read = turns.minus(turned_, no_turn);
    const Vector<3> shown = turns.minus(q, *start_);
    if (read.norm() < std::max(least_turn, least_turn_sigmas * sigma_)) return;
    // A turn about another axis, or none at all, is another fault.
    const double ratio = read.squaredNorm() / read.dot(shown);
    if (ratio > 0 && ratio < largest_ratio && read.normalized().dot(shown.normalized()) > least_axis_cosine) {
      ratios_.add(ratio);
      ++count_;
    }
  }
  start_ = q;
  turned_ = no_turn;
}

void ScaleCheck::warn_if_wrong() const {
  if (count_ < fewest_turns || std::abs(std::log(ratios_.value())) < tolerance) return;
  examples::warn(
      fmt::format("the gyro reads {:.2f} of the turn that the other sensors show: check its range, its unit (--unit "
                  "gyr=deg/s) and the log's time",
                  ratios_.value()));
}

}  // namespace satellite
