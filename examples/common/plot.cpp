#include "common/plot.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/cells.hpp"
#include "common/gnuplot.hpp"
#include "common/messages.hpp"

namespace examples {
namespace {

constexpr std::size_t max_buckets = 1500;  // Half of this is about one for each pixel.

std::string checked_format(const std::string& path) {
  std::string format = lower_case(path.substr(path.rfind('.') + 1));
  if (path.find('.') == std::string::npos || (format != "png" && format != "svg" && format != "pdf")) {
    throw Failure{"cannot plot to " + path + ": the name must end in .png, .svg or .pdf"};
  }
  check_gnuplot(format);
  return format;
}

/// A unit is as long on both axes of a map, so a straight road would leave it a sliver. This widens it to a landscape,
/// by a band of no thickness from one corner to the other.
void frame_map(Panel& panel) {
  constexpr double aspect = 1.5;
  double left = HUGE_VAL, right = -HUGE_VAL, bottom = HUGE_VAL, top = -HUGE_VAL;
  for (const Series& series : panel.series()) {
    for (const Series::Point& point : series.points()) {
      left = std::min(left, point.x), right = std::max(right, point.x);
      bottom = std::min(bottom, point.low), top = std::max(top, point.high);
    }
  }
  const double height = std::max(top - bottom, (right - left) / aspect);
  if (!(height > 0)) return;
  Series& diagonal = panel.band("");
  for (const double side : {-0.5, 0.5})
    diagonal.add((left + right) / 2 + side * aspect * height, (bottom + top) / 2 + side * height);
}

}  // namespace

Series::Series(Style style, std::string label, int colour) : style_{style}, label_{std::move(label)}, colour_{colour} {}

void Series::Bucket::absorb(const Bucket& later) {
  if (later.lowest.point.low < lowest.point.low) lowest = later.lowest;
  if (later.highest.point.high > highest.point.high) highest = later.highest;
}

void Series::add(double x, double low, double high) {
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
  if (count_++ % stride_ == 0) {
    buckets_.push_back({last_, last_, last_});
  } else {
    buckets_.back().absorb({last_, last_, last_});
  }
}

std::vector<Series::Point> Series::points() const {
  std::vector<Point> points;
  std::size_t next = 0;
  const auto keep = [&](const Numbered& numbered) {
    if (numbered.index >= next) points.push_back(numbered.point);
    next = std::max(next, numbered.index + 1);
  };
  for (const Bucket& bucket : buckets_) {
    if (style_ == Style::band) {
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

Panel::Panel(Axes axes) : axes_{std::move(axes)} {}

Series& Panel::line(const std::string& label, std::optional<int> colour) {
  return add(Series::Style::line, label, colour);
}
Series& Panel::dashed(const std::string& label, std::optional<int> colour) {
  return add(Series::Style::dashed, label, colour);
}
Series& Panel::points(const std::string& label, std::optional<int> colour) {
  return add(Series::Style::points, label, colour);
}
Series& Panel::band(const std::string& label, std::optional<int> colour) {
  return add(Series::Style::band, label, colour);
}

Series& Panel::shade(const std::string& label) { return add(Series::Style::shade, label, 9); }
Series& Panel::marks(const std::string& label) { return add(Series::Style::marks, label, 6); }

Series& Panel::add(Series::Style style, const std::string& label, std::optional<int> colour) {
  return series_.emplace_back(style, label, colour.value_or(static_cast<int>(series_.size())));
}

Plot::Plot(const std::string& path, std::string title)
    : format_{checked_format(path)}, title_{std::move(title)}, file_{path} {}

Panel& Plot::panel(Axes axes) { return panels_.emplace_back(std::move(axes)); }

void Plot::save() {
  for (Panel& panel : panels_) {
    if (panel.axes().equal_scale) frame_map(panel);
  }
  file_.write(draw(format_, title_, panels_));
  file_.commit();
}

}  // namespace examples
