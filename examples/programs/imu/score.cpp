#include "imu/score.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdio>

namespace examples {

void Score::add(const ukfse::ImuEstimate<double>& estimate, const Eigen::Quaterniond& e) {
  if (!first_heading_)
    first_heading_.emplace(Eigen::AngleAxisd{-2 * std::atan2(e.z(), e.w()), Eigen::Vector3d::UnitZ()});
  const auto angle = [](const Eigen::Quaterniond& q) { return 2 * std::atan2(q.vec().norm(), std::abs(q.w())); };
  total_.add(std::pow(angle(e), 2));
  relative_.add(std::pow(angle(*first_heading_ * e), 2));
  heading_.add(2 * std::atan2(std::abs(e.z()), std::abs(e.w())), estimate.heading_sigma());
  inclination_.add(2 * std::atan2(std::hypot(e.x(), e.y()), std::hypot(e.w(), e.z())), estimate.inclination_sigma());
  knew_north_ = knew_north_ || estimate.knows_north;
}

void Score::print() const {
  if (total_.count == 0) return;
  const auto line = [](const char* name, double angle, const char* remark = "") {
    fmt::print(stderr, "{:<22}{:7.3f}°{}\n", name, angle / ukfse::degree, remark);
  };
  const auto coverage = [](const char* name, const Part& part) {
    fmt::print(stderr, "{:<22}{:7.2f}% inside 3σ\n", name, part.percent_covered.value());
  };
  fmt::print(stderr, "{:<22}{:7}\n", "scored rows", total_.count);
  line(knew_north_ ? "total RMSE" : "relative RMSE", std::sqrt((knew_north_ ? total_ : relative_).value()));
  if (knew_north_) line("heading RMSE", std::sqrt(heading_.square.value()));
  line("inclination RMSE", std::sqrt(inclination_.square.value()));
  if (knew_north_) coverage("heading coverage", heading_);
  coverage("inclination coverage", inclination_);
  if (knew_north_) line("heading sigma", heading_.sigmas.value(), " median");
  line("inclination sigma", inclination_.sigmas.value(), " median");
}

}  // namespace examples
