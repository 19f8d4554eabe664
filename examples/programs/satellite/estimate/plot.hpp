#pragma once

// The operator's plot: pointing or spin axis, rate, bias, σ and each sensor's innovations, with eclipse and rejected
// samples marked.

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "io/attitude_output.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {

class OperatorPlot {
 public:
  /// `dark` says what the shading means.
  OperatorPlot(const std::string& path, const std::string& title, const std::string& dark);

  /// `error` is against the truth, in radians.
  void add(const examples::AttitudeEstimate& estimate, const std::optional<Vector<3>>& bias,
           std::optional<double> error, bool dark);

  void add_innovation(Sensor sensor, double t, const Vector<3>& innovation, bool rejected);

  void add_spike(double t) { spikes_->add(elapsed(t), 1); }

  void save();

 private:
  struct Curves {
    examples::Panel* panel = nullptr;
    std::vector<examples::Series*> series;

    void add(double t, const Vector<3>& values) const {
      for (std::size_t i = 0; i < series.size(); ++i) series[i]->add(t, values.data()[i]);
    }
  };

  Curves add_panel(const examples::Axes& axes, const std::vector<std::string>& labels, bool points,
                   const std::string& dark = "");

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
