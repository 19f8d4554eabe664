#pragma once

// Where the estimates go: the estimate file, the plot and the score.

#include <optional>
#include <string>
#include <ukfse/models/imu/estimate.hpp>

#include "imu/samples.hpp"
#include "imu/score.hpp"
#include "io/attitude_output.hpp"

namespace examples {

/// The reference frame of the estimate file and of the truth.
enum class Frame { enu, ned };

class Results {
 public:
  /// An empty `plot` draws nothing.
  Results(const std::string& output, const std::string& plot, const std::string& title, Frame frame);

  void add(double t, const ukfse::ImuEstimate<double>& estimate, const Truth& truth);

  /// Puts the files in place and prints the score.
  void finish();

 private:
  ukfse::Vector<4> in_frame(const ukfse::ImuEstimate<double>& estimate);

  Frame frame_;
  CsvWriter csv_;
  std::optional<AttitudePlot> plot_;
  Score score_;
  std::optional<ukfse::Vector<4>> zero_yaw_;   // Turns the first heading in north-east-down to zero.
  std::optional<ukfse::Vector<4>> alignment_;  // Turns the truth to the estimate's heading while north is unknown.
};

}  // namespace examples
