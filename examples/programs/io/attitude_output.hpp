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

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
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
inline ukfse::Vector<3> attitude_error(const ukfse::Vector<4>& q, const ukfse::Vector<4>& truth) {
  // The scalar and vector parts of conj(truth) * q.
  const double w = truth.dot(q);
  const ukfse::Vector<3> v{truth[0] * q[1] - truth[1] * q[0] - truth[2] * q[3] + truth[3] * q[2],
                           truth[0] * q[2] - truth[2] * q[0] - truth[3] * q[1] + truth[1] * q[3],
                           truth[0] * q[3] - truth[3] * q[0] - truth[1] * q[2] + truth[2] * q[1]};
  return std::copysign(2 * std::atan2(v.norm(), std::abs(w)), w) * v.normalized();
}

/// t, qw…, rate_x…, sigma_x…, and then `others`.
inline std::vector<std::string> attitude_columns(const std::vector<std::string>& others = {}) {
  std::vector<std::string> columns{"t",      "qw",     "qx",      "qy",      "qz",     "rate_x",
                                   "rate_y", "rate_z", "sigma_x", "sigma_y", "sigma_z"};
  columns.insert(columns.end(), others.begin(), others.end());
  return columns;
}

/// Writes one row. `others` are numbers or vectors for the further columns.
void write_attitude(CsvWriter& csv, const AttitudeEstimate& estimate, const auto&... others) {
  csv.row(estimate.t, estimate.q, estimate.rate, estimate.sigma, others...);
}

/// The attitude error inside its 3σ band (the attitude and its 3σ where no row has truth), the distance to the unit
/// sphere, and a panel of innovations for each sensor, against time since the first estimate.
class AttitudePlot {
 public:
  AttitudePlot(const std::string& path, const std::string& title) : plot_{path, title} {
    attitude_.line("w", 3);
    for (int colour = 0; const std::string axis : {"x", "y", "z"}) {
      attitude_.line(axis, colour);
      sigma_.line(axis, colour);
      errors_.push_back(&plot_.panel({.y_label = "error about " + axis + " (°)", .zoom = true}));
      errors_.back()->band("3σ", colour);
      errors_.back()->line("error", colour++);
    }
    distance_ = &plot_.panel({.y_label = "distance to manifold", .log_y = true}).line("", 6);
  }

  void add(const AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth = std::nullopt) {
    constexpr double degrees_per_radian = 180 / std::numbers::pi;
    const double t = elapsed(estimate.t);
    const ukfse::Vector<3> bound = 3 * degrees_per_radian * estimate.sigma;
    // An exact zero has no place on a logarithmic axis, so it is drawn at the rounding error.
    distance_->add(t, std::max(std::abs(estimate.q.norm() - 1), std::numeric_limits<double>::epsilon() / 2));
    add_each(attitude_, t, estimate.q);
    add_each(sigma_, t, bound);
    if (!truth) return;
    attitude_.hidden = sigma_.hidden = true;
    const ukfse::Vector<3> error = degrees_per_radian * attitude_error(estimate.q, *truth);
    for (int i = 0; Panel * panel : errors_) {
      panel->series[0].add(t, -bound[i], bound[i]);
      panel->series[1].add(t, error[i++]);
    }
  }

  /// `sensor` labels the panel, and includes the unit.
  void add_innovation(std::string_view sensor, double t, const ukfse::Vector<3>& innovation) {
    Panel*& panel = innovations_[std::string{sensor}];
    if (panel == nullptr) {
      panel = &plot_.panel({.y_label = std::string{sensor}, .zoom = true, .legend_title = "innovation"});
      for (const char* axis : {"x", "y", "z"}) panel->points(axis);
    }
    add_each(*panel, elapsed(t), innovation);
  }

  void save() { plot_.save(); }

 private:
  template <int Size>
  static void add_each(Panel& panel, double t, const ukfse::Vector<Size>& values) {
    for (int i = 0; Series & series : panel.series) series.add(t, values[i++]);
  }

  double elapsed(double t) {
    if (!start_) start_ = t;
    return t - *start_;
  }

  Plot plot_;
  Panel& attitude_ = plot_.panel({.y_label = "attitude quaternion"});
  Panel& sigma_ = plot_.panel({.y_label = "3σ (°)", .log_y = true});
  std::vector<Panel*> errors_;  // Each has the band and then the error.
  Series* distance_ = nullptr;
  std::map<std::string, Panel*> innovations_;
  std::optional<double> start_;
};

}  // namespace examples
