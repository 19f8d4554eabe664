#pragma once

// The error measures of the BROAD benchmark (Laidig, Caruso, Cereatti and Seel, Data 6(7):72, 2021), and how often the
// error stays inside the reported 3σ.

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/estimate.hpp>

#include "io/mean.hpp"
#include "io/median.hpp"

namespace examples {

class Score {
 public:
  /// `e` is the estimate times the truth's conjugate, in a frame whose z is vertical. It need not be normalised.
  void add(const ukfse::ImuEstimate<double>& estimate, const Eigen::Quaterniond& e) {
    if (!first_heading_)
      first_heading_.emplace(Eigen::AngleAxisd{-2 * std::atan2(e.z(), e.w()), Eigen::Vector3d::UnitZ()});
    const auto angle = [](const Eigen::Quaterniond& q) { return 2 * std::atan2(q.vec().norm(), std::abs(q.w())); };
    total_.add(std::pow(angle(e), 2));
    relative_.add(std::pow(angle(*first_heading_ * e), 2));
    heading_.add(2 * std::atan2(std::abs(e.z()), std::abs(e.w())), estimate.heading_sigma());
    inclination_.add(2 * std::atan2(std::hypot(e.x(), e.y()), std::hypot(e.w(), e.z())), estimate.inclination_sigma());
    knew_north_ = knew_north_ || estimate.knows_north;
  }

  /// One line for each figure. For an estimate that never knew north, the relative error replaces the heading and total
  /// errors: it is the total error with heading counted from the first row.
  void print() const {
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

 private:
  /// Heading or inclination.
  struct Part {
    Mean<> square;
    Mean<> percent_covered;
    Median sigmas;

    void add(double error, double sigma) {
      square.add(error * error);
      percent_covered.add(error <= 3 * sigma ? 100 : 0);
      sigmas.add(sigma);
    }
  };

  Part heading_;
  Part inclination_;
  Mean<> total_;                                     // rad², the squared error.
  Mean<> relative_;                                  // The same, with heading counted from the first row.
  std::optional<Eigen::Quaterniond> first_heading_;  // Takes the first row's heading error away.
  bool knew_north_ = false;
};

}  // namespace examples
