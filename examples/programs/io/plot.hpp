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

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <optional>
#include <string>
#include <utility>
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

  Series(Style drawn_as, std::string name, int index) : style{drawn_as}, label{std::move(name)}, colour{index} {}

  void add(double x, double y) { add(x, y, y); }
  /// For a band.
  void add(double x, double low, double high) {
    constexpr double largest = 1e300;  // Leaves room for the axes' margins.
    if (!(std::abs(x) < largest && std::abs(low) < largest && std::abs(high) < largest)) return;
    if (count_ == max_buckets * stride_) {
      for (std::size_t i = 0; i < max_buckets / 2; ++i) {
        buckets_[i] = buckets_[2 * i];
        buckets_[i].absorb(buckets_[2 * i + 1]);
      }
      buckets_.resize(max_buckets / 2);
      stride_ *= 2;
    }
    last_ = {count_, {x, low, high}};
    const Bucket alone{last_, last_, last_};
    if (count_++ % stride_ == 0) buckets_.push_back(alone);
    buckets_.back().absorb(alone);
  }

  /// What will be drawn: a few thousand points at most, in the order they were added.
  [[nodiscard]] std::vector<Point> points() const {
    std::vector<Point> points;
    std::size_t next = 0;
    const auto keep = [&](const Numbered& numbered) {
      if (numbered.index >= next) points.push_back(numbered.point);
      next = std::max(next, numbered.index + 1);
    };
    for (const Bucket& bucket : buckets_) {
      if (style == Style::band) {
        keep({bucket.first.index, {bucket.first.point.x, bucket.lowest.point.low, bucket.highest.point.high}});
        continue;
      }
      const bool rising = bucket.lowest.index < bucket.highest.index;
      keep(bucket.first);
      keep(rising ? bucket.lowest : bucket.highest);
      keep(rising ? bucket.highest : bucket.lowest);
    }
    if (count_ > 0) keep(last_);
    return points;
  }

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

  Series& add(Style style, const std::string& label, std::optional<int> colour) {
    return series.emplace_back(style, label, colour.value_or(static_cast<int>(series.size())));
  }
  Series& line(const std::string& label, std::optional<int> colour = {}) { return add(Style::line, label, colour); }
  Series& dashed(const std::string& label, std::optional<int> colour = {}) { return add(Style::dashed, label, colour); }
  Series& points(const std::string& label, std::optional<int> colour = {}) { return add(Style::points, label, colour); }
  Series& band(const std::string& label, std::optional<int> colour = {}) { return add(Style::band, label, colour); }
  /// Greys the panel's whole height where y is 1, and not where it is 0. It leaves the y axis alone.
  Series& shade(const std::string& label) { return add(Style::shade, label, 9); }
  /// A cross along the top of the panel for each x, whatever its y.
  Series& marks(const std::string& label) { return add(Style::marks, label, 6); }

  /// Leaves the panel out of the picture.
  void hide() { hidden = true; }
};

class Plot {
 public:
  /// The path ends in .png, .svg or .pdf.
  Plot(const std::string& path, std::string title);

  /// Adds a panel below the others. The reference stays valid. A panel that gets no points is not drawn.
  Panel& panel(Axes axes) { return panels_.emplace_back(Panel{std::move(axes)}); }
  /// Draws the plot and puts the file in place.
  void save();

 private:
  std::string format_;
  std::string title_;
  OutputFile file_;
  std::deque<Panel> panels_;
};

}  // namespace examples
