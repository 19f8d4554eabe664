// error: the sensor's noise must have the size of its reading
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  return filter.update(Model{[](const Vector<3>& x) { return x; }, Vector<2>{1, 1}}, prior.mean) ? 0 : 1;
}
