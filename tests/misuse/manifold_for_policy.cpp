// error: the third argument must be a policy
#include "common.hpp"

int main() { const Ukf filter{still, prior, UnitVector<3>{}}; }
