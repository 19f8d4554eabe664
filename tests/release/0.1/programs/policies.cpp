#include <cstdio>
#include <ukfse/embedding/alpha.hpp>

int main() {
  const auto alpha = ukfse::recommended_alpha(0.1, 0.5);  // Steps of 0.1 s, and up to 0.5 rad/s.
  const auto radius = ukfse::attractor_radius({.alpha = 2, .step = 0.1, .rate_bound = 0.5});
  if (!alpha || !radius) return 1;
  std::printf("use α = %.1f; α = 2 gives δ = %.4f\n", *alpha, *radius);  // 2.9 and 0.0127
}
