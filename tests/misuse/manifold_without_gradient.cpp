// error: potential(x) and gradient(x)
#include "common.hpp"

struct Plane {
  static constexpr int size = 3;
  static constexpr int dimension = 2;
  template <class T>
  T potential(const Vector<3, T>& x) const {
    return x[2] * x[2];
  }
};

int main() { const Ukf filter{still, prior, Anchored{Plane{}}}; }
