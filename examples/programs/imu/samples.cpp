#include "imu/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace examples {
namespace {

// The plausible sizes are those of a consumer's sensors, in rad/s, m/s² and µT.
constexpr Reading gyro{.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 35}};
constexpr Reading accelerometer{.quantity = Quantity::acceleration, .required = true, .plausible = {1.5, 80}};
constexpr Reading magnetometer{.quantity = Quantity::magnetic_field, .plausible = {5, 2000}};

/// A sample is overdue after this many of the last step, which is more than jitter explains.
constexpr double overdue_steps = 3;

}  // namespace

ImuLog::ImuLog(const std::string& path, const LogOptions& options, bool use_magnetometer)
    : gyr_{layout_.vector("gyr", gyro)},
      acc_{layout_.vector("acc", accelerometer)},
      mag_{use_magnetometer ? std::optional{layout_.vector("mag", magnetometer)} : std::nullopt},
      log_{path, layout_, options} {}

bool ImuLog::next() {
  if (sample_) sample_time_ = row_time_;
  sample_.reset();
  if (!log_.next()) {
    finish();
    return false;
  }
  row_time_ = log_.time();
  // Some devices write zeros until their sensors have started.
  const ukfse::Vector<3> zero = ukfse::Vector<3>::Zero();
  if (!force_ && log_.sample(gyr_) == zero && log_.sample(acc_) == zero) return true;
  const bool gyro_running = sample_time_ && row_time_ - *sample_time_ <= longest_gap;
  forces_.add(force_watch_.pass(row_time_, log_.sample(acc_)), gyro_running);
  if (mag_) fields_.add(field_watch_.pass(row_time_, log_.sample(*mag_)), gyro_running);
  const auto rate = log_.sample(gyr_);
  if (!rate) return true;

  if (const auto force = forces_.take()) force_ = force;
  if (!force_) return true;
  if (force_watch_.stopped(row_time_)) force_ = zero;
  if (force_watch_.has_just_stopped(row_time_)) {
    log_.warn("the accelerometer has stopped; inclination follows the gyro until it is back");
  }
  if (!gyro_running) field_watch_.excuse(row_time_);
  if (field_watch_.has_just_stopped(row_time_)) {
    log_.warn("the magnetometer has stopped; heading follows the gyro until it is back");
  }
  last_step_ = row_time_ - sample_time_.value_or(row_time_);
  sample_ = {last_step_, *rate, *force_, fields_.take()};
  had_field_ = had_field_ || sample_->magnetometer;
  if (sample_->dt > longest_gap) {
    log_.warn(fmt::format("no gyro sample for {:.3g} s; the orientation is found afresh", sample_->dt));
  }
  return true;
}

Truth ImuLog::truth() const {
  auto orientation = log_.sample(ref_);
  if (orientation && orientation->isZero()) orientation.reset();
  return {orientation, orientation && (!log_.has(movement_) || log_.sample(movement_) == 1.0)};
}

double ImuLog::overdue() const {
  const double age = sample_ || !sample_time_ ? 0 : row_time_ - *sample_time_;
  return age > std::min(overdue_steps * last_step_, longest_gap) ? age : 0;
}

void ImuLog::refuse(const char* cause) {
  log_.warn(fmt::format("{}; the sample is skipped", cause));
  sample_.reset();
}

void ImuLog::finish() const {
  if (!sample_time_) throw Failure{fmt::format("{}: no usable gyro and accelerometer readings", name())};
  if (row_time_ - *sample_time_ > longest_gap) {
    warn(
        fmt::format("{}: the gyro has stopped at t = {:.2f} s, {:.3g} s before the log ends; from there the "
                    "orientation is unknown",
                    name(), *sample_time_, row_time_ - *sample_time_));
  }
  if (mag_ && !had_field_) {
    warn(fmt::format("{}: no magnetometer readings, so heading counts from the start; --no-mag says that this is meant",
                     name()));
  }
}

void ImuLog::Readings::add(const std::optional<ukfse::Vector<3>>& reading, bool keep_earlier) {
  if (reading && !keep_earlier) mean = {};
  if (reading) mean.add(*reading);
}

std::optional<ukfse::Vector<3>> ImuLog::Readings::take() {
  return mean.count == 0 ? std::nullopt : std::optional{std::exchange(mean, {}).value()};
}

}  // namespace examples
