#include "io/attitude_output.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace examples {
namespace {

/// `values` has one for each of the panel's series.
void add_each(Panel& panel, double t, const double* values) {
  for (Series& series : panel.series) series.add(t, *values++);
}

}  // namespace

ukfse::Vector<3> attitude_error(const ukfse::Vector<4>& q, const ukfse::Vector<4>& truth) {
  // The scalar and vector parts of conj(truth) * q.
  const double w = truth.dot(q);
  const ukfse::Vector<3> v{truth[0] * q[1] - truth[1] * q[0] - truth[2] * q[3] + truth[3] * q[2],
                           truth[0] * q[2] - truth[2] * q[0] - truth[3] * q[1] + truth[1] * q[3],
                           truth[0] * q[3] - truth[3] * q[0] - truth[1] * q[2] + truth[2] * q[1]};
  return std::copysign(2 * std::atan2(v.norm(), std::abs(w)), w) * v.normalized();
}

std::vector<std::string> attitude_columns(const std::vector<std::string>& others) {
  std::vector<std::string> columns{"t",      "qw",     "qx",      "qy",      "qz",     "rate_x",
                                   "rate_y", "rate_z", "sigma_x", "sigma_y", "sigma_z"};
  columns.insert(columns.end(), others.begin(), others.end());
  return columns;
}

AttitudePlot::AttitudePlot(const std::string& path, const std::string& title) : plot_{path, title} {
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

void AttitudePlot::add(const AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth) {
  constexpr double degrees_per_radian = 180 / std::numbers::pi;
  const double t = elapsed(estimate.t);
  const ukfse::Vector<3> bound = 3 * degrees_per_radian * estimate.sigma;
  // An exact zero has no place on a logarithmic axis, so it is drawn at the rounding error.
  distance_->add(t, std::max(std::abs(estimate.q.norm() - 1), std::numeric_limits<double>::epsilon() / 2));
  add_each(attitude_, t, estimate.q.data());
  add_each(sigma_, t, bound.data());
  if (!truth) return;
  attitude_.hidden = sigma_.hidden = true;
  const ukfse::Vector<3> error = degrees_per_radian * attitude_error(estimate.q, *truth);
  for (int i = 0; Panel * panel : errors_) {
    panel->series[0].add(t, -bound[i], bound[i]);
    panel->series[1].add(t, error[i++]);
  }
}

void AttitudePlot::add_innovation(std::string_view sensor, double t, const ukfse::Vector<3>& innovation) {
  Panel*& panel = innovations_[std::string{sensor}];
  if (panel == nullptr) {
    panel = &plot_.panel({.y_label = std::string{sensor}, .zoom = true, .legend_title = "innovation"});
    for (const char* axis : {"x", "y", "z"}) panel->points(axis);
  }
  add_each(*panel, elapsed(t), innovation.data());
}

double AttitudePlot::elapsed(double t) {
  if (!start_) start_ = t;
  return t - *start_;
}

}  // namespace examples
