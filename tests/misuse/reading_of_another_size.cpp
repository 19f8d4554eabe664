// error: the reading and the sensor's value differ in size
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  return filter.update(Model{[](const Vector<3>& x) { return x; }, 1.0}, Vector<2>{1, 2}) ? 0 : 1;
}
