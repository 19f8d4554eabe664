#include <cstdio>
#include <ukfse/ukfse.hpp>

using namespace ukfse;

int main() {
  const auto torus = level_set<3>([](const auto& p) {
    const auto off_ring = sqrt(p[0] * p[0] + p[1] * p[1]) - 2;
    return off_ring * off_ring + p[2] * p[2];
  }, 0.25);
  const auto circling = [](const Vector<3>& p) { return stack(-p[1], p[0], 0); };
  const Vector<3> start{2.5, 0, 0};
  if (const auto check = check_dynamics(torus, start, circling); !check) return std::puts(describe(check.failed)), 1;

  Ukf filter{Rk4{Model{circling, TangentNoise{torus, 0.02}}}, tangent_prior(torus, start, 0.1), Anchored{torus}};
  const Model height{[](const Vector<3>& p) { return p[2]; }, 0.01 * 0.01};
  for (int k = 0; k < 10; ++k) {
    if (!filter.predict(0.1) || !filter.update(height, 0.1)) return 1;
  }
  const Vector<3> p = torus.nearest(filter.mean());
  std::printf("%.3f %.3f %.3f\n", p[0], p[1], p[2]);
}
