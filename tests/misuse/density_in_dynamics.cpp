// error: the noise of dynamics is a density already
#include "common.hpp"

int main() {
  Ukf filter{Euler{Model{[](const Vector<3>& x) { return x; }, Density{1.0}}}, prior};
  return filter.predict(0.1) ? 0 : 1;
}
