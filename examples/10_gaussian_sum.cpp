// A posterior that one Gaussian cannot hold, and `GaussianSum`.
//
// A robot stands still at p, and reads its range to a beacon at the origin, again and again:
//
//     dp/dt = 0       z = ‖p‖ + noise
//
// The posterior is an arc, which grows thinner with each reading. One Gaussian cannot follow an arc, so the filter
// warns. A sum splits into components that lie along it. Give a file name, such as sum.svg, for a picture of them.

#include <cmath>
#include <cstdio>
#include <fstream>
#include <ukfse/estimation/gaussian_sum.hpp>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

namespace {

/// Draws the outline of a Gaussian at 2 σ. The picture has the state's y to the right and its x upward.
void draw(std::ofstream& svg, const uk::Gaussian<2>& gaussian, const char* colour) {
  const uk::Matrix<2> root = gaussian.covariance.llt().matrixL();
  svg << "<polygon fill='none' stroke-width='0.08' stroke='" << colour << "' points='";
  for (int angle = 0; angle < 360; angle += 10) {
    const uk::Vector<2> p = gaussian.mean + 2 * root * uk::Vector<2>{cos(angle * uk::degree), sin(angle * uk::degree)};
    svg << p.y() << ',' << -p.x() << ' ';
  }
  svg << "'/>\n";
}

/// Shades the exact posterior: the prior's density along an arc that is 2 σ of the mean range to each side.
void draw_exact(std::ofstream& svg, const uk::Gaussian<2>& prior, double range, double range_sigma) {
  for (int angle = -60; angle < 60; ++angle) {
    const uk::Vector<2> from = range * uk::Vector<2>{cos(angle * uk::degree), sin(angle * uk::degree)};
    const uk::Vector<2> to = Eigen::Rotation2Dd{uk::degree} * from;
    const double density = std::exp(-(from - prior.mean).squaredNorm() / (2 * prior.covariance(0, 0)));
    svg << "<line stroke='black' stroke-width='" << 4 * range_sigma << "' opacity='" << std::sqrt(density) << "' x1='"
        << from.y() << "' y1='" << -from.x() << "' x2='" << to.y() << "' y2='" << -to.x() << "'/>\n";
  }
}

template <class Sum>
bool draw_all(const char* file, const uk::Gaussian<2>& prior, double range, double range_sigma,
              const uk::Gaussian<2>& one, const Sum& sum) {
  std::ofstream svg{file};
  svg << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='-32 -55 64 48' font-size='1.6' font-family='sans-serif'>\n"
      << "<rect x='-32' y='-55' width='64' height='48' fill='white'/>\n"
      << "<text x='-31' y='-52'>The exact posterior</text>\n";
  draw_exact(svg, prior, range, range_sigma);
  svg << "<g transform='translate(0 15)'><text x='-31' y='-52'>The sum's components, at 2 σ</text>\n";
  for (int i = 0; i < sum.size(); ++i) draw(svg, sum[i].estimate(), "#1f6fb4");
  svg << "</g><g transform='translate(0 32)'><text x='-31' y='-52'>One Gaussian</text>\n";
  draw(svg, one, "#c0392b");
  svg << "</g></svg>\n";
  return svg.good();
}

}  // namespace

int main(int count, char** arguments) {
  const double range_sigma = 0.5;
  const uk::Reals<2> plane;
  const uk::Model still{[](const uk::Vector<2>& p, double /*dt*/) { return p; }, 0.0};
  const uk::Model beacon{[](const uk::Vector<2>& p) { return p.norm(); }, range_sigma * range_sigma};
  const uk::Gaussian<2> prior = uk::tangent_prior(plane, uk::Vector<2>{50, 0}, 10.0);

  uk::Ukf one{still, prior, uk::Anchored{plane}};
  uk::GaussianSum sum{one, 32};  // It starts as a copy of that filter, and keeps at most 32 components.

  uk::Random random{1};
  const uk::Vector<2> truth{47, 17};
  const int readings = 10;
  double mean_range = 0;
  bool warned = false;
  std::puts("           One Gaussian          The sum");
  std::puts("reading    σ of x, m   warns     σ of x, m   components");
  for (int k = 1; k <= readings; ++k) {
    const double reading = truth.norm() + random.normal(range_sigma);
    const auto result = one.update(beacon, reading);
    if (!result || !sum.update(beacon, reading)) return 1;
    mean_range += reading / readings;
    warned = warned || result.too_nonlinear;
    std::printf("%7d    %9.2f   %5s     %9.2f   %10d\n", k, std::sqrt(one.covariance()(0, 0)),
                result.too_nonlinear ? "yes" : "no", std::sqrt(sum.covariance()(0, 0)), sum.size());
  }

  // On the arc, x falls back by y² / 2r. For a Gaussian y, that has a σ of √2 σ_y² / 2r.
  const double exact = std::sqrt(2) * prior.covariance(1, 1) / (2 * mean_range);
  std::printf("The exact σ of x is about %.2f m.\n", exact);

  if (count > 1 && !draw_all(arguments[1], prior, mean_range, range_sigma / std::sqrt(readings), one.estimate(), sum)) {
    std::printf("Cannot write %s\n", arguments[1]);
    return 1;
  }
  return warned && std::abs(std::sqrt(sum.covariance()(0, 0)) / exact - 1) < 0.2 ? 0 : 1;
}
