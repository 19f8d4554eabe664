#include "results.hpp"

#include <cmath>
#include <cstdio>

namespace examples {

Results::Results(const std::string& output, const std::string& plot, const std::string& title, Frame frame)
    : frame_{frame},
      csv_{output,
           attitude_columns({"bias_x", "bias_y", "bias_z", "sigma_heading", "sigma_inclination", "at_rest",
                             "field_disturbed", "gyro_clipped", "accelerometer_clipped", "restarts", "inconsistent"})} {
  if (!plot.empty()) plot_.emplace(plot, title);
}

void Results::add(double t, const ukfse::ImuEstimate<double>& estimate, const Truth& truth) {
  const AttitudeEstimate attitude{t, in_frame(estimate), estimate.rate, estimate.sigma()};
  write_attitude(csv_, attitude, estimate.gyro_bias, estimate.heading_sigma(), estimate.inclination_sigma(),
                 estimate.at_rest ? 1 : 0, estimate.field_disturbed ? 1 : 0, estimate.gyro_clipped ? 1 : 0,
                 estimate.accelerometer_clipped ? 1 : 0, static_cast<double>(estimate.restarts),
                 estimate.inconsistent ? 1 : 0);
  if (truth.scored && truth.orientation) score_.add(estimate, attitude.q, *truth.orientation);
  if (!plot_) return;

  auto shown = truth.orientation;
  if (shown && !estimate.knows_north) {
    if (!alignment_) {
      const Eigen::Quaterniond e = ukfse::to_eigen(attitude.q) * ukfse::to_eigen(*shown).conjugate();
      const double half = std::atan2(e.z(), e.w());
      alignment_.emplace(std::cos(half), 0, 0, std::sin(half));
    }
    shown = ukfse::compose(*alignment_, *shown);
  }
  plot_->add(attitude, shown);
}

ukfse::Vector<4> Results::in_frame(const ukfse::ImuEstimate<double>& estimate) {
  if (frame_ == Frame::enu) return estimate.orientation;
  ukfse::Vector<4> q = estimate.orientation_ned();
  const bool started = estimate.covariance != ukfse::ImuEstimate<double>{}.covariance;
  if (estimate.knows_north || !started) return q;
  if (!zero_yaw_) {
    const ukfse::Vector<3> forward = ukfse::to_reference(q, ukfse::Vector<3>{1, 0, 0});
    const double half = std::atan2(forward.y(), forward.x()) / 2;
    zero_yaw_.emplace(std::cos(half), 0, 0, -std::sin(half));
  }
  return ukfse::compose(*zero_yaw_, q);
}

void Results::finish() {
  if (plot_) plot_->save();
  csv_.commit();
  if (!score_.empty()) std::fputs(score_.report().c_str(), stderr);
}

}  // namespace examples
