#include "imu/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/imu/settings.hpp>
#include <utility>

#include "io/messages.hpp"

namespace examples {
namespace {

/// The axes that a signed permutation picks, as "(y, x, -z)".
std::string axis_order(const ukfse::Matrix<3, 3>& permutation) {
  const auto axis = [&](int row) {
    Eigen::Index column = 0;
    permutation.row(row).cwiseAbs().maxCoeff(&column);
    return fmt::format("{}{}", permutation(row, column) < 0 ? "-" : "", "xyz"[column]);
  };
  return fmt::format("({}, {}, {})", axis(0), axis(1), axis(2));
}

/// The motion cannot tell a vector from its opposite, so there are two corrections.
std::string corrections(const char* sensor, const ukfse::ImuAxisFault& fault) {
  const ukfse::Matrix<3, 3> correction = fault.gyro_to_sensor.transpose() * (fault.gyro_to_sensor.sum() < 0 ? -1 : 1);
  return fmt::format("the {}'s columns in the order {} or {}", sensor, axis_order(correction), axis_order(-correction));
}

}  // namespace

struct SensorWarnings::AxisCheck : ukfse::ImuAxisCheck {};

SensorWarnings::SensorWarnings(std::string log_name)
    : name_{std::move(log_name)}, axes_{std::make_unique<AxisCheck>()} {}
SensorWarnings::~SensorWarnings() = default;

void SensorWarnings::add(double t, const ImuSample& sample, const ukfse::ImuEstimate<double>& estimate) {
  if (!estimate.gyro_frozen && !estimate.accelerometer_frozen && !estimate.magnetometer_frozen) {
    axes_->update(sample.dt, sample.gyro, sample.accelerometer, sample.magnetometer);
  }
  had_field_ = had_field_ || estimate.knows_north;
  if (estimate.gyro_clipped) warn_of_clipping(t, "gyro");
  if (estimate.accelerometer_clipped) warn_of_clipping(t, "accelerometer");
  if (estimate.gyro_frozen) warn_of_freeze(t, "gyro", "the orientation is found afresh once it is back");
  if (estimate.accelerometer_frozen)
    warn_of_freeze(t, "accelerometer", "inclination follows the gyro until it is back");
  if (estimate.magnetometer_frozen) warn_of_freeze(t, "magnetometer", "heading follows the gyro until it is back");
  if (axes_->accelerometer()) warn_of_axes(t, "accelerometer");
  if (axes_->magnetometer()) warn_of_axes(t, "magnetometer");

  if (estimate.inconsistent) {
    if (!inconsistent_from_) inconsistent_from_ = t;
    turn_ratio_ = estimate.gyro_turn_ratio != 1 ? std::optional{estimate.gyro_turn_ratio} : std::nullopt;
    widest_tilt_sigma_ = std::max(widest_tilt_sigma_, estimate.inclination_sigma());
  }

  // A gap and a frozen gyro have their own warnings.
  const bool restarted = std::exchange(restarts_, estimate.restarts) < estimate.restarts;
  if (restarted && !estimate.gyro_frozen && sample.dt <= ukfse::ImuSettings::longest_gap && ++losses_ == 1)
    first_loss_ = t;
}

void SensorWarnings::finish() const {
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
  if (inconsistent_from_ && !axes_->accelerometer()) name_cause();
}

void SensorWarnings::warn_at(double t, const std::string& text) const {
  warn(fmt::format("{}: at t = {:.2f} s, {}", name_, t, text));
}

void SensorWarnings::warn_of_clipping(double t, std::string_view sensor) {
  if (!clipped_.insert(sensor).second) return;
  warn_at(t, fmt::format("the {0} is clipped; sigma allows for that, and {0}_clipped marks such rows", sensor));
}

void SensorWarnings::warn_of_freeze(double t, std::string_view sensor, std::string_view effect) {
  if (!frozen_.insert(sensor).second) return;
  warn_at(t, fmt::format("the {} has stopped, and only repeats one value; {}", sensor, effect));
}

void SensorWarnings::warn_of_axes(double t, std::string_view sensor) {
  if (!mismatched_.insert(sensor).second) return;
  warn_at(t, fmt::format("the {} does not turn as the gyro says: an axis of one of them is mirrored, flipped or "
                         "swapped, and the orientation is wrong",
                         sensor));
}

void SensorWarnings::name_cause() const {
  std::string cause = fmt::format(
      "gravity stays up to {:.0f} degrees from where the gyro puts it: check that each axis of the gyro "
      "works, or in a vehicle raise --motion-range",
      std::min(widest_tilt_sigma_ / ukfse::degree, 180.0));
  if (turn_ratio_) {
    cause = fmt::format(
        "the gyro reads {:.2f} of the turn that {}: check its range, its unit and the sample rate, or in a vehicle try "
        "--motion-range 3",
        *turn_ratio_, had_field_ ? "gravity and the field show" : "gravity shows");
  }
  warn(fmt::format("{}: {}. It shows from t = {:.2f} s; sigma is widened, and the column inconsistent marks such rows",
                   name_, cause, inconsistent_from_.value_or(0)));
}

void SensorWarnings::suggest_axes() const {
  // Either sensor may disagree only because the gyro is wrong, unless that sensor fits no correction of the gyro's.
  const auto force = axes_->accelerometer();
  const auto field = axes_->magnetometer();
  const bool force_shown = force && force->unique;
  const bool field_shown = field && field->unique;
  if (!force_shown && !field_shown) return;
  const auto& fault = force_shown ? *force : *field;
  const std::string reordered = fmt::format("the gyro's columns in the order {}", axis_order(fault.gyro_to_sensor));
  std::string correction = reordered;
  if (force_shown && field_shown && force->gyro_to_sensor != field->gyro_to_sensor) {
    correction = corrections("accelerometer", *force) + ", and " + corrections("magnetometer", *field);
  } else if (!force || !field) {
    correction = corrections(force ? "accelerometer" : "magnetometer", fault);
    if (field || !had_field_) correction += ", or else " + reordered;
  }
  warn(fmt::format("{}: the motion fits {}; --column takes the order and the signs", name_, correction));
}

}  // namespace examples
