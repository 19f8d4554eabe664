#include "warnings.hpp"

#include <fmt/core.h>

#include <string_view>
#include <ukfse/models/imu/settings.hpp>

#include "common/messages.hpp"

namespace examples {
namespace {

/// Whether `now` is true for the first time.
bool first(bool now, bool& before) { return now && !std::exchange(before, true); }

/// The axes that a signed permutation picks, as "(y, x, -z)".
std::string picked(const ukfse::Matrix<3, 3>& permutation) {
  const auto axis = [&](int row) {
    Eigen::Index column = 0;
    permutation.row(row).cwiseAbs().maxCoeff(&column);
    return fmt::format("{}{}", permutation(row, column) < 0 ? "-" : "",
                       std::string_view{"xyz"}[static_cast<std::size_t>(column)]);
  };
  return fmt::format("({}, {}, {})", axis(0), axis(1), axis(2));
}

/// The motion cannot tell a vector from its opposite, so there are two mends.
std::string mends(const char* sensor, const ukfse::ImuAxisFault& fault) {
  const ukfse::Matrix<3, 3> mend = fault.gyro_to_sensor.transpose() * (fault.gyro_to_sensor.sum() < 0 ? -1 : 1);
  return fmt::format("the {}'s columns in the order {} or {}", sensor, picked(mend), picked(-mend));
}

}  // namespace

void SensorWarnings::add(double t, const ImuSample& sample, const ukfse::ImuEstimate<double>& estimate) {
  const auto clipped = [&](const char* sensor) {
    warn_at(t, fmt::format("the {} is clipped; sigma allows for that, and {}_clipped marks such rows", sensor, sensor));
  };
  if (first(estimate.gyro_clipped, gyro_clipped_)) clipped("gyro");
  if (first(estimate.accelerometer_clipped, accelerometer_clipped_)) clipped("accelerometer");

  // The reader has warned of a gap.
  const bool restarted = std::exchange(restarts_, estimate.restarts) < estimate.restarts;
  if (restarted && sample.dt <= ukfse::ImuSettings::longest_gap && ++losses_ == 1) {
    warn_at(t,
            "gravity is lost, so the estimator restarts; check the sensors' units, axes and ranges, or in a "
            "vehicle raise --motion-range");
  }

  axes_.update(sample.dt, sample.gyro, sample.accelerometer, sample.magnetometer);
  had_field_ = had_field_ || estimate.knows_north;
  const auto mismatched = [&](const char* sensor) {
    warn_at(t, fmt::format("the {} does not turn as the gyro says: an axis of one of them is mirrored, flipped or "
                           "swapped, and the orientation is wrong",
                           sensor));
  };
  if (first(axes_.accelerometer().has_value(), accelerometer_faulted_)) mismatched("accelerometer");
  if (first(axes_.magnetometer().has_value(), magnetometer_faulted_)) mismatched("magnetometer");
}

void SensorWarnings::finish() const {
  if (losses_ > 1) warn(fmt::format("{}: gravity was lost {} times; the column restarts shows where", name_, losses_));

  // Either sensor may disagree only because the gyro is wrong, unless that sensor fits no mend of the gyro's.
  const auto force = axes_.accelerometer(), field = axes_.magnetometer();
  const bool force_shown = force && force->unique, field_shown = field && field->unique;
  if (!force_shown && !field_shown) return;
  const auto& fault = force_shown ? *force : *field;
  const std::string reordered = fmt::format("the gyro's columns in the order {}", picked(fault.gyro_to_sensor));
  std::string mend;
  if (force && field && force_shown && field_shown && force->gyro_to_sensor != field->gyro_to_sensor) {
    mend = mends("accelerometer", *force) + ", and " + mends("magnetometer", *field);
  } else if (force && field) {
    mend = reordered;
  } else {
    mend = mends(force ? "accelerometer" : "magnetometer", fault);
    if (field || !had_field_) mend += ", or else " + reordered;
  }
  warn(fmt::format("{}: the motion fits {}; --column takes the order and the signs", name_, mend));
}

void SensorWarnings::warn_at(double t, const std::string& text) const {
  warn(fmt::format("{}: at t = {:.2f} s, {}", name_, t, text));
}

}  // namespace examples
