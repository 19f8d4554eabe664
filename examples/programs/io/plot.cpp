// Text reaches gnuplot only as escaped string constants, and file names not at all.

#include "io/plot.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <string_view>
#include <utility>

#include "io/cells.hpp"
#include "io/messages.hpp"
#include "io/temporary_file.hpp"

namespace examples {
namespace {

// Okabe and Ito's colours, which people with colour blindness can tell apart, and three more.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                             "#56b4e9", "#000000", "#882255", "#999933", "#777777"};

std::string contents(TemporaryFile& file) {
  std::string bytes;
  std::array<char, 4096> block{};
  file.seek(0);
  while (const std::size_t count = file.read_some(block)) bytes.append(block.data(), count);
  return bytes;
}

std::string run_gnuplot(std::string_view script) {
  std::array<TemporaryFile, 3> streams;  // Its standard input, output and error.
  streams[0].write(script);
  streams[0].seek(0);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; const TemporaryFile& stream : streams)
    posix_spawn_file_actions_adddup2(&actions, stream.descriptor(), i++);
  std::string program = "gnuplot";
  std::string ignore_startup_files = "-d";
  const std::array<char*, 3> arguments{program.data(), ignore_startup_files.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  if (error == ENOENT) throw Failure{"--plot needs gnuplot, which is not installed (apt-get install gnuplot-nox)"};
  if (error != 0) throw system_failure("run", program);

  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status == 0) return contents(streams[1]);
  std::string complaint = contents(streams[2]);
  complaint.erase(complaint.find_last_not_of(" \n") + 1);
  throw Failure{fmt::format("gnuplot failed: {}", trim(std::string_view{complaint}.substr(complaint.rfind('\n') + 1)))};
}

/// Gnuplot's SVG terminal lets "&#x" and "]]>" through as markup, and reads "\U+" as a code point. So one
/// character of each travels as a control character, which no printable text has, and is put back afterwards.
struct StandIn {
  std::string_view text;
  std::string_view sent;
  std::string_view written;
};
constexpr std::array stand_ins{StandIn{"&", "\1", "&amp;"}, StandIn{"]]>", "]]\2", "]]&gt;"},
                               StandIn{"\\U+", "\3U+", "\\U+"}};

/// A string constant in which nothing but letters and digits stands for itself, so no quote, backquote or macro acts.
std::string string_constant(std::string_view text, std::string_view format) {
  std::string shown = printable(text.substr(0, 200));
  if (format == "svg") {
    for (const StandIn& stand_in : stand_ins) replace_all(shown, stand_in.text, stand_in.sent);
  }
  std::string result = "\"";
  for (const char c : shown) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == ' ';
    result += plain ? std::string{c} : fmt::format("\\{:03o}", static_cast<unsigned char>(c));
  }
  return result + '"';
}

std::string terminal(std::string_view format, int height) {
  const std::string kind = format == "pdf"   ? fmt::format("pdfcairo size 10in,{}in font 'sans,13'", height / 100.0)
                           : format == "svg" ? fmt::format("svg size 1000,{} font 'sans,13'", height)
                                             : fmt::format("pngcairo size 1000,{} font 'sans,10'", height);
  return fmt::format("set encoding utf8\nset terminal {} noenhanced background 'white'\n", kind);
}

struct Curve {
  const Series* series;
  std::vector<Series::Point> points;

  /// Whether it only marks places along x.
  [[nodiscard]] bool overlay() const {
    return series->style == Series::Style::shade || series->style == Series::Style::marks;
  }
};

struct Range {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;

  void cover(const Range& other) { *this = {std::min(least, other.least), std::max(most, other.most)}; }
  [[nodiscard]] double size() const { return most - least; }
  [[nodiscard]] Range resized(double size) const { return {(least + most - size) / 2, (least + most + size) / 2}; }

  /// As gnuplot takes it, with this share of its size added at each end.
  [[nodiscard]] std::string padded(double share) const {
    const double pad = most > least ? share * size() : std::max(1.0, 1e-6 * std::abs(most));
    return fmt::format("[{:.16e}:{:.16e}]", least - pad, most + pad);
  }
};

struct Drawn {
  const Axes* axes;
  std::vector<Curve> curves = {};
  Range x = {};
  Range y = {};
};

