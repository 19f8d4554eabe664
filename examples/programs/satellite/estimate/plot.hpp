#pragma once

// The operator's plot: pointing or spin axis, rate, bias, σ and each sensor's innovations, with eclipse and rejected
// samples marked.

#include <cmath>
#include <numbers>
#include <ukfse/models/attitude_angles.hpp>

#include "io/attitude_output.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {

class OperatorPlot {
 public:
  /// `dark` says what the shading means.
  [[gnu::cold]] OperatorPlot(const std::string& path, const std::string& title, const std::string& dark)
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
    const std::array labels{"magnetometer (µT)", "sun sensor (°)", "star tracker (″)"};
    for (std::size_t i = 0; i < labels.size(); ++i) {
      const bool sun = static_cast<Sensor>(i) == Sensor::sun;
      innovations_[i] = add_panel({.y_label = labels[i], .zoom = true, .legend_title = "innovation"},
                                  sun ? std::vector<std::string>{"1", "2"} : axes, true);
      rejected_[i] = &innovations_[i].panel->marks("rejected");
    }
  }

  /// `error` is against the truth, in radians.
  void add(const examples::AttitudeEstimate& estimate, const std::optional<Vector<3>>& bias,
           std::optional<double> error, bool dark) {
    const double t = elapsed(estimate.t);
    turned_ += estimate.rate.norm() * (t - std::exchange(last_t_, t));
    const Vector<3> axis = ukfse::to_reference(estimate.q, estimate.rate);
    pointing_.add(t, ukfse::roll_pitch_yaw(estimate.q) / degree);
    spin_axis_.add(t,
                   Vector<3>{std::atan2(axis.y(), axis.x()), std::atan2(axis.z(), axis.head<2>().norm()), 0} / degree);
    rate_.add(t, estimate.rate / degree);
    if (bias) bias_.add(t, *bias / degree);
    sigma_.add(t, estimate.sigma / degree);
    if (error) error_->add(t, *error / degree);
    for (examples::Series* shade : shades_) shade->add(t, dark ? 1 : 0);
  }

  void add_innovation(Sensor sensor, double t, const Vector<3>& innovation, bool rejected) {
    const auto i = index_of(sensor);
    const std::array units{1.0, degree, degree / 3600};
    innovations_[i].add(elapsed(t), innovation / units[i]);
    if (rejected) rejected_[i]->add(elapsed(t), 1);
  }

  void add_spike(double t) { spikes_->add(elapsed(t), 1); }

  void save() {
    // The angles of a body that turns many times would fill their panel. One that only follows its orbit is no spinner.
    constexpr double many_turns = 10 * 2 * std::numbers::pi;
    constexpr double slowest_spin = 0.3 * degree;
    const bool spinner = turned_ > many_turns && turned_ > slowest_spin * last_t_;
    (spinner ? pointing_ : spin_axis_).panel->hide();
    plot_.save();
  }

 private:
  struct Curves {
    examples::Panel* panel = nullptr;
    std::vector<examples::Series*> series;

    void add(double t, const Vector<3>& values) const {
      for (std::size_t i = 0; i < series.size(); ++i) series[i]->add(t, values.data()[i]);
    }
  };

  Curves add_panel(const examples::Axes& axes, const std::vector<std::string>& labels, bool points,
                   const std::string& dark = "") {
    Curves curves{&plot_.panel(axes), {}};
    shades_.push_back(&curves.panel->shade(dark));
    for (int colour = 0; const std::string& label : labels) {
      curves.series.push_back(points ? &curves.panel->points(label, colour) : &curves.panel->line(label, colour));
      ++colour;
    }
    return curves;
  }

  double elapsed(double t) { return t - (start_ ? *start_ : start_.emplace(t)); }

  examples::Plot plot_;
  std::vector<examples::Series*> shades_;
  Curves pointing_;
  Curves spin_axis_;
  Curves rate_;
  Curves bias_;
  Curves sigma_;
  std::array<Curves, all_sensors.size()> innovations_;
  std::array<examples::Series*, all_sensors.size()> rejected_{};
  examples::Series* error_ = nullptr;
  examples::Series* spikes_ = nullptr;
  std::optional<double> start_;
  double last_t_ = 0;
  double turned_ = 0;
};

}  // namespace satellite
