// error: a vectorised model cannot branch on the state
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  const Vectorised height{[](const auto& x) {
    if (x[2] < 0) return x[0];
    return x[2];
  }};
  return filter.update(Model{height, 1.0}, 1.0) ? 0 : 1;
}
