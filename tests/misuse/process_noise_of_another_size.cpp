// error: the process noise must have the size of the state
#include "common.hpp"

int main() {
  Ukf filter{Model{still.function, Vector<2>{1, 1}}, prior};
  return filter.predict(0.1) ? 0 : 1;
}
