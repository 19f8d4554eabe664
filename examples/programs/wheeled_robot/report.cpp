#include "wheeled_robot/report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdio>
#include <numbers>

#include "io/messages.hpp"

namespace robot {
namespace {

constexpr double largest_mean_nis = 6;  // Three times what the right noise levels give.

double heading_error(const Estimate& estimate, double truth) {
  return std::remainder(estimate.heading - truth, 2 * std::numbers::pi);
}

}  // namespace

void Summary::add(const Estimate& estimate, const Observed& row) {
  ++rows_;
  if (row.true_heading) heading_.add(std::pow(heading_error(estimate, *row.true_heading), 2));
  if (row.true_position) position_.add((estimate.position - *row.true_position).squaredNorm());
}

void Summary::add_fix(const ukfse::UpdateResult<2>& result) {
  ++fixes_;
  if (result) nis_.add(result.nis);
}

void Summary::print() const {
  fmt::print(stderr, "{} rows, {} of {} fixes fused\n", rows_, nis_.count, fixes_);
  if (nis_.count > 0) fmt::print(stderr, "mean NIS: {:.2f} (2 if the noise levels are right)\n", nis_.value());
  if (heading_.count > 0) {
    fmt::print(stderr, "heading RMSE: {:.2f} deg\n", std::sqrt(heading_.value()) / ukfse::degree);
  }
  if (position_.count > 0) fmt::print(stderr, "position RMSE: {:.4f} m\n", std::sqrt(position_.value()));

  if (nis_.count == 0) {
    examples::warn("no fixes (fix_x, fix_y) were fused, so the estimate is dead reckoning");
  } else if (nis_.value() > largest_mean_nis) {
    examples::warn("the fixes scatter more than expected: check --fix-sigma and the odometry's noise and units");
  }
}

Picture::Picture(const std::string& path, const std::string& title) : plot_{path, title} {}

void Picture::add(double t, const Estimate& estimate, const Observed& row) {
  if (!start_) start_ = t;
  t -= *start_;
  path_.add(estimate.position[0], estimate.position[1]);
  if (row.fix) fixes_.add(row.fix->x(), row.fix->y());
  const double bound = 3 * estimate.heading_sigma / ukfse::degree;
  heading_bound_.add(t, -bound, bound);
  if (row.true_heading) heading_error_.add(t, heading_error(estimate, *row.true_heading) / ukfse::degree);
  position_bound_.add(t, 0, 3 * estimate.position_sigma.norm());
  if (row.true_position) {
    true_path_.add(row.true_position->x(), row.true_position->y());
    position_error_.add(t, (estimate.position - *row.true_position).norm());
  }
  speed_scale_.add(t, estimate.scale[0]);
  turn_scale_.add(t, estimate.scale[1]);
}

}  // namespace robot
