// Smoothing: the best estimate of the past, from a whole log.
//
// A cart's position p is read once a second, but not in a tunnel. Its speed v wanders:
//
//     dp/dt = v       dv/dt = noise       z = p + noise
//
// A filter knows only what came before, so its error grows all through the tunnel. The Rauch-Tung-Striebel smoother
// then goes backward over the log, and brings in what came after. `Smoother` has all the calls of its filter.

#include <cmath>
#include <cstddef>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/filter/smoother.hpp>
#include <ukfse/ukfse.hpp>
#include <vector>

namespace uk = ukfse;

int main() {
  const double dt = 1;
  const double speed_walk = 0.1;  // m/s/√s
  const double fix_sigma = 0.5;   // m

  const uk::Model dynamics{[](const uk::Vector<2>& x) { return uk::Vector<2>{x[1], 0}; },
                           uk::Vector<2>{0, speed_walk * speed_walk}};
  const uk::Model fix{[](const uk::Vector<2>& x) { return x[0]; }, fix_sigma * fix_sigma};
  const uk::Gaussian<2> prior = uk::tangent_prior(uk::Reals<2>{}, uk::Vector<2>{0, 0}, uk::Vector<2>{10, 2});
  uk::Smoother smoother{uk::Ukf{uk::Rk4{dynamics}, prior}};

  // The forward pass is the filter.
  uk::Random random{1};
  uk::Vector<2> truth{0, 1};
  std::vector<double> truths;
  std::vector<uk::Gaussian<2>> filtered;
  for (int k = 0; k <= 60; ++k) {
    truth += uk::Vector<2>{truth[1] * dt, random.normal(speed_walk * std::sqrt(dt))};
    const bool in_tunnel = k > 15 && k < 45;
    if (!smoother.predict(dt)) return 1;
    if (!in_tunnel && !smoother.update(fix, truth[0] + random.normal(fix_sigma))) return 1;

    smoother.keep();  // Asks for a smoothed estimate of the state as it is now.
    truths.push_back(truth[0]);
    filtered.push_back(smoother.estimate());
  }

  // The backward pass gives one estimate for each `keep`.
  const std::vector<uk::Gaussian<2>> smoothed = smoother.smooth();

  bool honest = true;
  std::puts("          filter            smoother");
  std::puts("time, s   error, m   σ, m   error, m   σ, m");
  for (std::size_t k = 0; k < smoothed.size(); k += 4) {
    const double error = smoothed[k].mean[0] - truths[k];
    const double sigma = std::sqrt(smoothed[k].covariance(0, 0));
    std::printf("%7zu   %8.2f  %5.2f   %8.2f  %5.2f\n", k, filtered[k].mean[0] - truths[k],
                std::sqrt(filtered[k].covariance(0, 0)), error, sigma);
    honest = honest && std::abs(error) < 4 * sigma;
  }
  return honest && smoothed[44].covariance(0, 0) < filtered[44].covariance(0, 0) / 100 ? 0 : 1;
}
