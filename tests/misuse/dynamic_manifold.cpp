// error: sizes are fixed at compile time
#include "common.hpp"

int main() { const Anchored policy{Reals<Eigen::Dynamic>{}}; }
