#include "io/plot.hpp"

#include <cmath>

#include "io/attitude_output.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using namespace examples;

/// Has programs looked for in one folder alone, while it lives.
class SearchPath {
 public:
  explicit SearchPath(const std::string& folder) { setenv("PATH", folder.c_str(), 1); }
  ~SearchPath() { setenv("PATH", before_.c_str(), 1); }

 private:
  std::string before_ = std::getenv("PATH");
};

void draw_line(const std::string& path, const std::string& text) {
  Plot plot{path, text};
  Series& line = plot.panel({.y_label = text, .x_label = text}).line(text);
  line.add(0, 1);
  line.add(1, 1);
  plot.save();
}

}  // namespace

TEST_CASE("the extension chooses the picture's format") {
  const Folder folder;
  for (const auto& [name, mark] : {std::pair{"a.PNG", "\x89PNG"}, {"a.svg", "<?xml"}, {"a.pdf", "%PDF"}}) {
    draw_line(folder.path(name), "title");
    CHECK(folder.read(name).starts_with(mark));
  }
  CHECK_THROWS(Plot{folder.path("a.jpg"), ""});
}

TEST_CASE("labels and file names stay text") {
  const Folder folder;
  const std::string name = "it's \"a\" `b`.svg";
  draw_line(folder.path(name), "a_b^c \"q\" 'r' `echo s` @t \\n $1 <u> µ\nv");
  CHECK(contains(folder.read(name), "a_b^c \"q\" 'r' `echo s` @t \\n $1 &lt;u> µ?v"));
  CHECK(folder.names() == std::vector{name});
}

TEST_CASE("text that looks like markup stays text in an SVG") {
  const Folder folder;
  draw_line(folder.path("a.svg"), "a]]>b &#x41; &#xZ &lt; \\U+221E <!-- </text>");
  const std::string picture = folder.read("a.svg");
  CHECK(contains(picture, "a]]&gt;b &amp;#x41; &amp;#xZ &amp;lt; \\U+221E &lt;!-- &lt;/text>"));
  CHECK_FALSE(contains(picture, "]]>"));
}

TEST_CASE("a missing gnuplot is reported at once, and one that fails leaves the old picture") {
  const Folder folder;
  folder.write("a.png", "old");
  Plot plot{folder.path("a.png"), ""};
  plot.panel({}).points("").add(0, 0);

  const SearchPath only{folder.path()};
  CHECK_THROWS_WITH(Plot(folder.path("a.png"), ""),
                    "--plot needs gnuplot, which is not installed (apt-get install gnuplot-nox)");
  folder.write("gnuplot", "#!/bin/sh\necho half a picture\necho 'line 3: no memory' >&2\nexit 1\n");
  std::filesystem::permissions(folder.path("gnuplot"), std::filesystem::perms::owner_all);
  CHECK_THROWS_WITH(plot.save(), "gnuplot failed: line 3: no memory");
  CHECK(folder.read("a.png") == "old");
}

TEST_CASE("a long series is thinned, and keeps its ends, order and peaks") {
  Series series{GENERATE(Series::Style::line, Series::Style::band), "", 0};
  for (int i = 0; i < 1000000; ++i) series.add(i, i == 123457 ? 9 : i == 765431 ? -7 : i == 5 ? std::nan("") : i % 2);
  const std::vector<Series::Point> points = series.points();
  CHECK(points.size() > 700);
  CHECK(points.size() < 5000);
  CHECK(points.front().x == 0);
  CHECK(points.back().x == 999999);
  CHECK(std::ranges::is_sorted(points, {}, &Series::Point::x));
  CHECK(std::ranges::max(points, {}, &Series::Point::high).high == 9);
  CHECK(std::ranges::min(points, {}, &Series::Point::low).low == -7);
}

TEST_CASE("the attitude error is about the body axes, whatever the quaternions' sign and length") {
  // The truth is a quarter turn about z. The estimate is a further 0.2 rad about the body's x axis.
  const double c = std::cos(0.1);
  const double s = std::sin(0.1);
  const ukfse::Vector<4> truth{1, 0, 0, 1};
  const ukfse::Vector<4> q{c, s, s, c};
  for (const double scale : {1.0, -3.0}) {
    CHECK((attitude_error(scale * q, truth) - ukfse::Vector<3>{0.2, 0, 0}).norm() < 1e-15);
  }
  CHECK(attitude_error(truth, truth).isZero(0));
}

TEST_CASE("the attitude plot shows the error where there is truth, and the attitude where there is none") {
  const bool has_truth = GENERATE(false, true);
  const Folder folder;
  AttitudePlot plot{folder.path("a.svg"), "log.csv"};
  const ukfse::Vector<4> q{1, 0, 0, 0};
  for (const double t : {10.0, 11.0, 12.0}) {
    plot.add({t, q, {0, 0, 0}, {0.1, 0.1, 0.1}}, has_truth && t > 10 ? std::optional{q} : std::nullopt);
    plot.add_innovation("magnetometer", t, {1, 2, 3});
    plot.add_innovation("heading", t, {0.5, 0, 0});
  }
  plot.save();
  const std::string picture = folder.read("a.svg");
  CHECK(contains(picture, "error about z") == has_truth);
  CHECK(contains(picture, "attitude quaternion") == !has_truth);
  for (const char* label : {"distance to manifold", "magnetometer", "heading"}) CHECK(contains(picture, label));
}
