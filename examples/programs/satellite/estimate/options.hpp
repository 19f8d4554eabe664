#pragma once

// The flags of `satellite estimate`.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/command_line.hpp"
#include "satellite/choice.hpp"
#include "satellite/estimate/corrections.hpp"
#include "satellite/estimate/model.hpp"
#include "satellite/flags.hpp"

namespace satellite {

inline constexpr double given_attitude_sigma = 0.1;  ///< rad. Of a starting attitude that is given to the gyro model.
inline constexpr double unknown_rate_sigma = 0.05;   ///< rad/s. Of the starting rate, where there is no gyro.
inline constexpr double paper_gate = 1;
extern const std::vector<std::string> frame_names;  ///< In the order of `Frame`.

/// An optional holds a setting whose default depends on the model.
struct Options : SatelliteFlags {
  std::string log;
  std::string output;
  std::string plot;
  std::string save_config;
  examples::LogOptions log_options;
  OrbitFiles orbit;
  Mounting mounting;
  std::string model = "gyro";
  std::string filter = filter_names.front();
  std::string tuning = tuning_names.front();
  std::string frame = frame_names.front();
  std::string star_frame = frame_names.front();
  bool calibrate = false;
  bool smooth = false;
  bool raw_gyro = false;
  bool fixed_noise = false;
  bool causal = false;
  std::optional<double> gate;
  std::optional<double> mag_range;
  std::optional<double> star_roll_noise;
  std::optional<double> attitude_sigma;
  std::optional<std::array<double, 3>> inertia;
  std::optional<std::array<double, 3>> mag_offset;
  std::optional<std::array<double, 9>> mag_matrix;
  std::array<double, 3> bias{};
  GyroModel gyro;
};

/// Whether the run is of the library's estimator. The other models and filters know nothing of the sensors' flaws.
bool is_default_filter(const Options& options);

void refuse_unsuited(const examples::Command& command, const Options& options);

void refuse_unsuited_to_log(const examples::Command& command, const Columns& columns);

void add_options(examples::Command& command, Options& o);

}  // namespace satellite
