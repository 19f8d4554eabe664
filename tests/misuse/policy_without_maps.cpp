// error: plus(x, v), minus(y, x) and identity()
#include "common.hpp"

int main() { const Ukf filter{still, prior, LieAlgebra{UnitVector<3>{}}}; }