/// Sets the ranges that the panel's own curves need.
void fit_ranges(Drawn& panel) {
  Range bulk;  // Of nine tenths of each curve's values.
  for (const Curve& curve : panel.curves) {
    std::vector<double> values;
    for (const Series::Point& point : curve.points) {
      panel.x.cover({point.x, point.x});
      values.insert(values.end(), {point.low, point.high});
    }
    if (curve.overlay()) continue;
    std::ranges::sort(values);
    panel.y.cover({values.front(), values.back()});
    bulk.cover({values[values.size() / 20], values[values.size() - 1 - values.size() / 20]});
  }
  if (const double room = bulk.size() / 2; panel.axes->zoom && !panel.axes->log_y && room > 0) {
    panel.y = {std::max(panel.y.least, bulk.least - room), std::min(panel.y.most, bulk.most + room)};
  }
  // A unit is as long on both axes of a map, so a straight road would leave it a sliver. This widens it to a landscape.
  constexpr double aspect = 1.5;
  if (const double height = std::max(panel.y.size(), panel.x.size() / aspect); panel.axes->equal_scale) {
    panel.x = panel.x.resized(aspect * height);
    panel.y = panel.y.resized(height);
  }
}

std::vector<Drawn> visible(const std::deque<Panel>& panels) {
  std::vector<Drawn> drawn;
  for (const Panel& panel : panels) {
    Drawn next{&panel.axes};
    for (const Series& series : panel.series) {
      Curve curve{&series, series.points()};
      const auto not_positive = [](const Series::Point& point) { return point.low <= 0; };
      if (panel.axes.log_y && !curve.overlay()) std::erase_if(curve.points, not_positive);
      if (series.style == Series::Style::shade && std::ranges::all_of(curve.points, not_positive)) continue;
      if (!curve.points.empty()) next.curves.push_back(std::move(curve));
    }
    if (!panel.hidden && !std::ranges::all_of(next.curves, &Curve::overlay)) drawn.push_back(std::move(next));
  }
  std::ranges::for_each(drawn, fit_ranges);
  return drawn;
}

bool share_x(const Drawn& a, const Drawn& b) {
  return a.axes->x_label == b.axes->x_label && !a.axes->equal_scale && !b.axes->equal_scale;
}

std::string x_range(const std::vector<Drawn>& panels, const Drawn& panel) {
  Range x = panel.x;
  for (const Drawn& other : panels) {
    if (share_x(other, panel)) x.cover(other.x);
  }
  return x.padded(panel.axes->equal_scale ? 0.05 : 0);
}

std::string y_range(const Drawn& panel) {
  if (!panel.axes->log_y) return panel.y.padded(0.05);
  return fmt::format("[1e{}:1e{}]", std::floor(std::log10(panel.y.least)), std::floor(std::log10(panel.y.most)) + 1);
}

std::string_view drawing_style(const Curve& curve) {
  using enum Series::Style;
  if (curve.series->style == shade) {
    return "1:(0):2 axes x1y2 with filledcurves fillstyle transparent solid 0.18 noborder";
  }
  if (curve.series->style == marks) return "1:(0.95) axes x1y2 with points pointtype 2 pointsize 0.8";
  const Series::Style style = curve.points.size() == 1 ? points : curve.series->style;
  if (style == band) return "1:2:3 with filledcurves fillstyle transparent solid 0.22 noborder";
  if (style == line) return "1:2 with lines linewidth 1.4";
  if (style == dashed) return "1:2 with lines linewidth 1.4 dashtype 2";
  if (curve.points.size() < 200) return "1:2 with points pointtype 7 pointsize 0.6";
  return "1:2 with points pointtype 7 pointsize 0.25";
}

std::string plot_command(const Drawn& panel, std::string_view format) {
  std::vector<std::string> clauses;
  std::string data;
  for (const Curve& curve : panel.curves) {
    const char* colour = palette.at(static_cast<std::size_t>(curve.series->colour) % palette.size());
    clauses.push_back(fmt::format("'-' using {} linecolor rgb '{}' title {}", drawing_style(curve), colour,
                                  string_constant(curve.series->label, format)));
    for (const Series::Point& point : curve.points) data += fmt::format("{} {} {}\n", point.x, point.low, point.high);
    data += "e\n";
  }
  return fmt::format("plot {}\n{}", join(clauses), data);
}

std::string checked_format(const std::string& path) {
  std::string format = lower_case(path.substr(path.rfind('.') + 1));
  if (path.find('.') == std::string::npos || (format != "png" && format != "svg" && format != "pdf")) {
    throw Failure{"cannot plot to " + path + ": the name must end in .png, .svg or .pdf"};
  }
  run_gnuplot(terminal(format, 100));  // Fails unless gnuplot is installed and can write this format.
  return format;
}

}  // namespace

