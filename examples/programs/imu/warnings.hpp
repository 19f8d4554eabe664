#pragma once

// Warns of what the samples show about the sensors: clipping, a restart, a wrong scale, and axes that do not match.

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/imu/estimate.hpp>
#include <ukfse/models/imu/settings.hpp>
#include <utility>

#include "io/messages.hpp"
#include "samples.hpp"

namespace examples {

class SensorWarnings {
 public:
  explicit SensorWarnings(std::string log_name) : name_(std::move(log_name)) {}

  /// Takes a sample that the estimator accepted at time t, and the causal estimate after it.
  void add(double t, const ImuSample& sample, const ukfse::ImuEstimate<double>& estimate) {
    axes_.update(sample.dt, sample.gyro, sample.accelerometer, sample.magnetometer);
    had_field_ = had_field_ || estimate.knows_north;
    if (estimate.gyro_clipped) warn_of_clipping(t, "gyro");
    if (estimate.accelerometer_clipped) warn_of_clipping(t, "accelerometer");
    if (axes_.accelerometer()) warn_of_axes(t, "accelerometer");
    if (axes_.magnetometer()) warn_of_axes(t, "magnetometer");

    if (estimate.inconsistent) {
      if (!inconsistent_from_) inconsistent_from_ = t;
      turn_ratio_ = estimate.gyro_turn_ratio != 1 ? std::optional{estimate.gyro_turn_ratio} : std::nullopt;
      widest_tilt_sigma_ = std::max(widest_tilt_sigma_, estimate.inclination_sigma());
    }

    // The reader has warned of a gap.
    const bool restarted = std::exchange(restarts_, estimate.restarts) < estimate.restarts;
    if (restarted && sample.dt <= ukfse::ImuSettings::longest_gap && ++losses_ == 1) first_loss_ = t;
  }

  /// Gives what needs the whole log: the likely cause of an inconsistency, and the totals.
  void finish() const {
    // A wrong scale explains a loss of gravity.
    if (losses_ > 0 && !turn_ratio_) {
      warn_at(first_loss_,
              "gravity is lost, so the estimator restarts; check the sensors' units, axes and ranges, or in a "
              "vehicle raise --motion-range");
      if (losses_ > 1)
        warn(fmt::format("{}: gravity was lost {} times; the column restarts shows where", name_, losses_));
    }
    suggest_axes();
    // With the gyro's axes wrong, any scale that is found for it means nothing.
    if (inconsistent_from_ && !axes_.accelerometer()) name_cause();
  }

 private:
  /// The axes that a signed permutation picks, as "(y, x, -z)".
  static std::string picked(const ukfse::Matrix<3, 3>& permutation) {
    const auto axis = [&](int row) {
      Eigen::Index column = 0;
      permutation.row(row).cwiseAbs().maxCoeff(&column);
      return fmt::format("{}{}", permutation(row, column) < 0 ? "-" : "", "xyz"[column]);
    };
    return fmt::format("({}, {}, {})", axis(0), axis(1), axis(2));
  }

  /// The motion cannot tell a vector from its opposite, so there are two mends.
  static std::string mends(const char* sensor, const ukfse::ImuAxisFault& fault) {
    const ukfse::Matrix<3, 3> mend = fault.gyro_to_sensor.transpose() * (fault.gyro_to_sensor.sum() < 0 ? -1 : 1);
    return fmt::format("the {}'s columns in the order {} or {}", sensor, picked(mend), picked(-mend));
  }

  void warn_at(double t, const std::string& text) const {
    warn(fmt::format("{}: at t = {:.2f} s, {}", name_, t, text));
  }

  void warn_of_clipping(double t, std::string_view sensor) {
    if (!clipped_.insert(sensor).second) return;
    warn_at(t, fmt::format("the {0} is clipped; sigma allows for that, and {0}_clipped marks such rows", sensor));
  }

  void warn_of_axes(double t, std::string_view sensor) {
    if (!mismatched_.insert(sensor).second) return;
    warn_at(t, fmt::format("the {} does not turn as the gyro says: an axis of one of them is mirrored, flipped or "
                           "swapped, and the orientation is wrong",
                           sensor));
  }

  void name_cause() const {
    std::string cause = fmt::format(
        "gravity stays up to {:.0f} degrees from where the gyro puts it: check that each axis of the gyro "
        "works, or in a vehicle raise --motion-range",
        std::min(widest_tilt_sigma_ / ukfse::degree, 180.0));
    if (turn_ratio_) {
      cause = fmt::format("the gyro reads {:.2f} of the turn that {}: check its range, its unit and the sample rate",
                          *turn_ratio_, had_field_ ? "gravity and the field show" : "gravity shows");
    }
    warn(
        fmt::format("{}: {}. It shows from t = {:.2f} s; sigma is widened, and the column inconsistent marks such rows",
                    name_, cause, inconsistent_from_.value_or(0)));
  }

  void suggest_axes() const {
    // Either sensor may disagree only because the gyro is wrong, unless that sensor fits no mend of the gyro's.
    const auto force = axes_.accelerometer();
    const auto field = axes_.magnetometer();
    const bool force_shown = force && force->unique;
    const bool field_shown = field && field->unique;
    if (!force_shown && !field_shown) return;
    const auto& fault = force_shown ? *force : *field;
    const std::string reordered = fmt::format("the gyro's columns in the order {}", picked(fault.gyro_to_sensor));
    std::string mend = reordered;
    if (force_shown && field_shown && force->gyro_to_sensor != field->gyro_to_sensor) {
      mend = mends("accelerometer", *force) + ", and " + mends("magnetometer", *field);
    } else if (!force || !field) {
      mend = mends(force ? "accelerometer" : "magnetometer", fault);
      if (field || !had_field_) mend += ", or else " + reordered;
    }
    warn(fmt::format("{}: the motion fits {}; --column takes the order and the signs", name_, mend));
  }

  std::string name_;
  ukfse::ImuAxisCheck axes_;
  std::size_t restarts_ = 0;
  std::size_t losses_ = 0;                 // The restarts that no gap explains.
  double first_loss_ = 0;                  // s
  std::set<std::string_view> clipped_;     // The sensors that have had the warning of clipping.
  std::set<std::string_view> mismatched_;  // Those that have had the warning about axes.
  bool had_field_ = false;
  std::optional<double> inconsistent_from_;  // s
  std::optional<double> turn_ratio_;         // The latest share of the true turn that the gyro read.
  double widest_tilt_sigma_ = 0;             // rad, while inconsistent.
};

}  // namespace examples
