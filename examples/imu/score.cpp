#include "score.hpp"

#include <fmt/core.h>

#include <cmath>

namespace examples {

void Score::add(const ukfse::ImuEstimate<double>& estimate, const ukfse::Vector<4>& orientation,
                const ukfse::Vector<4>& truth) {
  const Eigen::Quaterniond e = ukfse::to_eigen(orientation) * ukfse::to_eigen(truth).conjugate();
  const double total = 2 * std::atan2(e.vec().norm(), std::abs(e.w()));
  const double heading = 2 * std::atan2(std::abs(e.z()), std::abs(e.w()));
  const double inclination = 2 * std::atan2(std::hypot(e.x(), e.y()), std::hypot(e.w(), e.z()));
  if (!first_heading_)
    first_heading_.emplace(Eigen::AngleAxisd{-2 * std::atan2(e.z(), e.w()), Eigen::Vector3d::UnitZ()});
  const Eigen::Quaterniond aligned = *first_heading_ * e;
  const double relative = 2 * std::atan2(aligned.vec().norm(), std::abs(aligned.w()));
  ++count_;
  relative_squares_ += relative * relative;
  heading_sigma_.add(estimate.heading_sigma());
  inclination_sigma_.add(estimate.inclination_sigma());
  total_squares_ += total * total;
  heading_squares_ += heading * heading;
  inclination_squares_ += inclination * inclination;
  heading_covered_ += heading <= 3 * estimate.heading_sigma() ? 1U : 0U;
  inclination_covered_ += inclination <= 3 * estimate.inclination_sigma() ? 1U : 0U;
  knew_north_ = knew_north_ || estimate.knows_north;
}

std::string Score::report() const {
  const auto count = static_cast<double>(count_);
  const auto rmse = [&](const char* name, double squares) {
    return fmt::format("{:<22}{:7.3f}°\n", name, std::sqrt(squares / count) / ukfse::degree);
  };
  const auto coverage = [&](const char* name, std::size_t covered) {
    return fmt::format("{:<22}{:7.2f}% inside 3σ\n", name, 100 * static_cast<double>(covered) / count);
  };
  const auto sigma = [](const char* name, const Median& median) {
    return fmt::format("{:<22}{:7.3f}° median\n", name, median.value() / ukfse::degree);
  };
  std::string text = fmt::format("{:<22}{:7}\n", "scored rows", count_);
  if (knew_north_) text += rmse("total RMSE", total_squares_) + rmse("heading RMSE", heading_squares_);
  if (!knew_north_) text += rmse("relative RMSE", relative_squares_);
  text += rmse("inclination RMSE", inclination_squares_);
  if (knew_north_) text += coverage("heading coverage", heading_covered_);
  text += coverage("inclination coverage", inclination_covered_);
  if (knew_north_) text += sigma("heading sigma", heading_sigma_);
  return text + sigma("inclination sigma", inclination_sigma_);
}

}  // namespace examples
