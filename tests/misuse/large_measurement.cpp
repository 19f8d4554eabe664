// error: the measurement is too large
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  const Model camera{[](const Vector<3>& x) -> Vector<512> { return Vector<512>::Constant(x[0]); }, 1.0};
  return filter.update(camera, Vector<512>::Zero()) ? 0 : 1;
}
