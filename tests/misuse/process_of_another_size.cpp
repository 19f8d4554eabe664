// error: the model cannot be called with this state
#include "common.hpp"

int main() {
  const Model process{[](const Vector<2>& x, double /*dt*/) { return x; }, 1.0};
  Ukf filter{process, prior};
  return filter.predict(0.1) ? 0 : 1;
}
