// error: operator() must be const
#include "common.hpp"

struct Height {
  double noise = 1;
  double operator()(const Vector<3>& x) { return x[2]; }
};

int main() {
  Ukf filter{still, prior};
  return filter.update(Height{}, 1.0) ? 0 : 1;
}
