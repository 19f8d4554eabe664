#pragma once

// Reads a log as IMU samples. The sensors may have different rates, and rows of their own.

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/settings.hpp>
#include <utility>

#include "io/log.hpp"
#include "io/mean.hpp"
#include "silence.hpp"

namespace examples {

/// What the estimator takes.
struct ImuSample {
  double dt;
  ukfse::Vector<3> gyro;
  ukfse::Vector<3> accelerometer;
  std::optional<ukfse::Vector<3>> magnetometer;
};

/// What a row holds for scoring and plots alone.
struct Truth {
  std::optional<ukfse::Vector<4>> orientation;
  bool scored = false;
};

class ImuLog {
 public:
  ImuLog(const std::string& path, const LogOptions& options, bool use_magnetometer)
      : mag_{use_magnetometer ? std::optional{layout_.vector("mag", magnetometer)} : std::nullopt},
        log_{path, layout_, options} {}

  /// Moves to the next row; false at the end. A log that gave no sample is a failure.
  [[nodiscard]] bool next() {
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
    if (!force_ || gyro_watch_.is_stuck(row_time_, *rate, *force_)) return true;
    if (force_watch_.stopped(row_time_)) force_ = zero;
    if (force_watch_.has_just_stopped(row_time_)) {
      log_.warn("the accelerometer has stopped; inclination follows the gyro until it is back");
    }
    if (!gyro_running) field_watch_.excuse(row_time_);
    if (field_watch_.has_just_stopped(row_time_)) {
      log_.warn("the magnetometer has stopped; heading follows the gyro until it is back");
    }
    last_step_ = row_time_ - sample_time_.value_or(row_time_);
    force_watch_.turn(last_step_, *rate);
    field_watch_.turn(last_step_, *rate);
    sample_ = {last_step_, *rate, *force_, fields_.take()};
    had_field_ = had_field_ || sample_->magnetometer;
    if (sample_->dt > longest_gap) {
      log_.warn(fmt::format("no gyro sample for {:.3g} s; the orientation is found afresh", sample_->dt));
    }
    return true;
  }

  [[nodiscard]] double time() const { return log_.time(); }
  [[nodiscard]] const std::string& name() const { return log_.name(); }
  [[nodiscard]] Truth truth() const {
    auto orientation = log_.sample(ref_);
    if (orientation && orientation->isZero()) orientation.reset();
    return {orientation, orientation && (!log_.has(movement_) || log_.sample(movement_) == 1.0)};
  }

  /// There is one on each row with a gyro reading. It has the other sensors' means since the sample before or,
  /// at the start and after a gap, their latest readings.
  [[nodiscard]] const std::optional<ImuSample>& sample() const { return sample_; }
  /// The seconds by which this row's estimate is out of date, if a gyro sample is overdue. Otherwise zero.
  [[nodiscard]] double overdue() const {
    const double age = sample_ || !sample_time_ ? 0 : row_time_ - *sample_time_;
    return age > std::min(3 * last_step_, longest_gap) ? age : 0;
  }
  /// Says why the estimator did not take this row's sample, whose time then goes to the next.
  void refuse(const char* cause) {
    log_.warn(fmt::format("{}; the sample is skipped", cause));
    sample_.reset();
  }

 private:
  static constexpr double longest_gap = ukfse::ImuSettings::longest_gap;
  static constexpr Reading gyro{.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 35}};
  static constexpr Reading accelerometer{.quantity = Quantity::acceleration, .required = true, .plausible = {1.5, 80}};
  static constexpr Reading magnetometer{.quantity = Quantity::magnetic_field, .plausible = {5, 2000}};

  /// A sensor's readings since the last sample.
  struct Readings {
    Mean<ukfse::Vector<3>> mean;

    void add(const std::optional<ukfse::Vector<3>>& reading, bool keep_earlier) {
      if (reading && !keep_earlier) mean = {};
      if (reading) mean.add(*reading);
    }
    /// Gives their mean, and starts again.
    std::optional<ukfse::Vector<3>> take() {
      return mean.count == 0 ? std::nullopt : std::optional{std::exchange(mean, {}).value()};
    }
  };

  void finish() const {
    if (!sample_time_) throw Failure{fmt::format("{}: no usable gyro and accelerometer readings", name())};
    if (row_time_ - *sample_time_ > longest_gap) {
      warn(
          fmt::format("{}: the gyro has stopped at t = {:.2f} s, {:.3g} s before the log ends; from there the "
                      "orientation is unknown",
                      name(), *sample_time_, row_time_ - *sample_time_));
    }
    if (mag_ && !had_field_) {
      warn(fmt::format(
          "{}: no magnetometer readings, so heading counts from the start; --no-mag says that this is meant", name()));
    }
  }

  LogLayout layout_{{0, longest_gap}};
  Channel<3> gyr_ = layout_.vector("gyr", gyro);
  Channel<3> acc_ = layout_.vector("acc", accelerometer);
  std::optional<Channel<3>> mag_;
  Channel<4> ref_ = layout_.quaternion("ref");
  Channel<1> movement_ = layout_.scalar("movement");
  LogReader log_;

  Readings forces_;
  Readings fields_;
  std::optional<ImuSample> sample_;
  SilenceWatch force_watch_{longest_gap, 0};
  SilenceWatch field_watch_{1, 5};
  StuckGyroWatch gyro_watch_;
  std::optional<double> sample_time_;      // Of the last sample taken.
  std::optional<ukfse::Vector<3>> force_;  // The accelerometer's last mean.
  double row_time_ = 0;
  double last_step_ = 0;
  bool had_field_ = false;
};

}  // namespace examples
