#include "results.hpp"

#include <cmath>
#include <cstdio>

namespace examples {

Results::Results(const std::string& output, const std::string& plot, const std::string& title)
    : csv_{output, attitude_columns({"bias_x", "bias_y", "bias_z", "sigma_heading", "sigma_inclination", "at_rest",
                                     "field_disturbed"})} {
  if (!plot.empty()) plot_.emplace(plot, title);
}

void Results::add(double t, const ukfse::ImuEstimate<double>& estimate, const Truth& truth) {
  const AttitudeEstimate attitude{t, estimate.orientation, estimate.rate, estimate.sigma()};
  write_attitude(csv_, attitude, estimate.gyro_bias, estimate.heading_sigma(), estimate.inclination_sigma(),
                 estimate.at_rest ? 1 : 0, estimate.field_disturbed ? 1 : 0);
  if (truth.scored) score_.add(estimate, *truth.orientation);
  if (!plot_) return;

  auto shown = truth.orientation;
  if (shown && !estimate.knows_north) {
    if (!alignment_) {
      const Eigen::Quaterniond e = ukfse::to_eigen(estimate.orientation) * ukfse::to_eigen(*shown).conjugate();
      const double half = std::atan2(e.z(), e.w());
      alignment_.emplace(std::cos(half), 0, 0, std::sin(half));
    }
    shown = ukfse::compose(*alignment_, *shown);
  }
  plot_->add(attitude, shown);
}

void Results::finish() {
  if (plot_) plot_->save();
  csv_.commit();
  if (!score_.empty()) std::fputs(score_.report().c_str(), stderr);
}

}  // namespace examples
