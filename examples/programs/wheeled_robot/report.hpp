#pragma once

// The robot's summary and plot. Truth is used here and nowhere else.

#include <cstddef>
#include <optional>
#include <string>
#include <ukfse/filter/reading.hpp>

#include "io/mean.hpp"
#include "io/plot.hpp"
#include "wheeled_robot/estimate.hpp"

namespace robot {

/// What a row holds beside the odometry.
struct Observed {
  std::optional<Vector<2>> fix;
  std::optional<double> true_heading;
  std::optional<Vector<2>> true_position;
};

class Summary {
 public:
  void add(const Estimate& estimate, const Observed& row);
  void add_fix(const ukfse::UpdateResult<2>& result);

  void print() const;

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
  Picture(const std::string& path, const std::string& title);

  void add(double t, const Estimate& estimate, const Observed& row);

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
