// error: the state is too large
#include "common.hpp"

int main() { const Gaussian<129> large{}; }