Plot::Plot(const std::string& path, std::string title)
    : format_{checked_format(path)}, title_{std::move(title)}, file_{path} {}

void Plot::save() {
  const std::vector<Drawn> drawn = visible(panels_);
  if (drawn.empty()) throw Failure{"there is nothing to plot"};

  // The layout, in pixels. The legends stand to the right, and the longest label sets their width.
  const auto labelled = [&](std::size_t i) { return i + 1 == drawn.size() || !share_x(drawn[i], drawn[i + 1]); };
  const auto box = [&](std::size_t i) {
    return drawn[i].axes->equal_scale || drawn.size() == 1 ? 480 : drawn.size() == 2 ? 280 : 160;
  };
  const auto gap = [&](std::size_t i) { return labelled(i) ? 60 : 18; };
  const int heading = title_.empty() ? 18 : 44;
  int height = heading;
  std::size_t longest = 0;
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    height += box(i) + gap(i);
    longest = std::max(longest, drawn[i].axes->legend_title.size() / 2);
    for (const Curve& curve : drawn[i].curves) longest = std::max(longest, curve.series->label.size());
  }
  const double right = 0.93 - 0.008 * static_cast<double>(std::min<std::size_t>(longest, 40));

  const auto constant = [&](std::string_view text) { return string_constant(text, format_); };
  std::string script = terminal(format_, height);
  script += fmt::format("set multiplot title {}\nset lmargin at screen 0.1\nset rmargin at screen {}\n",
                        constant(title_), right);
  script +=
      "set grid linetype 1 linecolor rgb '#e4e4e4'\nset border linecolor rgb '#606060'\nset tics nomirror textcolor "
      "rgb 'black'\n";
  script += "set y2range [0:1]\n";
  double top = height - heading;
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const Axes& axes = *drawn[i].axes;
    script +=
        fmt::format("set tmargin at screen {}\nset bmargin at screen {}\n", top / height, (top - box(i)) / height);
    script += fmt::format("set key at screen {},{} left top Left reverse samplen 2 title {}\n", right + 0.005,
                          top / height, constant(axes.legend_title));
    script += fmt::format("set xlabel {}\nset format x '{}'\n", constant(labelled(i) ? axes.x_label : ""),
                          labelled(i) ? "%.10g" : "");
    script += fmt::format("set ylabel {}\nunset logscale y\n", constant(axes.y_label));
    script += fmt::format("set xrange {}\nset yrange {}\n", x_range(drawn, drawn[i]), y_range(drawn[i]));
    script += axes.log_y ? "set logscale y\nset format y '%.0e'\n" : "set format y '%g'\n";
    script += axes.equal_scale ? "set size ratio -1\n" : "set size noratio\n";
    script += plot_command(drawn[i], format_);
    top -= box(i) + gap(i);
  }
  std::string picture = run_gnuplot(script + "unset multiplot\n");
  if (picture.empty()) throw Failure{"gnuplot failed: it drew nothing"};
  if (format_ == "svg") {
    for (const StandIn& stand_in : stand_ins) replace_all(picture, stand_in.sent, stand_in.written);
  }
  file_.write(picture);
  file_.commit();
}

Series::Series(Style drawn_as, std::string name, int index) : style{drawn_as}, label{std::move(name)}, colour{index} {}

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
  const Bucket alone{last_, last_, last_};
  if (count_++ % stride_ == 0) buckets_.push_back(alone);
  buckets_.back().absorb(alone);
}

std::vector<Series::Point> Series::points() const {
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

Series& Panel::add(Style style, const std::string& label, std::optional<int> colour) {
  return series.emplace_back(style, label, colour.value_or(static_cast<int>(series.size())));
}

Series& Panel::line(const std::string& label, std::optional<int> colour) { return add(Style::line, label, colour); }

Series& Panel::dashed(const std::string& label, std::optional<int> colour) { return add(Style::dashed, label, colour); }

Series& Panel::points(const std::string& label, std::optional<int> colour) { return add(Style::points, label, colour); }

Series& Panel::band(const std::string& label, std::optional<int> colour) { return add(Style::band, label, colour); }

Series& Panel::shade(const std::string& label) { return add(Style::shade, label, 9); }

Series& Panel::marks(const std::string& label) { return add(Style::marks, label, 6); }

Panel& Plot::panel(Axes axes) { return panels_.emplace_back(Panel{std::move(axes)}); }

}  // namespace examples
