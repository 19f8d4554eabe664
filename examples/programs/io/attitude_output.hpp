#pragma once

// The estimate file and the plot of the attitude programs.
//
//   CsvWriter csv{output_path, attitude_columns({"bias_x", "bias_y", "bias_z"})};
//   std::optional<AttitudePlot> plot;
//   if (!plot_path.empty()) plot.emplace(plot_path, log.name());
//   while (log.next()) {
//     write_attitude(csv, estimate, bias);
//     if (plot) plot->add(estimate, log.sample(ref));
//     if (plot) plot->add_innovation("magnetometer (µT)", estimate.t, innovation);
//   }
//   if (plot) plot->save();
//   csv.commit();

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <ukfse/filter/types.hpp>
#include <vector>

#include "io/output.hpp"
#include "io/plot.hpp"

namespace examples {

struct AttitudeEstimate {
  double t;                ///< s, as the log gave it.
  ukfse::Vector<4> q;      ///< w first, body to reference frame, as the filter holds it.
  ukfse::Vector<3> rate;   ///< rad/s, about the body axes.
  ukfse::Vector<3> sigma;  ///< rad, about the body axes.
};

/// The rotation vector from the true attitude to `q`, in radians about the body axes. Neither need be of unit length.
ukfse::Vector<3> attitude_error(const ukfse::Vector<4>& q, const ukfse::Vector<4>& truth);

/// t, qw…, rate_x…, sigma_x…, and then `others`.
std::vector<std::string> attitude_columns(const std::vector<std::string>& others = {});

/// Writes one row. `others` are numbers or vectors for the further columns.
void write_attitude(CsvWriter& csv, const AttitudeEstimate& estimate, const auto&... others) {
  csv.row(estimate.t, estimate.q, estimate.rate, estimate.sigma, others...);
}

/// The attitude error inside its 3σ band (the attitude and its 3σ where no row has truth), the distance to the unit
/// sphere, and a panel of innovations for each sensor, against time since the first estimate.
class AttitudePlot {
 public:
  AttitudePlot(const std::string& path, const std::string& title);

  void add(const AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth = std::nullopt);

  /// `sensor` labels the panel, and includes the unit.
  void add_innovation(std::string_view sensor, double t, const ukfse::Vector<3>& innovation);

  void save() { plot_.save(); }

 private:
  double elapsed(double t);

  Plot plot_;
  Panel& attitude_ = plot_.panel({.y_label = "attitude quaternion"});
  Panel& sigma_ = plot_.panel({.y_label = "3σ (°)", .log_y = true});
  std::vector<Panel*> errors_;  // Each has the band and then the error.
  Series* distance_ = nullptr;
  std::map<std::string, Panel*> innovations_;
  std::optional<double> start_;
};

}  // namespace examples
