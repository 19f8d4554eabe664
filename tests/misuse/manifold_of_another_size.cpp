// error: the policy's manifold and the prior differ in size
#include "common.hpp"

int main() { const Ukf filter{still, prior, Anchored{UnitQuaternion{}}}; }
