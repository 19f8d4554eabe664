#include <ukfse/ukfse.hpp>

using namespace ukfse;

struct Range {  // A sensor with an input, and noise that depends on the state.
  double gate = 0.999;
  double operator()(const Vector<2>& x, const Vector<2>& beacon) const { return (x - beacon).norm(); }
  double noise(const Vector<2>& x, const Vector<2>& beacon) const { return 1e-4 * (x - beacon).squaredNorm(); }
};

int main() {
  // A discrete process whose noise is a slip of the wheels, with a variance of 0.01.
  const auto drive = [](const Vector<2>& x, const Vector<1>& slip, double dt, const Vector<2>& velocity) {
    return Vector<2>{x + (1 + slip[0]) * dt * velocity};
  };
  Ukf filter{NonAdditive{drive, 0.01}, Gaussian<2>{{0, 0}, Matrix<2>::Identity()}};
  return filter.predict(0.5, Vector<2>{1, 0}) && filter.update(Range{}, 9.4, Vector<2>{10, 0}) ? 0 : 1;
}
