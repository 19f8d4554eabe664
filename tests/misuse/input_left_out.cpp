// error: the model cannot be called with this state and these inputs
#include "common.hpp"

int main() {
  const Model dynamics{[](const Vector<3>& x, const Vector<3>& rate) { return x.cross(rate); }, 1.0};
  Ukf filter{Rk4{dynamics}, prior};
  return filter.predict(0.1) ? 0 : 1;
}
