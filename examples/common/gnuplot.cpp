#include "common/gnuplot.hpp"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <memory>
#include <utility>
#include <vector>

#include "common/cells.hpp"
#include "common/messages.hpp"

namespace examples {
namespace {

// Okabe and Ito's colours, which people with colour blindness can tell apart, and three more.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                             "#56b4e9", "#000000", "#882255", "#999933", "#777777"};

/// A file without a name, for one of gnuplot's standard streams.
class Scratch {
 public:
  explicit Scratch(std::string_view bytes = "") {
    if (!file_ || std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size() ||
        std::fseek(file_.get(), 0, SEEK_SET) != 0) {
      throw system_failure("write", "a temporary file for gnuplot");
    }
  }
  [[nodiscard]] int descriptor() const { return ::fileno(file_.get()); }
  [[nodiscard]] std::string read() const {
    std::string bytes(static_cast<std::size_t>(std::max<off_t>(::lseek(descriptor(), 0, SEEK_END), 0)), '\0');
    if (::pread(descriptor(), bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
      throw system_failure("read", "gnuplot's output");
    }
    return bytes;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };
  std::unique_ptr<std::FILE, Close> file_{std::tmpfile()};
};

std::string run_gnuplot(std::string_view script) {
  const std::array streams{Scratch{script}, Scratch{}, Scratch{}};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; const Scratch& stream : streams) posix_spawn_file_actions_adddup2(&actions, stream.descriptor(), i++);
  std::string program = "gnuplot";
  std::string ignore_startup_files = "-d";
  const std::array<char*, 3> arguments{program.data(), ignore_startup_files.data(), nullptr};
  pid_t child = 0;
  errno = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  const int error = errno;
  posix_spawn_file_actions_destroy(&actions);
  if (error == ENOENT) throw Failure{"--plot needs gnuplot, which is not installed (apt-get install gnuplot-nox)"};
  if (error != 0) throw system_failure("run", program);

  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status == 0) return streams[1].read();
  std::string complaint = streams[2].read();
  complaint.erase(complaint.find_last_not_of(" \n") + 1);
  throw Failure{fmt::format("gnuplot failed: {}", trim(std::string_view{complaint}.substr(complaint.rfind('\n') + 1)))};
}

/// Gnuplot's SVG terminal lets "&#x" and "]]>" through as markup, and reads "\U+" as a code point. So one
/// character of each travels as a control character, which no printable text has, and is put back afterwards.
struct StandIn {
  std::string_view text, sent, written;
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
    return series->style() == Series::Style::shade || series->style() == Series::Style::marks;
  }
};

struct Drawn {
  const Axes* axes;
  std::vector<Curve> curves;
};

std::vector<Drawn> visible(const std::deque<Panel>& panels) {
  std::vector<Drawn> drawn;
  for (const Panel& panel : panels) {
    Drawn next{&panel.axes(), {}};
    for (const Series& series : panel.series()) {
      Curve curve{&series, series.points()};
      const auto not_positive = [](const Series::Point& point) { return point.low <= 0; };
      if (panel.axes().log_y && !curve.overlay()) std::erase_if(curve.points, not_positive);
      if (series.style() == Series::Style::shade && std::ranges::all_of(curve.points, not_positive)) continue;
      if (!curve.points.empty()) next.curves.push_back(std::move(curve));
    }
    if (!panel.hidden() && !std::ranges::all_of(next.curves, &Curve::overlay)) drawn.push_back(std::move(next));
  }
  return drawn;
}

bool share_x(const Drawn& a, const Drawn& b) {
  return a.axes->x_label == b.axes->x_label && !a.axes->equal_scale && !b.axes->equal_scale;
}

std::string x_range(const std::vector<Drawn>& panels, const Drawn& panel) {
  double least = HUGE_VAL, most = -HUGE_VAL;
  for (const Drawn& other : panels) {
    if (&other != &panel && !share_x(other, panel)) continue;
    for (const Curve& curve : other.curves) {
      for (const Series::Point& point : curve.points) {
        least = std::min(least, point.x);
        most = std::max(most, point.x);
      }
    }
  }
  const double margin = panel.axes->equal_scale ? 0.05 * (most - least) : 0;
  const double pad = most > least ? margin : std::max(1.0, 1e-6 * std::abs(most));
  return fmt::format("[{:.16e}:{:.16e}]", least - pad, most + pad);
}

