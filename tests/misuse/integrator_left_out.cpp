// error: wrap it in an integrator
#include "common.hpp"

int main() {
  Ukf filter{Model{[](const Vector<3>& x) { return x; }, 1.0}, prior};
  return filter.predict(0.1) ? 0 : 1;
}
