#pragma once

// Reads a log as IMU samples. The sensors may have different rates, and rows of their own.

#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/settings.hpp>

#include "imu/silence.hpp"
#include "io/log.hpp"
#include "io/mean.hpp"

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
  ImuLog(const std::string& path, const LogOptions& options, bool use_magnetometer);

  /// Moves to the next row; false at the end. A log that gave no sample is a failure.
  [[nodiscard]] bool next();

  [[nodiscard]] double time() const { return log_.time(); }
  [[nodiscard]] const std::string& name() const { return log_.name(); }
  [[nodiscard]] Truth truth() const;

  /// There is one on each row with a gyro reading. It has the other sensors' means since the sample before or,
  /// at the start and after a gap, their latest readings.
  [[nodiscard]] const std::optional<ImuSample>& sample() const { return sample_; }
  /// The seconds by which this row's estimate is out of date, if a gyro sample is overdue. Otherwise zero.
  [[nodiscard]] double overdue() const;
  /// Says why the estimator did not take this row's sample, whose time then goes to the next.
  void refuse(const char* cause);

 private:
  static constexpr double longest_gap = ukfse::ImuSettings::longest_gap;

  /// A sensor's readings since the last sample.
  struct Readings {
    Mean<ukfse::Vector<3>> mean;

    void add(const std::optional<ukfse::Vector<3>>& reading, bool keep_earlier);
    /// Gives their mean, and starts again.
    std::optional<ukfse::Vector<3>> take();
  };

  void finish() const;

  LogLayout layout_{{0, longest_gap}};
  Channel<3> gyr_;
  Channel<3> acc_;
  std::optional<Channel<3>> mag_;
  Channel<4> ref_ = layout_.quaternion("ref");
  Channel<1> movement_ = layout_.scalar("movement");
  LogReader log_;

  Readings forces_;
  Readings fields_;
  std::optional<ImuSample> sample_;
  SilenceWatch force_watch_{longest_gap, 0};
  SilenceWatch field_watch_{1, 5};         // A magnetometer may be slow, so it gets a second or five of its intervals.
  std::optional<double> sample_time_;      // Of the last sample taken.
  std::optional<ukfse::Vector<3>> force_;  // The accelerometer's last mean.
  double row_time_ = 0;
  double last_step_ = 0;
  bool had_field_ = false;
};

}  // namespace examples