std::string y_range(const Drawn& panel) {
  double least = HUGE_VAL, most = -HUGE_VAL;          // Of all the values.
  double bulk_low = HUGE_VAL, bulk_high = -HUGE_VAL;  // Of nine tenths of each curve's.
  for (const Curve& curve : panel.curves) {
    if (curve.overlay()) continue;
    std::vector<double> values;
    for (const Series::Point& point : curve.points) values.insert(values.end(), {point.low, point.high});
    std::ranges::sort(values);
    least = std::min(least, values.front());
    most = std::max(most, values.back());
    bulk_low = std::min(bulk_low, values[values.size() / 20]);
    bulk_high = std::max(bulk_high, values[values.size() - 1 - values.size() / 20]);
  }
  if (panel.axes->log_y) {
    return fmt::format("[1e{}:1e{}]", std::floor(std::log10(least)), std::floor(std::log10(most)) + 1);
  }
  if (const double room = (bulk_high - bulk_low) / 2; panel.axes->zoom && room > 0) {
    least = std::max(least, bulk_low - room);
    most = std::min(most, bulk_high + room);
  }
  const double pad = most > least ? 0.05 * (most - least) : std::max(1.0, 1e-6 * std::abs(most));
  return fmt::format("[{:.16e}:{:.16e}]", least - pad, most + pad);
}

std::string_view drawing_style(const Curve& curve) {
  using enum Series::Style;
  if (curve.series->style() == shade) {
    return "1:(0):2 axes x1y2 with filledcurves fillstyle transparent solid 0.18 noborder";
  }
  if (curve.series->style() == marks) return "1:(0.95) axes x1y2 with points pointtype 2 pointsize 0.8";
  const Series::Style style = curve.points.size() == 1 ? points : curve.series->style();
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
    const char* colour = palette.at(static_cast<std::size_t>(curve.series->colour()) % palette.size());
    clauses.push_back(fmt::format("'-' using {} linecolor rgb '{}' title {}", drawing_style(curve), colour,
                                  string_constant(curve.series->label(), format)));
    for (const Series::Point& point : curve.points) data += fmt::format("{} {} {}\n", point.x, point.low, point.high);
    data += "e\n";
  }
  return fmt::format("plot {}\n{}", join(clauses), data);
}

}  // namespace

void check_gnuplot(std::string_view format) { run_gnuplot(terminal(format, 100)); }

std::string draw(std::string_view format, std::string_view title, const std::deque<Panel>& panels) {
  const std::vector<Drawn> drawn = visible(panels);
  if (drawn.empty()) throw Failure{"there is nothing to plot"};

  // The layout, in pixels. The legends stand to the right, and the longest label sets their width.
  const auto labelled = [&](std::size_t i) { return i + 1 == drawn.size() || !share_x(drawn[i], drawn[i + 1]); };
  const auto box = [&](std::size_t i) {
    return drawn[i].axes->equal_scale || drawn.size() == 1 ? 480 : drawn.size() == 2 ? 280 : 160;
  };
  const auto gap = [&](std::size_t i) { return labelled(i) ? 60 : 18; };
  const int heading = title.empty() ? 18 : 44;
  int height = heading;
  std::size_t longest = 0;
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    height += box(i) + gap(i);
    longest = std::max(longest, drawn[i].axes->legend_title.size() / 2);
    for (const Curve& curve : drawn[i].curves) longest = std::max(longest, curve.series->label().size());
  }
  const double right = 0.93 - 0.008 * static_cast<double>(std::min<std::size_t>(longest, 40));

  const auto constant = [&](std::string_view text) { return string_constant(text, format); };
  std::string script = terminal(format, height);
  script += fmt::format("set multiplot title {}\nset lmargin at screen 0.1\nset rmargin at screen {}\n",
                        constant(title), right);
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
    script += plot_command(drawn[i], format);
    top -= box(i) + gap(i);
  }
  std::string picture = run_gnuplot(script + "unset multiplot\n");
  if (picture.empty()) throw Failure{"gnuplot failed: it drew nothing"};
  if (format == "svg") {
    for (const StandIn& stand_in : stand_ins) replace_all(picture, stand_in.sent, stand_in.written);
  }
  return picture;
}

}  // namespace examples
