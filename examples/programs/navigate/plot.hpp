#pragma once

#include <optional>
#include <string>

#include "io/plot.hpp"
#include "navigate/trip.hpp"

namespace navigate {

/// The track on a map, and its σ against time.
class TrackPlot {
 public:
  TrackPlot(const std::string& path, const std::string& title);

  /// `antenna` is in ECEF, and `elapsed` is in seconds from the first row.
  void add(double elapsed, const Row& row, const NavigationSolution& estimate, const Vector<3>& antenna,
           std::optional<double> error);
  void save() { plot_.save(); }

 private:
  examples::Plot plot_;
  examples::Panel& map_ = plot_.panel({.y_label = "north (m)", .x_label = "east (m)", .equal_scale = true});
  examples::Panel& position_ = plot_.panel({.y_label = "horizontal (m)", .log_y = true});
  examples::Panel& heading_ = plot_.panel({.y_label = "heading σ (°)", .log_y = true});
  examples::Series& fixes_ = map_.points("fixes", 2);
  examples::Series& track_ = map_.line("estimate", 0);
  examples::Series& error_ = position_.points("error", 1);
  examples::Series& position_sigma_ = position_.line("σ", 0);
  examples::Series& heading_sigma_ = heading_.line("", 0);
  std::optional<Vector<3>> origin_;
};

}  // namespace navigate
