#include <cstdio>
#include <ukfse/evaluation/monte_carlo.hpp>
#include <ukfse/ukfse.hpp>

using namespace ukfse;
using T = Lanes<>;

int main() {
  // A heading, held as (cos, sin), that turns at 0.5 rad/s and wanders. A compass reads both components.
  constexpr UnitVector<2> circle;
  constexpr double dt = 0.1, wander = 0.02, compass_sigma = 0.1, start_sigma = 0.05;
  const Model dynamics{[](const auto& x) { return stack(-0.5 * x[1], 0.5 * x[0]); }, TangentNoise{circle, wander}};
  const Model compass{[](const auto& x) { return x; }, compass_sigma * compass_sigma};

  const auto averages = monte_carlo<T>({.count = 1000, .seed = 1}, [&](Random<T>& random) {
    const Vector<2, T> start{1, 0};
    Ukf filter{Rk4{dynamics}, tangent_prior(circle, start, start_sigma), Anchored{circle}};
    Vector<2, T> truth = circle.plus(start, stack(random.normal(start_sigma)));
    Score<T> score;
    for (int k = 0; k < 200; ++k) {
      truth = circle.plus(truth, stack(0.5 * dt + random.normal(wander * std::sqrt(dt))));
      score.check(filter.predict(dt));
      score.check(filter.update(compass, truth + random.normal(Vector<2>::Constant(compass_sigma))));
      score.add(circle, filter.estimate(), truth);
    }
    return stack(score.mse(), score.anees());
  });

  const Average &mse = averages[0], &anees = averages[1];
  std::printf("MSE %.2e, ANEES %.3f ± %.3f\n", mse.mean(), anees.mean(), anees.standard_error());
  return mse.failed() == 0 && std::abs(anees.mean() - 1) < 0.1 ? 0 : 1;
}
