#pragma once

// The robot's summary and plot. Truth is used here and nowhere else.

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <string>

#include "io/mean.hpp"
#include "io/messages.hpp"
#include "io/plot.hpp"
#include "model.hpp"

namespace robot {

/// What a row holds beside the odometry.
struct Observed {
  std::optional<Vector<2>> fix;
  std::optional<double> true_heading;
  std::optional<Vector<2>> true_position;
};

inline double heading_error(const Estimate& estimate, double truth) {
  return std::remainder(estimate.heading - truth, 2 * std::numbers::pi);
}

class Summary {
 public:
  void add(const Estimate& estimate, const Observed& row) {
    ++rows_;
    if (row.true_heading) heading_.add(std::pow(heading_error(estimate, *row.true_heading), 2));
    if (row.true_position) position_.add((estimate.position - *row.true_position).squaredNorm());
  }
  void add_fix(const ukfse::UpdateResult<2>& result) {
    ++fixes_;
    if (result) nis_.add(result.nis);
  }

  void print() const {
    fmt::print(stderr, "{} rows, {} of {} fixes fused\n", rows_, nis_.count, fixes_);
    if (nis_.count > 0) fmt::print(stderr, "mean NIS: {:.2f} (2 if the noise levels are right)\n", nis_.value());
    if (heading_.count > 0) {
      fmt::print(stderr, "heading RMSE: {:.2f} deg\n", std::sqrt(heading_.value()) / ukfse::degree);
    }
    if (position_.count > 0) fmt::print(stderr, "position RMSE: {:.4f} m\n", std::sqrt(position_.value()));

    if (nis_.count == 0) {
      examples::warn("no fixes (fix_x, fix_y) were fused, so the estimate is dead reckoning");
    } else if (nis_.value() > 6) {
      examples::warn("the fixes scatter more than expected: check --fix-sigma and the odometry's noise and units");
    }
  }

 private:
  std::size_t rows_ = 0;
  std::size_t fixes_ = 0;
  examples::Mean<> heading_;
  examples::Mean<> position_;
  examples::Mean<> nis_;
};

/// The path, the errors inside their 3σ bounds, and the odometry's scale.
class Picture {
 public:
  Picture(const std::string& path, const std::string& title) : plot_{path, title} {}

  void add(double t, const Estimate& estimate, const Observed& row) {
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

  void save() { plot_.save(); }

 private:
  examples::Plot plot_;
  examples::Panel& map_ = plot_.panel({.y_label = "y (m)", .x_label = "x (m)", .equal_scale = true});
  examples::Panel& heading_ = plot_.panel({.y_label = "heading error (°)", .zoom = true});
  examples::Panel& position_ = plot_.panel({.y_label = "position error (m)"});
  examples::Panel& scale_ = plot_.panel({.y_label = "odometry scale"});
  examples::Series& fixes_ = map_.points("fixes", 2);
  examples::Series& true_path_ = map_.dashed("truth", 1);
  examples::Series& path_ = map_.line("estimate", 0);
  examples::Series& heading_bound_ = heading_.band("3σ", 0);
  examples::Series& heading_error_ = heading_.line("error", 0);
  examples::Series& position_bound_ = position_.band("3σ", 0);
  examples::Series& position_error_ = position_.line("error", 0);
  examples::Series& speed_scale_ = scale_.line("speed");
  examples::Series& turn_scale_ = scale_.line("turn rate");
  std::optional<double> start_;
};

}  // namespace robot
