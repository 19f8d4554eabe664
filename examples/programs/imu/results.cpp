#include "imu/results.hpp"

#include <cmath>

namespace examples {
namespace {

/// Turns q about the vertical. The first call sets `turn`, by half its angle.
ukfse::Vector<4> turned(const ukfse::Vector<4>& q, std::optional<ukfse::Vector<4>>& turn, double half) {
  if (!turn) turn.emplace(std::cos(half), 0, 0, std::sin(half));
  return ukfse::compose(*turn, q);
}

}  // namespace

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
                 estimate.at_rest, estimate.field_disturbed, estimate.gyro_clipped, estimate.accelerometer_clipped,
                 estimate.restarts, estimate.inconsistent);
  auto shown = truth.orientation;
  if (shown) {
    const Eigen::Quaterniond e = ukfse::to_eigen(attitude.q) * ukfse::to_eigen(*shown).conjugate();
    if (truth.scored) score_.add(estimate, e);
    if (!estimate.knows_north) shown = turned(*shown, alignment_, std::atan2(e.z(), e.w()));
  }
  if (plot_) plot_->add(attitude, shown);
}

void Results::finish() {
  if (plot_) plot_->save();
  csv_.commit();
  score_.print();
}

ukfse::Vector<4> Results::in_frame(const ukfse::ImuEstimate<double>& estimate) {
  if (frame_ == Frame::enu) return estimate.orientation;
  ukfse::Vector<4> q = estimate.orientation_ned();
  const bool started = estimate.covariance != ukfse::ImuEstimate<double>{}.covariance;
  if (estimate.knows_north || !started) return q;
  const ukfse::Vector<3> forward = ukfse::to_reference(q, ukfse::Vector<3>{1, 0, 0});
  return turned(q, zero_yaw_, -std::atan2(forward.y(), forward.x()) / 2);
}

}  // namespace examples
