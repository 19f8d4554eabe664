// A sensor's slow error, as a Gauss-Markov state.
//
// A filter takes each reading's error as new. If the error in fact lasts, the filter averages what does not average
// out, and its σ becomes far too small. The remedy is to estimate the error e beside the state. Here a barometer reads
// a height h, and the weather moves it with a σ of 2 m and a time constant τ of 100 s:
//
//     dh/dt = climb + noise       de/dt = -e / τ + noise of density 2 σ² / τ       z = h + e + noise

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

int main() {
  const double dt = 1;
  const double height_density = 0.05 * 0.05;  // m²/s
  const double white_sigma = 0.3;             // m
  const double slow_sigma = 2;                // m
  const double tau = 100;                     // s
  const double slow_density = 2 * slow_sigma * slow_sigma / tau;

  // This filter counts both errors as white noise.
  const uk::Model climbing{[](const uk::Vector<1>& /*h*/, double climb) { return climb; }, height_density};
  const uk::Model white{[](const uk::Vector<1>& h) { return h[0]; },
                        white_sigma * white_sigma + slow_sigma * slow_sigma};
  uk::Ukf simple{uk::Rk4{climbing}, uk::tangent_prior(uk::Reals<1>{}, 0.0, 10.0)};

  // This one has the slow error as a second state.
  static constexpr uk::Product state{uk::named<"height">(uk::Reals<1>{}), uk::named<"error">(uk::Reals<1>{})};
  const auto both = [tau](const uk::Vector<2>& x, double climb) {
    return uk::stack(climb, -state.part<"error">(x) / tau);
  };
  const uk::Model dynamics{both, uk::Vector<2>{height_density, slow_density}};
  const uk::Model barometer{[](const uk::Vector<2>& x) { return x.sum(); }, white_sigma * white_sigma};
  uk::Ukf aware{uk::Rk4{dynamics}, uk::tangent_prior(state, uk::Vector<2>{0, 0}, uk::Vector<2>{10, slow_sigma})};

  uk::Random random{1};
  uk::Vector<2> truth{5, slow_sigma};
  uk::Vector<2> squared_errors{0, 0};
  uk::Vector<2> variances{0, 0};
  const int steps = 20'000;
  for (int k = 0; k < steps; ++k) {
    const double climb = std::sin(0.01 * k);
    truth = uk::Rk4{dynamics}(truth, dt, climb) + random.normal((dynamics.noise * dt).cwiseSqrt().eval());
    const double reading = truth.sum() + random.normal(white_sigma);

    if (!simple.predict(dt, climb) || !simple.update(white, reading)) return 1;
    if (!aware.predict(dt, climb) || !aware.update(barometer, reading)) return 1;
    squared_errors += uk::Vector<2>{simple.mean()[0] - truth[0], aware.mean()[0] - truth[0]}.cwiseAbs2() / steps;
    variances += uk::Vector<2>{simple.covariance()(0, 0), aware.covariance()(0, 0)} / steps;
  }

  std::puts("                       RMS error, m   σ, m");
  std::printf("As white noise         %12.2f   %4.2f\n", std::sqrt(squared_errors[0]), std::sqrt(variances[0]));
  std::printf("As a Gauss-Markov state %11.2f   %4.2f\n", std::sqrt(squared_errors[1]), std::sqrt(variances[1]));
  return squared_errors[0] > 10 * variances[0] && squared_errors[1] < 2 * variances[1] ? 0 : 1;
}
