#include "samples.hpp"

#include <fmt/core.h>

#include <ukfse/models/imu/settings.hpp>

namespace examples {
namespace {

constexpr double longest_gap = ukfse::ImuSettings::longest_gap;

constexpr Reading gyro{.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 35}};
constexpr Reading accelerometer{.quantity = Quantity::acceleration, .required = true, .plausible = {1.5, 80}};
constexpr Reading magnetometer{.quantity = Quantity::magnetic_field, .plausible = {5, 2000}};

}  // namespace

ImuLog::ImuLog(const std::string& path, const LogOptions& options, bool use_magnetometer)
    : layout_{{0, longest_gap}},
      gyr_{layout_.vector("gyr", gyro)},
      acc_{layout_.vector("acc", accelerometer)},
      mag_{use_magnetometer ? std::optional{layout_.vector("mag", magnetometer)} : std::nullopt},
      ref_{layout_.quaternion("ref")},
      movement_{layout_.scalar("movement")},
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
  if (!force_time_ && log_.sample(gyr_) == zero && log_.sample(acc_) == zero) return true;
  const bool gyro_running = sample_time_ && row_time_ - *sample_time_ <= longest_gap;
  forces_.add(log_.sample(acc_), gyro_running);
  if (mag_) fields_.add(log_.sample(*mag_), gyro_running);
  const auto rate = log_.sample(gyr_);
  if (!rate) return true;

  if (const auto force = forces_.take()) {
    force_ = *force;
    force_time_ = row_time_;
  } else if (force_time_ && row_time_ - *force_time_ > longest_gap && !force_.isZero()) {
    log_.warn("the accelerometer has stopped; inclination follows the gyro until it is back");
    force_.setZero();
  }
  if (!force_time_) return true;
  sample_ = {row_time_ - sample_time_.value_or(row_time_), *rate, force_, fields_.take()};
  had_field_ = had_field_ || (sample_->magnetometer && !sample_->magnetometer->isZero());
  if (sample_->dt > longest_gap) {
    log_.warn(fmt::format("no gyro sample for {:.3g} s; the orientation is found afresh", sample_->dt));
  }
  return true;
}

void ImuLog::refuse(const char* cause) {
  log_.warn(fmt::format("{}; the sample is skipped", cause));
  sample_.reset();
}

void ImuLog::finish() const {
  if (!sample_time_) throw Failure{fmt::format("{}: no usable gyro and accelerometer readings", log_.name())};
  if (mag_ && !had_field_) {
    warn(fmt::format("{}: no magnetometer readings, so heading counts from the start; --no-mag says that this is meant",
                     log_.name()));
  }
}

Truth ImuLog::truth() const {
  auto orientation = log_.sample(ref_);
  if (orientation && orientation->isZero()) orientation.reset();
  return {orientation, orientation && (!log_.has(movement_) || log_.sample(movement_) == 1.0)};
}

void ImuLog::Mean::add(const std::optional<ukfse::Vector<3>>& reading, bool keep_earlier) {
  if (!reading) return;
  if (!keep_earlier) *this = {};
  sum += *reading;
  ++count;
}

std::optional<ukfse::Vector<3>> ImuLog::Mean::take() {
  if (count == 0) return std::nullopt;
  ukfse::Vector<3> mean = sum / count;
  *this = {};
  return mean;
}

}  // namespace examples
