#pragma once

// Stacked panels, drawn by gnuplot. Construct the plot before the work starts: that is when a missing gnuplot or a bad
// path fails. Memory is bounded however many points are added.
//
//   Plot plot{"error.png", "Title"};
//   Panel& panel = plot.panel({.y_label = "error (m)"});
//   Series& band = panel.band("3σ", 0);
//   Series& error = panel.line("error", 0);
//   for (...) { band.add(t, -3 * sigma, 3 * sigma); error.add(t, e); }
//   plot.save();

#include <cstddef>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "io/output.hpp"

namespace examples {

/// One curve. Long series are thinned in a way that keeps their peaks. Points that are not finite are left out.
class Series {
 public:
  enum class Style { line, dashed, points, band, shade, marks };
  struct Point {
    double x;
    double low;
    double high;  ///< Equal to `low`, except in a band.
  };

  Style style;
  std::string label;
  int colour;

  Series(Style drawn_as, std::string name, int index);

  void add(double x, double y) { add(x, y, y); }
  /// For a band.
  void add(double x, double low, double high);

  /// What will be drawn: a few thousand points at most, in the order they were added.
  [[nodiscard]] std::vector<Point> points() const;

 private:
  static constexpr std::size_t max_buckets = 1500;  // Half of this is about one for each pixel.

  struct Numbered {
    std::size_t index;
    Point point;
  };
  /// Stands for `stride_` points in a row.
  struct Bucket {
    Numbered first;
    Numbered lowest;
    Numbered highest;

    void absorb(const Bucket& later) {
      if (later.lowest.point.low < lowest.point.low) lowest = later.lowest;
      if (later.highest.point.high > highest.point.high) highest = later.highest;
    }
  };

  std::vector<Bucket> buckets_;
  Numbered last_{};
  std::size_t count_ = 0;
  std::size_t stride_ = 1;
};

struct Axes {
  std::string y_label = {};
  std::string x_label = "time (s)";  ///< Shown once under neighbouring panels that share it. They share a range too.
  bool log_y = false;                ///< Values that are not positive are left out.
  bool equal_scale = false;          ///< A unit is as long on x as on y, as on a map.
  bool zoom = false;                 ///< Fit y to the bulk of the values, so that a large start does not hide the rest.
  std::string legend_title = {};
};

/// Series that share axes, drawn in the order they were added. References to them stay valid.
/// `colour` indexes a palette of ten; by default each series takes the next. An empty label stays out of the legend.
struct Panel {
  using Style = Series::Style;

  Axes axes;
  std::deque<Series> series = {};
  bool hidden = false;

  Series& add(Style style, const std::string& label, std::optional<int> colour);
  Series& line(const std::string& label, std::optional<int> colour = {});
  Series& dashed(const std::string& label, std::optional<int> colour = {});
  Series& points(const std::string& label, std::optional<int> colour = {});
  Series& band(const std::string& label, std::optional<int> colour = {});
  /// Greys the panel's whole height where y is 1, and not where it is 0. It leaves the y axis alone.
  Series& shade(const std::string& label);
  /// A cross along the top of the panel for each x, whatever its y.
  Series& marks(const std::string& label);

  /// Leaves the panel out of the picture.
  void hide() { hidden = true; }
};

class Plot {
 public:
  /// The path ends in .png, .svg or .pdf.
  Plot(const std::string& path, std::string title);

  /// Adds a panel below the others. The reference stays valid. A panel that gets no points is not drawn.
  Panel& panel(Axes axes);
  /// Draws the plot and puts the file in place.
  void save();

 private:
  std::string format_;
  std::string title_;
  OutputFile file_;
  std::deque<Panel> panels_;
};

}  // namespace examples
