// error: the model returns an Eigen expression
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  const auto bearing = [](const Vector<3>& x) { return 2 * x.normalized(); };
  return filter.update(Model{bearing, 1.0}, prior.mean) ? 0 : 1;
}
