#include <cmath>
#include <cstdio>
#include <ukfse/ukfse.hpp>

using namespace ukfse;

// 1. The state: (cos, sin) of the heading, and metres.
constexpr Product state{named<"heading">(UnitVector<2>{}), named<"position">(Reals<2>{})};

struct Drive {
  static constexpr bool vectorised = true;  // 7.

  // 2. The dynamics.
  template <Scalar T>
  Vector<4, T> operator()(const Vector<4, T>& x, double speed, double turn_rate) const {
    const Vector<2, T> forward = state.part<"heading">(x), left{-forward[1], forward[0]};
    return stack(turn_rate * left, speed * forward);
  }

  // 3. Their noise: rad/√s on the heading, m/√s on x and y.
  TangentNoise<decltype(state), Vector<3>> noise{state, {0.02, 0.02, 0.02}};
};

int main() {
  // 4. A sensor: the position, with σ = 0.1 m.
  const Model fix{[](const Vector<4>& x) { return state.part<"position">(x); }, 0.1 * 0.1};

  // 5. The prior: at the origin exactly, and heading 30° give or take 30°.
  const Vector<4> start = stack(std::cos(30 * degree), std::sin(30 * degree), 0, 0);
  if (!check_dynamics(state, start, Drive{}, 0.5, 0.2)) return 1;
  Ukf filter{Rk4{Drive{}}, tangent_prior(state, start, stack(30 * degree, 0, 0)), Anchored{state}};

  // The robot in fact drives along x at 0.5 m/s.
  const double dt = 0.5, speed = 0.5, turn_rate = 0;
  for (int k = 1; k <= 20; ++k) {
    if (!filter.predict(dt, speed, turn_rate)) return 1;
    if (const auto result = filter.update(fix, Vector<2>{speed * dt * k, 0}); !result) std::puts(describe(result.status));
  }

  // 6. The result.
  const Vector<2> forward = state.part<"heading">(filter.mean());
  const double heading = std::atan2(forward[1], forward[0]);
  const double sigma = state.tangent_part<"heading">(tangent_sigma(state, filter.estimate()))[0];
  std::printf("heading %.1f° ± %.1f°\n", heading / degree, sigma / degree);
  return std::abs(heading) < sigma ? 0 : 1;
}
