// error: has no usable member `noise`
#include "common.hpp"

int main() {
  Ukf filter{[](const Vector<3>& x, double /*dt*/) { return x; }, prior};
  return filter.predict(0.1) ? 0 : 1;
}
