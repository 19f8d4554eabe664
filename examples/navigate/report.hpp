#pragma once

// The summary and the plot. Truth is used here and nowhere else.

#include <optional>
#include <string>

#include "common/median.hpp"
#include "common/plot.hpp"
#include "navigate/trip.hpp"

namespace navigate {

class Report {
 public:
  /// An empty path asks for no plot.
  Report(const std::string& plot_path, const std::string& title, Vector<3> lever_arm);

  void add(const Row& row, const ukfse::NavigationSolution& estimate);
  void save_plot();
  /// The lines of the summary. Warnings go to standard error.
  std::string summary(const ukfse::NavigatorSettings& settings, const ukfse::NavigatorReport& found) const;

 private:
  struct Picture {
    Picture(const std::string& path, const std::string& title) : plot{path, title} {}

    examples::Plot plot;
    examples::Panel& map = plot.panel({.y_label = "north (m)", .x_label = "east (m)", .equal_scale = true});
    examples::Panel& position = plot.panel({.y_label = "horizontal (m)", .log_y = true});
    examples::Panel& heading = plot.panel({.y_label = "heading σ (°)", .log_y = true});
    examples::Series& fixes = map.points("fixes", 2);
    examples::Series& track = map.line("estimate", 0);
    examples::Series& error = position.points("error", 1);
    examples::Series& position_sigma = position.line("σ", 0);
    examples::Series& heading_sigma = heading.line("", 0);
  };

  void draw(const Row& row, const ukfse::NavigationSolution& estimate, const Vector<3>& antenna,
            std::optional<double> error);
  void warn(const ukfse::NavigatorSettings& settings, const ukfse::NavigatorReport& found) const;

  std::optional<Picture> picture_;
  Vector<3> lever_arm_;
  std::optional<Vector<3>> origin_;
  std::size_t rows_ = 0, upright_ = 0, scored_ = 0, beyond_ = 0;
  examples::Median sigma_, error_;
  double begin_ = 0, squared_error_ = 0, heading_sigma_ = 0;
  /// Seconds from the first row until the heading's σ was under 10°, and under 5°.
  std::optional<double> heading_found_, heading_sharp_;
};

}  // namespace navigate
