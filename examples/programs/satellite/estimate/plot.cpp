#include "satellite/estimate/plot.hpp"

#include <cmath>
#include <numbers>
#include <ukfse/models/attitude_angles.hpp>
#include <utility>

namespace satellite {

OperatorPlot::OperatorPlot(const std::string& path, const std::string& title, const std::string& dark)
    : plot_{path, title} {
  const std::vector<std::string> axes{"x", "y", "z"};
  pointing_ = add_panel({.y_label = "pointing (°)"}, {"roll", "pitch", "yaw"}, true, dark);
  spin_axis_ = add_panel({.y_label = "spin axis (°)"}, {"longitude", "latitude"}, true, dark);
  rate_ = add_panel({.y_label = "rate (°/s)"}, axes, false);
  spikes_ = &rate_.panel->marks("spike");
  bias_ = add_panel({.y_label = "gyro bias (°/s)", .zoom = true}, axes, false);
  sigma_ = add_panel({.y_label = "attitude σ (°)", .log_y = true}, {}, false);
  error_ = &sigma_.panel->points("error", 4);
  for (int i = 0; const std::string& axis : axes) sigma_.series.push_back(&sigma_.panel->line(axis, i++));
  const std::array labels{"magnetometer (µT)", "sun sensor (°)", "star tracker (″)", "horizon sensor (°)",
                          "second tracker (″)"};
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const bool direction = is_direction(static_cast<Sensor>(i));
    innovations_[i] = add_panel({.y_label = labels[i], .zoom = true, .legend_title = "innovation"},
                                direction ? std::vector<std::string>{"1", "2"} : axes, true);
    rejected_[i] = &innovations_[i].panel->marks("rejected");
  }
}

void OperatorPlot::add(const examples::AttitudeEstimate& estimate, const std::optional<Vector<3>>& bias,
                       std::optional<double> error, bool dark) {
  const double t = elapsed(estimate.t);
  turned_ += estimate.rate.norm() * (t - std::exchange(last_t_, t));
  const Vector<3> axis = ukfse::to_reference(estimate.q, estimate.rate);
  pointing_.add(t, ukfse::roll_pitch_yaw(estimate.q) / degree);
  spin_axis_.add(t, Vector<3>{std::atan2(axis.y(), axis.x()), std::atan2(axis.z(), axis.head<2>().norm()), 0} / degree);
  rate_.add(t, estimate.rate / degree);
  if (bias) bias_.add(t, *bias / degree);
  sigma_.add(t, estimate.sigma / degree);
  if (error) error_->add(t, *error / degree);
  for (examples::Series* shade : shades_) shade->add(t, dark ? 1 : 0);
}

void OperatorPlot::add_innovation(Sensor sensor, double t, const Vector<3>& innovation, bool rejected) {
  const auto i = index_of(sensor);
  const std::array units{1.0, degree, degree / 3600, degree, degree / 3600};
  innovations_[i].add(elapsed(t), innovation / units[i]);
  if (rejected) rejected_[i]->add(elapsed(t), 1);
}

void OperatorPlot::save() {
  // The angles of a body that turns many times would fill their panel. One that only follows its orbit is no spinner.
  constexpr double many_turns = 10 * 2 * std::numbers::pi;
  constexpr double slowest_spin = 0.3 * degree;
  const bool spinner = turned_ > many_turns && turned_ > slowest_spin * last_t_;
  (spinner ? pointing_ : spin_axis_).panel->hide();
  plot_.save();
}

OperatorPlot::Curves OperatorPlot::add_panel(const examples::Axes& axes, const std::vector<std::string>& labels,
                                             bool points, const std::string& dark) {
  Curves curves{&plot_.panel(axes), {}};
  shades_.push_back(&curves.panel->shade(dark));
  for (int colour = 0; const std::string& label : labels) {
    curves.series.push_back(points ? &curves.panel->points(label, colour) : &curves.panel->line(label, colour));
    ++colour;
  }
  return curves;
}

}  // namespace satellite
