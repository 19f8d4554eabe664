// error: must return a vector of the same size as the state
#include "common.hpp"

int main() {
  const Model dynamics{[](const Vector<3>& x) { return Vector<2>{x[1], x[2]}; }, 1.0};
  Ukf filter{Euler{dynamics}, prior};
  return filter.predict(0.1) ? 0 : 1;
}
